"""Names of flattened cells and nets, and how other tools spell them."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import CONSTANTS, Range, indices
from edapart.runtime.texts import Texts

REPLICA = "__replica"  # joins a cell's name and a block's number, for its copy there
_ESCAPED = re.compile(r"\\([\[\]/\\])")
_SPECIAL_TO_OPENSTA = re.compile(r"[\[\]/\\]")


def opensta_name(name: str) -> str:
    """One level of a name as OpenSTA and OpenROAD store it. Reports may drop the backslashes."""
    return _SPECIAL_TO_OPENSTA.sub(r"\\\g<0>", name)


def opensta_names(names: Texts) -> Texts:
    return names.substituted({mark: b"\\" + mark for mark in (b"\\", b"[", b"]", b"/")})


def unescaped(name: str) -> str:
    """The inverse of ``opensta_name``."""
    return _ESCAPED.sub(r"\1", name)


def bare(name: str) -> str:
    """Without any backslash, since tools and their versions differ in what they escape."""
    return name.replace("\\", "")


def with_slashes(name: str) -> str:
    """Bare, and with slashes for the dots that Yosys puts between the levels when it flattens."""
    return bare(name).replace(".", "/")


class NameIndex:
    """Finds a number by any tool's spelling of its name. One that fits two numbers finds none."""

    def __init__(self, entries: Iterable[tuple[int, str]]) -> None:
        self._exact = {name: number for number, name in entries}
        self._loose: dict[Callable[[str], str], dict[str, int]] = {}

    def find(self, name: str) -> int:
        """-1 if there is none."""
        found = self._exact.get(name, -1)
        for spelling in (bare, with_slashes) if found < 0 else ():
            if spelling not in self._loose:
                table = self._loose[spelling] = {}
                for known, number in self._exact.items():
                    key = spelling(known)
                    table[key] = number if table.get(key, number) == number else -1
            if (found := self._loose[spelling].get(spelling(name), -1)) >= 0:
                break
        return found


@dataclass
class Signals:
    """The wires of one module. Their bits are numbered on from the constants."""

    names: list[str] = field(default_factory=list)
    first_bits: "array[int]" = field(default_factory=lambda: array("q"))
    ranges: dict[int, Range] = field(default_factory=dict)  # of buses, by position in names
    attributes: dict[str, str] = field(default_factory=dict)
    end: int = len(CONSTANTS)

    def add(self, name: str, span: Range | None = None) -> range:
        first = self.end
        if span is None:
            self.end += 1
        else:
            self.ranges[len(self.names)] = span
            self.end += len(indices(span))
        self.names.append(name)
        self.first_bits.append(first)
        return range(first, self.end)

    def add_scalars(self, names: Sequence[str]) -> range:
        bits = range(self.end, self.end + len(names))
        self.names += names
        self.first_bits.frombytes(np.arange(bits.start, bits.stop, dtype=np.int64).tobytes())
        self.end = bits.stop
        return bits

    def describe(self, bit: int) -> tuple[str, str]:
        """Return a bit's wire and its select, such as ``("data", "[3]")``."""
        signal = bisect_right(self.first_bits, bit) - 1
        span = self.ranges.get(signal)
        select = f"[{indices(span)[bit - self.first_bits[signal]]}]" if span else ""
        return self.names[signal], select


class Scope(NamedTuple):
    """One instance of a module in the flattened design; the top's prefix is empty."""

    prefix: str  # "core/alu/"
    opensta_prefix: str
    signals: Signals
    bit_offset: int  # from the module's bit numbers to the design's
    first_cell: int
    cell_names: Sequence[str]  # without the prefix


class Alias(NamedTuple):
    net: int
    name: str
    opensta_name: str
