"""The text of a Bookshelf design whose nodes have whole sizes and positions."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote

from edapart.errors import StrPath
from edapart.formats.text import read_text
from edapart.netlist.bookshelf import Nets
from edapart.runtime.arrays import Coordinates

# What a reader would take for a separator, a comment or a keyword.
_UNSAFE = re.compile(r"[^!-~]|[:#%]|^(?i:n(?=um(?:nodes|terminals|nets|pins)|etdegree))")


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
    """The content of ``<base>.aux`` and of the files that it lists, by name."""
    nets = design.nets
    weights = zip(nets.names, nets.weights.tolist(), strict=True)
    contents = {
        "nodes": _nodes_lines(design),
        "nets": _nets_lines(design),
        "wts": (f"{name} {weight:.15g}" for name, weight in weights),
        "pl": _placement_lines(design),
        "scl": _row_lines(design.rows),
    }
    files = {f"{base}.{kind}": [f"UCLA {kind} 1.0", "", *lines] for kind, lines in contents.items()}
    files[f"{base}.aux"] = [f"RowBasedPlacement : {' '.join(files)}"]
    return {name: "\n".join([*lines, ""]).encode("ascii") for name, lines in files.items()}


def escape(name: str) -> str:
    def encode(match: re.Match[str]) -> str:
        return f"%{ord(match[0]):02X}" if match[0].isascii() else quote(match[0])

    return _UNSAFE.sub(encode, name)


def length_unit(nodes_file: StrPath) -> tuple[int, str]:
    """Return how many of a written design's lengths make one unit of the input, and that unit."""
    stated = re.search(r"^# Lengths: ([1-9][0-9]*) per (.+)", read_text(nodes_file), re.MULTILINE)
    return (int(stated[1]), stated[2]) if stated else (1, "unit")


def _nodes_lines(design: PlacedDesign) -> Iterator[str]:
    terminals = design.names[len(design.sizes) :]
    yield f"# Lengths: {design.scale} per {design.unit}"
    yield f"NumNodes : {len(design.names)}"
    yield f"NumTerminals : {len(terminals)}"
    sizes = zip(design.names, design.sizes.tolist(), strict=False)
    yield from (f"  {name} {width} {height}" for name, (width, height) in sizes)
    # Points, because placers size their density grid by the smallest node that has a height.
    yield from (f"  {name} 0 0 terminal" for name in terminals)


def _nets_lines(design: PlacedDesign) -> Iterator[str]:
    nets, names = design.nets, design.names
    factor = (nets.nodes < len(design.sizes)) * design.scale  # terminals shrink to points
    x, y = nets.x_offsets * factor + 0.0, nets.y_offsets * factor + 0.0
    pins = zip(nets.nodes.tolist(), nets.directions, x.tolist(), y.tolist(), strict=True)
    lines = [f"  {names[node]} {way} : {dx:.10g} {dy:.10g}" for node, way, dx, dy in pins]
    yield f"NumNets : {len(nets.names)}"
    yield f"NumPins : {len(lines)}"
    start = nets.start.tolist()
    for name, first, end in zip(nets.names, start, start[1:], strict=False):
        yield f"NetDegree : {end - first} {name}"
        yield from lines[first:end]


def _placement_lines(design: PlacedDesign) -> Iterator[str]:
    cells = len(design.sizes)
    ends = [*(design.orientations or ["N"] * cells), *["N /FIXED"] * (len(design.names) - cells)]
    for cell in design.fixed:
        ends[cell] += " /FIXED"
    for name, (x, y), end in zip(design.names, design.corners.tolist(), ends, strict=True):
        yield f"{name} {x} {y} : {end}"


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
