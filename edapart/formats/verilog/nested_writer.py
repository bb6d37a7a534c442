"""Write blocks that keep the hierarchy: whole modules as they were, and split ones in parts."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from edapart.formats.verilog.cell_text import EMPTY_BODY, CellWriter, listed, prefix
from edapart.formats.verilog.module_nets import ModuleNets, Signal, scope_signals
from edapart.formats.verilog.top_text import TopWriter
from edapart.formats.verilog.words import identifier, plain
from edapart.netlist.cells import CONSTANTS, Port, by_strength
from edapart.netlist.hierarchy.instances import instances_of
from edapart.netlist.hierarchy.opened import open_split_instances
from edapart.netlist.hierarchy.parts import Part, block_parts
from edapart.netlist.module import Module
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import Split
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Pieces, as_bytes

_Ports = list[tuple[str, Signal]]


def nested_files(
    netlist: Netlist, blocks: Ids, k: int, ports: list[list[Port]]
) -> Iterator[tuple[str, Pieces]]:
    """Yield the suffix of each file's name, and its text. Each block adds its ``ports``.

    A module with one instance is in its block's file. Those with more share a file, even if they
    are all in one block today, so that no block's file depends on what the others hold.
    """
    writer = _Writer(netlist, blocks, k)
    shared: dict[str, Module] = {}
    for number, part in enumerate(writer.parts):
        texts, whole = writer.block(number, part)
        ports.append(writer.ports_of(number, part))
        shared |= {name: module for name, module in whole.items() if writer.uses[name] > 1}
        texts += [_source(whole[name]) for name in sorted(whole) if name not in shared]
        yield f"_partition{number}", ["\n".join(texts)]
    if shared:
        yield "_modules", ["\n".join(_source(shared[name]) for name in sorted(shared))]
    yield "", writer.top()


def _source(module: Module) -> str:
    """Comments were blanked when the text was read, and that is tidied."""
    text = "\n".join(line.rstrip() for line in f"{module.attributes}\n{module.text}".split("\n"))
    return re.sub(r"\n{3,}", "\n\n", text.strip()) + "\n"


class _Writer:
    def __init__(self, original: Netlist, blocks: Ids, k: int) -> None:
        self.uses = Counter(instance.module.name for instance in instances_of(original))
        taken = Namespace([original.name, *(kind.type for kind in original.kinds)])
        self._block_names = [taken.claim(f"{original.name}_partition{b}") for b in range(k)]
        netlist, blocks, self._closed, self._original_nets, self._local_nets = open_split_instances(
            original, blocks, set(self._block_names)
        )
        self._netlist, self._instances = netlist, instances_of(netlist)
        self._modules = Namespace(
            [*self.uses, *self._block_names, *(k.type for k in netlist.kinds)]
        )
        split = Split(netlist, blocks, k)
        self.parts = block_parts(netlist, self._instances, split, blocks, k)
        self._literals = dict(enumerate(CONSTANTS))
        self._literals |= {n: CONSTANTS[c] for n, c in netlist.ties.items() if split.literal[n]}
        self._local_names = netlist.names.local_cell_names()
        self._cells = CellWriter(replace(netlist, cell_names=self._local_names))
        self._signals = [self._signals_of(number) for number in range(len(self._instances))]
        self._blocks: list[_Ports] = []

    def _signals_of(self, number: int) -> list[Signal]:
        netlist = self._netlist
        if number:
            return list(scope_signals(netlist, number, self._instances[number].module.ports))
        ports = [Signal(p.name, p.range, p.nets, True) for p in by_strength(netlist.ports)]
        ports += [Signal(g.name.replace(".", "_", 1), g.range, g.nets) for g in netlist.global_nets]
        named = {port.name for port in (*netlist.ports, *netlist.global_nets)}
        return ports + [s for s in scope_signals(netlist, 0, {}) if s.name not in named]

    def block(self, number: int, part: Part) -> tuple[list[str], dict[str, Module]]:
        """Return the block's new modules, its own first, and the whole modules in them."""
        texts: list[str] = []
        whole: dict[str, Module] = {}
        self._blocks.append(self._part(number, part, self._block_names[number], texts, whole))
        return texts, whole

    def ports_of(self, block: int, part: Part) -> list[Port]:
        ways, nets = part.ports, self._original_nets
        return [
            Port(plain(name), ways[s.nets[0]], s.range, nets[list(s.nets)].tolist())
            for name, s in self._blocks[block]
        ]

    def _part(
        self, block: int, part: Part, name: str, texts: list[str], whole: dict[str, Module]
    ) -> _Ports:
        place, instance = len(texts), self._instances[part.instance]
        texts.append("")
        children = dict(zip(instance.children, instance.module.children, strict=True))
        signals, inside = list(self._signals[part.instance]), []
        if local := self._local_nets.get(block):  # a replica's net takes the name of its original's
            signals = [s._replace(nets=[local.get(net, net) for net in s.nets]) for s in signals]
        for inner in part.children:
            child, module = children[inner.instance], self._part_name(block, inner)
            ports = self._part(block, inner, module, texts, whole)
            inside.append((child, module, ports))
            signals += [Signal(f"{child.name}/{s.name}", s.range, s.nets) for _, s in ports]
        cells = part.cells.tolist()
        names = Namespace([*self._local_names.take(cells), *(i[0].name for i in inside)])
        nets = ModuleNets(self._netlist, names, dict(self._literals))
        nets.declare(signals, part.ports, part.wires)

        lines = [f"module {identifier(name)} {listed(port for port, _ in nets.ports)}"]
        lines += [*nets.port_lines, *nets.wire_lines]
        leaves = np.array([cell for cell in cells if cell not in self._closed], np.int32)
        lines.append(as_bytes(self._cells.statements(leaves, nets.spell, names)).decode())
        for cell in filter(self._closed.__contains__, cells):
            lines.append(self._whole_instance(cell, nets))
            _gather(self._closed[cell], whole)
        for child, module, ports in inside:
            lines.append(prefix(child.attributes) + _instance(module, child.name, ports, nets))
        if not cells and not inside:
            lines.append(EMPTY_BODY)
        texts[place] = "".join([*lines, "endmodule\n"])
        return nets.ports

    def _part_name(self, block: int, part: Part) -> str:
        instance = self._instances[part.instance]
        name = instance.module.name
        if self.uses[name] > 1:
            name += "_" + re.sub(r"\W+", "_", instance.path).strip("_")
        return self._modules.claim(f"{name}_partition{block}")

    def _whole_instance(self, cell: int, nets: ModuleNets) -> str:
        netlist = self._netlist
        kind = netlist.kinds[netlist.cell_kinds[cell]]
        bounds = accumulate((pin.width for pin in kind.pins), initial=netlist.pin_start[cell])
        connections = (
            f".{identifier(pin.name)}({nets.expression(netlist.pin_nets[first:end].tolist())})"
            for pin, (first, end) in zip(kind.pins, pairwise(bounds), strict=True)
        )
        words = (identifier(kind.type), kind.parameters, identifier(self._local_names[cell]))
        lead = prefix(netlist.cell_attributes[cell])
        return f"{lead}{' '.join(filter(None, words))} {listed(connections)}"

    def top(self) -> Pieces:
        """Call this last: it instantiates the blocks that were written before."""
        names = Namespace()
        top = TopWriter(self._netlist, names)
        top.reserve_port_names()
        instances = [names.claim(f"{module}_inst") for module in self._block_names]
        nets = ModuleNets(self._netlist, names, top.nets)
        for port in self._netlist.ports:
            if port.range:
                nets.know_bus(identifier(port.name), port.range, port.nets)
        signals = [signal for ports in self._blocks for _, signal in ports]
        nets.declare(signals, {}, (net for signal in signals for net in signal.nets))
        blocks = zip(self._block_names, instances, self._blocks, strict=True)
        return top.text(nets.wire_lines, ("  " + _instance(*block, nets) for block in blocks))


def _instance(module: str, name: str, ports: Sequence[tuple[str, Signal]], nets: ModuleNets) -> str:
    connections = (f".{port}({nets.expression(signal.nets)})" for port, signal in ports)
    return f"{identifier(module)} {identifier(name)} {listed(connections)}"


def _gather(module: Module, found: dict[str, Module]) -> None:
    """Add a module and all that it uses. Other parameter values may use other modules."""
    pending, seen = [module], {module}
    while pending:
        module = pending.pop()
        found[module.name] = module
        new = {child.module for child in module.children} - seen
        seen |= new
        pending += new
