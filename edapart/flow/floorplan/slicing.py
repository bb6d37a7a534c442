"""Cut a core into one rectangle a block, by straight cuts on its rows and sites."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from edapart.flow.floorplan.layout import Box


class Slicing(NamedTuple):
    """The blocks in a line, with a cut between each two. Cuts of higher rank are made first.

    Any ranks and axes make a floorplan, so a search can change them freely.
    """

    order: list[int]
    ranks: list[float]
    axes: list[int]  # 0 parts left from right, and 1 bottom from top


def rectangles(
    slicing: Slicing,
    core: Box,
    site: tuple[int, int],
    shares: Sequence[float],
    least_sizes: Sequence[tuple[int, int]],
) -> list[Box]:
    """Areas follow ``shares``, but a cut gives way to a macro that would not fit."""
    order, ranks, axes = slicing
    before = [0.0, *accumulate(shares[block] for block in order)]
    cuts: dict[tuple[int, int], tuple[int, int, int]] = {}
    boxes = [core] * len(order)

    def least_size(first: int, last: int) -> list[int]:
        if first == last:
            return list(least_sizes[order[first]])
        cut = max(range(first, last), key=ranks.__getitem__)
        low, high, axis = least_size(first, cut), least_size(cut + 1, last), axes[cut]
        cuts[first, last] = cut, low[axis], high[axis]
        size = [max(low[0], high[0]), max(low[1], high[1])]
        size[axis] = low[axis] + high[axis]
        return size

    def divide(first: int, last: int, box: list[int]) -> None:
        if first == last:
            boxes[order[first]] = Box(*box)
            return
        cut, least_low, least_high = cuts[first, last]
        axis = axes[cut]
        length = box[axis + 2] - box[axis]
        share = (before[cut + 1] - before[first]) / (before[last + 1] - before[first])
        low_length = round(length * share / site[axis]) * site[axis]
        if least_low + least_high <= length:
            low_length = min(max(low_length, least_low), length - least_high)
        low, high = box.copy(), box.copy()
        low[axis + 2] = high[axis] = box[axis] + low_length
        divide(first, cut, low)
        divide(cut + 1, last, high)

    least_size(0, len(order) - 1)
    divide(0, len(order) - 1, list(core))
    return boxes
