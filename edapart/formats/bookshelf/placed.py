"""The text of a Bookshelf design whose nodes have whole sizes and positions."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from edapart.errors import StrPath
from edapart.formats.text import read_text
from edapart.netlist.bookshelf import Nets
from edapart.runtime.arrays import Coordinates, Flags
from edapart.runtime.string_pool import Pool
from edapart.runtime.texts import (
    Headed,
    Pieces,
    Texts,
    as_bytes,
    beside,
    chained,
    for_each,
    formatted,
    only_where,
    repeated,
    texts,
)

# What a reader would take for a separator, a comment or a keyword.
_UNSAFE = re.compile(r"[^!-~]|[:#%]|^(?i:n(?=um(?:nodes|terminals|nets|pins)|etdegree))")
_ESCAPES = {bytes([b]): b"%%%02X" % b for b in (*b"%:#", *range(1, 33), *range(127, 256))}
_PART = 32_768  # nets that are spelled at a time, which bounds the memory


class Rows(NamedTuple):
    left: int
    bottom: int
    site_width: int
    height: int
    num_sites: int  # in each
    orientations: Sequence[str]  # by row, from the bottom up
    spans: Sequence[Sequence[tuple[int, int]]] = ()  # by row, if any is cut: its stretches' ends

    def stretches(self) -> Iterator[tuple[int, int, int, str]]:
        """The left end, the bottom, the number of sites and the orientation of each."""
        whole = [(self.left, self.left + self.num_sites * self.site_width)]
        for row, orientation in enumerate(self.orientations):
            for left, right in self.spans[row] if self.spans else whole:
                sites = (right - left) // self.site_width
                yield left, self.bottom + row * self.height, sites, orientation


@dataclass(frozen=True, kw_only=True)
class PlacedDesign:
    """Names are escaped already. The nodes beyond ``sizes`` are terminals."""

    scale: int  # lengths in one ``unit``
    unit: str
    names: Sequence[str]
    sizes: Coordinates  # (cells, 2)
    corners: Coordinates  # (nodes, 2)
    orientations: Sequence[str] = ()  # by cell; upright without it
    fixed: Collection[int] = ()  # the cells that no placer may move
    nets: Nets  # whose offsets are in units, not scaled
    rows: Rows


def design_files(design: PlacedDesign, base: str) -> dict[str, bytes]:
    return {name: as_bytes(pieces) for name, pieces in design_pieces(design, base).items()}


def design_pieces(design: PlacedDesign, base: str) -> dict[str, Pieces]:
    """The content of ``<base>.aux`` and of the files that it lists, by name."""
    nets = design.nets
    contents: dict[str, Pieces] = {
        "nodes": _nodes_lines(design),
        "nets": _nets_lines(design),
        "wts": [beside(texts(nets.names), formatted(" {:.15g}\n", nets.weights))],
        "pl": _placement_lines(design),
        "scl": ["".join(f"{line}\n" for line in _row_lines(design.rows))],
    }
    files: dict[str, Pieces] = {
        f"{base}.{kind}": chain([f"UCLA {kind} 1.0\n\n"], lines) for kind, lines in contents.items()
    }
    return files | {f"{base}.aux": [f"RowBasedPlacement : {' '.join(files)}\n"]}


def escaped(names: Sequence[str]) -> Texts:
    """``escape`` of each."""
    own = texts(names)
    suspects = np.flatnonzero(own.marked(_may_be_keyword)).tolist()
    return own.substituted(_ESCAPES).replaced({place: escape(own[place]) for place in suspects})


def _may_be_keyword(pool: Pool) -> Flags:
    """By its first four letters."""
    letters = [pool.array.take(pool.start[:-1] + place, mode="clip") | 0x20 for place in range(4)]
    starts = np.column_stack(letters).view("S4").ravel()
    return np.isin(starts, [b"numn", b"numt", b"nump", b"netd"])


def escape(name: str) -> str:
    def encode(match: re.Match[str]) -> str:
        return f"%{ord(match[0]):02X}" if match[0].isascii() else quote(match[0])

    return _UNSAFE.sub(encode, name)


def length_unit(nodes_file: StrPath) -> tuple[int, str]:
    """Return how many of a written design's lengths make one unit of the input, and that unit."""
    stated = re.search(r"^# Lengths: ([1-9][0-9]*) per (.+)", read_text(nodes_file), re.MULTILINE)
    return (int(stated[1]), stated[2]) if stated else (1, "unit")


def _nodes_lines(design: PlacedDesign) -> Iterator[str | Texts]:
    names, cells = texts(design.names), len(design.sizes)
    yield f"# Lengths: {design.scale} per {design.unit}\n"
    yield f"NumNodes : {len(names)}\nNumTerminals : {len(names) - cells}\n"
    yield beside("  ", names.take(slice(cells)), formatted(" {} {}\n", *design.sizes.T))
    # Points, because placers size their density grid by the smallest node that has a height.
    yield beside("  ", names.take(slice(cells, None)), " 0 0 terminal\n")


def _nets_lines(design: PlacedDesign) -> Iterator[str | Headed]:
    nets, names, net_names = design.nets, texts(design.names), texts(design.nets.names)
    yield f"NumNets : {len(nets.names)}\nNumPins : {len(nets.nodes)}\n"

    @cache
    def pin_text(key: int) -> str:
        way, x, y = nets.kinds[key >> 1]
        factor = (key & 1) * design.scale  # terminals shrink to points
        return f" {way} : {x * factor + 0.0:.10g} {y * factor + 0.0:.10g}\n"

    for first in range(0, len(net_names), _PART):
        start = nets.start[first : first + _PART + 1]
        nodes, kinds = (by_pin[start[0] : start[-1]] for by_pin in (nets.nodes, nets.pin_kinds))
        ends = for_each(pin_text, 2 * kinds.astype(np.int64) + (nodes < len(design.sizes)))
        degrees = formatted("NetDegree : {} ", np.diff(start))
        heads = beside(degrees, net_names.take(slice(first, first + _PART)), "\n")
        yield Headed(heads, start[:-1] - start[0], beside("  ", names.take(nodes), ends))


def _placement_lines(design: PlacedDesign) -> Iterator[Texts]:
    count, cells = len(design.names), len(design.sizes)
    is_fixed = np.arange(count) >= cells
    is_fixed[list(design.fixed)] = True
    turns = chained(design.orientations or repeated("N", cells), repeated("N", count - cells))
    corners = formatted(" {} {} : ", *design.corners.T)
    yield beside(texts(design.names), corners, turns, only_where(" /FIXED", is_fixed), "\n")


def _row_lines(rows: Rows) -> Iterator[str]:
    stretches = list(rows.stretches())
    yield f"NumRows : {len(stretches)}"
    for left, bottom, num_sites, orientation in stretches:
        yield "CoreRow Horizontal"
        yield f"  Coordinate : {bottom}"
        yield f"  Height : {rows.height}"
        yield f"  Sitewidth : {rows.site_width}"
        yield f"  Sitespacing : {rows.site_width}"
        yield f"  Siteorient : {orientation}"
        yield "  Sitesymmetry : Y"
        yield f"  SubrowOrigin : {left} NumSites : {num_sites}"
        yield "End"
