"""k-way FM refinement."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.fm_search import empty_search
from edapart.multilevel.refine.fm_starts import UNCOUNTED, UNLISTED, empty_candidates, refine_blocks
from edapart.multilevel.refine.gains import empty_gains
from edapart.multilevel.refine.limits import empty_limits
from edapart.multilevel.refine.spans import count_spans
from edapart.multilevel.refine.zones import count_zones, search_zones
from edapart.runtime.arrays import Ids, Rng
from edapart.runtime.workers.threads import even_ranges, in_parts

_ROWS_A_PAGE = 64  # at least


class Effort(NamedTuple):
    patience: int = 200  # moves without a new best that end a pass
    passes: int = 8


class Refiner:
    """FM with its memory allocated once, for many starts on one hypergraph."""

    def __init__(self, graph: Csr, balance: Balance, rng: Rng) -> None:
        n, k = graph.num_vertices, balance.k
        self._blocks, self._rng = np.empty(n, np.int32), rng
        self.state = (
            graph,
            empty_limits(graph.vertex_weights, balance),
            empty_gains(graph, self._blocks, k),
            empty_search(n),
            empty_candidates(n, k, rng),
        )

    def refine(self, blocks: Ids, effort: Effort) -> Solution:
        """Return a solution no worse than ``blocks``, with fixed vertices where they were."""
        self._blocks[:] = blocks
        graph, limits, *_ = self.state
        cost = self._counted() if graph.num_parts > 1 else UNCOUNTED
        listed = UNLISTED
        if count_zones(graph, len(limits.violations)) > 1:
            cost, listed = search_zones(*self.state, cost, self._rng)
        cost, outside = refine_blocks(*self.state, *effort, cost, listed)
        if listed != UNLISTED:
            self.state[-1].is_marked[:] = False
        return Solution(self._blocks.copy(), cost, outside)

    def _counted(self) -> int:
        """On threads. They also take the page faults, which would else fall to the one search."""
        graph, _, gains, search, _ = self.state

        def count(nets: tuple[int, int], vertices: tuple[int, int]) -> int:
            gains.is_known[slice(*vertices)] = False
            for table in (gains.rows, search.queue.nodes):
                table[slice(*vertices, _ROWS_A_PAGE), 0] = 0
            return count_spans(graph, gains.blocks, gains.spans, *nets)

        vertices = even_ranges(graph.num_vertices, graph.num_parts)
        return sum(in_parts(count, zip(graph.net_ranges, vertices, strict=True)))


def fm(
    graph: Csr,
    balance: Balance,
    blocks: Ids,
    rng: Rng,
    effort: Effort = Effort(),  # noqa: B008
) -> Solution:
    return Refiner(graph, balance, rng).refine(blocks, effort)
