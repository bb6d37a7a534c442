"""What either placer returns, and the files made of it."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edapart.flow.chip.picture import Picture
from edapart.formats.workspace import publish_together
from edapart.runtime.arrays import Reals

_PICTURE_PIXELS = 640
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
    files: dict[str, bytes]  # the placement, by suffix


def save_block(block: PlacedBlock, output: Path) -> None:
    """Write the placement and its picture beside ``output``, and then the figures into it."""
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
    files = block.files | {".png": _draw(block)}
    beside = {output.with_suffix(suffix): content for suffix, content in files.items()}
    publish_together(beside, json.dumps(figures, indent=2).encode() + b"\n", output)


def save_nothing(output: Path) -> None:
    """For a die that stays empty."""
    stale = [output.with_suffix(suffix) for suffix in (".png", ".pl", ".def")]
    publish_together({}, b'{"wirelength": 0, "cells": 0}\n', output, stale)


def _draw(block: PlacedBlock) -> bytes:
    picture = Picture(np.concatenate([block.core.reshape(2, 2), block.terminals]), _PICTURE_PIXELS)
    for boxes, colour in ((block.core[None], _CORE), (block.cells, _CELL), (block.macros, _MACRO)):
        picture.boxes(boxes, colour)
    picture.marks(block.terminals, _TERMINAL, 2)
    return picture.png()
