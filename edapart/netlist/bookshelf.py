"""A design as a placer sees it: rectangles joined by nets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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
    directions: NDArray[np.str_]  # "I", "O" or "B"
    x_offsets: Reals
    y_offsets: Reals


def plain_nets(
    names: Sequence[str], start: Sequence[int], nodes: Sequence[int], directions: Sequence[str]
) -> Nets:
    """Nets of weight 1, whose pins are at the centres of their nodes."""
    return Nets(
        names=names,
        weights=np.ones(len(names)),
        start=np.array(start, np.int64),
        nodes=np.array(nodes, np.int64),
        directions=np.array(directions, "U1"),
        x_offsets=np.zeros(len(nodes)),
        y_offsets=np.zeros(len(nodes)),
    )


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
