"""The designer's modules as a hint: a coarsening to start from, and a tie-break at the end."""

import numpy as np

from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.csr import FREE, contract
from edapart.hypergraph.solution import Solution, price_of_moving, score
from edapart.multilevel.refine.rebalance import rebalance
from edapart.multilevel.splitting import split_deeply
from edapart.runtime.arrays import Ids, Indices, Rng, distinct
from edapart.runtime.workers.threads import in_parts
from edapart.search.balanced.prepare import Prepared
from edapart.search.machinery.task import Instance, timed

_SHARES = 1, 1 / 6  # of a block: the modules up to each become single vertices
_LEAST_SHRINK = 4  # modules that leave more vertices say little, and would cost a whole pass
NEARLY_EQUAL = 0.005  # of the cost: what may be spent on keeping modules whole
_MOST_STRAYS, _MOST_TRIES = 2000, 1000  # beyond these, gathering costs time and is rarely cheap


class Modules:
    def __init__(self, prepared: Prepared) -> None:
        problem, self._graph, self._balance = prepared.constraints.problem, *prepared[1:3]
        assert problem.instance_cells is not None
        logic = np.flatnonzero(problem.is_logic)
        spans = np.unique(np.searchsorted(logic, problem.instance_cells), axis=0)
        self._vertices = prepared.vertex_of[logic]
        sizes = self._graph.vertex_weights / self._balance.upper.min(axis=0).clip(1)
        before = np.zeros((len(logic) + 1, sizes.shape[1]))
        sizes = sizes.take(self._vertices, axis=0, out=before[1:], mode="clip")
        if self._graph.num_vertices < len(prepared.vertex_of):  # a group's cells share its weight
            sizes /= np.bincount(self._vertices)[self._vertices, None]
        sizes.cumsum(axis=0, out=sizes)
        shares = (before[spans[:, 1]] - before[spans[:, 0]]).max(axis=1)
        fits = (shares <= 1 + 1e-9) & (spans[:, 1] - spans[:, 0] > 1)
        order = np.lexsort((-spans[fits, 1], spans[fits, 0]))  # each before those within it
        self._spans, self._shares = spans[fits][order], shares[fits][order]

    def coarsenings(self) -> list[tuple[Ids, int]]:
        """Each vertex's cluster, and their number."""
        found = in_parts(self._whole_up_to, zip(_SHARES)) if len(self._spans) else []
        most = self._graph.num_vertices / _LEAST_SHRINK
        by_count = {count: cluster for cluster, count in reversed(found)}
        return [(by_count[n], n) for n in sorted(by_count) if self._balance.k <= n <= most]

    def _whole_up_to(self, share: float) -> tuple[Ids, int]:
        n, covered = self._graph.num_vertices, 0
        labels, pinned = np.arange(n), np.flatnonzero(self._graph.fixed != FREE)
        for first, stop in self._spans[self._shares <= share + 1e-9].tolist():
            if first >= covered:
                labels[self._vertices[first:stop]], covered = n + first, stop
        labels[pinned] = pinned
        numbers = np.cumsum(np.bincount(labels) > 0, dtype=np.int32)
        return numbers[labels] - 1, int(numbers[-1])

    def gathered(self, solution: Solution) -> Solution:
        """Bring the stray cells of split modules home, those first that add least to the cost."""
        graph, balance, blocks = self._graph, self._balance, solution.blocks.copy()
        changes = np.flatnonzero(np.diff(blocks[self._vertices])) + 1
        starts, stops = self._spans.T
        split = self._spans[
            np.searchsorted(changes, starts, "right") < np.searchsorted(changes, stops)
        ]
        split = split[np.argsort(split[:, 1] - split[:, 0], kind="stable")[:_MOST_TRIES]]
        loads = block_loads(graph.vertex_weights, blocks, balance.k)
        budget = allowed = int(NEARLY_EQUAL * solution.cost)

        def gathering(span: Indices) -> tuple[float, Ids, int]:
            vertices = self._vertices[span[0] : span[1]]
            home = int(np.bincount(now := blocks[vertices]).argmax())
            strays = distinct(vertices[now != home])
            if not 0 < len(strays) <= _MOST_STRAYS or (graph.fixed[strays] != FREE).any():
                return np.inf, strays, home
            return price_of_moving(graph, blocks, strays, home, balance.k), strays, home

        prices = np.array([gathering(span)[0] for span in split])
        for place in np.argsort(prices, kind="stable")[: np.count_nonzero(prices <= allowed)]:
            price, strays, home = gathering(split[place])
            if price <= budget:
                after = loads - block_loads(graph.vertex_weights[strays], blocks[strays], balance.k)
                after[home] += graph.vertex_weights[strays].sum(axis=0)
                if not balance.violation(after):
                    blocks[strays], loads, budget = home, after, budget - int(price)
        if np.array_equal(blocks, solution.blocks):
            return solution
        found = score(graph, balance, blocks)
        return found if found.cost <= solution.cost + allowed else solution


def along_modules(instance: Instance, cluster: Ids, count: int, rng: Rng) -> list[Solution]:
    """Partition with each cluster whole, and then let single vertices move."""
    graph, balance = instance.graph, instance.balance
    with timed("modules"):
        coarse = split_deeply(contract(graph, cluster, count)[0], balance, rng)
        return [rebalance(graph, balance, coarse.blocks[cluster], rng)]
