"""Write one Verilog module for each kind of block, and a top module that joins them."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.naming import file_stem
from edapart.formats.verilog.cell_text import (
    EMPTY_BODY,
    CellWriter,
    declaration,
    listed,
    module_text,
)
from edapart.formats.verilog.kind_text import KindWriter
from edapart.formats.verilog.top_text import TopWriter
from edapart.formats.verilog.words import identifier, plain
from edapart.netlist.cells import CONSTANTS, Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.hierarchy.instances import Instance
from edapart.netlist.names import Namespace
from edapart.netlist.netlist import declared_supplies
from edapart.netlist.split import Block
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem


class Written(NamedTuple):
    ports: list[list[Port]]  # by block, with the design's nets
    renamed: list[tuple[str, str]]  # the cells whose path from the top does not tell their name


def write_block_netlists(
    problem: Problem,
    blocks: ArrayLike,
    k: int,
    folder: StrPath,
    *,
    keep_hierarchy: bool = False,
    kinds: BlockKinds | None = None,
) -> Written:
    """Write ``<top>_partition<i>.v`` for each kind of block, and ``<top>.v``, into ``folder``.

    With ``keep_hierarchy``, ``<top>_modules.v`` has the modules of several instances.
    """
    netlist = netlist_of(problem)
    of_cell = np.asarray(blocks)[: netlist.num_cells].astype(np.int32)
    if not kinds and (len(of_cell) < netlist.num_cells or of_cell.min() < 0 or of_cell.max() >= k):
        raise InputError(f"each of the {netlist.num_cells} cells needs a block from 0 to {k - 1}")
    written = Written([], [])
    if keep_hierarchy:
        from edapart.formats.verilog.nested_writer import nested_files

        files = nested_files(netlist, of_cell, k, written.ports)
    else:
        writer = BlockWriter(kinds or BlockKinds(netlist, of_cell, k))
        written, files = writer.written, writer.files()
    for suffix, pieces in files:
        path = Path(folder, f"{file_stem(netlist.name)}{suffix}.v")
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            file.writelines(pieces)
    return written


class BlockWriter:
    """Every net is a scalar with one name in all blocks; only the top's ports are buses.

    The blocks of a shared kind have the names of its module instead.
    """

    def __init__(self, kinds: BlockKinds) -> None:
        self.netlist = netlist = kinds.netlist
        self.written, self._kinds, self._split = Written([], []), kinds, kinds.split
        self._cells = CellWriter(netlist)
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
        nets = self._split.wired_nets()
        if self._kinds.nets:
            is_needed = np.ones(self.netlist.num_nets, np.bool_)
            for own in self._kinds.nets.values():
                is_needed[own.nets] = self._split.in_top[own.nets]
            is_needed[declared_supplies(self.netlist)] = True
            nets = nets[is_needed[nets]]
        described = self.netlist.net_names(nets).with_attributes()
        crossing = self._split.in_top[nets].tolist()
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
            if self._split.literal[net]:
                self._in_block[net] = CONSTANTS[constant]

    def files(self) -> Iterator[tuple[str, Iterable[str]]]:
        """The suffix of each file's name, and its text, which must be taken before the next."""
        kinds, shared = self._kinds, dict[int, KindWriter]()
        for number, block in enumerate(map(self._ordered, self._split.blocks())):
            if number == kinds.k:
                yield "", self._top_text(block)
            elif (model := kinds.models[number]) in kinds.shared:
                if model == number:
                    shared[model] = KindWriter(kinds, model, self._kind_port_name)
                    yield f"_partition{number}", shared[model].text()
                self._instantiate_copy(number, shared[model].ports_of(number))
            else:
                yield f"_partition{number}", self._block_text(number, block)

    def _ordered(self, block: Block) -> Block:
        return block

    def _block_text(self, number: int, block: Block) -> Iterator[str]:
        names, module = self._in_block, self._kinds.modules[number]
        ports = [Port(plain(names[net]), way, None, (net,)) for net, way in block.ports.items()]
        self._instantiate(module, f"{module}_inst", ports)
        wires = (self._declaration(net, names[net]) for net in block.wires)
        cells = self._cells.statements(block.cells.tolist(), names, self._names)
        ways = {names[net]: way for net, way in block.ports.items()}
        return module_text(module, ways, wires, cells if len(block.cells) else [EMPTY_BODY])

    def _instantiate_copy(self, block: int, ports: list[Port]) -> None:
        """The instance's name ends with the copy's path, so that the cells keep theirs."""
        model, names = self._kinds.models[block], self.netlist.cell_names
        kind = self._kinds.shared[model]
        row = kind.blocks.index(block)
        path, wish = (
            self._path_in_name(kind.roots[row]),
            f"{self.netlist.name}_partition{block}_inst",
        )
        instance = self._instantiate(
            self._kinds.modules[block], wish + f".{path}" * bool(path), ports
        )
        pairs = zip(self._kinds.local_names(model), kind.cells[row].tolist(), strict=True)
        prefix = f"{path}/" * bool(path)
        self.written.renamed.extend(
            (f"{instance}/{local}", names[cell])
            for local, cell in pairs
            if prefix + local != names[cell]
        )

    def _kind_port_name(self, net: str, is_modules_own: bool, taken: Namespace) -> str:
        return taken.claim(net if is_modules_own else f"partition_{net}")

    def _path_in_name(self, root: Instance) -> str:
        return root.path

    def _instantiate(self, module: str, wish: str, ports: list[Port]) -> str:
        instance, in_top = self._names.claim(wish), self._top.nets
        nets = (port.nets[0] for port in ports)
        outer = (self._in_block[net] if self._split.literal[net] else in_top[net] for net in nets)
        connections = (f".{identifier(p.name)}({net})" for p, net in zip(ports, outer, strict=True))
        self._instances.append(
            f"  {identifier(module)} {identifier(instance)} {listed(connections)}"
        )
        self.written.ports.append(ports)
        return instance

    def _top_text(self, own: Block) -> Iterator[str]:
        """It instantiates the blocks that were written before."""
        used = self.netlist.pin_nets[self.netlist.pins_of(own.cells)].tolist()
        names = {net: self._in_block[net] for net in used} | self._top.nets
        wires = (self._declaration(net, names[net]) for net in (*self._top_wires, *own.wires))
        cells = self._cells.statements(own.cells.tolist(), names, self._names)
        return self._top.text(wires, [*self._instances, *cells])

    def _declaration(self, net: int, name: str) -> str:
        return declaration(self.netlist, net, name, self._attributes.get(net, ""))
