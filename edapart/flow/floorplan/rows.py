"""The rows that macros leave, and whether cells lie on them as a router needs."""

from collections.abc import Sequence

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import ANY_ROW, FLIPPED_ROW, UPRIGHT_ROW, Circuit
from edapart.flow.floorplan.layout import Floorplan, UserFloor
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Coordinates, Flags, Ids, Reals

_OF_ROW = {False: ("N", "FN"), True: ("FS", "S")}  # by whether the row is flipped


def row_spans(box: Box, keepouts: Sequence[Box], row_height: int) -> list[list[tuple[int, int]]]:
    """For each row from the bottom up, the left and right ends of its stretches."""
    rows, in_row = [], [list[Box]() for _ in range(box.bottom, box.top, row_height)]
    for keepout in sorted(keepouts):
        low, high = keepout.bottom - box.bottom, keepout.top - box.bottom
        for boxes in in_row[max(low // row_height, 0) : max(-(-high // row_height), 0)]:
            boxes.append(keepout)
    for boxes in in_row:
        spans, left = [], box.left
        for keepout in boxes:
            if left < keepout.left:
                spans.append((left, keepout.left))
            left = max(left, keepout.right)
        rows.append([*spans, (left, box.right)] if left < box.right else spans)
    return rows


def misplaced_cell(circuit: Circuit, plan: Floorplan, boxes: Coordinates) -> tuple[int, str] | None:
    """A cell that is not where it may be, with the reason, if there is one."""
    die, turns, keepouts = plan.die, plan.orientations, plan.all_keepouts
    offsets = boxes[:, :2] - die.core[:2]
    is_flipped = die.flipped_rows(boxes[:, 1], circuit.site[1])
    kinds = np.full(len(boxes), ANY_ROW) if circuit.row_kinds is None else circuit.row_kinds
    suits_row = np.where(is_flipped, np.isin(turns, _OF_ROW[True]), np.isin(turns, _OF_ROW[False]))
    is_level = np.isin(turns, [*_OF_ROW[False], *_OF_ROW[True]])
    in_halo = np.zeros(len(boxes), np.bool_)
    for keepout in keepouts:
        in_halo |= ((boxes[:, :2] < keepout[2:]) & (boxes[:, 2:] > keepout[:2])).all(axis=1)
    faults: dict[str, Flags] = {
        "lies between two rows": offsets[:, 1] % circuit.site[1] != 0,
        "lies between two sites": offsets[:, 0] % circuit.site[0] != 0,
        "lies in a macro's halo, where there are no rows": in_halo,
        "is not turned as its row is": np.where(kinds == ANY_ROW, ~suits_row, ~is_level),
        "has its ground on the power rail": (kinds != ANY_ROW)
        & ((kinds == FLIPPED_ROW) != is_flipped),
    }
    is_checked = ~circuit.is_macro
    is_checked[list(plan.floor.fixed) if plan.floor else []] = False
    faults = {reason: is_faulty & is_checked for reason, is_faulty in faults.items()}
    if plan.floor:
        faults |= _faults_on_floor(plan.floor, boxes, turns)
    for reason, is_faulty in faults.items():
        for cell in np.flatnonzero(is_faulty)[:1].tolist():
            return cell, reason
    return None


def _faults_on_floor(
    floor: UserFloor, boxes: Coordinates, turns: Sequence[str]
) -> dict[str, Flags]:
    is_blocked, has_moved = ~floor.vacancy.holds(boxes), np.zeros(len(boxes), np.bool_)
    is_blocked[floor.held_cells] = False
    for cell, place in floor.fixed.items():
        has_moved[cell] = (*boxes[cell, :2], turns[cell]) != place
    faults = {
        "is not where the DEF fixes it": has_moved,
        "lies where the DEF has no row, or a fixed cell, a blockage or a fence": is_blocked,
    }
    for name, vacancy, cells in floor.fences:
        faults[f"lies outside its region {name!r}"] = is_outside = np.zeros_like(has_moved)
        is_outside[cells] = ~vacancy.holds(boxes[cells])
    return faults


def nearest_legal_sites(
    is_free: Flags, row_kinds: Ids, targets: Reals, sizes: Coordinates, kinds: Ids, aspect: float
) -> Coordinates | None:
    """Give each cell in turn the nearest free place on a row of its kind, if there is one.

    ``is_free`` is by row and site, and is changed. Lengths are in sites and rows, and a row is
    ``aspect`` sites high.
    """
    found = np.zeros_like(sizes)
    for cell, ((x, y), (width, height)) in enumerate(zip(targets, sizes.tolist(), strict=True)):
        suits = (row_kinds == kinds[cell]) | (kinds[cell] == ANY_ROW)
        rows, least = np.flatnonzero(suits[: max(len(is_free) - height + 1, 0)]), np.inf
        for row in rows[np.argsort(abs(rows - y))].tolist():
            if abs(row - y) * aspect >= least:
                break
            counts = np.append(0, np.cumsum(is_free[row : row + height].all(axis=0)))
            starts = np.flatnonzero(counts[width:] - counts[:-width] == width)
            distances = abs(starts - x) + abs(row - y) * aspect
            if len(starts) and distances.min() < least:
                least, found[cell] = distances.min(), (starts[distances.argmin()], row)
        if least == np.inf:
            return None
        is_free[found[cell, 1] :][:height, found[cell, 0] :][:, :width] = False
    return found


def nearest_vacant_corners(
    vacancy: Vacancy, sizes: Coordinates, targets: Reals, kinds: Ids, is_flipped: Flags
) -> Coordinates | None:
    """The same for footprints and corners on the grid. ``is_flipped`` is by row."""
    origin, site = np.array(vacancy.core[:2]), np.array(vacancy.site)
    row_kinds = np.where(is_flipped, FLIPPED_ROW, UPRIGHT_ROW).astype(np.int32)
    wanted, is_free = (targets - origin) / site, vacancy.is_free.copy()
    found = nearest_legal_sites(is_free, row_kinds, wanted, sizes // site, kinds, site[1] / site[0])
    return None if found is None else origin + found * site


def close_one_site_gaps(
    boxes: Coordinates, room: Box, keepouts: Sequence[Box], site: tuple[int, int]
) -> None:
    """Shift the cells in ``room``, in place, so that a single free site is beside none of them.

    That site could not be filled if the library has no cell so narrow. Cells of several rows stay.
    """
    width, height = site
    is_inside = ((boxes[:, :2] >= room[:2]) & (boxes[:, 2:] <= room[2:])).all(axis=1)
    is_tall = boxes[:, 3] - boxes[:, 1] > height
    walls = [*keepouts, *(Box(*box) for box in boxes[is_inside & is_tall].tolist())]
    loose = np.flatnonzero(is_inside & ~is_tall)
    loose = loose[np.lexsort((boxes[loose, 0], boxes[loose, 1]))]
    starts = np.searchsorted(boxes[loose, 1], range(room.bottom + height, room.top, height))
    for row, spans in zip(np.split(loose, starts), row_spans(room, walls, height), strict=True):
        for left, right in spans:
            cells = row[(left <= boxes[row, 0]) & (boxes[row, 0] < right)]
            ends = np.concatenate([[left], boxes[cells][:, ::2].ravel(), [right]])
            gaps = np.diff(ends)[::2] // width
            boxes[cells, ::2] += width * np.cumsum(_regrouped(gaps) - gaps)[:-1, None]


def _regrouped(gaps: Coordinates) -> Coordinates:
    """Each single site joins the next gap. At the end of the row, it joins the last wide one."""
    gaps = gaps.copy()
    for place in range(len(gaps) - 1):
        if gaps[place] == 1:
            gaps[place], gaps[place + 1] = 0, gaps[place + 1] + 1
    if gaps[-1] == 1 and len(wide := np.flatnonzero(gaps > 1)):
        gaps[-1], gaps[wide[-1]] = 0, gaps[wide[-1]] + 1
    return gaps
