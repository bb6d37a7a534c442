"""What either placer returns, and the files made of it."""

import json
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edapart.flow.workspace import publish
from edapart.model.arrays import Reals

_PICTURE_PIXELS, _MARGIN = 640, 8
_CORE, _TERMINAL = (238, 241, 245), (200, 50, 50)
_CELL, _MACRO = (96, 150, 208), (236, 178, 92)


@dataclass(frozen=True, kw_only=True)
class PlacedBlock:
    """A box is (left, bottom, right, top)."""

    placer: str
    unit: str
    wirelength: float  # half-perimeter, summed over the nets
    core: Reals
    cells: Reals  # one box a row
    macros: Reals
    terminals: Reals  # one (x, y) a row


def save_block(block: PlacedBlock, output: Path) -> None:
    """Write the picture beside ``output``, and then the figures into it."""
    width, height = (block.core[2:] - block.core[:2]).tolist()
    boxes = np.concatenate([block.cells, block.macros])
    figures = {
        "placer": block.placer,
        "unit": block.unit,
        "wirelength": round(block.wirelength, 3),
        "cells": len(boxes),
        "macros": len(block.macros),
        "terminals": len(block.terminals),
        "core_width": round(width, 3),
        "core_height": round(height, 3),
        "utilisation": round((boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum() / width / height, 4),
    }
    publish(_png(_draw(block)), output.with_suffix(".png"))
    publish(json.dumps(figures, indent=2).encode() + b"\n", output)


def _draw(block: PlacedBlock) -> np.ndarray:
    points = np.concatenate([block.core.reshape(2, 2), block.terminals])
    origin, extent = points.min(axis=0), np.ptp(points, axis=0)
    zoom = (_PICTURE_PIXELS - 2 * _MARGIN) / extent.max()
    columns, rows = np.ceil(extent * zoom).astype(int) + 2 * _MARGIN
    image = np.full((rows, columns, 3), 255, np.uint8)
    marks = np.tile(block.terminals, 2) + np.array([-2, -2, 2, 2]) / zoom
    layers = ((block.core[None], _CORE), (block.cells, _CELL), (block.macros, _MACRO))
    for boxes, colour in (*layers, (marks, _TERMINAL)):
        pixels = np.rint((boxes - np.tile(origin, 2)) * zoom + _MARGIN).clip(0).astype(int)
        outline = [shade * 2 // 3 for shade in colour]
        for left, bottom, right, top in pixels.tolist():
            image[bottom : top + 1, left : right + 1] = outline
            image[bottom + 1 : top, left + 1 : right] = colour
    return image[::-1]


def _png(image: np.ndarray) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        checksum = struct.pack(">I", zlib.crc32(kind + data))
        return struct.pack(">I", len(data)) + kind + data + checksum

    rows, columns, _ = image.shape
    header = struct.pack(">IIBBBBB", columns, rows, 8, 2, 0, 0, 0)  # 8-bit RGB
    scanlines = np.pad(image.reshape(rows, -1), ((0, 0), (1, 0)))  # each starts with filter 0
    body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(scanlines.tobytes()))
    return b"\x89PNG\r\n\x1a\n" + body + chunk(b"IEND", b"")
