"""How much room each block needs, and a legal place for its macros."""

from typing import NamedTuple

import numpy as np

from edapart.floorplan.circuit import Circuit
from edapart.floorplan.layout import Box
from edapart.model.arrays import Reals, Weights


class Need(NamedTuple):
    area: float  # of the cells
    macro_area: float
    widest: int
    tallest: int
    row_waste: float  # the width that a row may lose because cells are whole
    macros: Weights  # their footprints
    rim: float  # the length of edge that its pins take

    def fits(self, width: float, height: float, fullest: float) -> bool:
        """Standard cells may fill the share ``fullest`` of what the macros leave."""
        if width < self.widest or height < self.tallest or 2 * (width + height) < self.rim:
            return False
        room = min(fullest * width, width - self.row_waste) * height - fullest * self.macro_area
        if self.area - self.macro_area > room:
            return False
        return len(self.macros) < 2 or shelves(self.macros, width, height) is not None


def block_needs(circuit: Circuit, edge_per_pin: float) -> list[Need]:
    owners = [owner for net in circuit.crossing_nets.values() for owner in net]
    pins = np.bincount(np.array(owners, np.int64), minlength=circuit.k)
    needs = []
    for block in range(circuit.k):
        cells = circuit.cells_of(block)
        sizes, is_macro = circuit.footprints[cells], circuit.is_macro[cells]
        widest, tallest = np.vstack([sizes, circuit.site]).max(axis=0).tolist()
        widths = sizes[~is_macro, 0].astype(np.float64)
        needs.append(
            Need(
                area=float(circuit.areas[cells].sum()),
                macro_area=float(circuit.areas[cells[is_macro]].sum()),
                widest=widest,
                tallest=tallest,
                row_waste=float(widths @ widths / max(widths.sum(), 1)) / 2,
                macros=sizes[is_macro],
                rim=edge_per_pin * int(pins[block]),
            )
        )
    return needs


def shelves(sizes: Weights, room_x: float, room_y: float) -> Weights | None:
    """Put rectangles, tallest first, on shelves. Return their corners if they fit."""
    corners = np.zeros_like(sizes)
    x = bottom = top = 0
    for index in np.argsort(-sizes[:, 1], kind="stable").tolist():
        width, height = sizes[index].tolist()
        if x + width > room_x:
            x, bottom = 0, top
        top = max(top, bottom + height)
        if top > room_y or width > room_x:
            return None
        corners[index] = x, bottom
        x += width
    return corners


def legal_corners(sizes: Weights, wishes: Reals, room: Box, site: tuple[int, int]) -> Weights:
    """Corners for macros that fit ``room``: on its sites, apart, and near their wishes.

    Where there is room, each has a halo about a row wide, so that wires reach its pins and the
    block's.
    """
    halo = np.array([round(site[1] / site[0]) * site[0], site[1]])
    if shelves(sizes + 2 * halo, room.width, room.height) is None:
        halo *= 0
    sizes, wishes = sizes + 2 * halo, wishes - halo
    origin, extent = np.array(room[:2]), np.array([room.width, room.height])
    wanted = np.rint((wishes - origin) / site).astype(np.int64) * site
    # Macros that stop short of the walls may leave no gap for the last: then try against them.
    for may_float in (True, False):
        if (corners := _nearest_free(sizes, wanted, extent, may_float)) is not None:
            return origin + halo + corners
    corners = shelves(sizes, room.width, room.height)
    assert corners is not None
    return origin + halo + corners


def _nearest_free(
    sizes: Weights, wishes: Weights, extent: Weights, may_float: bool
) -> Weights | None:
    """Largest first, each goes to its wish, or else against a wall or an earlier macro."""
    corners = np.zeros_like(sizes)
    order = np.argsort(-sizes.prod(axis=1), kind="stable")
    for count, macro in enumerate(order.tolist()):
        size, wish = sizes[macro], wishes[macro]
        lows = corners[order[:count]]
        highs = lows + sizes[order[:count]]
        stops = np.vstack([0 * size, extent - size, lows - size, highs, *[wish] * may_float])
        xs, ys = (np.unique(column) for column in stops.clip(0, extent - size).T)
        meets_x = (xs[:, None] < highs[:, 0]) & (xs[:, None] + size[0] > lows[:, 0])
        meets_y = (ys[:, None] < highs[:, 1]) & (ys[:, None] + size[1] > lows[:, 1])
        distances = np.hypot(xs[:, None] - wish[0], ys - wish[1])
        distances[meets_x.astype(np.float32) @ meets_y.T > 0] = np.inf
        column, row = np.unravel_index(distances.argmin(), distances.shape)
        if np.isinf(distances[column, row]):
            return None
        corners[macro] = xs[column], ys[row]
    return corners
