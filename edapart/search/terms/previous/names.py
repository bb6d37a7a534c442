"""Pair equal names, and tell the designer's names from those that a tool numbered."""

import re
from collections.abc import Sequence

import numpy as np

from edapart.runtime.arrays import Indices

# The last level of a name such as _123_, U45, rebuffer7, $abc$12$n3 or nand$8.
_is_numbered = re.compile(r"(?:^|[/.])([A-Za-z_]*+)[0-9]++_*+$|(?:^|/)\$|\$[0-9]").search
DESIGNED = 0


def same_names(new: Sequence[str], old: Sequence[str]) -> tuple[Indices, Indices]:
    """The places of the names that both lists have. Repeats of a name pair up in order."""
    place_of = {name: place for place, name in reversed(list(enumerate(old)))}
    if len(place_of) < len(old):
        return same_names(_counted(new), _counted(old))
    places = np.array([place_of.pop(name, -1) for name in new], np.int64)
    return np.flatnonzero(places >= 0), places[places >= 0]


def _counted(names: Sequence[str]) -> list[str]:
    seen: dict[str, int] = {}
    counted = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        counted.append(f"{name} {seen[name]}")
    return counted


def series_of(names: Sequence[str], places: Indices) -> Indices:
    """Number the series of generated names, which synthesis renumbers as one; or DESIGNED."""
    series: dict[str | None, int] = {}
    found = (_is_numbered(names[place]) for place in places.tolist())
    numbers = [series.setdefault(m[1], len(series) + 1) if m else DESIGNED for m in found]
    return np.array(numbers, np.int64)
