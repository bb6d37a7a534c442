"""The records of a floorplan. All positions are on the one die, in whole grid units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Coordinates, Flags, Indices, Reals


class Die(NamedTuple):
    outline: Box
    core: Box  # the rows
    starts_flipped: bool = False  # the lowest row is upside down, as is every second above it
    odd_rows: tuple[int, ...] = ()  # those that break that rule, numbered from the bottom

    def outline_of(self, rectangle: Box) -> Box:
        """A block at the edge of the core also owns the margin beyond it."""
        sides = zip(rectangle, self.core, self.outline, strict=True)
        return Box(*(outer if own == inner else own for own, inner, outer in sides))

    def flipped_rows(self, ys: Coordinates, row_height: int) -> Flags:
        rows = (ys - self.core.bottom) // row_height
        return (rows % 2 == 1) ^ self.starts_flipped ^ np.isin(rows, self.odd_rows)


class Channels(NamedTuple):
    """What parts blocks that become macros. Each pair is along x and y, in whole sites and rows.

    A block's rectangle then holds its share of the channels, its outline, and in that its rows.
    """

    inner: tuple[int, int] = (0, 0)  # half of the channel between two blocks
    outer: tuple[int, int] = (0, 0)  # the channel along the edge of the core
    margin: tuple[int, int] = (0, 0)  # between a block's outline and its rows

    def outline_of(self, rectangle: Box, core: Box) -> Box:
        left, bottom, right, top = (
            (self.outer if rectangle[side] == core[side] else self.inner)[side % 2]
            for side in range(4)
        )
        return Box(
            rectangle.left + left,
            rectangle.bottom + bottom,
            rectangle.right - right,
            rectangle.top - top,
        )

    def room_of(self, rectangle: Box, core: Box) -> Box:
        """Where the block's cells may lie."""
        return self.room_in(self.outline_of(rectangle, core))

    def room_in(self, outline: Box) -> Box:
        return outline.grown(-self.margin[0], -self.margin[1])

    @property
    def border(self) -> tuple[int, int]:
        """What a rectangle at a corner of the core loses of its width and of its height."""
        x, y = (a + b + 2 * margin for a, b, margin in zip(*self, strict=True))
        return x, y


NO_CHANNELS = Channels()  # the blocks abut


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


Pins = dict[tuple[int, int], Pin]  # by net and owner


def across(pin: Pin, source: Box, target: Box) -> Pin:
    """From a side of one box, straight to the same side of another."""
    if pin.x in (source.left, source.right):
        return pin._replace(x=target.left if pin.x == source.left else target.right)
    return pin._replace(y=target.bottom if pin.y == source.bottom else target.top)


def points_of(pins: Iterable[Pin]) -> Reals:
    return np.array([pin[:2] for pin in pins], np.float64).reshape(-1, 2)


Place = tuple[int, int, str]  # a cell's lower left corner, and its orientation


class Fence(NamedTuple):
    name: str
    vacancy: Vacancy  # the sites that it has for its cells
    cells: Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class UserFloor:
    """What the user's DEF has put on the core. Fixed and fenced cells lie in no block's rows."""

    rows: Vacancy  # all sites that the design's cells may cover
    vacancy: Vacancy  # those that fixed cells and fences leave to the blocks
    fixed: Mapping[int, Place]  # by cell
    fences: Sequence[Fence]
    macros: Sequence[Box]  # the fixed ones, of the design or not
    no_pins: Mapping[str, Sequence[Box]]  # by layer: routing blockages, and where tracks end

    @property
    def held_cells(self) -> Indices:
        """Those that no block's placer moves."""
        fenced = (fence.cells for fence in self.fences)
        return np.concatenate([np.array(list(self.fixed), np.int64), *fenced])


@dataclass(frozen=True, kw_only=True)
class FloorplanSpec:
    """What the user asks of a floorplan. Without a ``die``, one is made to fit the cells."""

    tracks: Sequence[Tracks]  # of the pin layers
    utilisation: float = 0.7
    density: float | None = None  # to which the guide packs the standard cells
    macro_halo: int = 0  # around each macro, free of cells
    least_strip: int = 0  # rows beside a macro that are narrower or lower are given up
    least_room: tuple[int, int] = (0, 0)  # the width and height of a block's rows
    channels: Channels | None = None
    outlines: Sequence[Box] = ()  # by block, if they do not follow from the rectangles
    wire_lengths: Sequence[float] = ()  # by block; if known, the free area follows them
    aspect_ratio: float = 1.0  # height over width
    margin: int = 0  # between the core and the die's edge
    die: Die | None = None
    fixed_ports: Mapping[int, Pin] = field(default_factory=dict)
    port_shapes: Mapping[str, Sequence[Box]] = field(default_factory=dict)  # theirs, by layer
    seed: int = 0
    floor: UserFloor | None = None  # without it, all of the core is free


@dataclass(frozen=True, kw_only=True, eq=False)
class Floorplan:
    die: Die
    rectangles: Sequence[Box]  # by block; they tile the core
    pins: Pins  # by net and block
    ports: Sequence[Pin]
    corners: Coordinates  # (cells, 2): where the guide put them. Only the macros are legal.
    orientations: Sequence[str]  # by cell
    keepouts: Sequence[Sequence[Box]]  # by block: its macros with their halos, which have no rows
    density: float
    channels: Channels = NO_CHANNELS
    floor: UserFloor | None = None
    outlines: Sequence[Box] = ()  # as in the spec
    # By the first block of a kind with copies, and by port: the pin on that block's outline.
    kind_pins: Mapping[int, Mapping[str, Pin]] = field(default_factory=dict)

    @property
    def held_cells(self) -> Indices:
        return self.floor.held_cells if self.floor else np.empty(0, np.int64)

    @property
    def all_keepouts(self) -> list[Box]:
        return [box for of_block in self.keepouts for box in of_block]

    def obstacles(self, block: int) -> list[Box]:
        """The parts of its rectangle that the user's DEF takes from it."""
        return self.floor.vacancy.part(self.rectangles[block]).blocked_boxes() if self.floor else []

    def outline(self, block: int) -> Box:
        if self.outlines:
            return self.outlines[block]
        if self.channels == NO_CHANNELS:
            return self.die.outline_of(self.rectangles[block])
        return self.channels.outline_of(self.rectangles[block], self.die.core)

    def room(self, block: int) -> Box:
        if self.outlines:
            return self.channels.room_in(self.outlines[block])
        return self.channels.room_of(self.rectangles[block], self.die.core)
