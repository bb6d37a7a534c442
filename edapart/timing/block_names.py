"""Carry the whole design's SDC commands over to one block, under the names that it has there."""

from collections.abc import Mapping, Sequence

from edapart.netlist.cells import Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.library import Direction
from edapart.netlist.names import opensta_name
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command, Reference, Word
from edapart.runtime.arrays import Ids

INNER = ("cells", "pins", "nets")  # the kinds of objects that lie within a design
_TO = ("-to", "-rise_to", "-fall_to")
_MOVE_A_CHECK = ("set_multicycle_path", "set_max_delay", "set_min_delay")


class DesignNames:
    def __init__(self, netlist: Netlist, blocks: Ids, keep_hierarchy: bool) -> None:
        self.blocks, self.netlist = blocks, netlist
        flat = map(opensta_name, netlist.cell_names)
        self.spelled = list(netlist.opensta_cell_names() if keep_hierarchy else flat)
        ports = netlist.ports
        self.port_nets = {
            n: net for p in ports for n, net in zip(p.bit_names(), p.nets, strict=True)
        }
        self.outputs = {n for p in ports if p.direction is Direction.OUTPUT for n in p.bit_names()}
        self.lost: set[str] = set()  # objects that no block has under a name of its own
        self.looped: set[int] = set()  # nets that leave a block and enter it again

    def share(self, kinds: BlockKinds) -> None:
        """The cells of copies take the names that their one module has."""
        self.looped.update(kinds.looped_nets() if kinds.shared else ())
        for model, kind in kinds.shared.items():
            names = list(map(opensta_name, kinds.local_names(model)))
            for cells in kind.cells.tolist():
                for cell, name in zip(cells, names, strict=True):
                    self.spelled[cell] = name


def cell_and_pin(netlist: Netlist, reference: Reference) -> tuple[int, str]:
    """The cell is -1 if the reference names none, nor a pin of one."""
    kind, name = reference
    instance, _, pin = name.rpartition("/") if kind == "pins" else (name, "", "")
    return netlist.cell_index.find(instance) if kind in ("cells", "pins") else -1, pin


def named_vertices(netlist: Netlist, word: Word) -> set[int]:
    """The ports and cells that a word names, the cells also by a pin."""
    return {
        netlist.port_index.find(named.name)
        if named.kind == "ports"
        else cell_and_pin(netlist, named)[0]
        for named in (word if isinstance(word, tuple) else ())
    } - {-1}


class BlockNames:
    def __init__(self, design: DesignNames, block: int, ports: Sequence[Port]) -> None:
        self._design, self._block, self.looped = design, block, design.looped
        self.inputs: dict[int, tuple[Reference, ...]] = {}  # by net
        self.outputs: dict[int, tuple[Reference, ...]] = {}
        for port in ports:
            for net, name in zip(port.nets, port.bit_names(), strict=True):
                reference = Reference("ports", opensta_name(port.name) + name[len(port.name) :])
                if port.direction is not Direction.OUTPUT:
                    self.inputs[net] = (*self.inputs.get(net, ()), reference)
                if port.direction is not Direction.INPUT:
                    self.outputs[net] = (*self.outputs.get(net, ()), reference)

    def pin(self, cell: int, pin: str) -> Reference:
        return Reference("pins", f"{self._design.spelled[cell]}/{pin}")

    def cell(self, cell: int) -> Reference:
        return Reference("cells", self._design.spelled[cell])

    def carried(
        self, command: Command, clocks: Mapping[str, list[str]], has_stand_ins: bool
    ) -> Command | None:
        """The command with only this block's objects; None if it then applies to nothing.

        ``clocks`` has the block's names for each clock. The budgets' own clocks must stay clear
        of every exception, since the budgets hold those already.
        """
        words: list[Word] = []
        for option, word in zip(["", *command.words], command.words, strict=False):
            if isinstance(word, tuple):
                # An output may lead to other blocks too, and a stand-in speaks for its inputs.
                no_ports = option in _TO or (option == "-from" and has_stand_ins)
                kept = (r for r in word if not (r.kind == "ports" and no_ports))
                word = tuple(found for r in kept for found in self._here(r, clocks))
                if not word:
                    return None
            words.append(word)
        everything = tuple(
            dict.fromkeys(Reference("clocks", n) for own in clocks.values() for n in own)
        )
        if command.name in _MOVE_A_CHECK and not command.values(*_TO):
            words += ["-to", everything]
        carried = Command(command.name, words)
        if command.name == "set_clock_groups" and len(groups := carried.values("-group")) == 1:
            others = tuple(clock for clock in everything if clock not in tuple(groups[0]))
            return Command(command.name, [*words, "-group", others]) if others else None
        return carried

    def _here(self, reference: Reference, clocks: Mapping[str, list[str]]) -> Sequence[Reference]:
        design, (kind, name) = self._design, reference
        if kind == "clocks":
            return [Reference(kind, clock) for clock in clocks.get(name, ())]
        if kind == "ports":
            net = design.port_nets[name]
            return (self.outputs if name in design.outputs else self.inputs).get(net, ())
        if kind not in INNER:
            return [reference]
        cell, pin = cell_and_pin(design.netlist, reference)
        if cell < 0:
            design.lost.add(name)
            return []
        if design.blocks[cell] != self._block:
            return []
        return [self.pin(cell, pin) if pin else self.cell(cell)]
