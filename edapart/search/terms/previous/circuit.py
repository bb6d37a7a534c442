"""A netlist as the matching sees it: cells of a type, with labelled pins on signal nets."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from edapart.netlist.netlist import Netlist, signal_nets
from edapart.runtime.arrays import Flags, Ids, Indices, Weights, pair_keys, ranges

LOCAL_NET = 32  # pins; a larger net, such as a clock, says little about where a cell is


class Circuit(NamedTuple):
    types: Indices  # by cell
    shapes: Indices  # by cell: the names of its pins, which resizing keeps
    cells: Indices  # by pin, rising
    labels: Indices  # by pin
    nets: Indices  # by pin
    degrees: Weights  # by net

    @property
    def is_local(self) -> Flags:
        """By pin: whether its net has other pins, and not too many."""
        return (self.degrees[self.nets] > 1) & (self.degrees[self.nets] <= LOCAL_NET)


class Numbers(dict[Hashable, int]):
    """Gives equal things equal numbers, in two circuits alike."""

    def of(self, things: Iterable[Hashable]) -> Indices:
        return np.array([self.setdefault(thing, len(self)) for thing in things], np.int64)


def circuit_of(netlist: Netlist, numbers: Numbers) -> Circuit:
    kinds = netlist.kinds
    types = numbers.of((kind.type, kind.parameters, kind.logic) for kind in kinds)
    shapes = numbers.of(frozenset(p.name for p in kind.pins if not p.is_supply) for kind in kinds)
    labels = numbers.of((pin.name, bit) for pin in netlist.kind_pins for bit in range(pin.width))
    kind_start = np.cumsum([0, *(kind.width for kind in kinds)])
    shift = (kind_start[netlist.cell_kinds] - netlist.pin_start[:-1])[netlist.pin_cells]
    pins = np.flatnonzero(signal_nets(netlist)[netlist.pin_nets])
    nets = netlist.pin_nets[pins].astype(np.int64)
    return Circuit(
        types[netlist.cell_kinds],
        shapes[netlist.cell_kinds],
        netlist.pin_cells[pins].astype(np.int64),
        labels[pins + shift[pins]],
        nets,
        np.bincount(nets, minlength=netlist.num_nets),
    )


def colours(circuit: Circuit, first: Indices, rounds: int) -> list[Indices]:
    """For each radius from 1, a hash of all that lies so near each cell (Weisfeiler and Leman)."""
    local = circuit.is_local
    cells, nets, labels = circuit.cells[local], circuit.nets[local], _mixed(circuit.labels[local])
    found = [_mixed(first)]
    for _ in range(rounds):
        of_net, of_cell = np.zeros(len(circuit.degrees), np.int64), found[-1].copy()
        np.add.at(of_net, nets, _mixed(found[-1][cells] ^ labels))
        np.add.at(of_cell, cells, _mixed(of_net[nets] + labels))
        found.append(_mixed(of_cell))
    return found[1:]


def _mixed(values: Indices) -> Indices:
    values = (values + 1) * 0x2545F4914F6CDD1D
    return (values ^ values >> 29) * 0x5851F42D4C957F2D


def joined(keys: Indices, others: Indices, most: int | None = None) -> tuple[Indices, Indices]:
    """All pairs of places where ``keys`` and the sorted ``others`` are equal.

    A key that ``others`` has more than ``most`` times is passed over.
    """
    first = np.searchsorted(others, keys)
    counts = np.searchsorted(others, keys, "right") - first
    if most is not None:
        counts[counts > most] = 0
    places, left = ranges(first, counts)
    return left, places


class PinPairs:
    """Finds the pins of the same name on pairs of a new and an old cell."""

    def __init__(self, new: Circuit, old: Circuit) -> None:
        self.new, self.old = new, old
        keys = old.cells << 32 | old.labels
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def of(self, new_cells: Indices | Ids, old_cells: Indices | Ids) -> tuple[Indices, ...]:
        """For each such pair of pins: its pair of cells, its new pin, and its two nets as a key."""
        pairs, pins = joined(new_cells.astype(np.int64), self.new.cells)
        wanted = pair_keys(old_cells[pairs], self.new.labels[pins])
        found, places = joined(wanted, self._keys)
        pins = pins[found]
        return pairs[found], pins, self.new.nets[pins] << 32 | self.old.nets[self._order[places]]
