"""Everything that a legal partition must satisfy, and what a good one minimises."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from edapart.hypergraph.balance import Balance, BalanceRule
from edapart.problem.board import DesignOnBoard
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids, Weights


@dataclass(frozen=True, kw_only=True, eq=False)
class Constraints:
    problem: Problem
    shares: Sequence[Fraction]  # by block; they add up to 1
    rule: BalanceRule
    fixed: Ids  # by vertex: a block, or -1
    groups: Sequence[Ids]
    objective: str = "cut"
    max_ports: int | None = None
    # What to call the groups that are kept instances or bonds, by their place in ``groups``.
    group_labels: Mapping[int, str] = field(default_factory=dict)
    num_bonds: int = 0  # the last groups: cells that must be on one FPGA
    on_board: DesignOnBoard | None = None  # with a board, the blocks are its devices
    reuse: bool = False  # blocks that are alike share a module, and block k is the top's own logic

    @property
    def k(self) -> int:
        return len(self.shares)

    def kept_instance(self, vertex: int) -> str | None:
        """How a message names the kept instance or the bond that a vertex is in."""
        labels = self.group_labels.items()
        return next((label for group, label in labels if vertex in self.groups[group]), None)

    @cached_property
    def balance(self) -> Balance:
        return self.rule.balance(self._totals, self.shares)

    @cached_property
    def slacks(self) -> list[Fraction]:
        """By resource: the widest that a block may be off its target, as a share of the total."""
        return self.rule.slacks(self._totals, self.shares)

    @property
    def _totals(self) -> Weights:
        return self.problem.hypergraph.vertex_weights.sum(axis=0)

    @cached_property
    def is_loose(self) -> Flags:
        """By vertex: whether it is neither fixed nor tied to another."""
        return (self.fixed < 0) & (np.bincount(self.units)[self.units] == 1)

    @cached_property
    def units(self) -> Ids:
        """Number the sets of vertices that must share a block, through groups or by being fixed."""
        n = len(self.fixed)
        pinned = np.flatnonzero(self.fixed >= 0)
        if not self.groups and not len(pinned):
            return np.arange(n, dtype=np.int32)
        from scipy.sparse import coo_array, csgraph

        # Each block and each group is one more node, joined to its vertices.
        hubs = [np.full(len(group), n + self.k + i) for i, group in enumerate(self.groups)]
        ends = (
            np.concatenate([pinned, *self.groups]),
            np.concatenate([n + self.fixed[pinned], *hubs]),
        )
        nodes = n + self.k + len(self.groups)
        links = coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
        labels = csgraph.connected_components(links, directed=False)[1][:n]
        return np.unique(labels, return_inverse=True)[1].astype(np.int32)
