"""Cut a placement into one region a block, with straight lines."""

from collections.abc import Sequence

import numpy as np

from edapart.runtime.arrays import Ids, Indices, Reals, Weights


def straight_regions(points: Reals, weights: Weights, shares: Sequence[float], slack: float) -> Ids:
    """Each point's region. They go up each column, and the columns from left to right.

    A region has its share of the weight, and there are as many columns as make them most square.
    The lines go right across, as a grid, if no region is then more than ``slack`` off its share.
    """
    k, wanted = len(shares), np.array(shares)
    weights = weights if weights.any() else np.ones_like(weights)
    width, height = np.ptp(points[weights > 0], axis=0)

    def perimeters(count: int) -> float:
        rows, longer = divmod(k, count)
        return (longer * (rows + 1) ** 2 + (count - longer) * rows**2) / k * width + count * height

    columns = np.array_split(np.arange(k), min(range(1, k + 1), key=perimeters))
    column_of = _sliced(points, 0, weights, np.array([wanted[c].sum() for c in columns]))
    if k % len(columns) == 0:
        row_of = _sliced(points, 1, weights, wanted[np.array(columns)].sum(axis=0))
        grid = np.array(columns, np.int32)[column_of, row_of]
        if (
            np.abs(np.bincount(grid, weights, k) / weights.sum() - wanted / wanted.sum()).max()
            <= slack
        ):
            return grid
    regions = np.zeros(len(points), np.int32)
    for number, blocks in enumerate(columns):
        inside = column_of == number
        regions[inside] = blocks[_sliced(points[inside], 1, weights[inside], wanted[blocks])]
    return regions


def _sliced(points: Reals, axis: int, weights: Weights, shares: Reals) -> Indices:
    """A row of cells that a line runs along is divided by the other coordinate."""
    order = np.lexsort((points[:, 1 - axis], points[:, axis]))
    middles = np.cumsum(weights[order], dtype=np.float64) - weights[order] / 2
    slices = np.empty(len(points), np.int64)
    slices[order] = np.searchsorted(np.cumsum(shares)[:-1] / shares.sum() * weights.sum(), middles)
    return slices
