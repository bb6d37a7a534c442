"""Lines of numbers, parsed and printed an array at a time."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT, scale_to_integers
from edapart.runtime.arrays import Indices, Integers, Reals, Weights

REAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ONLY_REALS = re.compile(rf"(?:\s*+{REAL}(?!\S))*+\s*+".encode())
_COMMENT = re.compile(r"[%#].*")
_UNUSUAL_SPACE = re.compile(r"[^\S\n \t]|[\ufeff\x1a]")
_CHUNK_BYTES = 2**22


@dataclass(frozen=True)
class NumberTable:
    """The numbers on a file's non-blank lines. Row ``r`` is ``start[r]:start[r + 1]``."""

    path: StrPath
    start: Indices
    lines: Indices  # the line number of each row
    integers: Integers  # 0 where the number has a fraction
    reals: Reals | None  # None if the file holds plain digits only

    @property
    def num_rows(self) -> int:
        return len(self.lines)

    def error_at(self, index: int, cause: str) -> InputError:
        """Return an error on the line of the number with this index."""
        row = np.searchsorted(self.start, index, side="right") - 1
        return InputError(cause, self.path, int(self.lines[row]))

    def whole(self, indices: Indices, what: str) -> Integers:
        """Return these numbers, refusing fractions."""
        if self.reals is not None:
            broken = indices[self.reals[indices] % 1 != 0]
            if len(broken):
                value = self.reals[broken[0]]
                raise self.error_at(broken[0], f"{what} {value:g} is not a whole number")
        return self.integers[indices]

    def weights(self, indices: Indices, what: str) -> tuple[Weights, int]:
        """Return these numbers as integer weights, and the factor they were multiplied by."""
        values = self.integers[indices] if self.reals is None else self.reals[indices]
        if (values < 0).any():
            first = indices[values < 0][0]
            raise self.error_at(first, f"{what} {values[values < 0][0]:g} is negative")
        too_heavy = np.cumsum(values, dtype=np.float64) > MAX_TOTAL_WEIGHT
        if too_heavy.any():
            raise self.error_at(indices[too_heavy][0], f"the {what}s sum to more than 2**61")
        if self.reals is None or not (values % 1).any():
            return self.integers[indices], 1
        return scale_to_integers(self.reals[indices], f"{self.path}: {what}")


def parse_numbers(text: str, path: StrPath) -> NumberTable:
    """Parse white-space separated numbers. ``%`` and ``#`` start a comment."""
    if "%" in text or "#" in text:
        text = _COMMENT.sub("", text)
    if not text.isascii() or "\x1a" in text:
        text = _UNUSUAL_SPACE.sub(" ", text)
    data = text.encode() + b"\n"
    counts, integers, reals = [], [], []
    position, line = 0, 1
    while position < len(data):
        end = data.index(b"\n", min(position + _CHUNK_BYTES, len(data) - 1)) + 1
        by_line, whole, real = _parse_chunk(data[position:end], path, line)
        counts.append(by_line)
        integers.append(whole)
        reals.append(real)
        position, line = end, line + len(by_line)
    sizes = np.concatenate(counts)
    rows = np.flatnonzero(sizes)
    start = np.concatenate([[0], np.cumsum(sizes[rows])])
    all_reals = None
    if any(real is not None for real in reals):
        pairs = zip(integers, reals, strict=True)
        all_reals = np.concatenate([whole if real is None else real for whole, real in pairs])
    return NumberTable(path, start, rows + 1, np.concatenate(integers), all_reals)


def _parse_chunk(chunk: bytes, path: StrPath, line: int) -> tuple[Integers, Integers, Reals | None]:
    """Return the count of numbers on each line, and the numbers as integers and as reals."""
    codes = np.frombuffer(chunk, np.uint8)
    filled = (codes != 32) & ((codes < 9) | (codes > 13))
    edges = np.flatnonzero(np.diff(filled, prepend=False))
    first, last = edges[::2], edges[1::2]
    newlines = np.flatnonzero(codes == 10)
    counts = np.diff(np.searchsorted(first, newlines), prepend=0)
    if not len(first):
        return counts, np.zeros(0, np.int64), None
    if not chunk.translate(None, b"0123456789 \t\n") and (last - first).max() <= 18:
        return counts, np.fromstring(chunk, np.int64, sep=" "), None

    def refuse(token: int, cause: str) -> InputError:
        word = chunk[first[token] : last[token]].decode()[:40]
        where = line + int(np.searchsorted(newlines, first[token]))
        return InputError(f"{word!r} {cause}", path, where)

    valid = _ONLY_REALS.match(chunk)
    assert valid
    if valid.end() < len(chunk):
        raise refuse(int(np.searchsorted(first, valid.end())), "is not a number")
    reals = np.fromstring(chunk, np.float64, sep=" ")
    if (abs(reals) > MAX_TOTAL_WEIGHT).any():
        raise refuse(int(np.argmax(abs(reals) > MAX_TOTAL_WEIGHT)), "is larger than 2**61")
    integers = np.where(reals % 1 == 0, reals, 0).astype(np.int64)
    for token in np.flatnonzero(abs(reals) >= 2**53):  # past what a float holds exactly
        integers[token] = int(Decimal(chunk[first[token] : last[token]].decode()))
    return counts, integers, reals


def format_rows(values: Integers, start: Indices) -> bytes:
    """Print non-empty rows of non-negative integers."""
    if not len(values):
        return b""
    digits = np.searchsorted(10 ** np.arange(1, 19), values, side="right") + 1
    ends = np.cumsum(digits + 1) - 1
    text = np.full(ends[-1] + 1, ord(" "), np.uint8)
    text[ends[start[1:] - 1]] = ord("\n")
    for position in range(int(digits.max())):
        if position >= digits.min():
            live = digits > position
            values, digits, ends = values[live], digits[live], ends[live]
        values, digit = np.divmod(values, 10)
        text[ends - 1 - position] = digit + ord("0")
    return text.tobytes()
