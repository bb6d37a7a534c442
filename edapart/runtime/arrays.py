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
Bytes = NDArray[np.uint8]
Hashes = NDArray[np.uint64]
Rng = np.random.Generator
HASH_BASE = 0x9E3779B97F4A7C15  # odd, and 2**64 over the golden ratio


def stable_order(keys: NDArray[np.integer]) -> Indices:
    """``argsort`` for keys of 32 bits with a sign. Sorting values is several times as fast."""
    if len(keys) and keys.min() >= 0 and keys.max() < 256:
        return keys.astype(np.uint8).argsort(kind="stable")  # one pass of a radix sort
    packed = np.left_shift(keys, 32, dtype=np.int64)
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    packed &= 0xFFFFFFFF
    return packed


def firsts(in_order: np.ndarray) -> Flags:
    """Mark the first of each run of equal values."""
    is_first = np.ones(len(in_order), np.bool_)
    np.not_equal(in_order[1:], in_order[:-1], out=is_first[1:])
    return is_first


def distinct(values: np.ndarray) -> np.ndarray:
    """``np.unique``, several times as fast. It sorts ``values`` in place."""
    values.sort()
    return values[firsts(values)]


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


def is_among(values: np.ndarray, in_order: np.ndarray) -> Flags:
    """``np.isin``, where the second are sorted already."""
    if not len(in_order):
        return np.zeros(len(values), np.bool_)
    return in_order.take(in_order.searchsorted(values), mode="clip") == values


def pair_keys(first: NDArray[np.integer], second: NDArray[np.integer]) -> Indices:
    """Numbers that sort as the pairs do."""
    return first.astype(np.int64) << 32 | second
