"""The .nodes file, and GSRC's .blocks."""

import logging
import math
import re
from typing import NamedTuple

import numpy as np

from edapart.errors import StrPath
from edapart.formats.bookshelf.records import Records
from edapart.netlist.bookshelf import Nodes

_log = logging.getLogger(__name__)

TERMINAL_KINDS = ("terminal", "terminal_ni")


class _Shape(NamedTuple):
    width: float
    height: float
    area: float  # NaN if the file gives no size
    kind: str


def read_nodes(path: StrPath) -> Nodes:
    records = Records(path, "NumNodes", "NumTerminals")
    shapes: dict[str, _Shape] = {}
    repeats = 0
    for name, *fields in records:
        kind = next((word.lower() for word in fields if word.lower() in TERMINAL_KINDS), "cell")
        if not fields or fields[0].lower() in TERMINAL_KINDS:
            shape = _Shape(0, 0, math.nan, kind)
        elif len(fields) < 2:
            raise records.error(f"node {name!r} has a width but no height")
        else:
            width = records.size(fields[0], "width")
            height = records.size(fields[1].rstrip(":"), "height")
            shape = _Shape(width, height, width * height, kind)
        repeats += name in shapes
        _add(shapes, name, shape, records)
    kinds = [shape.kind for shape in shapes.values()]
    records.check_count("NumNodes", len(shapes) + repeats, len(shapes))
    # Writers differ on whether terminal_NI nodes count.
    records.check_count("NumTerminals", len(kinds) - kinds.count("cell"), kinds.count("terminal"))
    if repeats:
        _log.warning("%s: %d nodes are declared twice alike, and count once", path, repeats)
    return _cells_first(shapes, records)


def read_blocks(path: StrPath) -> Nodes:
    soft, hard = "NumSoftRectangularBlocks", "NumHardRectilinearBlocks"
    records = Records(path, soft, hard, "NumTerminals")
    shapes: dict[str, _Shape] = {}
    for name, *fields in records:
        kind = fields[0].lower() if fields else ""
        if kind in TERMINAL_KINDS:
            shape = _Shape(0, 0, 0, "terminal")
        elif kind == "softrectangular" and len(fields) > 1:
            shape = _Shape(0, 0, records.size(fields[1], "area"), kind)
        elif kind == "hardrectilinear" and len(fields) > 1:
            shape = _polygon(fields, records)
        else:
            raise records.error(
                f"block {name!r} is not 'softrectangular AREA ...', "
                "'hardrectilinear COUNT (X, Y) ...' or 'terminal'"
            )
        _add(shapes, name, shape, records)
    kinds = [shape.kind for shape in shapes.values()]
    records.check_count(soft, kinds.count("softrectangular"))
    records.check_count(hard, kinds.count("hardrectilinear"))
    records.check_count("NumTerminals", kinds.count("terminal"))
    return _cells_first(shapes, records)


def _polygon(fields: list[str], records: Records) -> _Shape:
    corners = records.count(fields[1], "the number of corners")
    words = re.sub(r"[(),]", " ", " ".join(fields[2:])).split()
    if corners < 3 or len(words) < 2 * corners:
        raise records.error(f"expected {max(corners, 3)} corners, found {len(words) // 2}")
    values = np.array([records.number(word, "coordinate") for word in words[: 2 * corners]])
    x, y = values[::2] - values[0], values[1::2] - values[1]
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    return _Shape(float(np.ptp(x)), float(np.ptp(y)), float(area), "hardrectilinear")


def _add(shapes: dict[str, _Shape], name: str, shape: _Shape, records: Records) -> None:
    if shapes.setdefault(name, shape) != shape:
        raise records.error(f"node {name!r} is declared again, with another size or kind")


def _cells_first(shapes: dict[str, _Shape], records: Records) -> Nodes:
    if not shapes:
        raise records.error("holds no nodes")
    names = sorted(shapes, key=lambda name: shapes[name].kind in TERMINAL_KINDS)
    widths, heights, areas = np.array([shapes[name][:3] for name in names], np.float64).T
    is_terminal = np.array([shapes[name].kind in TERMINAL_KINDS for name in names])
    return Nodes(
        names=names,
        widths=widths,
        heights=heights,
        areas=np.where(is_terminal, 0.0, areas),
        is_terminal=is_terminal,
    )
