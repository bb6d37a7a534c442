"""Whole-number cell shapes, and rows and pin positions for one block."""

import math
from dataclasses import dataclass

import numpy as np

from edapart.netlist.bookshelf import Design
from edapart.runtime.arrays import Coordinates, Indices, Reals

MAX_ROWS = 20_000
_MAX_SCALE = 10_000
_WIDEST_IN_ROWS = 16  # a cell that has only an area becomes a square beyond this width


@dataclass(frozen=True, kw_only=True)
class Shapes:
    """Node sizes as integers, since some placers read nothing else."""

    scale: int  # these units in one unit of the design
    widths: Coordinates
    heights: Coordinates
    site_width: int
    row_height: int


def integer_shapes(design: Design) -> Shapes:
    nodes, site = design.nodes, design.site
    is_cell = ~nodes.is_terminal
    shaped = is_cell & (nodes.widths > 0) & (nodes.heights > 0)
    area_only = is_cell & ~shaped & (nodes.areas > 0)
    site_size = np.array([site.width, site.height] if site else [])
    scale = _whole_scale(np.concatenate([nodes.widths[shaped], nodes.heights[shaped], site_size]))
    typical_area = float(np.median(nodes.areas[area_only])) if area_only.any() else math.inf
    while typical_area * scale**2 < 100 and scale < _MAX_SCALE:
        scale *= 10  # so that rounding a side changes an area little
    widths, heights = _round_up(nodes.widths * scale), _round_up(nodes.heights * scale)

    if site:
        site_width, row_height = _round_up(site_size * scale).tolist()
    elif shaped.any():
        site_width, row_height = _site_of(widths[shaped], heights[shaped])
    else:
        site_width, row_height = 1, round(math.sqrt(typical_area) * scale) if area_only.any() else 1
    row_height = max(row_height, 1)

    areas = nodes.areas[area_only] * scale**2
    is_wide = areas > _WIDEST_IN_ROWS * float(row_height) ** 2
    heights[area_only] = np.where(is_wide, np.rint(np.sqrt(areas) / row_height), 1) * row_height
    widths[area_only] = np.maximum(np.rint(areas / heights[area_only]), 1)
    sizeless = is_cell & ~shaped & ~area_only
    widths[sizeless], heights[sizeless] = site_width, row_height
    return Shapes(
        scale=scale, widths=widths, heights=heights, site_width=site_width, row_height=row_height
    )


def plan_block(
    shapes: Shapes, cells: Indices, num_terminals: int, utilisation: float
) -> tuple[int, int, Coordinates]:
    """Make a near-square core with terminals around it and the tall cells packed inside.

    Returns its rows, the sites in each, and the lower left corners of cells and then terminals.
    """
    sites = -(-shapes.widths[cells] // shapes.site_width)
    rows = -(-shapes.heights[cells] // shapes.row_height)
    needed = float(sites @ rows.astype(np.float64)) / utilisation  # in sites
    tall = np.flatnonzero(rows > 1)
    tall = tall[np.argsort(-rows[tall], kind="stable")]
    tallest, widest = int(rows.max(initial=1)), int(sites.max(initial=1))

    square_rows = round(math.sqrt(needed * shapes.site_width / shapes.row_height))
    num_rows = max(min(square_rows, int(needed // widest), MAX_ROWS), tallest)
    # Whole cells must fit too: taken widest first, each finds room in the emptiest row.
    flat = -np.sort(-sites[rows == 1]).astype(np.float64)
    before = np.cumsum(flat) - flat + sites[tall] @ rows[tall].astype(np.float64)
    fitting = int((before // num_rows + flat).max(initial=0))
    sites_in_row = max(math.ceil(needed / num_rows), widest, fitting)
    while (corners := _pack(sites[tall], rows[tall], sites_in_row, num_rows)) is None:
        sites_in_row += 1 + sites_in_row // 50

    of_cells = np.zeros((len(cells), 2), np.int64)
    of_cells[tall] = corners * (shapes.site_width, shapes.row_height)
    width, height = sites_in_row * shapes.site_width, num_rows * shapes.row_height
    return num_rows, sites_in_row, np.vstack([of_cells, _around(width, height, num_terminals)])


def _whole_scale(lengths: Reals) -> int:
    scale = 1
    while scale < _MAX_SCALE and (abs(lengths * scale - np.rint(lengths * scale)) > 1e-6).any():
        scale *= 10
    return scale


def _round_up(lengths: Reals) -> Coordinates:
    return np.ceil(lengths.clip(1, 2.0**62) - 1e-6).astype(np.int64)


def _site_of(widths: Coordinates, heights: Coordinates) -> tuple[int, int]:
    """Take the commonest height if these are standard cells, else one that divides them all."""
    values, counts = np.unique(heights, return_counts=True)
    if 2 * counts.max() <= len(heights):
        return 1, max(int(np.gcd.reduce(values)), int(np.median(heights)) // 50)
    row_height = int(values[counts.argmax()])
    return int(np.gcd.reduce(widths[heights == row_height])), row_height


def _pack(
    widths: Coordinates, heights: Coordinates, room_x: int, room_y: int
) -> Coordinates | None:
    """Put rectangles, tallest first, on shelves. Return their corners if they fit."""
    corners = np.zeros((len(widths), 2), np.int64)
    x = shelf_bottom = shelf_top = 0
    for index, (width, height) in enumerate(zip(widths.tolist(), heights.tolist(), strict=True)):
        if x + width > room_x:
            x, shelf_bottom = 0, shelf_top
        shelf_top = max(shelf_top, shelf_bottom + height)
        if shelf_top > room_y:
            return None
        corners[index] = x, shelf_bottom
        x += width
    return corners


def _around(width: int, height: int, count: int) -> Coordinates:
    """Spread points evenly, anticlockwise, on the core's edge."""
    corners = np.cumsum([0, width, height, width, height], dtype=np.float64)
    along = np.floor((np.arange(count) + 0.5) * corners[-1] / max(count, 1))
    x = np.interp(along, corners, [0, width, width, 0, 0])
    y = np.interp(along, corners, [0, 0, height, height, 0])
    return np.rint(np.column_stack([x, y])).astype(np.int64)
