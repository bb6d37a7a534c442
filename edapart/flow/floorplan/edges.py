"""The stretches of edge that two blocks share, or a block and the outside, and their pin slots."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import isotonic_regression

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.layout import Channels, Die, Pin, Tracks
from edapart.runtime.arrays import Indices

OUTSIDE = -1


@dataclass(eq=False)
class Edge:
    """A slot is one track of one layer. It serves one net, so facing pins are never a short."""

    sides: tuple[int, int]
    axis: int  # along which it runs
    level: int  # its other coordinate
    low: int
    high: int
    slots: list[tuple[int, str, bool]]  # the free ones in order: position, layer, is an even track
    booked: int = 0
    layers: Collection[str] = ()  # if there are any, a pin can face only one that is on them

    @property
    def is_full(self) -> bool:
        return self.booked >= len(self.slots)

    def point(self, position: float) -> tuple[float, float]:
        return (self.level, position) if self.axis else (position, self.level)

    def holds(self, pin: Pin) -> bool:
        position, level = (pin.y, pin.x) if self.axis else (pin.x, pin.y)
        is_along = level == self.level and self.low <= position <= self.high
        return is_along and (not self.layers or pin.layer in self.layers)

    def pin(self, position: int, layer: str) -> Pin:
        return Pin(self.level, position, layer) if self.axis else Pin(position, self.level, layer)

    def allot(self, targets: Sequence[float]) -> list[Pin]:
        """Give each target a slot, in their order and with the least squared displacement.

        Every second track stays empty, for the router's sake, unless the edge is crowded.
        """
        even = [slot for slot in self.slots if slot[2]]
        slots = even if 2 * len(targets) <= len(even) else self.slots
        order, ranks = np.argsort(targets, kind="stable"), np.arange(len(targets))
        wanted = np.interp(np.array(targets)[order], [s[0] for s in slots], np.arange(len(slots)))
        shifts = np.rint(isotonic_regression(wanted - ranks).x).clip(0, len(slots) - len(targets))
        chosen: Indices = np.empty(len(targets), np.int64)
        chosen[order] = shifts + ranks
        return [self.pin(*slots[slot][:2]) for slot in chosen.tolist()]


def find_edges(
    die: Die,
    rectangles: Sequence[Box],
    tracks: Sequence[Tracks],
    taken: Collection[Pin],
    obstacles: Mapping[str, Sequence[Box]],
    channels: Channels | None = None,
) -> list[Edge]:
    """Slots that are ``taken``, or within a track of an obstacle on their layer, are not free.

    With ``channels``, an edge is the middle of one, as far as its blocks' rows lie beside it.
    """
    outlines = [die.outline_of(box) for box in rectangles]
    edges = []

    def add(sides: tuple[int, int], axis: int, level: int, low: int, high: int) -> None:
        for block in sides:
            if channels and block != OUTSIDE:
                room = channels.room_of(rectangles[block], die.core)
                low, high = max(low, room[axis]), min(high, room[axis + 2])
        layers = [layer.layer for layer in tracks if channels and layer.axis == axis]
        edge = Edge(sides, axis, level, low, max(low, high), [], layers=layers)
        for layer in (layer for layer in tracks if layer.axis == axis):
            edge.slots += _free_slots(edge, layer, taken, obstacles.get(layer.layer, ()))
        edge.slots.sort()
        edges.append(edge)

    for block, box in enumerate(outlines):
        for side in (side for side in range(4) if box[side] == die.outline[side]):
            axis = 1 - side % 2
            add((block, OUTSIDE), axis, box[side], box[axis], box[axis + 2])
    for (first, a), (second, b) in combinations(enumerate(outlines), 2):
        for axis, across in ((0, 1), (1, 0)):
            low, high = max(a[axis], b[axis]), min(a[axis + 2], b[axis + 2])
            level = max(a[across], b[across])
            if low < high and level == min(a[across + 2], b[across + 2]):
                add((first, second), axis, level, low, high)
    return edges


def _free_slots(
    edge: Edge, layer: Tracks, taken: Collection[Pin], obstacles: Sequence[Box]
) -> Iterable[tuple[int, str, bool]]:
    axis, across, pitch = edge.axis, 1 - edge.axis, layer.pitch
    # A pitch from each end, so that the pins of two edges in one line stay apart.
    numbers = np.arange(
        -(-(edge.low + pitch - layer.offset) // pitch), (edge.high - layer.offset) // pitch
    )
    positions = layer.offset + numbers * pitch
    is_free = np.ones(len(numbers), np.bool_)
    reach = layer.pin_depth + pitch
    for box in obstacles:
        if box[across] - reach < edge.level < box[across + 2] + reach:
            is_free &= (positions <= box[axis] - pitch) | (positions >= box[axis + 2] + pitch)
    for number, position in zip(
        numbers[is_free].tolist(), positions[is_free].tolist(), strict=True
    ):
        if edge.pin(position, layer.layer) not in taken:
            yield position, layer.layer, number % 2 == 0
