"""The strings that the columns of ``Texts`` pick from."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from edapart.errors import InputError
from edapart.runtime.arrays import Bytes, Hashes, Indices

ERRORS = "surrogatepass"
_MOST_UNPACKED = 2**25  # bytes. A larger pool is not made into strings as a whole
_SEARCHED, _JOINED = 2**20, 8_192  # bytes and strings at a time, so that no second copy is made


class Pool:
    """Strings as UTF-8, each ended by a NUL, or as a list. Entry 0 is the empty string."""

    def __init__(self, content: list[str] | bytes) -> None:
        self.__dict__["data" if isinstance(content, bytes) else "strings"] = content

    @cached_property
    def strings(self) -> list[str] | None:
        """None if they would take much more memory than the bytes that are there already."""
        if len(self.data) > _MOST_UNPACKED:
            return None
        return self.data.decode(errors=ERRORS).split("\0")[:-1]

    def string(self, entry: int) -> str:
        return next(self.picked([entry])) if self.strings is None else self.strings[entry]

    def picked(self, entries: list[int]) -> Iterator[str]:
        if self.strings is not None:
            return map(self.strings.__getitem__, entries)
        spans = zip(self.start[entries].tolist(), self.start[1:][entries].tolist(), strict=True)
        return (self.data[first : stop - 1].decode(errors=ERRORS) for first, stop in spans)

    @cached_property
    def data(self) -> bytes:
        assert self.strings is not None
        return with_ends(self.strings)

    @property
    def array(self) -> Bytes:
        return np.frombuffer(self.data, np.uint8)

    @cached_property
    def start(self) -> Indices:
        parts = range(0, len(self.data), _SEARCHED)
        ends = (np.flatnonzero(self.array[at : at + _SEARCHED] == 0) + (at + 1) for at in parts)
        return np.concatenate([[0], *ends])

    @cached_property
    def hashes(self) -> tuple[Hashes, Hashes]:
        """Each entry's hash, and the factor by which it shifts the hash of what it follows."""
        from edapart.runtime.text_kernels import hash_entries

        found = np.empty((2, len(self.start) - 1), np.uint64)
        hash_entries(self.array, self.start, found[0], found[1])
        return found[0], found[1]

    def substituted(self, table: Mapping[bytes, bytes]) -> "Pool":
        others = bytes(set(range(256)) - {old[0] for old in table})
        data = self.data
        if not (present := data.translate(None, others)):
            return self
        for old, new in table.items():
            data = data.replace(old, new) if old in present else data
        return Pool(data)


def with_ends(strings: list[str]) -> bytes:
    parts = (strings[first : first + _JOINED] for first in range(0, len(strings), _JOINED))
    data = b"".join("\0".join([*part, ""]).encode(errors=ERRORS) for part in parts)
    if data.count(0) != len(strings):
        raise InputError("a name holds a NUL character")
    return data
