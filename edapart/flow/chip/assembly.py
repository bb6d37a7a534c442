"""The flow's chip step: put the placed blocks together, check them, and write the whole."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign, read_block_design
from edapart.flow.chip.chip_files import ChipFiles, block_shares
from edapart.flow.chip.floorplan_record import FILE_NAME, content_of, read_record
from edapart.flow.chip.picture import chip_picture
from edapart.flow.chip.user_floor import UserDef
from edapart.flow.chip.user_parts import GIVEN_FILE
from edapart.flow.chip.user_rows import with_row_pitch
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import Floorplan, points_of
from edapart.flow.floorplan.measure import overlapping_pair, strays, wirelength
from edapart.flow.floorplan.rows import close_one_site_gaps, misplaced_cell
from edapart.formats.bookshelf.placement import read_pl
from edapart.formats.def_reader import read_def
from edapart.formats.positions import TURNS
from edapart.formats.workspace import publish_together, read_figures
from edapart.runtime.arrays import Coordinates

_log = logging.getLogger(__name__)


def assemble(
    partition: Path,
    floorplan: Path,
    placements: Sequence[Path],
    lefs: Sequence[Path],
    libs: Sequence[Path],
    output: Path,
    *,
    regions: bool = False,
) -> str:
    """Write the chip's files beside ``output``, then its figures into it. Return a line on them."""
    record = read_record(floorplan)
    design = read_block_design(partition, lefs, libs, record.site)
    contents = [content_of(design, *share) for share in enumerate(block_shares(design))]
    names, scale = design.design.nodes.names, record.grid.scale
    if contents != record.contents or set(names[len(design.blocks) :]) != record.ports.keys():
        raise InputError("is the floorplan of other blocks; make it again", floorplan / FILE_NAME)
    if len(placements) != design.k:
        raise InputError(f"expected the placements of {design.k} blocks, got {len(placements)}")
    given = read_def(floorplan / GIVEN_FILE) if record.has_given_def else None
    design = with_row_pitch(design, given) if given else design
    circuit = design.circuit(scale)
    user = UserDef(given, design, circuit, record.die, scale) if given else None
    corners, orientations = _gathered(design, placements, scale)
    plan = Floorplan(
        die=record.die,
        rectangles=record.rectangles,
        pins={
            (net, block): record.pins[block][design.block_ports[net, block]]
            for net, owners in circuit.crossing_nets.items()
            for block in owners
            if block < design.k
        },
        ports=[record.ports[name] for name in names[circuit.num_cells :]],
        corners=corners,
        orientations=orientations,
        keepouts=record.keepouts,
        density=record.density or 1.0,
        floor=user.floor() if user else None,
    )

    is_upright = np.array([TURNS[name][0] != 0 for name in orientations])
    sizes = np.where(is_upright[:, None], circuit.sizes, circuit.sizes[:, ::-1])
    boxes = np.hstack([corners, corners + sizes])
    if fault := _fault(circuit, plan, boxes, names):
        raise InputError(fault[1], placements[circuit.blocks[fault[0]]])
    if not design.has_one_site_cell:
        _close_gaps(circuit, plan, boxes)
        corners[:] = boxes[:, :2]
    centres = np.vstack([corners + sizes / 2, points_of(plan.ports)])
    offsets = circuit.turned_offsets(dict(enumerate(orientations)))
    length = wirelength(circuit, centres[circuit.nodes] + offsets, plan.pins)

    files = ChipFiles(design, circuit, plan, record.grid, user).of_chip(regions=regions)
    files["chip.png"] = chip_picture(circuit, plan, boxes)
    _warn_of_gaps(design)
    if not (partition / "nets.txt").exists():
        _log.warning(
            "%s has no nets.txt, so chip.def spells inner nets as flat names; partition again",
            partition,
        )
    core = plan.die.core
    figures = {
        "design": design.design.name,
        "unit": "um",
        "wirelength": round(length.through_pins / scale, 3),
        "wirelength_between_blocks": round(length.between_blocks / scale, 3),
        "wirelength_without_pins": round(length.direct / scale, 3),
        "cells": circuit.num_cells,
        "ports": circuit.num_ports,
        "block_pins": len(plan.pins),
        "utilisation": round(circuit.areas.sum() / core.width / core.height, 4),
        "density": record.density,
        "die": [side / scale for side in plan.die.outline],
        "rectangles": [[side / scale for side in box] for box in plan.rectangles],
    }
    beside = {output.with_name(name): content for name, content in files.items()}
    publish_together(beside, json.dumps(figures, indent=2).encode() + b"\n", output)
    return f"chip: wirelength {length.through_pins / scale:,.0f} um through the block pins"


