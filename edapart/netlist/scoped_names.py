"""The names of a flattened design's cells and wire bits, made of their modules' own."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from edapart.netlist.cells import CONSTANTS
from edapart.netlist.names import Scope, Signals, opensta_names
from edapart.runtime.arrays import Flags, Ids, Indices
from edapart.runtime.texts import Texts, beside, concatenated, texts


class ScopedNames:
    """What a module names is kept once, for all of its instances."""

    def __init__(self, scopes: Sequence[Scope]) -> None:
        self.scopes = scopes
        self._paths = texts(scope.prefix for scope in scopes)
        self._opensta_paths = texts(scope.opensta_prefix for scope in scopes)

    def of_cells(self, *, opensta: bool = False) -> Texts:
        owners, local = self._cells
        return self._joined(owners, local, opensta)

    def local_cell_names(self) -> Texts:
        return self._cells[1]

    def of_bits(self, bits: Ids, *, opensta: bool = False) -> Texts:
        owners, places = self._places(bits)
        wires = self._wires
        names = self._joined(owners, wires.names.take(wires.of_bit[places]), opensta)
        return beside(names, wires.selects.take(places))

    def attributes_of(self, bits: Ids) -> Texts:
        if not (wires := self._wires).attributes:
            return Texts((), len(bits))
        return wires.attributes.take(wires.of_bit[self._places(bits)[1]])

    def is_structured(self, bits: Ids) -> Flags:
        """In a bus, or below the top."""
        owners, places = self._places(bits)
        return self._paths.is_filled()[owners] | self._wires.selects.take(places).is_filled()

    def _joined(self, owners: Ids | Indices, local: Texts, opensta: bool) -> Texts:
        paths = self._opensta_paths if opensta else self._paths
        return beside(paths.take(owners), opensta_names(local) if opensta else local)

    @cached_property
    def _cells(self) -> tuple[Ids, Texts]:
        """Each cell's scope, and its name there."""
        own = [scope.cell_names for scope in self.scopes]
        return np.repeat(np.arange(len(own), dtype=np.int32), list(map(len, own))), shared(own)

    @cached_property
    def _wires(self) -> "_Wires":
        return _Wires(list({id(scope.signals): scope.signals for scope in self.scopes}.values()))

    @cached_property
    def _scope_bits(self) -> tuple[Indices, Indices]:
        """By scope: its first bit, and what to add to its bits for their places in ``_wires``."""
        offsets = np.array([scope.bit_offset for scope in self.scopes], np.int64)
        shifts = np.array([self._wires.shifts[id(scope.signals)] for scope in self.scopes])
        return np.append(0, offsets[1:] + len(CONSTANTS)), shifts - offsets

    def _places(self, bits: Ids) -> tuple[Indices, Indices]:
        first, shifts = self._scope_bits
        owners = np.searchsorted(first, bits, "right") - 1
        return owners, bits + shifts[owners]


def shared(lists: Sequence[Sequence[str]]) -> Texts:
    """The lists one after another. One that comes again takes no more room for its strings."""
    distinct = {id(strings): strings for strings in lists}
    first = dict(zip(distinct, np.cumsum([0, *map(len, distinct.values())]), strict=False))
    sizes = np.array(list(map(len, lists)), np.int64)
    shifts = np.array([first[id(strings)] for strings in lists]) - np.cumsum(sizes) + sizes
    places = np.repeat(shifts, sizes) + np.arange(sizes.sum())
    return concatenated(distinct.values()).take(places)


class _Wires:
    """The constants, and then the wires of one module after another. Their bits follow suit."""

    def __init__(self, modules: Sequence[Signals]) -> None:
        buses, count, end = list[tuple[int, int, int]](), len(CONSTANTS), len(CONSTANTS)
        self.shifts: dict[int, int] = {}
        for signals in modules:
            self.shifts[id(signals)] = end - len(CONSTANTS)
            buses += [(count + wire, *span) for wire, span in signals.ranges.items()]
            count += len(signals.names)
            end += signals.end - len(CONSTANTS)
        wires, left, right = np.array(buses, np.int64).reshape(-1, 3).T
        widths, first, steps = np.ones(count, np.int64), *np.zeros((2, count), np.int64)
        widths[wires], first[wires] = abs(right - left) + 1, left
        steps[wires] = np.where(left <= right, 1, -1)

        self._modules = modules
        self.names = concatenated([CONSTANTS, *(signals.names for signals in modules)])
        self.of_bit = np.repeat(np.arange(count, dtype=np.int32), widths)
        in_buses = np.flatnonzero(steps[self.of_bit])
        owners = self.of_bit[in_buses]
        indices = first[owners] + steps[owners] * (in_buses - (np.cumsum(widths) - widths)[owners])
        distinct, which = np.unique(indices, return_inverse=True)
        selects = texts(f"[{index}]" for index in distinct.tolist())
        self.selects = selects.take(which).spread(in_buses, end)

    @cached_property
    def attributes(self) -> Texts | None:
        """By wire."""
        if not any(signals.attributes for signals in self._modules):
            return None
        own = (s.attributes.get(name, "") for s in self._modules for name in s.names)
        return texts(chain([""] * len(CONSTANTS), own))
