"""Spread a matching from the cells that have a partner to their neighbours."""

import numpy as np

from edapart.runtime.arrays import Flags, Indices, Weights
from edapart.search.terms.previous.circuit import PinPairs, colours, joined

NONE = -1
_RADII = 4
_MOST_RIVALS = 24  # old pins of one name on one net; more are told apart by their other nets first
# A pair scores for each pin on nets that correspond, and loses for each pin on nets that do not.
_AGREES, _DISAGREES, _SAME_TYPE, _SAME_RADIUS, _SAME_NAME = 4, -3, 3, 1, 1
_STRONG, _FAIR, _WEAK = 9, 7, 4


class Percolation:
    """``partner`` has each new cell's old cell, or NONE."""

    def __init__(self, pins: PinPairs, namesakes: Indices, old_order: Indices) -> None:
        """Twins that nothing tells apart are paired by ``old_order``, their old places."""
        self._pins, self._new, self._old = pins, pins.new, pins.old
        self._namesakes, self._old_order = namesakes, old_order
        self.partner = np.full(len(pins.new.types), NONE, np.int64)
        self._taken = np.zeros(len(pins.old.types), np.bool_)
        self._links = np.empty(0, np.int64)  # sorted keys of the new and old nets that correspond
        self._colours: list[tuple[Indices, Indices]] = []

    def accept(self, new: Indices, old: Indices) -> None:
        """Pair those of the cells that are both still free."""
        is_free = (self.partner[new] == NONE) & ~self._taken[old]
        new, old = new[is_free], old[is_free]
        self.partner[new], self._taken[old] = old, True
        self.link(self._pins.of(new, old)[2])

    def link(self, net_pairs: Indices) -> None:
        keys = np.concatenate([self._links, np.sort(net_pairs)])
        keys.sort(kind="stable")  # which only merges the two runs
        self._links = keys[np.diff(keys, prepend=-1) != 0]

    @property
    def is_done(self) -> bool:
        return bool((self.partner[self._new.cells] != NONE).all() or self._taken.all())

    def accept_unique_surroundings(self) -> None:
        """Pair cells whose surroundings occur once in each circuit."""
        is_paired = self.partner != NONE
        new = np.where(is_paired, ~self.partner, self._new.types)
        old = np.where(self._taken, ~np.arange(len(self._taken)), self._old.types)
        sides = colours(self._new, new, _RADII), colours(self._old, old, _RADII)
        self._colours = list(zip(*sides, strict=True))
        # Nearer than this, an edit can make one cell look like another of a regular design.
        for new, old in self._colours[:1:-1]:
            (new_keys, new_cells), (old_keys, old_cells) = _singles(new), _singles(old)
            left, right = joined(new_keys, old_keys)
            self.accept(new_cells[left], old_cells[right])

    def spread(self) -> None:
        """Take the surest pairs first, and a less sure one only when there are none."""
        new_pins, old_pins = np.argsort(self._new.nets), np.arange(len(self._old.nets))
        old_pins = old_pins[np.argsort(self._old.nets << 32 | self._old.labels)]
        most: int = _MOST_RIVALS
        while True:
            new_pins = new_pins[self.partner[self._new.cells[new_pins]] == NONE]
            old_pins = old_pins[~self._taken[self._old.cells[old_pins]]]
            new, old = self._candidates(new_pins, old_pins, most)
            if (chosen := self._choose(new, old)).any():
                self.accept(new[chosen], old[chosen])
            elif most == _MOST_RIVALS:
                most *= 16
            else:
                return

    def _candidates(self, new_pins: Indices, old_pins: Indices, most: int) -> tuple[Indices, ...]:
        """Free cells with pins of one name on nets that correspond."""
        new, old = self._new, self._old
        pins, links = joined(new.nets[new_pins], self._links >> 32)
        wanted = self._links[links] << 32 | new.labels[new_pins[pins]]
        left, right = joined(wanted, old.nets[old_pins] << 32 | old.labels[old_pins], most)
        keys = np.sort(new.cells[new_pins[pins[left]]] << 32 | old.cells[old_pins[right]])
        keys = keys[np.diff(keys, prepend=-1) != 0]
        first, second = keys >> 32, keys & 0xFFFFFFFF
        alike = (new.shapes[first] == old.shapes[second]) | (new.types[first] == old.types[second])
        return first[alike], second[alike]

    def _choose(self, new: Indices, old: Indices) -> Flags:
        scores = self._scores(new, old)
        clear = _best(new, scores) & _best(old, scores)
        for least in (_STRONG, _FAIR):
            if (chosen := clear & (scores >= least)).any():
                return chosen
        # Twins are all that is left, and the weakest pairs. Of twins, take one pair a family.
        distance = np.abs(new - self._old_order[old])
        rank = np.empty(len(new), np.int64)
        rank[np.lexsort((-distance, scores))] = np.arange(len(new))
        best = _best(new, rank) & _best(old, rank)
        return best & (scores >= (_FAIR if (scores >= _FAIR).any() else _WEAK))

    def _scores(self, new: Indices, old: Indices) -> Weights:
        pairs, _, keys = self._pins.of(new, old)
        new_known = np.zeros(len(self._new.degrees), np.bool_)
        old_known = np.zeros(len(self._old.degrees), np.bool_)
        new_known[self._links >> 32], old_known[self._links & 0xFFFFFFFF] = True, True
        points = _DISAGREES * (new_known[keys >> 32] & old_known[keys & 0xFFFFFFFF])
        points[joined(keys, self._links)[0]] = _AGREES
        scores = np.bincount(pairs, points, len(new)).astype(np.int64)
        scores += _SAME_TYPE * (self._new.types[new] == self._old.types[old])
        scores += _SAME_NAME * (self._namesakes[new] == old)
        for of_new, of_old in self._colours:
            scores += _SAME_RADIUS * (of_new[new] == of_old[old])
        return scores


def _singles(values: Indices) -> tuple[Indices, Indices]:
    """The values that occur once, sorted, and their places."""
    distinct, places, counts = np.unique(values, return_index=True, return_counts=True)
    return distinct[counts == 1], places[counts == 1]


def _best(cells: Indices, scores: Weights) -> Flags:
    """Mark the entries that score more than all others of their cell."""
    top = np.full(cells.max(initial=0) + 1, scores.min(initial=0))
    np.maximum.at(top, cells, scores)
    is_top = scores == top[cells]
    return is_top & (np.bincount(cells[is_top], minlength=len(top))[cells] == 1)
