"""The loops over bytes behind ``texts.py``. Small designs do without them."""

import numpy as np

from edapart.runtime.arrays import HASH_BASE, Bytes, Flags, Hashes, Ids, Indices
from edapart.runtime.jit import late_kernel
from edapart.runtime.kernel_cache import TEXT_KERNELS

_kernel = late_kernel(TEXT_KERNELS)
_ODD = np.uint64(HASH_BASE)
_ONE = np.uint64(1)
_SLASH = ord("/")


@_kernel
def hash_entries(data: Bytes, start: Indices, hashes: Hashes, factors: Hashes) -> None:
    """A polynomial in the bytes, so that the hashes of two strings give that of both."""
    for entry in range(len(hashes)):
        value, factor = np.uint64(0), _ONE
        for place in range(start[entry], start[entry + 1] - 1):
            value = value * _ODD + np.uint64(data[np.uint64(place)])
            factor *= _ODD
        hashes[entry], factors[entry] = value, factor


@_kernel
def mark_entries(data: Bytes, start: Indices, is_wanted: Flags, marks: Flags) -> None:
    """Those that hold a wanted byte."""
    for entry in range(len(marks)):
        place, stop = start[entry], start[entry + 1] - 1
        while place < stop and not is_wanted[data[np.uint64(place)]]:
            place += 1
        marks[entry] = place < stop


@_kernel
def number_folders(data: Bytes, start: Indices, numbers: Indices) -> None:
    """A run of entries with the same text up to their last slash gets one number; 0 is for none."""
    known = known_size = count = 0
    for entry in range(len(numbers)):
        first, size = start[entry], start[entry + 1] - start[entry] - 1
        while size and data[np.uint64(first + size - 1)] != _SLASH:
            size -= 1
        differs = size != known_size
        for place in range(0 if differs else size):
            differs |= data[np.uint64(first + place)] != data[np.uint64(known + place)]
        if size and differs:
            known, known_size, count = first, size, count + 1
        numbers[entry] = count if size else 0


def numbered(keys: Indices) -> tuple[Indices, Indices]:
    """Number equal keys alike, in the order of their first places. Also returns those places."""
    keys, numbers = np.require(keys, None, ["C", "W"]), np.empty(len(keys), np.int64)
    bits = len(keys).bit_length() + 1
    first = np.empty(len(keys), np.int64)
    count = _number(keys, np.zeros(1 << bits, np.int32), 64 - bits, numbers, first)
    return numbers, first[:count].copy()


@_kernel
def _number(keys: Indices, table: Ids, shift: int, numbers: Indices, first: Indices) -> int:
    count, last = 0, np.uint64(len(table) - 1)
    for i in range(len(keys)):
        mixed = np.uint64(keys[i]) * _ODD
        slot = (mixed ^ mixed >> np.uint64(32)) * _ODD >> np.uint64(shift)
        while table[slot] and keys[first[table[slot] - 1]] != keys[i]:
            slot = (slot + _ONE) & last
        if not table[slot]:
            first[count] = i
            count += 1
            table[slot] = count
        numbers[i] = table[slot] - 1
    return count