def _fault(
    circuit: Circuit, plan: Floorplan, boxes: Coordinates, names: Sequence[str]
) -> tuple[int, str] | None:
    """A cell that is not legal, and why. Where the user fixes cells is the user's matter."""
    held, fixed = plan.held_cells, list(plan.floor.fixed) if plan.floor else []
    for cell in np.setdiff1d(strays(circuit, boxes, plan.rectangles), held)[:1].tolist():
        return cell, f"the cell {names[cell]!r} lies outside its block's rectangle"
    ours = np.setdiff1d(np.arange(circuit.num_cells), fixed)
    if len(ours) and (pair := overlapping_pair(boxes[ours], plan.die.core.bottom, circuit.site[1])):
        first, second = ours[list(pair)].tolist()
        return first, f"the cells {names[first]!r} and {names[second]!r} overlap"
    if fault := misplaced_cell(circuit, plan, boxes):
        return fault[0], f"the cell {names[fault[0]]!r} {fault[1]}"
    return None


def _close_gaps(circuit: Circuit, plan: Floorplan, boxes: Coordinates) -> None:
    """A placer may leave one site at its block's edge, which is a gap only in the chip."""
    before = boxes[:, 0].copy()
    for block, (rectangle, keepouts) in enumerate(zip(plan.rectangles, plan.keepouts, strict=True)):
        close_one_site_gaps(boxes, rectangle, [*keepouts, *plan.obstacles(block)], circuit.site)
    if moved := np.count_nonzero(before != boxes[:, 0]):
        message = "%d cells move along their rows: the library has no cell to fill a single site"
        _log.info(message, moved)


def _warn_of_gaps(design: BlockDesign) -> None:
    if design.shapeless_types:
        _log.warning(
            "chip.def has components of %s, for which no LEF file has a footprint; "
            "other tools may refuse it",
            ", ".join(design.shapeless_types),
        )
    if design.num_tied:
        _log.warning(
            "%s pins and ports are tied to constants, and are unconnected in chip.def; "
            "drive them with tie cells",
            f"{design.num_tied:,}",
        )


def _gathered(
    design: BlockDesign, placements: Sequence[Path], scale: int
) -> tuple[Coordinates, list[str]]:
    """The corner and the orientation of each cell, from the file beside its block's figures."""
    corners, orientations = np.zeros((len(design.blocks), 2)), ["N"] * len(design.blocks)
    for block, figures in enumerate(placements):
        if read_figures(figures, "placer")["placer"] == "OpenROAD":
            layout = read_def(path := figures.with_suffix(".def"))
            found, factor = layout.components, scale / layout.units
        else:
            found, factor = read_pl(path := figures.with_suffix(".pl")), 1
        index = {name: entry for entry, name in enumerate(found.names)}
        for cell in np.flatnonzero(design.blocks == block).tolist():
            if (entry := index.get(name := design.design.nodes.names[cell])) is None:
                raise InputError(f"does not place the cell {name!r} of block {block}", path)
            corners[cell] = found.corners[entry] * factor
            orientations[cell] = found.orientations[entry]
    rounded = np.rint(corners)
    if moved := np.count_nonzero((abs(corners - rounded) > 1e-6).any(axis=1)):
        _log.warning(
            "%d cells are off the floorplan's grid of %g um, and move to it", moved, 1 / scale
        )
    return rounded.astype(np.int64), orientations
