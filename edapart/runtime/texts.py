"""Millions of strings without an object for each, and files made of them.

A name in a flattened design is an instance's path, a module's own name and perhaps a bit's select.
Each of those comes from a small pool. So the names are columns of places in pools, and so are the
lines of a file. Picking, joining and escaping them moves no text until the file is written.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, groupby, pairwise, starmap
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edapart.errors import StrPath
from edapart.runtime.arrays import HASH_BASE, Bytes, Flags, Hashes, Ids, Indices, firsts
from edapart.runtime.string_pool import ERRORS, Pool, with_ends

FEW = 5_000  # strings. Python handles so many before a kernel has been loaded
_CHUNK = 8_192  # strings that are made at a time, which bounds the memory


class Column(NamedTuple):
    pool: Pool
    entries: Ids  # by string


class Texts(Sequence[str]):
    """Each string is its entries of the columns, one after another."""

    def __init__(self, columns: Iterable[Column], count: int) -> None:
        self.columns, self._count = tuple(columns), count

    def __len__(self) -> int:
        return self._count

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Texts) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{self._count:,} strings: {self[:5]}>"

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        if isinstance(place, slice):
            return list(self.take(place))
        place = range(self._count)[place]
        return "".join([pool.string(entries.item(place)) for pool, entries in self.columns])

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(Texts._strings, self._chunks()))

    def _strings(self) -> Iterable[str]:
        parts = [pool.picked(own.tolist()) for pool, own in self.columns]
        if len(parts) < 2:
            return parts[0] if parts else [""] * self._count
        return map("".join, zip(*parts, strict=True))

    def _chunks(self) -> Iterator["Texts"]:
        return (self.take(slice(first, first + _CHUNK)) for first in range(0, self._count, _CHUNK))

    def take(self, places: ArrayLike | slice) -> "Texts":
        if not isinstance(places, slice):
            places = np.asarray(places, np.int64)
        count = len(range(self._count)[places] if isinstance(places, slice) else places)
        picked = (Column(pool, _picked(entries, places, count)) for pool, entries in self.columns)
        return Texts((column for column in picked if _any(column.entries)), count)

    def spread(self, places: Ids | Indices | slice, count: int) -> "Texts":
        """These strings at the ``places`` of so many, and the others empty."""
        wide = Texts((Column(pool, np.zeros(count, np.int32)) for pool, _ in self.columns), count)
        for (_, entries), (_, own) in zip(wide.columns, self.columns, strict=True):
            entries[places] = own
        return wide

    def where(self, is_kept: Flags) -> "Texts":
        """The others become empty."""
        if is_kept.all():
            return self
        kept = (Column(pool, entries * is_kept) for pool, entries in self.columns)
        return Texts(kept if is_kept.any() else (), self._count)

    def replaced(self, strings: Mapping[int, str]) -> "Texts":
        if not strings:
            return self
        places, is_kept = np.fromiter(strings, np.int64), np.ones(self._count, np.bool_)
        is_kept[places] = False
        return beside(self.where(is_kept), texts(strings.values()).spread(places, self._count))

    def substituted(self, table: Mapping[bytes, bytes]) -> "Texts":
        """Replace single bytes of the UTF-8, in the table's order."""
        changed = (Column(pool.substituted(table), entries) for pool, entries in self.columns)
        return Texts(changed, self._count)

    def marked(self, test: Callable[[Pool], Flags]) -> Flags:
        """Those with a part that passes a test of all the entries of its pool."""
        found = np.zeros(self._count, np.bool_)
        for pool, entries in self.columns:
            found |= test(pool).take(entries)
        return found

    def folder_changes(self) -> Flags:
        """Those that may differ from the string before in what comes before their last slash."""
        if self._count < FEW:
            return np.ones(self._count, np.bool_)
        from edapart.runtime.text_kernels import number_folders

        found = np.arange(self._count) == 0
        for pool, entries in self.columns:
            number_folders(pool.array, pool.start, numbers := np.empty_like(pool.start[1:]))
            found |= firsts(numbers.take(entries))
        return found

    def is_filled(self) -> Flags:
        return self.marked(lambda pool: np.diff(pool.start) > 1)

    def first_bytes(self) -> Bytes:
        """0 of an empty string."""
        found = np.zeros(self._count, np.uint8)
        for pool, entries in self.columns:
            found = np.where(found, found, pool.array.take(pool.start[:-1]).take(entries))
        return found

    def hashes(self) -> Hashes:
        """Equal for equal strings, however they are parted into columns."""
        found = np.zeros(self._count, np.uint64)
        for pool, entries in self.columns:
            own, factors = pool.hashes
            found *= factors.take(entries)
            found += own.take(entries)
        return found

    def differs_from(self, other: "Texts") -> Indices:
        """The places where the strings differ. None may hold a newline."""
        if as_bytes([beside(self, "\n")]) == as_bytes([beside(other, "\n")]):
            return np.empty(0, np.int64)
        return np.flatnonzero(list(map(str.__ne__, self, other)))


