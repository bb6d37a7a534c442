"""The sites of some rows that are free for cells, and what fits on them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.runtime.arrays import Coordinates, Flags, Ids, Reals


@dataclass(frozen=True, eq=False)
class Vacancy:
    """``core`` is whole rows and sites. Questions about a box take the same time at any size."""

    core: Box
    site: tuple[int, int]
    is_free: Flags  # by row and site
    _fits: dict[tuple[int, int], Ids] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def whole(cls, core: Box, site: tuple[int, int]) -> "Vacancy":
        return cls(core, site, np.ones((core.height // site[1], core.width // site[0]), np.bool_))

    def without(self, boxes: Iterable[Box]) -> "Vacancy":
        """Less every site that one of the boxes reaches into."""
        is_free = self.is_free.copy()
        for box in boxes:
            if box.width > 0 and box.height > 0:
                is_free[self._window(box)] = False
        return Vacancy(self.core, self.site, is_free)

    def within(self, boxes: Iterable[Box]) -> "Vacancy":
        """Only the sites that lie wholly in one of the boxes."""
        is_inside = np.zeros_like(self.is_free)
        for box in boxes:
            is_inside[self._window(box.grown(1 - self.site[0], 1 - self.site[1]))] = True
        return Vacancy(self.core, self.site, self.is_free & is_inside)

    def part(self, box: Box) -> "Vacancy":
        return Vacancy(box, self.site, self.is_free[self._window(box)])

    def cropped(self) -> "Vacancy":
        """The least part that has all the free sites, of which there must be one."""
        (xs,), (ys,) = (np.nonzero(self.is_free.any(axis=axis)) for axis in (0, 1))
        return self.part(self._box(int(xs[0]), int(ys[0]), int(xs[-1]) + 1, int(ys[-1]) + 1))

    def free_boxes(self) -> list[Box]:
        return self._boxes(self.is_free)

    def blocked_boxes(self) -> list[Box]:
        return self._boxes(~self.is_free)

    def area(self, box: Box) -> float:
        return float(_count(self._sums, *self._window(box)) * self.site[0] * self.site[1])

    def num_stretches(self, box: Box) -> int:
        """The unbroken pieces of row in the box."""
        rows, sites = self._window(box)
        first = slice(sites.start, min(sites.start + 1, sites.stop))
        others = slice(first.stop, sites.stop)
        return _count(self._sums, rows, first) + _count(self._start_sums, rows, others)

    def has_room(self, box: Box, size: tuple[int, int]) -> bool:
        """Whether a cell of this footprint has a place in the box."""
        width, height = size[0] // self.site[0], size[1] // self.site[1]
        rows, sites = self._window(box)
        if rows.stop - rows.start < height or sites.stop - sites.start < width:
            return False
        if size not in self._fits:
            tall = self._sums[height:] - self._sums[:-height]
            self._fits[size] = _summed(tall[:, width:] - tall[:, :-width] == width * height)
        lowest = slice(rows.start, rows.stop - height + 1)
        return _count(self._fits[size], lowest, slice(sites.start, sites.stop - width + 1)) > 0

    def holds(self, boxes: Coordinates) -> Flags:
        """By box, whether it lies on free sites alone."""
        origin, extent = np.array(self.core[:2]), np.array(self.is_free.shape[::-1])
        low, high = (boxes[:, :2] - origin) // self.site, -((origin - boxes[:, 2:]) // self.site)
        (left, bottom), (right, top), sums = (
            low.clip(0, extent).T,
            high.clip(0, extent).T,
            self._sums,
        )
        free = sums[top, right] - sums[top, left] - sums[bottom, right] + sums[bottom, left]
        return free == (high - low).prod(axis=1)

    def cut(self, box: Box, axis: int, share: float) -> int:
        """The length, along ``axis``, of the start of the box that has this share of its room."""
        rows, sites = self._window(box)
        along, across, sums = (rows, sites, self._sums) if axis else (sites, rows, self._sums.T)
        lines = sums[along.start : along.stop + 1]
        before = lines[:, across.stop] - lines[:, across.start]
        misses = abs(before - before[0] - share * (before[-1] - before[0]))
        best = np.flatnonzero(misses == misses.min())  # many, where the cut meets an obstacle
        return int(best[abs(best - share * (len(lines) - 1)).argmin()]) * self.site[axis]

    def blocked_shares(self, side: int) -> Reals:
        """Of each of side x side equal bins, by column and row."""
        sums = self._sums.astype(np.float64)
        for count in self.is_free.shape:
            edges = np.linspace(0, count, side + 1)
            low = edges.astype(np.int64).clip(0, count - 1)
            sums = (sums[low] + (edges - low)[:, None] * (sums[low + 1] - sums[low])).T
        return 1 - np.diff(np.diff(sums.T, axis=0), axis=1) * side**2 / self.is_free.size

    @cached_property
    def _sums(self) -> Ids:
        return _summed(self.is_free)

    @cached_property
    def _start_sums(self) -> Ids:
        return _summed(np.diff(self.is_free.astype(np.int8), axis=1, prepend=0) > 0)

    def _window(self, box: Box) -> tuple[slice, slice]:
        """The rows and the sites that the box reaches into."""
        ranges = []
        for axis in (1, 0):
            origin, step, count = self.core[axis], self.site[axis], self.is_free.shape[1 - axis]
            low, high = (box[axis] - origin) // step, -((origin - box[axis + 2]) // step)
            ranges.append(slice(min(max(low, 0), count), min(max(high, low, 0), count)))
        return ranges[0], ranges[1]

    def _box(self, left: int, bottom: int, right: int, top: int) -> Box:
        (x, y), (width, height) = self.core[:2], self.site
        return Box(x + left * width, y + bottom * height, x + right * width, y + top * height)

    def _boxes(self, is_set: Flags) -> list[Box]:
        """Each is a stretch of one row, or of several above each other."""
        boxes, since = [], dict[tuple[int, int], int]()
        for row, sites in enumerate([*is_set, np.zeros(0, np.bool_)]):
            ends = np.flatnonzero(np.diff(sites, prepend=False, append=False)).tolist()
            now = {span: since.pop(span, row) for span in zip(ends[::2], ends[1::2], strict=True)}
            boxes += [self._box(left, first, right, row) for (left, right), first in since.items()]
            since = now
        return boxes


def _summed(is_set: Flags) -> Ids:
    """How many are set below and left of each corner of a site."""
    return np.pad(is_set, ((1, 0), (1, 0))).cumsum(0, np.int32).cumsum(1, np.int32)


def _count(sums: Ids, rows: slice, sites: slice) -> int:
    low, high = sums[rows.start], sums[rows.stop]
    return int(high[sites.stop] - high[sites.start] - low[sites.stop] + low[sites.start])
