"""The records of a floorplan. All positions are on the one die, in whole grid units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edapart.model.arrays import Weights


class Box(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.top - self.bottom

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.bottom <= y <= self.top


class Die(NamedTuple):
    outline: Box
    core: Box  # the rows
    starts_flipped: bool = False  # the lowest row is upside down, as is every second above it

    def outline_of(self, rectangle: Box) -> Box:
        """A block at the edge of the core also owns the margin beyond it."""
        sides = zip(rectangle, self.core, self.outline, strict=True)
        return Box(*(outer if own == inner else own for own, inner, outer in sides))

    def is_flipped(self, y: int, row_height: int) -> bool:
        return bool((y - self.core.bottom) // row_height % 2) != self.starts_flipped


class Tracks(NamedTuple):
    """The wires that a layer may have. They lie at ``offset`` plus any multiple of ``pitch``."""

    layer: str
    axis: int  # along which they are spaced: 0 for vertical wires, 1 for horizontal ones
    offset: int
    pitch: int

    @property
    def pin_depth(self) -> int:
        """How far a pin reaches into its block."""
        return 2 * self.pitch


class Pin(NamedTuple):
    x: int
    y: int
    layer: str


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What the user asks of a floorplan. Without a ``die``, one is made to fit the cells."""

    tracks: Sequence[Tracks]  # of the pin layers
    utilisation: float = 0.7
    density: float = 1.0  # to which the guide packs the standard cells
    aspect_ratio: float = 1.0  # height over width
    margin: int = 0  # between the core and the die's edge
    die: Die | None = None
    fixed_ports: Mapping[int, Pin] = field(default_factory=dict)
    port_shapes: Mapping[str, Sequence[Box]] = field(default_factory=dict)  # theirs, by layer
    seed: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Floorplan:
    die: Die
    rectangles: Sequence[Box]  # by block; they tile the core
    pins: Mapping[tuple[int, int], Pin]  # by net and block
    ports: Sequence[Pin]
    corners: Weights  # (cells, 2): where the guide put them. Only the macros are legal.
