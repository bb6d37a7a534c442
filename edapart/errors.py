"""The errors that edapart raises on purpose."""

import errno
import os
from collections.abc import Sequence

StrPath = str | os.PathLike[str]

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MOST_SHOWN = 4
_LOADER_WORDS = ("failed to map segment", "cannot allocate memory", "cannot map zero-fill pages")


class EdapartError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(EdapartError, ValueError):
    """A file or an argument is wrong. Prints as ``file:line: cause``."""

    def __init__(self, cause: str, path: StrPath | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        if self.path is None:
            return self.cause
        where = os.fspath(self.path) + ("" if self.line is None else f":{self.line}")
        return f"{where}: {self.cause}"


class EngineError(EdapartError):
    """A hint engine is missing, crashed or gave no usable result."""


class InfeasibleError(EdapartError):
    """No legal partition exists, or the search found none."""


def none_found(
    what: str, broken: Sequence[str], is_cut_short: bool, tried_all: bool = False
) -> InfeasibleError:
    """``broken`` is of the partition that came closest."""
    verdict = f"found no partition that {what}" + " in the time given" * is_cut_short
    if tried_all:
        verdict = f"no partition {what}; all were tried"
    return InfeasibleError(f"{verdict}. In the closest, {first_few(broken)}")


def first_few(causes: Sequence[str]) -> str:
    more = f"; and {len(causes) - _MOST_SHOWN} more" * (len(causes) > _MOST_SHOWN)
    return "; ".join(causes[:_MOST_SHOWN]) + more


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether memory ran out, in this error or in one behind it. Libraries say so in many ways."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if isinstance(error, ImportError | OSError) and any(
        words in str(error).lower() for words in _LOADER_WORDS
    ):
        return True
    return is_lack_of_memory(error.__cause__ or error.__context__)
