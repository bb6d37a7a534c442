"""Real weights, as the exact integers that everything counts in."""

import logging

import numpy as np

from edapart.runtime.arrays import Reals, Weights

_log = logging.getLogger(__name__)

MAX_TOTAL_WEIGHT = 2**61  # sums and differences of weights must fit in 64 bits
_EXACT_DIGITS = 12  # real weights with more significant digits than this are rounded
_ROUNDED_DIGITS = 9
_MAX_DECIMALS = 30


def in_units(weight: int, scale: int) -> int | float:
    """A scaled integer in the input's own units; whole numbers stay exact."""
    whole, rest = divmod(int(weight), scale)
    return int(weight) / scale if rest else whole


def scale_to_integers(values: Reals, what: str) -> tuple[Weights, int]:
    """Multiply non-negative reals by the smallest power of ten that makes them whole."""
    largest, total = float(values.max(initial=0)), float(values.sum())
    fallback = 1
    for decimals in range(_MAX_DECIMALS + 1):
        scale = 10**decimals
        if decimals and (largest * scale > 10**_EXACT_DIGITS or total * scale > MAX_TOTAL_WEIGHT):
            break
        scaled = values * float(scale)
        if (abs(scaled - np.rint(scaled)) <= scaled * 1e-14).all():
            return np.rint(scaled).astype(np.int64), scale
        if largest * scale < 10**_ROUNDED_DIGITS:
            fallback = scale
    scaled = values * float(fallback)
    rounded = np.maximum(np.rint(scaled), values > 0)
    changed = np.count_nonzero(abs(scaled - rounded) > scaled * 1e-14)
    _log.warning("%s: %d values were rounded to multiples of %g", what, changed, 1 / fallback)
    return rounded.astype(np.int64), fallback
