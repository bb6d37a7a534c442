"""A design as a placer sees it: rectangles joined by nets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from edapart.runtime.arrays import Flags, Indices, Reals


@dataclass(frozen=True, kw_only=True)
class Nodes:
    """Cells first, then terminals. Width and height are 0 where a file gives only an area."""

    names: Sequence[str]
    widths: Reals
    heights: Reals
    areas: Reals
    is_terminal: Flags

    def index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}


@dataclass(frozen=True, kw_only=True)
class Nets:
    """Net ``e`` has the pins ``start[e]:start[e + 1]``. Offsets are from a node's centre."""

    names: Sequence[str]
    weights: Reals
    start: Indices
    nodes: Indices
    directions: Sequence[str]  # "I", "O" or "B"
    x_offsets: Reals
    y_offsets: Reals


@dataclass(frozen=True)
class Site:
    width: float
    height: float


@dataclass(frozen=True, kw_only=True)
class Design:
    name: str
    nodes: Nodes
    nets: Nets
    site: Site | None = None
    unit: str = "unit"


@dataclass(frozen=True, kw_only=True)
class FpgaDesign(Design):
    cell_types: Sequence[str]
    pin_names: Sequence[str]
    positions: Mapping[str, str]  # by cell, the rest of its .pl line
    device: Mapping[str, str]  # the text of the .scl and .lib files, by extension
