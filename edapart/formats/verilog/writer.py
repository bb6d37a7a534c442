"""Write one Verilog module a block, and a top module that joins them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.naming import file_stem
from edapart.formats.verilog.cell_text import CellWriter, listed, prefix
from edapart.formats.verilog.top_text import EMPTY_BODY, TopWriter
from edapart.formats.verilog.words import identifier, plain
from edapart.netlist.cells import CONSTANTS, Port
from edapart.netlist.names import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import Block, Split
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids


def write_block_netlists(
    problem: Problem, blocks: ArrayLike, k: int, folder: StrPath, *, keep_hierarchy: bool = False
) -> list[list[Port]]:
    """Write ``<top>_partition<i>.v`` for each block, and ``<top>.v``, into ``folder``.

    With ``keep_hierarchy``, ``<top>_modules.v`` has the modules of several instances.
    Returns each block's ports, with the design's nets.
    """
    netlist = netlist_of(problem)
    of_cell = np.asarray(blocks)[: netlist.num_cells]
    if len(of_cell) < netlist.num_cells or of_cell.min() < 0 or of_cell.max() >= k:
        raise InputError(f"each of the {netlist.num_cells} cells needs a block from 0 to {k - 1}")
    files = _flat_files
    ports: list[list[Port]] = []
    if keep_hierarchy:
        from edapart.formats.verilog.nested_writer import nested_files as files
    for suffix, pieces in files(netlist, of_cell.astype(np.int32), k, ports):
        path = Path(folder, f"{file_stem(netlist.name)}{suffix}.v")
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            file.writelines(pieces)
    return ports


def _flat_files(
    netlist: Netlist, blocks: Ids, k: int, ports: list[list[Port]]
) -> Iterator[tuple[str, Iterable[str]]]:
    writer = BlockWriter(netlist, Split(netlist, blocks, k))
    for number, block in enumerate(writer.split.blocks()):
        ports.append(writer.ports_of(block))
        yield f"_partition{number}", writer.block(number, block)
    yield "", writer.top()


class BlockWriter:
    """Every net is a scalar with one name in all blocks; only the top's ports are buses."""

    def __init__(self, netlist: Netlist, split: Split) -> None:
        self.netlist, self.split = netlist, split
        self._cells = CellWriter(netlist)
        self._modules = Namespace([netlist.name, *(kind.type for kind in netlist.kinds)])
        self._names = Namespace(netlist.cell_names)
        self._instances: list[str] = []
        self._in_block = [*CONSTANTS, *[""] * (netlist.num_nets - len(CONSTANTS))]
        self._top = TopWriter(netlist, self._names)
        self._top_wires: list[int] = []
        self._attributes: dict[int, str] = {}
        for net, name in self._top.block_ports.items():
            self._in_block[net] = identifier(self._names.claim(name))
        self._top.reserve_port_names()
        self._name_other_nets()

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
                self._top.nets[net] = identifier(self._names.claim(name))
                self._top_wires.append(net)
                name = f"partition_{name}"
            self._in_block[net] = identifier(self._names.claim(name))
        for net, constant in self.netlist.ties.items():
            if self.split.literal[net]:
                self._in_block[net] = CONSTANTS[constant]

    def ports_of(self, block: Block) -> list[Port]:
        names = self._in_block
        return [Port(plain(names[net]), way, None, (net,)) for net, way in block.ports.items()]

    def block(self, number: int, block: Block) -> Iterator[str]:
        names = self._in_block
        module = self._modules.claim(f"{self.netlist.name}_partition{number}")
        instance = identifier(self._names.claim(f"{module}_inst"))
        connections = (f".{names[net]}({self._top.nets[net]})" for net in block.ports)
        self._instances.append(f"  {identifier(module)} {instance} {listed(connections)}")

        yield f"module {identifier(module)} {listed(names[net] for net in block.ports)}"
        yield from (f"  {direction} {names[net]};\n" for net, direction in block.ports.items())
        yield from (self._declaration(net, names[net]) for net in block.wires)
        yield from self._cells.statements(block.cells.tolist(), names, self._names)
        if not len(block.cells):
            yield EMPTY_BODY
        yield "endmodule\n"

    def top(self) -> Iterator[str]:
        """Call this last: it instantiates the blocks that were written before."""
        wires = (self._declaration(net, self._top.nets[net]) for net in self._top_wires)
        return self._top.text(wires, self._instances)

    def _declaration(self, net: int, name: str) -> str:
        word = self.netlist.net_types.get(net, "wire")
        return f"{prefix(self._attributes.get(net, ''))}{word} {name};\n"
