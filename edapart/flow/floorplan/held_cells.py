"""A floorplan around the cells that the user's DEF fixes, or holds in a fence.

Both kinds are points to the rest of the floorplan, which draw their block's rectangle towards
them. A fence's cells may be of several blocks, so they get their legal places here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.flow.floorplan.circuit import ANY_ROW, Circuit
from edapart.flow.floorplan.guide import guide_placement
from edapart.flow.floorplan.layout import (
    Die,
    Fence,
    Floorplan,
    FloorplanSpec,
    Place,
    UserFloor,
    points_of,
)
from edapart.flow.floorplan.plan import Kept, macro_halo, plan_chip
from edapart.flow.floorplan.rows import close_one_site_gaps, nearest_vacant_corners
from edapart.formats.positions import TURNS
from edapart.runtime.arrays import Coordinates, Flags, Reals


def plan_on_floor(circuit: Circuit, spec: FloorplanSpec, kept: Kept | None = None) -> Floorplan:
    plan = plan_chip(loose_part(circuit, spec.floor), spec, kept)
    if not spec.floor:
        return plan
    places = dict(spec.floor.fixed)
    if fences := spec.floor.fences:
        targets = _guided(_at(circuit, places), plan, fences, spec.seed)
        is_new = np.isnan(kept.corners[:, 0]) if kept else np.ones(circuit.num_cells, np.bool_)
        if kept:
            targets[~is_new] = kept.corners[~is_new]
        for fence in fences:
            places |= _legal_places(
                circuit, plan.die, fence, targets, is_new, macro_halo(circuit, spec)
            )
        start = kept or Kept.rectangles_alone(circuit, plan.die, plan.rectangles)
        plan = plan_chip(_at(circuit, places), spec, start)
    corners, orientations = plan.corners.copy(), list(plan.orientations)
    for cell, (x, y, orientation) in places.items():
        corners[cell], orientations[cell] = (x, y), orientation
    return replace(plan, corners=corners, orientations=orientations)


def loose_part(circuit: Circuit, floor: UserFloor | None) -> Circuit:
    """What the blocks' rectangles must hold. A fence's cells are at its centre."""
    if not floor:
        return circuit
    centres: dict[int, tuple[float, float]] = {}
    for _, vacancy, cells in floor.fences:
        left, bottom, right, top = vacancy.core
        centres |= dict.fromkeys(cells.tolist(), ((left + right) / 2, (bottom + top) / 2))
    return _at(circuit, floor.fixed).anchored(centres)


def _at(circuit: Circuit, places: Mapping[int, Place]) -> Circuit:
    centres = {}
    for cell, (x, y, orientation) in places.items():
        width, height = circuit.sizes[cell] if TURNS[orientation][0] else circuit.sizes[cell, ::-1]
        centres[cell] = x + width / 2, y + height / 2
    offsets = circuit.turned_offsets({cell: place[2] for cell, place in places.items()})
    return replace(circuit, offsets=offsets).anchored(centres)


def _guided(circuit: Circuit, plan: Floorplan, fences: Sequence[Fence], seed: int) -> Reals:
    """By cell, its corner once each fence's cells are spread in it as if it were a block."""
    centres = np.vstack([plan.corners + circuit.sizes / 2, points_of(plan.ports)])
    blocks, is_fixed = np.zeros_like(circuit.blocks), np.ones(len(centres), np.bool_)
    for number, fence in enumerate(fences):
        blocks[fence.cells], is_fixed[fence.cells] = number, False
    sizes = circuit.sizes * ~is_fixed[: circuit.num_cells, None]
    fenced = replace(circuit, k=len(fences), blocks=blocks, sizes=sizes)
    vacancies, rng = [fence.vacancy for fence in fences], np.random.default_rng(seed)
    boxes, outline = [vacancy.core for vacancy in vacancies], plan.die.outline
    found = guide_placement(
        fenced, boxes, outline, centres, is_fixed, rng, plan.density, False, vacancies
    )
    return found[: circuit.num_cells] - circuit.sizes / 2


def _legal_places(
    circuit: Circuit, die: Die, fence: Fence, targets: Reals, is_new: Flags, halo: Coordinates
) -> dict[int, Place]:
    """Cells that had a place choose first, and then large ones. Failing that, all are packed."""
    vacancy, room, row_height = fence.vacancy, fence.vacancy.core, circuit.site[1]
    is_flipped = die.flipped_rows(np.arange(room.bottom, room.top, row_height), row_height)
    kinds = circuit.row_kinds
    if kinds is None:
        kinds = np.full(circuit.num_cells, ANY_ROW, np.int32)
    by_size = fence.cells[np.argsort(-circuit.areas[fence.cells], kind="stable")]
    in_turn = by_size[np.argsort(is_new[by_size], kind="stable")]
    packed = np.tile(np.array(room[:2], np.float64), (len(by_size), 1))
    for cells, wanted in ((in_turn, targets[in_turn]), (by_size, packed)):
        pads = np.outer(circuit.is_macro[cells], halo)
        sizes = circuit.footprints[cells] + 2 * pads
        corners = nearest_vacant_corners(vacancy, sizes, wanted - pads, kinds[cells], is_flipped)
        if corners is not None:
            break
    else:
        use = (sizes.prod(axis=1) / vacancy.area(room)).sum()
        cause = f"found no room for all cells of the region {fence.name!r}"
        raise InputError(f"{cause}, which they would fill to {use:.0%}")
    boxes: Coordinates = np.hstack([corners, corners + sizes])
    close_one_site_gaps(boxes, room, vacancy.blocked_boxes(), circuit.site)
    boxes[:, :2] += pads
    turns = np.where(
        die.flipped_rows(boxes[:, 1], row_height) & ~circuit.is_macro[cells], "FS", "N"
    )
    places = zip(*boxes[:, :2].T.tolist(), turns.tolist(), strict=True)
    return dict(zip(cells.tolist(), places, strict=True))
