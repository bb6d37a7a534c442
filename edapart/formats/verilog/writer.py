"""Write one Verilog module for each kind of block, and a top module that joins them."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.naming import file_stem
from edapart.formats.verilog.cell_text import (
    EMPTY_BODY,
    CellWriter,
    listed,
    module_text,
)
from edapart.formats.verilog.kind_text import KindWriter
from edapart.formats.verilog.top_text import TopWriter
from edapart.formats.verilog.words import identifier, identifiers, plain
from edapart.netlist.cells import CONSTANTS, Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.hierarchy.instances import Instance
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import declared_supplies
from edapart.netlist.split import Block
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Pieces, Texts, beside, only_where, write_pieces
from edapart.runtime.workers.threads import IN_TURN, Jobs


class Written(NamedTuple):
    ports: list[list[Port]]  # by block, with the design's nets
    renamed: list[tuple[str, str]]  # the cells whose path from the top does not tell their name


def write_block_netlists(
    problem: Problem,
    blocks: ArrayLike,
    k: int,
    folder: StrPath | None,
    *,
    keep_hierarchy: bool = False,
    kinds: BlockKinds | None = None,
    jobs: Jobs = IN_TURN,
) -> Written:
    """Write ``<top>_partition<i>.v`` for each kind of block, and ``<top>.v``, into ``folder``.

    With ``keep_hierarchy``, ``<top>_modules.v`` has the modules of several instances.
    Without a folder, only the ports are found.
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
        if folder is not None:
            jobs.add(write_pieces, Path(folder, f"{file_stem(netlist.name)}{suffix}.v"), pieces)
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
        self._top = TopWriter(netlist, self._names)
        on_ports = {net: self._names.claim(name) for net, name in self._top.block_ports.items()}
        self._top.reserve_port_names()

        nets = self._other_nets()
        self._top_wires = nets[self._split.in_top[nets]]
        ties = {net: tie for net, tie in netlist.ties.items() if self._split.literal[net]}
        special = dict(enumerate(CONSTANTS)) | {n: identifier(name) for n, name in on_ports.items()}
        special |= {net: CONSTANTS[constant] for net, constant in ties.items()}
        self._in_block = self._named(nets).spread(nets, netlist.num_nets).replaced(special)

    def _other_nets(self) -> Ids:
        """Those that need a name, and have none from a port."""
        nets = self._split.wired_nets()
        is_needed = np.ones(self.netlist.num_nets, np.bool_)
        for own in self._kinds.nets.values():
            is_needed[own.nets] = self._split.in_top[own.nets]
        is_needed[declared_supplies(self.netlist)] = True
        is_needed[[*range(len(CONSTANTS)), *self._top.block_ports]] = False
        return nets[is_needed[nets]]

    def _named(self, nets: Ids) -> Texts:
        """Their names in the blocks. A cut net first claims its own, for the top."""
        is_cut = self._split.in_top[nets]
        in_block = np.cumsum(is_cut + 1) - 1
        is_port = np.zeros(len(nets) + len(self._top_wires), np.bool_)
        is_port[in_block[is_cut]] = True
        wishes = self.netlist.net_names(np.repeat(nets, is_cut + 1))
        wishes = beside(only_where("partition_", is_port), wishes)
        names = identifiers(self._names.claim_all(wishes))
        in_top = names.take(in_block[is_cut] - 1)
        self._top.nets.update(zip(self._top_wires.tolist(), in_top, strict=True))
        return names.take(in_block)

    def files(self) -> Iterator[tuple[str, Pieces]]:
        """The suffix of each file's name, and its text. That is made when taken, in any order."""
        kinds, shared = self._kinds, dict[int, KindWriter]()
        for number, block in enumerate(map(self._ordered, self._split.blocks())):
            if number == kinds.k:
                yield "", self._top_text(block)
            elif (model := kinds.models[number]) in kinds.shared:
                if model == number:
                    shared[model] = KindWriter(kinds, model, self._kind_port_name)
                    yield f"_partition{number}", shared[model].text()
                self._instantiate_copy(number, shared[model])
            else:
                yield f"_partition{number}", self._block_text(number, block)

    def _ordered(self, block: Block) -> Block:
        return block

    def _block_text(self, number: int, block: Block) -> Pieces:
        spell, module = self._in_block.take, self._kinds.modules[number]
        ways = dict(zip(spell(list(block.ports)), block.ports.values(), strict=True))
        pairs = zip(ways.items(), block.ports, strict=True)
        ports = [Port(plain(name), way, None, (net,)) for (name, way), net in pairs]
        self._instantiate(module, f"{module}_inst", ports)
        wires = self._cells.declarations(block.wires, spell, self.netlist.net_attributes)
        cells = self._cells.statements(block.cells, spell, self._names)
        return module_text(module, ways, wires, cells if len(block.cells) else [EMPTY_BODY])

    def _instantiate_copy(self, block: int, writer: KindWriter) -> None:
        """The instance's name ends with the copy's path, so that the cells keep theirs."""
        model, names = self._kinds.models[block], self.netlist.cell_names
        kind = self._kinds.shared[model]
        row = kind.blocks.index(block)
        path, wish = (
            self._path_in_name(kind.roots[row]),
            f"{self.netlist.name}_partition{block}_inst",
        )
        instance = self._instantiate(
            self._kinds.modules[block], wish + f".{path}" * bool(path), writer.ports_of(block)
        )
        local, whole = writer.cell_names, names.take(kind.cells[row])
        differs = beside(f"{path}/" * bool(path), local).differs_from(whole)
        paths = beside(f"{instance}/", local.take(differs))
        self.written.renamed.extend(zip(paths, whole.take(differs), strict=True))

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

    def _top_text(self, own: Block) -> Pieces:
        """It instantiates the blocks that were written before."""
        spell = self._in_block.replaced(self._top.nets).take
        nets = np.append(self._top_wires, own.wires)
        wires = self._cells.declarations(nets, spell, self.netlist.net_attributes)
        cells = self._cells.statements(own.cells, spell, self._names)
        return self._top.text(wires, chain(self._instances, cells))
