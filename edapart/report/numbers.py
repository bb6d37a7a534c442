"""Numbers and lists as people read them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edapart.runtime.arrays import Indices


def pretty(value: float) -> str:
    if isinstance(value, int) or abs(value) >= 10_000:
        return f"{round(value):,}"
    return f"{value:,.5g}"


def column(values: Sequence[float]) -> list[str]:
    """Give all values the same decimals, enough for five digits of the largest."""
    if all(isinstance(value, int) for value in values):
        return [f"{value:,}" for value in values]
    decimals = max(0, 4 - math.floor(math.log10(max(values) or 1)))
    return [f"{value:,.{decimals}f}" for value in values]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def runs(numbers: Sequence[int], dash: str, falling: bool = False) -> list[str]:
    """Join consecutive numbers: 0, 1, 2, 5 become "0-2" and "5"."""
    ends: list[list[int]] = []
    for number in sorted(numbers, reverse=falling):
        if ends and abs(number - ends[-1][1]) == 1:
            ends[-1][1] = number
        else:
            ends.append([number, number])
    return [f"{first}{dash}{last}" if first != last else str(first) for first, last in ends]


def largest(values: NDArray[np.integer], count: int) -> Indices:
    """The places of the largest values, falling; of equal ones the first. Few are sorted."""
    places = np.arange(len(values))
    if len(values) > count:
        least = np.partition(values, -count)[-count]
        places = np.append(places[values > least], places[values == least])[:count]
    return places[np.argsort(-values[places], kind="stable")]