def _picked(entries: Ids, places: np.ndarray | slice, count: int) -> Ids:
    if len(entries) and not entries.strides[0]:  # one string, repeated
        return np.broadcast_to(entries[0], count)
    if isinstance(places, slice):
        return np.ascontiguousarray(entries[places])
    return entries.take(places)


def _any(entries: Ids) -> bool:
    return bool(len(entries) and (entries[0] or entries[-1] or entries.max()))


class Headed(NamedTuple):
    """Lines, with head ``h`` before line ``start[h]``. Heads of the same line keep their order."""

    heads: Texts
    start: Indices
    lines: Texts


Piece = str | Texts | Headed  # of a file
Pieces = Iterable[Piece]
_NO_HEADS = Texts((), 0), np.empty(0, np.int64)


def texts(strings: Iterable[str]) -> Texts:
    if isinstance(strings, Texts):
        return strings
    listed = ["", *strings]
    return Texts([Column(Pool(listed), np.arange(1, len(listed), dtype=np.int32))], len(listed) - 1)


def packed(strings: list[str]) -> Texts:
    """As ``texts``, but it keeps none of the objects."""
    entries = np.arange(1, len(strings) + 1, dtype=np.int32)
    return Texts([Column(Pool(with_ends(["", *strings])), entries)], len(strings))


def concatenated(lists: Iterable[Sequence[str]]) -> Texts:
    """As ``chained``, for very many. Lists that follow each other share a pool."""
    parts: list[Iterable[str]] = []
    for is_bulk, group in groupby(lists, lambda strings: isinstance(strings, Texts)):
        run = list(group)
        parts += run if is_bulk else [texts(chain.from_iterable(run))]
    return texts(parts[0]) if len(parts) == 1 else chained(*parts)


def repeated(string: str, count: int) -> Texts:
    return Texts([Column(Pool(["", string]), np.broadcast_to(np.int32(1), count))], count)


def only_where(string: str, is_there: Flags) -> Texts:
    return repeated(string, len(is_there)).where(is_there)


def beside(*parts: Texts | str) -> Texts:
    """Join the parts string by string. A ``str`` is in each."""
    (count,) = {len(part) for part in parts if isinstance(part, Texts)}
    whole = (part if isinstance(part, Texts) else repeated(part, count) for part in parts)
    return Texts((column for part in whole for column in part.columns), count)


def chained(*parts: Iterable[str]) -> Texts:
    """The strings of one part, and then those of the next."""
    own = list(map(texts, parts))
    ends = np.cumsum([0, *map(len, own)]).tolist()
    spans = zip(own, starmap(slice, pairwise(ends)), strict=True)
    return beside(*(part.spread(span, ends[-1]) for part, span in spans))


def for_each(spell: Callable[[int], str], keys: Indices) -> Texts:
    """``spell`` of each key. Few keys should differ: each is spelled once."""
    if len(keys) < FEW:
        return texts(map(cache(spell), keys.tolist()))
    from edapart.runtime.text_kernels import numbered

    numbers, first = numbered(keys)
    return texts(map(spell, keys[first].tolist())).take(numbers)


def formatted(template: str, *numbers: NDArray[np.number]) -> Texts:
    """``template`` with each row of the numbers. Few rows should differ: each is printed once."""
    keys = np.zeros(len(numbers[0]), np.int64)
    if len(keys) < FEW:
        return texts(map(template.format, *(column.tolist() for column in numbers)))
    from edapart.runtime.text_kernels import numbered

    for count, column in enumerate(numbers):
        bits = column.view(np.int64) if column.itemsize == 8 else column.astype(np.int64)
        own, first = numbered(bits)
        keys, first = numbered(keys * len(first) + own) if count else (own, first)
    return texts(map(template.format, *(column[first].tolist() for column in numbers))).take(keys)


def encoded(pieces: Pieces) -> Iterator[bytes | memoryview]:
    for piece in pieces:
        if isinstance(piece, str):
            yield piece.encode(errors=ERRORS)
        else:
            yield from (
                _encoded(*piece) if isinstance(piece, Headed) else _encoded(*_NO_HEADS, piece)
            )


def _encoded(heads: Texts, start: Indices, lines: Texts) -> Iterator[bytes | memoryview]:
    if len(heads) + len(lines) < FEW:
        rows = [*lines, ""]
        for head, line in zip(list(heads)[::-1], start[::-1].tolist(), strict=True):
            rows[line] = head + rows[line]
        return iter(["".join(rows).encode(errors=ERRORS)])
    from edapart.runtime.assembly import assembled

    first, second = ([(p.array, p.start, own) for p, own in t.columns] for t in (heads, lines))
    return assembled(first, start, second, len(lines))


def as_bytes(pieces: Pieces) -> bytes:
    return b"".join(encoded(pieces))


def hash_of(string: str) -> int:
    """As ``Texts.hashes``."""
    value = 0
    for byte in string.encode(errors=ERRORS):
        value = (value * HASH_BASE + byte) % 2**64
    return value


def write_pieces(path: StrPath, pieces: Pieces) -> None:
    with open(path, "wb") as file:
        file.writelines(encoded(pieces))
