"""Preprocessed text that remembers where each part came from."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from edapart.errors import InputError, StrPath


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

    def locate(self, offset: int) -> tuple[StrPath, int]:
        origin = self.origins[bisect_right(self.origins, offset, key=lambda o: o.offset) - 1]
        return origin.path, origin.line + self.text.count("\n", origin.offset, offset)

    def in_celldefine(self, offset: int) -> bool:
        return bisect_right(self.celldefine_edges, offset) % 2 == 1

    def error(self, cause: str, offset: int) -> InputError:
        return InputError(cause, *self.locate(offset))

    def placed(self, error: InputError | RecursionError, offset: int) -> InputError:
        """Give a place to an error that has none yet."""
        if isinstance(error, RecursionError):
            return self.error("expressions or blocks are nested too deeply", offset)
        return self.error(error.cause, offset) if error.path is None else error
