"""The designer's modules as a hint: a coarsening to start from, and a tie-break at the end."""

from collections.abc import Iterator

import numpy as np

from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.csr import FREE, Csr, contract
from edapart.hypergraph.solution import Solution, score
from edapart.multilevel.refine.rebalance import rebalance
from edapart.multilevel.splitting import split_deeply
from edapart.problem.evaluation import distinct_pairs
from edapart.runtime.arrays import Ids, Indices, Rng, ranges
from edapart.search.balanced.prepare import Prepared
from edapart.search.machinery.task import Instance, timed

_SHARES = 1, 1 / 6  # of a block: the modules up to each become single vertices
_LEAST_SHRINK = 4  # modules that leave more vertices say little, and would cost a whole pass
NEARLY_EQUAL = 0.005  # of the cost: what may be spent on keeping modules whole
_MOST_STRAYS, _MOST_TRIES = 2000, 1000  # beyond these, gathering costs time and is rarely cheap
_LARGE_NET = 1000  # pins; a few cells do not take such a net out of a block


class Modules:
    def __init__(self, prepared: Prepared) -> None:
        problem, self._graph, self._balance = prepared.constraints.problem, *prepared[1:3]
        assert problem.instance_cells is not None
        logic = np.flatnonzero(problem.is_logic)
        spans = np.unique(np.searchsorted(logic, problem.instance_cells), axis=0)
        self._vertices = prepared.vertex_of[logic]
        # A group's weight is shared among its cells.
        sizes = (self._graph.vertex_weights / self._balance.upper.min(axis=0).clip(1))[
            self._vertices
        ]
        sizes /= np.bincount(self._vertices)[self._vertices, None]
        before = np.pad(sizes.cumsum(axis=0), ((1, 0), (0, 0)))
        shares = (before[spans[:, 1]] - before[spans[:, 0]]).max(axis=1)
        fits = (shares <= 1 + 1e-9) & (spans[:, 1] - spans[:, 0] > 1)
        order = np.lexsort((-spans[fits, 1], spans[fits, 0]))  # each before those within it
        self._spans, self._shares = spans[fits][order], shares[fits][order]

    def coarsenings(self) -> Iterator[tuple[Ids, int]]:
        """Each vertex's cluster, and their number."""
        n, counts = self._graph.num_vertices, set()
        for most in _SHARES if len(self._spans) else ():
            labels, covered = np.arange(n), 0
            for first, stop in self._spans[self._shares <= most + 1e-9].tolist():
                if first >= covered:
                    labels[self._vertices[first:stop]], covered = n + first, stop
            labels = np.where(self._graph.fixed == FREE, labels, np.arange(n))
            numbers = np.cumsum(np.bincount(labels) > 0, dtype=np.int32)
            count = int(numbers[-1])
            if self._balance.k <= count <= n / _LEAST_SHRINK and count not in counts:
                counts.add(count)
                yield numbers[labels] - 1, count

    def gathered(self, solution: Solution) -> Solution:
        """Bring the stray cells of split modules home, those first that add least to the cost."""
        graph, balance, blocks = self._graph, self._balance, solution.blocks.copy()
        changes = np.flatnonzero(np.diff(blocks[self._vertices])) + 1
        firsts, stops = self._spans.T
        split = self._spans[
            np.searchsorted(changes, firsts, "right") < np.searchsorted(changes, stops)
        ]
        split = split[np.argsort(split[:, 1] - split[:, 0], kind="stable")[:_MOST_TRIES]]
        loads = block_loads(graph.vertex_weights, blocks, balance.k)
        budget = allowed = int(NEARLY_EQUAL * solution.cost)

        def gathering(span: Indices) -> tuple[float, Ids, int]:
            vertices = self._vertices[span[0] : span[1]]
            home = int(np.bincount(blocks[vertices]).argmax())
            strays = np.unique(vertices[blocks[vertices] != home])
            if not 0 < len(strays) <= _MOST_STRAYS or (graph.fixed[strays] != FREE).any():
                return np.inf, strays, home
            return _price(graph, blocks, strays, home), strays, home

        for span in sorted(split, key=lambda span: gathering(span)[0]):
            price, strays, home = gathering(span)
            if price <= budget:
                after = loads - block_loads(graph.vertex_weights[strays], blocks[strays], balance.k)
                after[home] += graph.vertex_weights[strays].sum(axis=0)
                if not balance.violation(after):
                    blocks[strays], loads, budget = home, after, budget - int(price)
        if np.array_equal(blocks, solution.blocks):
            return solution
        found = score(graph, balance, blocks)
        return found if found.cost <= solution.cost + allowed else solution


def _price(graph: Csr, blocks: Ids, moved: Ids, target: int) -> int:
    starts = graph.vertex_start[moved]
    nets = np.unique(graph.nets[ranges(starts, graph.vertex_start[moved + 1] - starts)[0]])
    sizes = graph.net_start[nets + 1] - graph.net_start[nets]
    nets, sizes = nets[sizes <= _LARGE_NET], sizes[sizes <= _LARGE_NET]
    places, owners = ranges(graph.net_start[nets], sizes)
    pins = graph.pins[places]

    def cost(of_pins: Ids) -> int:
        spans = np.bincount(distinct_pairs(owners, of_pins)[0], minlength=len(nets))
        costs = graph.net_weights[nets] + (spans - 2) * graph.span_weights[nets]
        return int(costs[spans > 1].sum())

    return cost(np.where(np.isin(pins, moved), np.int32(target), blocks[pins])) - cost(blocks[pins])


def along_modules(instance: Instance, cluster: Ids, count: int, rng: Rng) -> list[Solution]:
    """Partition with each cluster whole, and then let single vertices move."""
    graph, balance = instance.graph, instance.balance
    with timed("modules"):
        coarse = split_deeply(contract(graph, cluster, count)[0], balance, rng)
        return [rebalance(graph, balance, coarse.blocks[cluster], rng)]
