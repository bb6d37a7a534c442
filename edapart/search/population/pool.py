"""A pool of good solutions that are kept apart."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, cut_nets
from edapart.hypergraph.solution import Solution, rank
from edapart.runtime.arrays import Ids, Rng


class _Member(NamedTuple):
    solution: Solution
    cut_nets: Ids


class Population:
    """Sorted by rank. Distance is the share of cut nets that two solutions do not share."""

    def __init__(self, graph: Csr, capacity: int) -> None:
        self._graph, self.capacity = graph, capacity
        self._members: list[_Member] = []

    def __len__(self) -> int:
        return len(self._members)

    @property
    def solutions(self) -> list[Solution]:
        return [member.solution for member in self._members]

    def add(self, solution: Solution, spacing: float) -> int | None:
        """Admit ``solution`` unless a better one is within ``spacing``, and return its place.

        It ousts the members within that distance that are no better.
        """
        if len(self) >= self.capacity and rank(solution) > rank(self._members[-1].solution):
            return None
        is_cut = cut_nets(self._graph, solution.blocks)
        new = _Member(solution, np.flatnonzero(is_cut).astype(np.int32))
        kept = [new]
        for member in self._members:
            together = len(new.cut_nets) + len(member.cut_nets)
            if together - 2 * is_cut[member.cut_nets].sum() > spacing * together:
                kept.append(member)
            elif rank(member.solution) < rank(solution):
                return None
        self._members = sorted(kept, key=lambda member: rank(member.solution))[: self.capacity]
        return sum(rank(member.solution) < rank(solution) for member in self._members)

    def pick(self, count: int, rng: Rng) -> list[Solution]:
        """Draw distinct members, better ones more often, and return them best first."""
        odds = 1 / (np.arange(len(self)) + 1 + len(self) / 4)
        chosen = rng.choice(len(self), min(count, len(self)), replace=False, p=odds / odds.sum())
        return [self._members[i].solution for i in sorted(chosen)]
