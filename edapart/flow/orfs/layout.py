"""A floorplan whose blocks are macros, with channels between them."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.chip.floorplan import kept_rectangles_and_pins
from edapart.flow.chip.floorplan_options import Grid, read_given, spec_on_grid
from edapart.flow.chip.floorplan_record import Record
from edapart.flow.chip.user_rows import with_full_rows
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.channels import Traffic, channel_traffic
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.copies import KindPorts, made_alike
from edapart.flow.floorplan.layout import Channels, Floorplan, FloorplanSpec
from edapart.flow.floorplan.plan import Kept, misfits, plan_chip
from edapart.flow.floorplan.shelves import shelved
from edapart.flow.options import MACRO_HALO, FloorplanOptions
from edapart.flow.orfs.platform import Platform
from edapart.flow.orfs.programs import openroad
from edapart.flow.orfs.variables import Variables
from edapart.flow.orfs.wires import wire_in_blocks
from edapart.formats.def_layout import Layout, PlacedPin
from edapart.formats.def_reader import read_def
from edapart.formats.def_writer import def_text
from edapart.formats.workspace import stage, workspace
from edapart.netlist.library import Layer
from edapart.runtime.programs import flows_folder
from edapart.runtime.watch import withheld_messages

_log = logging.getLogger(__name__)

_LEAST_STRIP = 4  # in row heights: the rows of a channel hold a large clock buffer and a tap
_TOP_UTILISATION = 0.3  # of those rows: the top's logic gathers near its pins, and gains buffers
_TRACKS_USED = 0.5  # of a channel: the rest go to vias, straps and detours
_MOST_WIDENINGS = 3
_WIDE = 1.5  # times the narrowest channel; below this, feedthroughs are not worth their delay
_Trial = tuple[ChipFiles, list[logging.LogRecord]]  # with what planning had to say


class Planner:
    def __init__(
        self,
        design: BlockDesign,
        variables: Variables,
        platform: Platform,
        log: Path,
        kinds: Sequence[KindPorts] = (),
        area_left: float = 1,
    ) -> None:
        """``kinds`` are those with copies. Buffers that were left out keep their room."""
        self._kinds = kinds
        self._design, self._variables, self._platform, self._log = design, variables, platform, log
        self._options = _options(variables, platform, area_left)
        path = self._options.floorplan_def
        self._given, has_other_rows = with_full_rows(design, read_given(self._options))
        self._spec, self._grid = self._on_grid(self._given)
        _warn_of_what_blocks_cover(self._given, has_other_rows)
        self._circuit = _with_top_cells(design.circuit(self._grid.scale), design)
        self._has_port_rules = not path and bool(
            variables["IO_CONSTRAINTS"] or variables["PLACE_PINS_ARGS"]
        )
        if self._has_port_rules and not openroad(variables).find():
            _log.warning("without OpenROAD, the ports ignore IO_CONSTRAINTS and PLACE_PINS_ARGS")
            self._has_port_rules = False

    def kept(self, earlier: Record, is_same: Sequence[bool]) -> ChipFiles:
        """Raise InputError with the reason, if the earlier floorplan cannot stay."""
        circuit, spec = self._circuit, replace(self._spec, channels=earlier.channels)
        if len(earlier.rectangles) != circuit.k or earlier.grid.scale != self._grid.scale:
            raise InputError("the number of blocks or the library has changed")
        if outgrown := misfits(circuit, spec, earlier.die, earlier.rectangles):
            raise InputError(f"block {outgrown[0]} no longer fits its outline")
        start = kept_rectangles_and_pins(earlier, self._design, circuit, is_same)
        grid = self._grid._replace(pin_shapes=earlier.grid.pin_shapes)
        return ChipFiles(self._design, circuit, plan_chip(circuit, spec, start), grid)

    def crowded_rectangles(self) -> Sequence[Box]:
        """Those of a first plan, if its wires cannot cross the blocks, and crowd the channels."""
        if self._kinds or not self._platform.is_short_of_layers:  # copies would relay other nets
            return ()
        plan = self._first[0].plan
        wanted = self._channels(channel_traffic(self._circuit, plan))
        is_wide = any(a > _WIDE * b for a, b in zip(wanted.inner, plan.channels.inner, strict=True))
        return plan.rectangles if is_wide else ()

    @cached_property
    def _first(self) -> _Trial:
        channels = self._channels(Traffic((0, 0), (0, 0)))
        try:
            return self._trial(replace(self._spec, channels=channels))
        except InputError as error:
            x, y = (length / self._grid.scale for length in channels.border)
            cause = (
                f"{error.cause}. Channels take {x:g} um of a block's width, and {y:g} of its height"
            )
            raise InputError(cause) from None

    def new(self) -> ChipFiles:
        """Plan with the narrowest channels, and again with room where that plan has its wires."""
        found, said = self._first
        # A congested block cannot borrow room from its neighbours, as it would in a flat design.
        wires = wire_in_blocks(found).tolist()
        for attempt in range(_MOST_WIDENINGS):
            wanted = self._channels(channel_traffic(self._circuit, found.plan))
            wider = _towards(found.plan.channels, wanted, 1, self._circuit.site)
            if attempt and wider == found.plan.channels:
                break
            found, said = self._widest(found.plan.channels, wider, wires) or (found, said)
            if found.plan.channels != wider:
                _log.warning("the die has no room for wider channels, so the top may not route")
                break
        for level, message in dict.fromkeys((r.levelno, r.getMessage()) for r in said):
            _log.log(level, "%s", message)
        return found

    def _widest(self, narrow: Channels, wide: Channels, wires: Sequence[float]) -> _Trial | None:
        """In a tight die, the blocks first give up their shares by wire, and then the channels."""
        widths = dict.fromkeys(
            _towards(narrow, wide, w, self._circuit.site) for w in (1, 0.5, 0.25)
        )
        for channels, lengths in [(wide, wires), *((width, ()) for width in widths)]:
            with suppress(InputError):
                return self._trial(replace(self._spec, channels=channels, wire_lengths=lengths))
        return None

    def _trial(self, spec: FloorplanSpec) -> _Trial:
        with withheld_messages("edapart.flow.floorplan") as said:
            return self._planned(spec), said

    def _planned(self, spec: FloorplanSpec) -> ChipFiles:
        start = None
        if self._kinds:
            of_copies = {block: kind.blocks[0] for kind in self._kinds for block in kind.blocks}
            models = [of_copies.get(block, block) for block in range(self._circuit.k)]
            die, rectangles, outlines = shelved(self._circuit, spec, models)
            spec = replace(spec, outlines=outlines)
            start = Kept.rectangles_alone(self._circuit, die, rectangles)
        plan = self._plan(spec, start)
        found = ChipFiles(self._design, self._circuit, plan, self._grid)
        if not self._has_port_rules:
            return found
        ported, grid = self._on_grid(replace(self._given, pins=self._placed_ports(found)))
        assert grid.scale == self._grid.scale
        spec = replace(spec, fixed_ports=ported.fixed_ports, port_shapes=ported.port_shapes)
        start = Kept.rectangles_alone(self._circuit, plan.die, plan.rectangles)
        return replace(found, plan=self._plan(spec, start), grid=grid)

    def _plan(self, spec: FloorplanSpec, start: Kept | None) -> Floorplan:
        plan = plan_chip(self._circuit, spec, start)
        return made_alike(self._circuit, spec, plan, self._kinds) if self._kinds else plan

    def _on_grid(self, given: Layout) -> tuple[FloorplanSpec, Grid]:
        spec, grid = spec_on_grid(
            self._options, self._design, given, self._platform.tracks, coarsen=False
        )
        width, height = (math.ceil(um * grid.scale) for um in self._platform.power.least_block)
        strip = max(spec.least_strip, math.ceil(2 * self._platform.power.feeder_width * grid.scale))
        # Where line ends must keep apart, the router cannot reach pins on neighbouring tracks.
        strict = {layer.name for layer in self._platform.layers if layer.keeps_line_ends_apart}
        tracks = [t._replace(pitch=2 * t.pitch) if t.layer in strict else t for t in spec.tracks]
        return replace(spec, tracks=tracks, least_room=(width, height), least_strip=strip), grid

    def _channels(self, traffic: Traffic) -> Channels:
        """Each has rows, beyond the blocks' halos, and tracks for all of its wires.

        Layers over the blocks are not counted on: their tracks are few, and far from the crowd.
        """
        (site, row), scale, platform = self._circuit.site, self._grid.scale, self._platform
        die = self._spec.die
        halo = block_halo(self._circuit.site, scale)
        least = self._strip_for_top_cells() if self._kinds else 0
        strips = (
            max(platform.power.feeder_width * scale, _LEAST_STRIP * row, least),
            max(2 * row, least),
        )
        inner, outer = [], []
        for axis, step in enumerate((site, row)):
            per_wire = scale / _tracks_a_micron(platform.layers, bool(axis))
            half = max(halo[axis] + strips[axis] / 2, traffic.inner[axis] * per_wire / 2)
            inner.append(math.ceil(half / step) * step)
            beyond = die.core[axis] - die.outline[axis] if die else self._spec.margin
            ring = max(halo[axis] + strips[axis], traffic.outer[axis] * per_wire - beyond)
            outer.append(math.ceil(ring / step) * step)
        # A pin's stub, and a track beyond it to turn on.
        depths = [max(3 * t.pitch for t in self._spec.tracks if t.axis != a) for a in (0, 1)]
        margin = math.ceil(depths[0] / site) * site, math.ceil(depths[1] / row) * row
        return Channels((inner[0], inner[1]), (outer[0], outer[1]), margin)

    def _strip_for_top_cells(self) -> float:
        """The width of rows in every channel that holds them. Each block has two sides of one."""
        circuit = self._circuit
        areas = np.bincount(circuit.blocks, circuit.areas, circuit.k) / self._spec.utilisation
        wanted = self._design.top_cell_area * self._grid.scale**2 / _TOP_UTILISATION
        return float(wanted / (2 * np.sqrt(areas).sum()))

    def _placed_ports(self, files: ChipFiles) -> dict[str, PlacedPin]:
        variables = self._variables
        with workspace() as folder:
            (folder / "guide.def").write_bytes(def_text(files.chip()))
            lefs = " ".join(stage(variables.lefs, folder, "cells{}.lef"))
            scripts = str(variables.flow_home / "scripts")
            settings = {"SCRIPTS_DIR": scripts, "REPORTS_DIR": ".", **variables.resolved}
            openroad(variables).run(
                ["-no_init", "-no_splash", "-exit", str(flows_folder() / "orfs/ports.tcl")],
                folder=folder,
                log=self._log,
                result=folder / "ports.def",
                settings=settings | {"EDAPART_LEFS": lefs},
            )
            return read_def(folder / "ports.def").pins


def _warn_of_what_blocks_cover(given: Layout, has_other_rows: bool) -> None:
    """Blocks that become macros tile the core, so nothing of the DEF can stay on it."""
    tracks = {(own.layer, own.axis, own.start, own.step) for own in given.track_sets}
    parts = {
        "rows, which are not one full rectangle that alternates": has_other_rows,
        "tracks beyond each layer's first each way": len(tracks) > len(given.tracks),
        "fixed components": given.fixed,
        "blockages": given.blockages,
        "regions": given.regions,
        **dict.fromkeys(given.unread, True),
    }
    if names := [name for name, is_there in parts.items() if is_there]:
        message = "%s gives the die, the core and the ports. Hardened blocks do not keep its %s"
        _log.warning(message, given.path, "; ".join(names))


def block_halo(site: tuple[int, int], scale: int) -> tuple[int, int]:
    """Along x and y, in whole sites and rows."""
    x, y = (-(-round(MACRO_HALO * scale) // step) * step for step in site)
    return x, y


def _towards(narrow: Channels, wanted: Channels, way: float, site: tuple[int, int]) -> Channels:
    """Each length goes this share of the way to a larger one, in whole sites and rows."""
    steps = np.ceil(way * np.subtract(wanted, narrow).clip(0) / site).astype(np.int64)
    return Channels(*((x, y) for x, y in (narrow + steps * site).tolist()))


def _macro_halo(variables: Variables, platform: Platform) -> float:
    """Where the macros take a block's highest layer, the wires to their pins must go round them."""
    name = "MACRO_PLACE_HALO"
    if not platform.power.feeds_macros_from_top or not variables.design.get(name):
        return MACRO_HALO
    try:
        return max(MACRO_HALO, *map(float, variables[name].split()))
    except ValueError:
        raise InputError(f"{name} must be lengths in um, not {variables[name]!r}") from None


