"""Read the plain statements of a large file with kernels, a run of them at a time.

A run's instances become arrays, and each of its connections is resolved once. What the scanner
does not take is left to ``fast.py`` and the token parser, so it words no error of syntax.
"""

from functools import cache, lru_cache
from itertools import repeat

import numpy as np

from edapart.errors import InputError
from edapart.formats.verilog import scan_kernels as kernels
from edapart.formats.verilog.fast import joined_attributes, plain_declaration
from edapart.formats.verilog.syntax import Assign, InstanceRun, ModuleSyntax, Shape
from edapart.runtime.arrays import Ids, Indices
from edapart.runtime.progress import doing

_WINDOW = 2**21  # characters in view. That bounds the tables, and keeps them in the cache
_SHORTEST_RUN = 512  # characters. Fewer are read sooner by the patterns
_SHORTEST_STATEMENT = len("a b();")
_SLACK = 8  # for the marks after the fields of a statement that breaks off


class Scanner:
    def __init__(self, text: str) -> None:
        self._text, self._first, self._window = text, 0, np.zeros(1, np.uint8)
        self._pools = np.empty((kernels.NUM_POOLS, _WINDOW + _SLACK), np.uint8)
        self._ends = np.zeros((2, kernels.NUM_POOLS), np.int32)
        self._rows = np.empty((3, 2, _WINDOW // _SHORTEST_STATEMENT + 1), np.int32)
        self._counts = np.zeros(3, np.int32)
        self._shape = cache(_shape)

    def read_header(self, module: ModuleSyntax, position: int) -> int | None:
        """As ``read_plain_header``."""
        at = self._in_view(position)
        if (end := kernels.scan_header(self._window, at, self._pools, self._ends[1])) < 0:
            return None
        module.list_ports(self._entries(kernels.DECLARED))
        return self._first + end

    def read(self, module: ModuleSyntax, position: int) -> int:
        """As ``read_plain_statements``."""
        while True:
            at = self._in_view(position)
            end = kernels.scan(self._window, at, self._pools, self._ends, self._rows, self._counts)
            if end - at < _SHORTEST_RUN:
                return position
            readers = (self._add_instances, self._declare, self._add_assigns)
            for add, rows, count in zip(readers, self._rows, self._counts.tolist(), strict=True):
                if count:
                    add(module, rows[0, :count].astype(np.int64) + self._first, rows[1, :count])
            position = self._first + end

    def _in_view(self, position: int) -> int:
        """Move the window if half of it is behind, and return the place in it."""
        last = self._first + len(self._window) - 1
        if last < len(self._text) and last - position <= _WINDOW // 2:
            doing(f"reading the netlist: {position / len(self._text):.0%}")
            part = self._text[position : position + _WINDOW].encode("ascii", "replace")
            self._first, self._window = position, np.frombuffer(part + b"\0", np.uint8)
        return position - self._first

    def _bytes(self, pool: int) -> bytes:
        return self._pools[pool, : self._ends[1, pool]].tobytes()

    def _entries(self, pool: int) -> list[str]:
        return self._bytes(pool).decode().split("\0")[:-1]

    def _intern(self, pool: int, count: int) -> Ids:
        """Leave each entry in the pool once, and return the numbers of all."""
        numbers, start = np.empty(count, np.int32), np.empty(count, np.int32)
        slots = np.zeros(1 << count.bit_length() + 1, np.int32)
        self._ends[1, pool] = kernels.intern(self._pools[pool], numbers, slots, start)
        return numbers

    def _add_instances(self, module: ModuleSyntax, offsets: Indices, ends: Ids) -> None:
        count, attributes = len(offsets), [""] * len(offsets)
        if self._ends[1, kernels.ATTRIBUTES] > count:
            numbers = self._intern(kernels.ATTRIBUTES, count).tolist()
            distinct = list(map(joined_attributes, self._entries(kernels.ATTRIBUTES)))
            attributes = list(map(distinct.__getitem__, numbers))
        start = np.zeros(count + 1, np.int32)
        start[1:] = ends
        shape_of = self._intern(kernels.SHAPES, count)
        terms = self._intern(kernels.CONNECTIONS, int(ends[-1]))
        names, texts = self._bytes(kernels.NAMES), self._bytes(kernels.CONNECTIONS)
        shapes = list(map(self._shape, self._entries(kernels.SHAPES)))
        run = InstanceRun(offsets, names, attributes, shapes, shape_of, texts, terms, start)
        module.instances.append(run)

    def _declare(self, module: ModuleSyntax, offsets: Indices, ends: Ids) -> None:
        numbers, names = self._intern(kernels.HEADS, len(offsets)), self._entries(kernels.DECLARED)
        heads = list(map(_head, self._entries(kernels.HEADS)))
        # Like statements of scalars are taken as one, since no message points at them.
        is_last = np.array([bool(left) for _, left, _, _ in heads])[numbers]
        is_last[:-1] |= numbers[:-1] != numbers[1:]
        is_last[-1] = True
        rows, first = (column[is_last].tolist() for column in (offsets, numbers, ends)), 0
        for offset, number, end in zip(*rows, strict=True):
            try:
                module.declare_all(names[first:end], plain_declaration(offset, *heads[number]))
            except InputError as error:
                raise module.source.placed(error, offset) from None
            first = end

    def _add_assigns(self, module: ModuleSyntax, offsets: Indices, _: Ids) -> None:
        texts = self._entries(kernels.ASSIGNED)
        sides, attributes = (texts[::3], texts[1::3]), map(joined_attributes, texts[2::3])
        module.assigns += map(Assign, offsets.tolist(), *sides, repeat(""), attributes)


def _shape(entry: str) -> Shape:
    cell, parameters, *pins, _ = entry.split(kernels.FIELD)
    if pins and not pins[0]:
        return Shape(cell, parameters, None, (True,) * len(pins))
    if kernels.OPEN not in entry:
        return Shape(cell, parameters, tuple(pins), (True,) * len(pins))
    connected = tuple(pin[-1] != kernels.OPEN for pin in pins)
    return Shape(cell, parameters, tuple(pin.rstrip(kernels.OPEN) for pin in pins), connected)


@lru_cache(1024)
def _head(entry: str) -> tuple[str, str, str, str]:
    """The keyword, the left and right bounds if any, and the attributes."""
    attributes, _, rest = entry.partition(kernels.FIELD)
    word, _, bounds = rest.rstrip("]").partition("[")
    left, _, right = bounds.partition(":")
    return word.rstrip(), left, right, joined_attributes(attributes)
