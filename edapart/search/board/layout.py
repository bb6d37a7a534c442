"""One level's partition with its counts, and the refiners that work on it."""

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.fm import Effort
from edapart.multilevel.refine.fm_search import empty_search
from edapart.multilevel.refine.fm_starts import UNCOUNTED, UNLISTED, empty_candidates, refine_blocks
from edapart.multilevel.refine.limits import ROUNDING
from edapart.problem.board import device_bits
from edapart.runtime.arrays import DeviceSets, Ids, Reals, Rng, Weights
from edapart.runtime.jit import index, wide
from edapart.search.board.anneal import Best, Cooling, anneal
from edapart.search.board.bits import bit, board_kernel, lowest
from edapart.search.board.hops import count_hops, empty_hops, make_change, price_change
from edapart.search.board.traffic import (
    Table,
    Traffic,
    count_traffic,
    empty_traffic,
    shift,
    total_violation,
)

_fm = board_kernel(refine_blocks.py_func)  # type: ignore[attr-defined]


class Layout:
    def __init__(self, graph: Csr, hop_costs: Weights, table: Table) -> None:
        self.graph, self.hops = graph, empty_hops(graph, hop_costs)
        self.traffic = empty_traffic(graph, self.hops, table)
        self.cost, self.violation = 0, 0.0

    def load(self, blocks: Ids, copies: DeviceSets | None = None) -> Solution:
        hops = self.hops
        hops.blocks[:] = blocks
        hops.blocks[-1] = 0
        hops.places[:] = device_bits(hops.blocks) | (0 if copies is None else copies)
        hops.places[-1] = 0
        return self._counted()

    def anneal(self, cooling: Cooling, rates: Reals) -> tuple[Solution, tuple[Ids, DeviceSets]]:
        """Return where it ends, and the best homes and places. The prices in ``rates`` change."""
        hops = self.hops
        best = Best(hops.blocks.copy(), hops.places.copy(), np.array([self.violation, self.cost]))
        anneal(self.traffic._replace(rates=rates), cooling, best, self.cost)
        return self._counted(), (best.blocks, best.places)

    def fm(self, rng: Rng, effort: Effort) -> Solution:
        """Move homes. The result is no worse, and no replica is left that saves nothing."""
        n, k = self.graph.num_vertices, len(self.hops.hop_costs)
        state = empty_search(n), empty_candidates(n, k, rng)
        _fm(self.graph, self.traffic, self.hops, *state, *effort, UNCOUNTED, UNLISTED)
        _drop_idle_replicas(self.traffic)
        return self._counted()

    def try_everything(self) -> Solution:
        """The best of all partitions without replicas."""
        free = np.flatnonzero(self.graph.fixed < 0).astype(np.int32)
        best = self.load(np.maximum(self.graph.fixed, 0)).blocks
        _try_everything(self.traffic, free, best, self.cost)
        return self.load(best)

    def _counted(self) -> Solution:
        self.cost, self.violation = _count(self.traffic)
        blocks = self.hops.blocks.copy()
        copies = self.hops.places & ~device_bits(blocks)
        return Solution(blocks, self.cost, self.violation, copies if copies.any() else None)


@board_kernel
def _count(traffic: Traffic) -> tuple[int, float]:
    cost = count_hops(traffic.graph, traffic.hops)
    count_traffic(traffic, traffic.hops.blocks)
    return cost, traffic.totals[0]


@board_kernel
def _drop_idle_replicas(traffic: Traffic) -> None:
    graph, hops, dropped = traffic.graph, traffic.hops, True
    while dropped:
        dropped = False
        for v in range(len(hops.blocks)):
            home = index(hops.blocks[v])
            copies = hops.places[v] & ~bit(home)
            while copies:
                places = hops.places[v] ^ bit(lowest(copies))
                copies ^= bit(lowest(copies))
                if price_change(graph, hops, v, home, places) > 0:
                    continue
                if shift(traffic, v, home, places, wide(1)) > ROUNDING:
                    shift(traffic, v, home, places, wide(-1))
                else:
                    make_change(graph, hops, v, home, places)
                    dropped = True


@board_kernel
def _try_everything(traffic: Traffic, free: Ids, best: Ids, cost: int) -> None:
    """Count like an odometer, from all free vertices on the first device."""
    graph, hops, digit = traffic.graph, traffic.hops, 0
    least = traffic.totals[0], cost
    while digit < len(free):
        v = index(free[digit])
        home = (hops.blocks[v] + 1) % len(hops.hop_costs)
        cost += price_change(graph, hops, v, home, bit(home))
        shift(traffic, v, home, bit(home), wide(1))
        make_change(graph, hops, v, home, bit(home))
        digit = 0 if home else digit + 1
        if home and (total_violation(traffic), cost) < least:
            least = traffic.totals[0], cost
            for u in free:
                best[u] = hops.blocks[u]
