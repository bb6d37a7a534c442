"""A legal place for a block's macros, and the area around them that has no rows."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
from scipy.ndimage import label

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import ANY_ROW, Circuit, half_perimeter
from edapart.flow.floorplan.room import shelves
from edapart.flow.floorplan.rows import nearest_vacant_corners
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Coordinates, Flags, Indices, Reals


def legal_corners(
    sizes: Coordinates, targets: Reals, room: Box, site: tuple[int, int], least_strip: int = 0
) -> Coordinates:
    """Corners for boxes that fit ``room``: on its sites, apart, and near their targets.

    One that would leave less than ``least_strip`` to a wall goes against that wall.
    """
    origin, extent = np.array(room[:2]), np.array([room.width, room.height])
    wanted = np.rint((targets - origin) / site).astype(np.int64) * site
    before, behind = wanted, extent - sizes - wanted
    at_wall = np.where(before <= behind, 0, extent - sizes)
    wanted = np.where(np.minimum(before, behind) < least_strip, at_wall, wanted)
    # Macros that stop short of the walls may leave no gap for the last: then try against them.
    for may_float in (True, False):
        if (corners := _nearest_free(sizes, wanted, extent, may_float)) is not None:
            return origin + corners
    corners = shelves(sizes, room.width, room.height)
    assert corners is not None
    return origin + corners


def _nearest_free(
    sizes: Coordinates, targets: Coordinates, extent: Coordinates, may_float: bool
) -> Coordinates | None:
    """Largest first, each goes to its target, or else against a wall or an earlier macro."""
    corners = np.zeros_like(sizes)
    order = np.argsort(-sizes.prod(axis=1), kind="stable")
    for count, macro in enumerate(order.tolist()):
        size, target = sizes[macro], targets[macro]
        lows = corners[order[:count]]
        highs = lows + sizes[order[:count]]
        stops = np.vstack([0 * size, extent - size, lows - size, highs, *[target] * may_float])
        xs, ys = (np.unique(column) for column in stops.clip(0, extent - size).T)
        meets_x = (xs[:, None] < highs[:, 0]) & (xs[:, None] + size[0] > lows[:, 0])
        meets_y = (ys[:, None] < highs[:, 1]) & (ys[:, None] + size[1] > lows[:, 1])
        distances = np.hypot(xs[:, None] - target[0], ys - target[1])
        distances[meets_x.astype(np.float32) @ meets_y.T > 0] = np.inf
        column, row = np.unravel_index(distances.argmin(), distances.shape)
        if np.isinf(distances[column, row]):
            return None
        corners[macro] = xs[column], ys[row]
    return corners


def unblocking_corners(
    sizes: Coordinates, targets: Reals, room: Box, site: tuple[int, int], least_strip: int
) -> Coordinates:
    """As ``legal_corners``. If that would wall cells in, the boxes gather in a corner instead."""
    tries = [legal_corners(sizes, targets, room, site, least_strip)]
    origin, extent = np.array(room[:2]), np.array([room.width, room.height])
    for width in (room.width - least_strip, room.width):
        if (packed := shelves(sizes, width, room.height)) is not None:
            flips = product((False, True), repeat=2)
            gathered = [origin + np.where(flip, extent - sizes - packed, packed) for flip in flips]
            tries += sorted(gathered, key=lambda corners: abs(corners - targets).sum())

    def blocking(low: Coordinates) -> tuple[float, bool]:
        return _blocking(without_strips(np.hstack([low, low + sizes]), room, least_strip), room)

    return min(tries, key=blocking)


def vacant_corners(sizes: Coordinates, targets: Reals, vacancy: Vacancy) -> Coordinates | None:
    """Corners among the user's obstacles: near the targets, or else gathered in a corner."""
    order, room = np.argsort(-sizes.prod(axis=1), kind="stable"), vacancy.core
    kinds, is_flipped = np.full(len(sizes), ANY_ROW, np.int32), np.zeros_like(vacancy.is_free[:, 0])
    gathered = (np.tile(corner, (len(sizes), 1)) for corner in product(room[::2], room[1::2]))
    for wanted in (targets[order], *gathered):
        found = nearest_vacant_corners(vacancy, sizes[order], wanted, kinds, is_flipped)
        if found is not None:
            return found[np.argsort(order)]
    return None


def _blocking(boxes: Coordinates, room: Box) -> tuple[float, bool]:
    """How many pieces the boxes leave of the room, and whether they take a whole row.

    To leave none is the worst.
    """
    xs, ys = (np.unique([*boxes[:, a::2].ravel(), *room[a::2]]) for a in (0, 1))
    is_free = np.ones((len(xs) - 1, len(ys) - 1), np.bool_)
    for left, bottom, right, top in boxes.tolist():
        is_free[
            slice(*np.searchsorted(xs, [left, right])), slice(*np.searchsorted(ys, [bottom, top]))
        ] = False
    return label(is_free)[1] or np.inf, not is_free.any(axis=0).all()


def without_strips(boxes: Coordinates, room: Box, least_strip: int) -> Coordinates:
    """Stretch the boxes over the narrow strips that part them from a wall or from each other.

    A cell in such a strip is far from its neighbours, and its rail is out of the straps' reach.
    """
    walls = np.array(room)
    boxes = np.hstack([boxes[:, :2].clip(walls[:2]), boxes[:, 2:].clip(None, walls[2:])])
    boxes = np.where(abs(boxes - walls) < least_strip, walls, boxes)
    for low, high in permutations(boxes, 2):
        for axis, across in ((0, 1), (1, 0)):
            faces = low[across] < high[across + 2] and high[across] < low[across + 2]
            if faces and 0 < high[axis] - low[axis + 2] < least_strip:
                if low[across + 2] - low[across] <= high[across + 2] - high[across]:
                    low[axis + 2] = high[axis]
                else:
                    high[axis] = low[axis + 2]
    return boxes


def better_mirrored(circuit: Circuit, centres: Reals, macros: Indices) -> Flags:
    """Which of the macros have shorter nets when left and right change places."""
    points = centres[circuit.nodes] + circuit.offsets
    found = np.zeros(len(macros), np.bool_)
    for number, macro in enumerate(macros.tolist()):
        if circuit.may_mirror is None or not circuit.may_mirror[macro]:
            continue
        is_own = circuit.nodes == macro
        pins = np.flatnonzero(np.isin(circuit.pin_nets, circuit.pin_nets[is_own]))
        if len(pins):
            turned = points[pins] - np.outer(2 * circuit.offsets[pins, 0] * is_own[pins], (1, 0))
            nets = circuit.pin_nets[pins]
            found[number] = half_perimeter(nets, turned) < half_perimeter(nets, points[pins])
    return found


def mirrored(circuit: Circuit, is_mirrored: Flags) -> Circuit:
    signs = np.ones((circuit.num_cells + circuit.num_ports, 2))
    signs[np.flatnonzero(is_mirrored), 0] = -1
    return replace(circuit, offsets=circuit.offsets * signs[circuit.nodes])


def padded(circuit: Circuit, macros: Indices, sizes: Coordinates, shifts: Reals) -> Circuit:
    """The macros as larger boxes, whose centres are ``shifts`` from their own."""
    all_sizes, moves = circuit.sizes.copy(), np.zeros((circuit.num_cells + circuit.num_ports, 2))
    all_sizes[macros], moves[macros] = sizes, shifts
    return replace(circuit, sizes=all_sizes, offsets=circuit.offsets - moves[circuit.nodes])
