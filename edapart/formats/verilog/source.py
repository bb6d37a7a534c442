"""Preprocessed text that remembers where each part came from."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.runtime.arrays import Indices

_AT_A_TIME = 2**19  # characters, which stay in the cache


class Origin(NamedTuple):
    """From ``offset`` on, the text follows ``path`` line by line."""

    offset: int
    path: StrPath
    line: int


@dataclass(repr=False)
class Source:
    text: str = ""
    origins: list[Origin] = field(default_factory=list)
    celldefine_edges: list[int] = field(default_factory=list)  # where it turns on, off, on...
    _gap: range = range(0)  # the offsets that ``text`` has lost
    _newlines: Indices | None = None  # of all the text, once it has a gap

    def part(self, start: int, end: int) -> str:
        assert end <= self._gap.start or start >= self._gap.stop
        shift = len(self._gap) * (start >= self._gap.stop)
        return self.text[start - shift : end - shift]

    def forget(self, start: int, end: int) -> None:
        """Free one long part after parsing. Offsets in it can still be located."""
        found = []
        for first in range(0, len(self.text), _AT_A_TIME):
            data = self.text[first : first + _AT_A_TIME].encode("ascii", "replace")
            found.append(np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + first)
        self._gap, self._newlines = range(start, end), np.concatenate(found)
        self.text = self.text[:start] + self.text[end:]

    def locate(self, offset: int) -> tuple[StrPath, int]:
        origin = self.origins[bisect_right(self.origins, offset, key=lambda o: o.offset) - 1]
        if self._newlines is None:
            return origin.path, origin.line + self.text.count("\n", origin.offset, offset)
        before, upto = self._newlines.searchsorted([origin.offset, offset]).tolist()
        return origin.path, origin.line + upto - before

    def in_celldefine(self, offset: int) -> bool:
        return bisect_right(self.celldefine_edges, offset) % 2 == 1

    def error(self, cause: str, offset: int) -> InputError:
        return InputError(cause, *self.locate(offset))

    def placed(self, error: InputError | RecursionError, offset: int) -> InputError:
        """Give a place to an error that has none yet."""
        if isinstance(error, RecursionError):
            return self.error("expressions or blocks are nested too deeply", offset)
        return self.error(error.cause, offset) if error.path is None else error
