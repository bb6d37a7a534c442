"""The rows that macros leave, and whether cells lie on them as a router needs."""

from collections.abc import Sequence

import numpy as np

from edapart.flow.floorplan.circuit import ANY_ROW, FLIPPED_ROW, Circuit
from edapart.flow.floorplan.layout import Box, Die
from edapart.runtime.arrays import Coordinates, Flags, Ids, Reals

_OF_ROW = {False: ("N", "FN"), True: ("FS", "S")}  # by whether the row is flipped


def row_spans(box: Box, keepouts: Sequence[Box], row_height: int) -> list[list[tuple[int, int]]]:
    """For each row from the bottom up, the left and right ends of its stretches."""
    rows = []
    for y in range(box.bottom, box.top, row_height):
        spans, left = [], box.left
        for keepout in sorted(k for k in keepouts if k.bottom < y + row_height and y < k.top):
            if left < keepout.left:
                spans.append((left, keepout.left))
            left = max(left, keepout.right)
        rows.append([*spans, (left, box.right)] if left < box.right else spans)
    return rows


def misplaced_cell(
    circuit: Circuit, die: Die, keepouts: Sequence[Box], boxes: Coordinates, turns: Sequence[str]
) -> tuple[int, str] | None:
    """A standard cell that is not legal on the rows, with the reason, if there is one."""
    offsets = boxes[:, :2] - die.core[:2]
    is_flipped = (offsets[:, 1] // circuit.site[1] % 2 == 1) != die.starts_flipped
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
    for reason, is_faulty in faults.items():
        for cell in np.flatnonzero(is_faulty & ~circuit.is_macro)[:1].tolist():
            return cell, reason
    return None


def nearest_legal_sites(
    is_free: Flags, row_kinds: Ids, targets: Reals, sizes: Coordinates, kinds: Ids, aspect: float
) -> Coordinates | None:
    """Give each cell in turn the nearest free place on a row of its kind, if there is one.

    ``is_free`` is by row and site, and is changed. Lengths are in sites and rows, and a row is
    ``aspect`` sites high.
    """
    found = np.zeros_like(sizes)
    for cell, ((x, y), (width, height)) in enumerate(zip(targets, sizes.tolist(), strict=True)):
        rows, least = np.flatnonzero(row_kinds[: len(is_free) - height + 1] == kinds[cell]), np.inf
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
