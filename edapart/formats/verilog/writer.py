"""Write one Verilog module a block, and a top module that joins them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError
from edapart.formats.naming import file_stem
from edapart.formats.text import StrPath
from edapart.formats.verilog.cell_text import CellWriter, prefix, spell_range
from edapart.formats.verilog.words import identifier
from edapart.model.problem import Problem
from edapart.netlist.cells import CONSTANTS, by_strength
from edapart.netlist.names import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import Block, Split
from edapart.netlist.to_problem import netlist_of


def write_block_netlists(problem: Problem, blocks: ArrayLike, k: int, folder: StrPath) -> None:
    """Write ``<top>_partition<i>.v`` for each block, and ``<top>.v``, into ``folder``."""
    netlist = netlist_of(problem)
    of_cell = np.asarray(blocks)[: netlist.num_cells]
    if len(of_cell) < netlist.num_cells or of_cell.min() < 0 or of_cell.max() >= k:
        raise InputError(f"each of the {netlist.num_cells} cells needs a block from 0 to {k - 1}")
    writer = _Writer(netlist, Split(netlist, of_cell.astype(np.int32), k))
    stem = file_stem(netlist.name)
    for number, block in enumerate(writer.split.blocks()):
        _save(Path(folder, f"{stem}_partition{number}.v"), writer.block(number, block))
    _save(Path(folder, f"{stem}.v"), writer.top())


def _save(path: Path, pieces: Iterable[str]) -> None:
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.writelines(pieces)


class _Writer:
    """Every net is a scalar with one name in all blocks; only the top's ports are buses."""

    def __init__(self, netlist: Netlist, split: Split) -> None:
        self.netlist, self.split = netlist, split
        self._cells = CellWriter(netlist)
        self._ports = [port for port in netlist.ports if port.nets]
        self._modules = Namespace([netlist.name, *(kind.type for kind in netlist.kinds)])
        self._names = Namespace(netlist.cell_names)
        self._instances: list[str] = []
        self._in_block = [*CONSTANTS, *[""] * (netlist.num_nets - len(CONSTANTS))]
        self._in_top: dict[int, str] = {}
        self._top_wires: list[int] = []
        self._feedthroughs: list[str] = []
        self._attributes: dict[int, str] = {}
        self._name_port_nets()
        self._name_other_nets()

    def _name_port_nets(self) -> None:
        """Only the top refers to a global net, so that each block stands alone."""
        global_nets = self.netlist.global_nets
        for port in by_strength([*self._ports, *global_nets]):
            is_global = any(port is wire for wire in global_nets)
            levels = port.name.split(".", 1) if is_global else [port.name]
            for net, name in zip(port.nets, port.bit_names(), strict=True):
                spelled = ".".join(map(identifier, levels)) + name[len(port.name) :]
                if net < len(CONSTANTS) or net in self._in_top:
                    source = self._in_top.get(net) or CONSTANTS[net]
                    self._feedthroughs.append(f"  assign {spelled} = {source};\n")
                else:
                    self._in_top[net] = spelled
                    inner = f"partition_{name.replace('.', '_', 1)}" if is_global else name
                    self._in_block[net] = identifier(self._names.claim(inner))
        for port in self._ports:
            for name in {port.name, *port.bit_names()}:
                if name not in self._names:
                    self._names.claim(name)

    def _name_other_nets(self) -> None:
        nets = self.split.wired_nets()
        described = self.netlist.net_names(nets).with_attributes()
        crossing = self.split.in_top[nets].tolist()
        for net, is_cut, (name, attributes) in zip(nets.tolist(), crossing, described, strict=True):
            if self._in_block[net]:
                continue
            if attributes:
                self._attributes[net] = attributes
            if is_cut:
                self._in_top[net] = identifier(self._names.claim(name))
                self._top_wires.append(net)
                name = f"partition_{name}"
            self._in_block[net] = identifier(self._names.claim(name))
        for net, constant in self.netlist.ties.items():
            if self.split.literal[net]:
                self._in_block[net] = CONSTANTS[constant]

    def block(self, number: int, block: Block) -> Iterator[str]:
        names = self._in_block
        module = self._modules.claim(f"{self.netlist.name}_partition{number}")
        instance = identifier(self._names.claim(f"{module}_inst"))
        connections = (f".{names[net]}({self._in_top[net]})" for net in block.ports)
        self._instances.append(f"  {identifier(module)} {instance} {_listed(connections)}")

        yield f"module {identifier(module)} {_listed(names[net] for net in block.ports)}"
        yield from (f"  {direction} {names[net]};\n" for net, direction in block.ports.items())
        yield from (self._declaration(net, names[net]) for net in block.wires)
        yield from self._cells.statements(block.cells.tolist(), names, self._names)
        if not len(block.cells):
            # Tools take a module with nothing in it for a black box, which is a cell.
            yield "  wire empty;\n  assign empty = 1'b0;\n"
        yield "endmodule\n"

    def top(self) -> Iterator[str]:
        """Call this last: it instantiates the blocks that were written before."""
        netlist = self.netlist
        if netlist.attributes:
            yield f"{netlist.attributes}\n"
        header = _listed(identifier(port.name) for port in self._ports)
        yield f"module {identifier(netlist.name)} {header}"
        for port in self._ports:
            shape = f"{'signed ' if port.signed else ''}{spell_range(port.range)}"
            yield f"{prefix(port.attributes)}{port.direction} {shape}{identifier(port.name)};\n"
            types = {netlist.net_types.get(net) for net in port.nets}
            if len(types) == 1 and (word := types.pop()):
                yield f"  {word} {shape}{identifier(port.name)};\n"
            elif len(types) > 1:
                yield from self._typed_bits(port.nets)
        yield from (self._declaration(net, self._in_top[net]) for net in self._top_wires)
        yield from self._feedthroughs
        for net, constant in sorted(netlist.ties.items()):
            if net in self._in_top:
                yield f"  assign {self._in_top[net]} = {CONSTANTS[constant]};\n"
        yield from self._instances
        yield "endmodule\n"
        yield from (f"\n{definition}\n" for definition in netlist.definitions)

    def _typed_bits(self, nets: Iterable[int]) -> Iterator[str]:
        """A bus has one net type, so a bit that is a supply is driven from a wire that is one."""
        for net in nets:
            word = self.netlist.net_types.get(net, "")
            if word.startswith("supply"):
                wire = identifier(self._names.claim(f"{word}_net"))
                yield f"  {word} {wire};\n  assign {self._in_top[net]} = {wire};\n"

    def _declaration(self, net: int, name: str) -> str:
        word = self.netlist.net_types.get(net, "wire")
        return f"{prefix(self._attributes.get(net, ''))}{word} {name};\n"


def _listed(items: Iterable[str]) -> str:
    body = ",\n    ".join(items)
    return f"(\n    {body}\n  );\n" if body else "();\n"
