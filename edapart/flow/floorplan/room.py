"""How much room each block needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Coordinates


class BlockDemand(NamedTuple):
    area: float  # of the cells, and of the macros with their halos
    macro_area: float
    widest: int
    tallest: int
    row_waste: float  # the width that a row may lose because cells are whole
    macros: Coordinates  # their footprints
    rim: float  # the length of edge that its pins take
    shapes: Sequence[tuple[int, int]] = ()  # of each height, the widest standard cell

    def fits_in(self, box: Box, vacancy: Vacancy | None, fullest: float) -> bool:
        """As ``fits``, where only the ``vacancy`` of the box is free."""
        if not self.fits(box.width, box.height, fullest):
            return False
        if vacancy is None or not self.area:
            return True
        row, free = vacancy.site[1], vacancy.area(box) - self.macro_area
        room = min(fullest * free, free - self.row_waste * row * vacancy.num_stretches(box))
        sizes = [*self.shapes, *map(tuple, self.macros.tolist())]
        is_roomy = self.area - self.macro_area <= max(room, 0) and free >= 0
        return is_roomy and all(vacancy.has_room(box, size) for size in sizes)

    def fits(self, width: float, height: float, fullest: float) -> bool:
        """Standard cells may fill the share ``fullest`` of what the macros leave."""
        if width < self.widest or height < self.tallest or 2 * (width + height) < self.rim:
            return False
        room = min(fullest * width, width - self.row_waste) * height - fullest * self.macro_area
        if self.area - self.macro_area > room:
            return False
        return len(self.macros) < 2 or shelves(self.macros, width, height) is not None


def block_demands(
    circuit: Circuit, edge_per_pin: float, halo: Coordinates, least: tuple[int, int]
) -> list[BlockDemand]:
    owners = [owner for net in circuit.crossing_nets.values() for owner in net]
    pins = np.bincount(np.array(owners, np.int64), minlength=circuit.k)
    needs, least_size = [], -(-np.array(least) // circuit.site) * circuit.site
    for block in range(circuit.k):
        cells = circuit.cells_of(block)
        is_macro = circuit.is_macro[cells]
        sizes = circuit.footprints[cells] + 2 * halo * is_macro[:, None]
        areas = sizes.astype(np.float64).prod(axis=1)
        widest, tallest = np.vstack([sizes, circuit.site, least_size]).max(axis=0).tolist()
        widths, heights = sizes[~is_macro, 0].astype(np.float64), sizes[~is_macro, 1]
        needs.append(
            BlockDemand(
                area=float(areas.sum()),
                macro_area=float(areas[is_macro].sum()),
                widest=widest,
                tallest=tallest,
                row_waste=float(widths @ widths / max(widths.sum(), 1)) / 2,
                macros=sizes[is_macro],
                rim=edge_per_pin * int(pins[block]),
                shapes=[
                    (int(widths[heights == h].max()), h) for h in np.unique(heights).tolist() if h
                ],
            )
        )
    return needs


def shelves(sizes: Coordinates, room_x: float, room_y: float) -> Coordinates | None:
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
