"""The cells that the groups of the user's DEF name, and the regions that bind them."""

import fnmatch
import glob
import logging
import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.def_layout import Group, Layout, Region
from edapart.netlist.names import NameIndex, bare, with_slashes

_log = logging.getLogger(__name__)


class _Found(NamedTuple):
    group: Group
    members: list[int]
    missing: list[str]


class UserGroups:
    """``names`` are those of the design's cells, and then of the DEF's other fixed components."""

    def __init__(self, given: Layout, names: Sequence[str]) -> None:
        self._given, self._names, self._index = given, names, NameIndex(enumerate(names))
        self._found = [self._resolved(group) for group in given.groups]

    def spelled(self, spellings: Sequence[str]) -> list[Group]:
        return [
            group._replace(members=[spellings[member] for member in members])
            for group, members, _ in self._found
        ]

    def regions(self, is_loose: Callable[[int], bool]) -> Iterator[tuple[Region, list[int]]]:
        """Those that bind, with their loose cells. Where they overlap, the earlier has the room."""
        known, path = {region.name: region for region in self._given.regions}, self._given.path
        homes: dict[int, str] = {}
        for (_, _, region, line), members, _ in self._found:
            if region and region not in known:
                cause = f"cells are put in the region {region[:80]!r}, which it does not have"
                raise InputError(cause, path, line or None)
            for cell in members if region and known[region].kind != "GUIDE" else ():
                if homes.setdefault(cell, region) != region:
                    cause = f"puts {self._names[cell]!r} in the regions {homes[cell]} and {region}"
                    raise InputError(cause, path, line or None)
        cells: dict[str, list[int]] = {name: [] for name in known}
        for cell in filter(is_loose, sorted(homes)):
            cells[homes[cell]].append(cell)
        for own in sorted(known.values(), key=lambda own: (own.kind != "FENCE", _area(own.boxes))):
            if own.kind == "FENCE" or cells[own.name]:
                yield own, cells[own.name]

    def warn(self) -> None:
        path = self._given.path
        for group, _, missing in self._found:
            if missing:
                message = "%s: %d members of the group %s, such as %r, are no cell of the design"
                _log.warning(message, path, len(missing), group.name, missing[0])
        for region in self._given.regions:
            if region.kind == "GUIDE":
                message = "%s:%d: the region %s is only a GUIDE, and is not followed"
                _log.warning(message, path, region.line, region.name)

    def _resolved(self, group: Group) -> _Found:
        members, missing = set[int](), []
        for name in map(bare, group.members):
            found = [cell] if (cell := self._index.find(name)) >= 0 else self._matching(name)
            members.update(found)
            missing += [name] * (not found)
        return _Found(group, sorted(members), missing)

    def _matching(self, pattern: str) -> list[int]:
        """Only the names that start as the pattern does are tried."""
        start, *rest = with_slashes(pattern).split("*")
        if not rest:
            return []
        fits = re.compile(fnmatch.translate("*".join(map(glob.escape, [start, *rest])))).match
        first, stop = (bisect_left(self._sorted, (start + end,)) for end in ("", "\U0010ffff"))
        return [cell for name, cell in self._sorted[first:stop] if fits(name)]

    @cached_property
    def _sorted(self) -> list[tuple[str, int]]:
        return sorted((with_slashes(name), cell) for cell, name in enumerate(self._names))


def _area(boxes: Collection[Sequence[int]]) -> int:
    return sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
