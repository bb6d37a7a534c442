"""Pictures of placements, as PNG files."""

import colorsys
import struct
import zlib

import numpy as np

from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import Floorplan, points_of
from edapart.report.markup import COLOURS
from edapart.runtime.arrays import Coordinates, Reals

Colour = tuple[int, ...]

_MARGIN = 8
# Each digit as five lines of three dots.
_DIGITS = (0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717)
_DOT = 4
INK, _PORT, _OBSTACLE = (30, 30, 30), (200, 30, 30), (170, 170, 170)
_CHIP_PIXELS = 1000


class Picture:
    """Boxes are (left, bottom, right, top) and points (x, y), in the placement's own lengths."""

    def __init__(self, points: Reals, pixels: int) -> None:
        """Make room for all ``points``."""
        self._origin, extent = points.min(axis=0), np.ptp(points, axis=0)
        self._zoom = (pixels - 2 * _MARGIN) / extent.max()
        columns, rows = np.ceil(extent * self._zoom).astype(int) + 2 * _MARGIN
        self._image = np.full((rows, columns, 3), 255, np.uint8)

    def boxes(self, boxes: Reals, colour: Colour | None, outline: Colour | None = None) -> None:
        edge = outline or tuple(shade * 2 // 3 for shade in colour or INK)
        for left, bottom, right, top in self._pixels(boxes):
            inside = self._image[bottom + 1 : top, left + 1 : right]
            fill = inside.copy() if colour is None else colour
            self._image[bottom : top + 1, left : right + 1] = edge
            inside[:] = fill

    def marks(self, points: Reals, colour: Colour, radius: int) -> None:
        self.boxes(np.tile(points, 2) + np.array([-1, -1, 1, 1]) * radius / self._zoom, colour)

    def label(self, box: Reals, number: int) -> None:
        """Write a number in the middle of a box, if it has room."""
        bits = np.arange(15).reshape(5, 3)[:, ::-1]
        glyphs = [np.pad(_DIGITS[int(d)] >> bits & 1, ((1, 1), (1, 0))) for d in str(number)]
        dots = np.kron(np.pad(np.hstack(glyphs), ((0, 0), (0, 1))), np.ones((_DOT, _DOT), int))
        (left, bottom, right, top), (rows, columns) = self._pixels(box[None])[0], dots.shape
        if right - left > 2 * columns and top - bottom > 2 * rows:
            x, y = (left + right - columns) // 2, (bottom + top - rows) // 2
            self._image[y : y + rows, x : x + columns] = np.where(dots[..., None], INK, 255)

    def png(self) -> bytes:
        def chunk(kind: bytes, data: bytes) -> bytes:
            checksum = struct.pack(">I", zlib.crc32(kind + data))
            return struct.pack(">I", len(data)) + kind + data + checksum

        rows, columns, _ = self._image.shape
        header = struct.pack(">IIBBBBB", columns, rows, 8, 2, 0, 0, 0)  # 8-bit RGB
        lines = np.pad(self._image[::-1].reshape(rows, -1), ((0, 0), (1, 0)))  # with filter 0
        body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(lines.tobytes()))
        return b"\x89PNG\r\n\x1a\n" + body + chunk(b"IEND", b"")

    def _pixels(self, boxes: Reals) -> list[list[int]]:
        scaled = (boxes - np.tile(self._origin, 2)) * self._zoom + _MARGIN
        return np.rint(scaled).clip(0).astype(int).tolist()


def block_colour(block: int) -> Colour:
    """The partition report's colours, and beyond them hues a golden angle apart."""
    if block < len(COLOURS):
        return tuple(bytes.fromhex(COLOURS[block][1:]))
    return tuple(round(255 * c) for c in colorsys.hsv_to_rgb((block * 0.382 + 0.69) % 1, 0.55, 0.8))


def paler(colour: Colour, whiteness: float) -> Colour:
    return tuple(round(shade + (255 - shade) * whiteness) for shade in colour)


def chip_picture(circuit: Circuit, plan: Floorplan, boxes: Coordinates) -> bytes:
    """The cells' ``boxes`` in the colours of their blocks."""
    outlines = np.array([plan.outline(block) for block in range(circuit.k)], np.float64)
    die = np.array(plan.die.outline, np.float64)
    picture = Picture(np.vstack([die.reshape(-1, 2), points_of(plan.ports)]), _CHIP_PIXELS)
    for block, outline in enumerate(outlines):
        picture.boxes(outline[None], paler(block_colour(block), 0.88))
        obstacles = np.array(plan.obstacles(block), np.float64).reshape(-1, 4)
        picture.boxes(obstacles, _OBSTACLE)
    for block in range(circuit.k):
        colour, cells = block_colour(block), circuit.cells_of(block)
        is_macro, own = circuit.is_macro[cells], boxes[cells].astype(np.float64)
        picture.boxes(own[~is_macro], paler(colour, 0.35), colour)
        picture.boxes(own[is_macro], paler(colour, 0.6), INK)
    picture.boxes(np.vstack([outlines, die]), None, INK)
    picture.marks(points_of(plan.pins.values()), INK, 1)
    picture.marks(points_of(plan.ports), _PORT, 2)
    for block, outline in enumerate(outlines):
        picture.label(outline, block)
    return picture.png()
