"""Hand out names that differ from each other."""

import heapq
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from edapart.runtime import texts as bulk
from edapart.runtime.arrays import Indices, is_among
from edapart.runtime.texts import Texts, texts


class Namespace:
    """A name that is taken gets the lowest free suffix. Very many are kept as their hashes."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken: set[str] = set()
        self._hashed: list[_Hashed] = []
        self._suffix: dict[str, int] = {}
        if isinstance(taken, Texts) and len(taken) >= bulk.FEW:
            self._hashed.append(_Hashed(taken))
        else:
            self._taken.update(taken)

    def __len__(self) -> int:
        return len(self._taken) + sum(map(len, self._hashed))

    def __contains__(self, name: str) -> bool:
        return name in self._taken or any(known.find(name) < len(known) for known in self._hashed)

    def claim(self, wish: str) -> str:
        name = wish
        while name in self:
            name = self._with_next_suffix(wish)
        self._taken.add(name)
        return name

    def claim_all(self, wishes: Texts) -> Texts:
        """What ``claim`` would give for each in turn. Only those that may clash are looked at."""
        if len(wishes) < bulk.FEW and not self._hashed:
            return texts(map(self.claim, wishes))
        own, renamed = _Hashed(wishes), dict[int, str]()
        waiting = own.that_may_clash([*self._hashed, _Hashed(texts(self._taken))]).tolist()
        while waiting:
            place = heapq.heappop(waiting)
            name = wish = wishes[place]
            while place not in renamed and (name in self or own.find(name) < place):
                name = self._with_next_suffix(wish)
            if name != wish:
                renamed[place] = name
                self._taken.add(name)
                if (later := own.find(name)) < len(own):
                    heapq.heappush(waiting, later)
        self._hashed.append(own)
        return wishes.replaced(renamed)

    def _with_next_suffix(self, wish: str) -> str:
        self._suffix[wish] = self._suffix.get(wish, 0) + 1
        return f"{wish}_{self._suffix[wish]}"


class _Hashed:
    def __init__(self, names: Texts) -> None:
        self._names, self._sorted = names, names.hashes()
        self._sorted.sort()

    def __len__(self) -> int:
        return len(self._sorted)

    def find(self, name: str) -> int:
        """Its first place, or the number of names."""
        wanted = np.uint64(bulk.hash_of(name))
        place = int(self._sorted.searchsorted(wanted))
        while place < len(self) and self._sorted[place] == wanted:
            if self._names[found := int(self._order[place])] == name:
                return found
            place += 1
        return len(self)

    def that_may_clash(self, others: Iterable["_Hashed"]) -> Indices:
        """The places, in order, of the names whose hash is also that of another."""
        same = self._sorted[1:] == self._sorted[:-1]
        shared = [self._sorted[1:][same]]
        for other in others:
            few, many = sorted((self._sorted, other._sorted), key=len)
            shared.append(few[is_among(few, many)])
        clashing = np.unique(np.concatenate(shared))
        return np.flatnonzero(is_among(self._names.hashes(), clashing) if len(clashing) else [])

    @cached_property
    def _order(self) -> Indices:
        return np.argsort(self._names.hashes(), kind="stable")
