"""What a name in a constraint file stands for."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from edapart.netlist.lookup import is_glob, name_pattern
from edapart.netlist.names import unescaped


class Selector:
    """A name is tried as it stands, then as a hierarchy prefix or a bus, then as a glob.

    Without names, as in an hMETIS file, things are numbered from 1.
    """

    def __init__(self, names: Sequence[str] | None, count: int) -> None:
        self._names, self._count = None if names is None else list(names), count

    def select(self, word: str) -> list[int]:
        if self._names is None:
            is_id = re.fullmatch("[0-9]{1,18}", word) and 1 <= int(word) <= self._count
            return [int(word) - 1] if is_id else []
        spellings = dict.fromkeys([word, word.removeprefix("\\"), unescaped(word)])
        for name in spellings:
            if found := self._between(name, name + "\0"):
                return found
        for name in spellings:
            prefixes = [name.removesuffix("/") + mark for mark in "/.["]
            if found := [i for p in prefixes for i in self._between(p, p + "\U0010ffff")]:
                return found
        if is_glob(word):
            matches = name_pattern(unescaped(word)).fullmatch
            return [i for i, name in enumerate(self._names) if matches(name)]
        return []

    def unknown(self, word: str, what: str) -> str:
        if self._names is None:
            return f"{word[:80]!r} is not a {what} number from 1 to {self._count}"
        return f"no {what} of the design matches {word[:200]!r}"

    @cached_property
    def _sorted(self) -> list[tuple[str, int]]:
        return sorted((name, i) for i, name in enumerate(self._names or ()))

    def _between(self, first: str, stop: str) -> list[int]:
        span = slice(bisect_left(self._sorted, (first,)), bisect_left(self._sorted, (stop,)))
        return [i for _, i in self._sorted[span]]
