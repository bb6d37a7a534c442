"""The blocks as macros: their netlists, and the floorplan that goes with them."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign, block_design
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.chip.floorplan_record import Record, read_record, record_of
from edapart.flow.floorplan.copies import KindPorts
from edapart.flow.orfs.feedthroughs import Pairs, Relayed, facing_pairs, relayed
from edapart.flow.orfs.folder import MANIFEST, Unit, models_in
from edapart.flow.orfs.layout import Planner
from edapart.flow.orfs.platform import Platform
from edapart.flow.orfs.variables import Variables
from edapart.formats.verilog import read_verilog
from edapart.formats.verilog.macro_writer import MacroNetlists, macro_netlists
from edapart.formats.workspace import read_figures, workspace
from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.names import opensta_name
from edapart.runtime.watch import withheld_messages

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Macros:
    netlists: MacroNetlists
    relays: Relayed
    pairs: Pairs  # over which nets are relayed
    files: ChipFiles
    unchanged: Sequence[Unit] = ()  # the blocks whose netlist and pins are as they were

    def record(self, settings: str) -> Record:
        return record_of(self.files, [""] * self.files.design.k, settings)


@dataclass(frozen=True, eq=False)
class MacroMaker:
    kinds: BlockKinds
    units: Sequence[Unit]
    variables: Variables
    platform: Platform
    area_left: float  # the share of the synthesized cells that is in the netlist

    def new(self) -> Macros:
        """Where no layers are left over the blocks, feedthroughs keep the channels narrow."""
        pairs: Pairs = []
        netlists, relays, planner = self._prepared(pairs)
        if crowded := planner.crowded_rectangles():
            pairs = facing_pairs(crowded)
            netlists, relays, planner = self._prepared(pairs)
            count = relays.netlist.num_cells - self.kinds.netlist.num_cells
            _log.info(
                "%d feedthroughs stand in for wires that have no layer over the blocks", count
            )
        return Macros(netlists, relays, pairs, planner.new())

    def kept(self, settings: str) -> Macros:
        """Raise InputError with the reason, if the floorplan in the folder cannot stay."""
        *blocks, top = self.units
        if self.kinds.shared:
            raise InputError("a floorplan with copies of a block cannot be kept")
        earlier, manifest = read_record(top.home), read_figures(top.home / MANIFEST, "k")
        if earlier.options != settings or models_in(manifest) != self.kinds.models:
            raise InputError("NUM_BLOCKS, a variable, or a file that one names has changed")
        pairs = manifest["feedthroughs_between"]
        netlists, relays, planner = self._prepared(pairs)
        is_same = [
            all(path.is_file() for path in (unit.netlist, unit.sdc, unit.floor))
            and unit.netlist.read_bytes() == text
            for unit, text in zip(blocks, netlists.blocks.values(), strict=True)
        ]
        files = planner.kept(earlier, is_same)
        pins = Macros(netlists, relays, pairs, files).record(settings).pins
        same = [unit for b, unit in enumerate(blocks) if is_same[b] and pins[b] == earlier.pins[b]]
        return Macros(netlists, relays, pairs, files, same)

    def _prepared(self, pairs: Pairs) -> tuple[MacroNetlists, Relayed, Planner]:
        kinds, variables = self.kinds, self.variables
        relays = relayed(kinds.netlist, kinds.blocks, kinds.k, pairs)
        with_relays = replace(kinds, netlist=relays.netlist, blocks=relays.blocks)
        planned = written = macro_netlists(with_relays)
        if pairs:
            planned = macro_netlists(
                replace(with_relays, netlist=relays.with_buffers(*variables.buffer))
            )
        design, log = self._read_back(planned), self.units[-1].home / "harden/ports.log"
        nets = {(name, block): net for (net, block), name in design.block_ports.items()}
        shared = [
            KindPorts(
                kind.blocks,
                {
                    p.name: [nets.get((p.name, b)) for b in kind.blocks]
                    for p in written.ports[model]
                },
            )
            for model, kind in kinds.shared.items()
        ]
        planner = Planner(design, variables, self.platform, log, shared, self.area_left)
        return written, relays, planner

    def _read_back(self, netlists: MacroNetlists) -> BlockDesign:
        variables, top = self.variables, self.units[-1]
        # The reader has said what it had to of the original.
        with workspace() as folder, withheld_messages("edapart.netlist"):
            paths = [Path(folder, unit.netlist.name) for unit in self.units]
            for path, text in zip(paths, [*netlists.blocks.values(), netlists.top], strict=True):
                path.write_bytes(text)
            problem = read_verilog(paths, libs=variables.libs, lefs=variables.lefs, top=top.module)
        site = variables["PLACE_SITE"]
        design = block_design(problem, self.kinds.k, site, top.netlist, has_top_cells=True)
        if missing := ", ".join(design.shapeless_types):
            raise InputError(f"no LEF file has {missing}, so OpenROAD cannot place it")
        return _with_own_names(design, dict(netlists.renamed))


def _with_own_names(design: BlockDesign, renamed: Mapping[str, str]) -> BlockDesign:
    """On the chip, the cells of each copy are called as in the design."""
    names, in_chip = list(design.design.nodes.names), list(design.names_in_chip)
    for cell, block in enumerate(design.blocks.tolist() if renamed else ()):
        if own := renamed.get(f"{design.instances[block]}/{names[cell]}"):
            names[cell], in_chip[cell] = own, opensta_name(own)
    nodes = replace(design.design.nodes, names=names)
    return replace(design, design=replace(design.design, nodes=nodes), names_in_chip=in_chip)


def with_clock_cells_in_top(kinds: BlockKinds) -> BlockKinds:
    """Move to the top each gate or divider whose clock leaves its block.

    Every clock then only enters blocks, and the top's tree can balance it over all of them.
    """
    netlist, k = kinds.netlist, kinds.k
    pins = np.flatnonzero(find_clock_nets(netlist).is_clock[netlist.pin_nets])
    nets, cells = netlist.pin_nets[pins], netlist.pin_cells[pins]
    is_output = np.array([pin.direction is Direction.OUTPUT for pin in netlist.kind_pins], np.bool_)
    types = (netlist.library.cells.get(kind.type) or LibraryCell("") for kind in netlist.kinds)
    is_macro = np.array([cell.is_macro for cell in types], np.bool_)[netlist.cell_kinds]
    drives = is_output[netlist.pin_roles[pins]] & ~is_macro[cells]
    while True:
        visits = np.unique(nets.astype(np.int64) * (k + 1) + kinds.blocks[cells])
        crosses = np.bincount(visits // (k + 1), minlength=netlist.num_nets) > 1
        if not len(moving := cells[drives & crosses[nets] & (kinds.blocks[cells] < k)]):
            return kinds
        kinds = kinds.with_in_top(moving)