def _tracks_a_micron(layers: Sequence[Layer], is_horizontal: bool) -> float:
    return _TRACKS_USED * sum(
        1 / layer.pitch for layer in layers if layer.is_horizontal == is_horizontal
    )


def _options(variables: Variables, platform: Platform, area_left: float) -> FloorplanOptions:
    path = variables["FLOORPLAN_DEF"]
    if not (path or variables["DIE_AREA"] or variables.design.get("CORE_UTILIZATION")):
        _log.warning("the design gives no die and no CORE_UTILIZATION, so that is 50")
    return FloorplanOptions(
        lefs=variables.lefs,
        horizontal_pin_layers=platform.horizontal_pin_layers,
        vertical_pin_layers=platform.vertical_pin_layers,
        utilisation=area_left * min(max(variables.number("CORE_UTILIZATION", 50), 1), 100) / 100,
        aspect_ratio=variables.number("CORE_ASPECT_RATIO", 1),
        margin=variables.number("CORE_MARGIN", 1),
        macro_halo=_macro_halo(variables, platform),
        die="" if path else variables["DIE_AREA"],
        core="" if path else variables["CORE_AREA"],
        floorplan_def=Path(path) if path else None,
    )


def _with_top_cells(circuit: Circuit, design: BlockDesign) -> Circuit:
    """A net between one block and a cell of the top needs a pin too. A further port stands in."""
    owners = circuit.crossing_nets
    has_pins = np.diff(circuit.start) > 0
    nets = np.array(
        [n for n in design.top_cell_nets.tolist() if n not in owners and has_pins[n]], int
    )
    ports = circuit.num_cells + circuit.num_ports + np.arange(len(nets))
    added = np.append(0, np.cumsum(np.bincount(nets, minlength=circuit.num_nets)))
    return replace(
        circuit,
        num_ports=circuit.num_ports + len(nets),
        start=circuit.start + added,
        nodes=np.insert(circuit.nodes, circuit.start[nets + 1], ports),
        offsets=np.insert(circuit.offsets, circuit.start[nets + 1], 0, axis=0),
    )
