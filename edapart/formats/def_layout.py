"""The things that a DEF file holds. Lengths are database units."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from edapart.errors import StrPath
from edapart.formats.positions import Positions

Point = tuple[int, int]
Rectangle = tuple[int, int, int, int]  # left, bottom, right, top


class Row(NamedTuple):
    site: str
    x: int
    y: int
    orientation: str
    num_sites: int
    step: int = 0  # from site to site; 0 is the site's width
    name: str = ""
    num_rows: int = 1  # more than one in a column of sites
    rise: int = 0  # from row to row; 0 is the site's height
    line: int = 0


class TrackSet(NamedTuple):
    layer: str  # empty if the file names none
    axis: str  # X for vertical wires
    start: int
    num_tracks: int
    step: int
    mask: str = ""  # the words that give it


class Component(NamedTuple):
    name: str
    type: str
    place: tuple[int, int, str] | None  # x, y and orientation
    status: str = "PLACED"  # or FIXED, or COVER
    halo: Rectangle = (0, 0, 0, 0)  # its width on each side
    is_halo_soft: bool = False
    source: str = ""  # DIST for a cell that no netlist has
    line: int = 0


class PlacedPin(NamedTuple):
    x: int
    y: int
    layer: str  # empty if it has no shape
    shape: Rectangle  # from its point, once turned


class Region(NamedTuple):
    name: str
    boxes: Sequence[Rectangle]
    kind: str = "FENCE"  # or GUIDE; empty if other cells may lie among its own
    line: int = 0


class Group(NamedTuple):
    name: str
    members: Sequence[str]  # a star stands for any text
    region: str = ""
    line: int = 0


class Blockage(NamedTuple):
    layer: str  # empty if it keeps cells out
    shapes: Sequence[Sequence[Point]]  # two corners, or a polygon
    options: dict[str, str | int]  # by keyword; a number is a length

    @property
    def boxes(self) -> list[Rectangle]:
        return [box_around(shape) for shape in self.shapes]


@dataclass(kw_only=True)
class Layout:
    """``units`` make a micron. The names of ``components`` and ``pins`` have no backslashes.

    All other names are as OpenROAD stores them: a ``[`` or ``/`` that means nothing has its own.
    """

    path: StrPath | None = None
    units: int = 100
    die: list[Point] = field(default_factory=list)  # two corners, or a polygon
    rows: list[Row] = field(default_factory=list)
    track_sets: list[TrackSet] = field(default_factory=list)
    components: Positions = field(
        default_factory=lambda: Positions([], np.empty((0, 2)), [], np.empty(0, np.bool_))
    )
    fixed: list[Component] = field(default_factory=list)  # those that are FIXED or COVER
    pins: dict[str, PlacedPin] = field(default_factory=dict)
    regions: list[Region] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    blockages: list[Blockage] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what else of a floorplan the file has

    @property
    def tracks(self) -> dict[tuple[str, str], tuple[int, int]]:
        """By layer and axis, the start and the step of its first set."""
        first: dict[tuple[str, str], tuple[int, int]] = {}
        for own in self.track_sets:
            first.setdefault((own.layer, own.axis), (own.start, own.step))
        return first

    def in_units(self, units: int) -> "Layout":
        """The same in ``units``, which are a multiple of its own."""
        n = units // self.units

        def points(corners: Sequence[Point]) -> list[Point]:
            return [(x * n, y * n) for x, y in corners]

        def box(sides: Rectangle) -> Rectangle:
            return sides[0] * n, sides[1] * n, sides[2] * n, sides[3] * n

        def component(part: Component) -> Component:
            place = part.place and (part.place[0] * n, part.place[1] * n, part.place[2])
            return part._replace(place=place, halo=box(part.halo))

        def blockage(own: Blockage) -> Blockage:
            options = {key: v * n if isinstance(v, int) else v for key, v in own.options.items()}
            return Blockage(own.layer, [points(shape) for shape in own.shapes], options)

        return replace(
            self,
            units=units,
            die=points(self.die),
            rows=[
                row._replace(x=row.x * n, y=row.y * n, step=row.step * n, rise=row.rise * n)
                for row in self.rows
            ],
            track_sets=[t._replace(start=t.start * n, step=t.step * n) for t in self.track_sets],
            components=replace(self.components, corners=self.components.corners * n),
            fixed=[component(part) for part in self.fixed],
            pins={
                name: PlacedPin(pin.x * n, pin.y * n, pin.layer, box(pin.shape))
                for name, pin in self.pins.items()
            },
            regions=[own._replace(boxes=[box(b) for b in own.boxes]) for own in self.regions],
            blockages=[blockage(own) for own in self.blockages],
        )


def box_around(points: Sequence[Point]) -> Rectangle:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def is_rectangle(corners: Sequence[Point]) -> bool:
    """Two corners, or a polygon that fills the box around it. It may have points on its edges."""
    left, bottom, right, top = box_around(corners)
    sides = zip(corners, [*corners[1:], corners[0]], strict=True)
    twice_area = abs(sum(a[0] * b[1] - b[0] * a[1] for a, b in sides))
    return len(corners) == 2 or twice_area == 2 * (right - left) * (top - bottom)
