"""A design as a placer sees it: rectangles joined by nets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edapart.runtime.arrays import Flags, Ids, Indices, Reals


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


class PinKind(NamedTuple):
    direction: str  # "I", "O" or "B"
    x_offset: float = 0.0  # from the node's centre
    y_offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Nets:
    """Net ``e`` has the pins ``start[e]:start[e + 1]``."""

    names: Sequence[str]
    weights: Reals
    start: Indices
    nodes: Indices
    kinds: Sequence[PinKind]
    pin_kinds: Ids

    @cached_property
    def directions(self) -> NDArray[np.str_]:
        return np.array([kind.direction for kind in self.kinds], "U1")[self.pin_kinds]

    @property
    def x_offsets(self) -> Reals:
        return np.array([kind.x_offset for kind in self.kinds], float)[self.pin_kinds]

    @property
    def y_offsets(self) -> Reals:
        return np.array([kind.y_offset for kind in self.kinds], float)[self.pin_kinds]


def plain_nets(
    names: Sequence[str], start: Sequence[int], nodes: Sequence[int], pins: Sequence[PinKind]
) -> Nets:
    """Nets of weight 1."""
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(pins))}
    return Nets(
        names=names,
        weights=np.ones(len(names)),
        start=np.array(start, np.int64),
        nodes=np.array(nodes, np.int64),
        kinds=list(numbers),
        pin_kinds=np.fromiter(map(numbers.__getitem__, pins), np.int32, len(pins)),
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
