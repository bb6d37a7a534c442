"""Names for the array types that kernels are compiled for, and ways to index flat arrays."""

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int32]  # vertices, nets, blocks, and offsets into pin lists
Indices = NDArray[np.int64]  # the same as numpy's own functions give them, and keys of two ids
Weights = NDArray[np.int64]  # what is added up: weights, costs, loads and counts
Coordinates = NDArray[np.int64]  # positions and sizes on a chip's grid
DeviceSets = NDArray[np.int64]  # a bit for each device of a board
Integers = NDArray[np.int64]  # numbers of a file, and tables whose columns differ in meaning
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rng = np.random.Generator


def rows_of(start: NDArray[np.integer]) -> Indices:
    """The row of each entry, where row ``i`` has the entries ``start[i]:start[i + 1]``."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def ranges(starts: NDArray[np.integer], sizes: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """The members of some ranges, one range after another, and the number of each one's range."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owners)) + (starts - np.cumsum(sizes) + sizes)[owners], owners


def matches(left: np.ndarray, right: np.ndarray) -> tuple[Indices, Indices]:
    """All pairs of places with equal values."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(in_order := right[order], left)
    counts = np.searchsorted(in_order, left, "right") - first
    places, owners = ranges(first, counts)
    return owners, order[places]
