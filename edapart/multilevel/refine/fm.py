"""k-way FM refinement: which searches are run, and from where.

A few blocks get passes over the whole cut. Many blocks get small searches, each from one vertex,
so that the work goes with the length of the cut and not with k.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.fm_search import COST, MOVES, Search, empty_search, offer, run_search
from edapart.multilevel.refine.gains import Gains, best_move, empty_gains, known_move, recount
from edapart.multilevel.refine.limits import (
    ROUNDING,
    Limits,
    add_up,
    count_loads,
    empty_limits,
    violation,
)
from edapart.multilevel.refine.move_queue import reset
from edapart.multilevel.refine.spans import BLOCK, PINS, count_spans, pins_in
from edapart.runtime.arrays import Flags, Ids, Rng
from edapart.runtime.dispatch import replaceable
from edapart.runtime.jit import (
    RandomState,
    lean_kernel,
    random_below,
    random_state,
    shuffle,
    step,
    wide,
)
from edapart.runtime.workers.threads import even_ranges, in_parts

FEW_BLOCKS = 8  # up to here, every pair of blocks can have its heap at once
UNCOUNTED = -1
_ROWS_A_PAGE = 64  # at least
_LARGE_NET = 100  # being on such a cut net does not make a vertex a candidate
_SMALL_GRAPH = 400  # below this every vertex is a candidate, so that loose parts can move
_WINDOW = 256  # candidates are shuffled within windows, which keeps memory access local
_SMALL_SEARCHES_FROM = 5  # blocks
_REACH = 25  # the patience of a small search


class Effort(NamedTuple):
    patience: int = 200  # moves without a new best that end a pass
    passes: int = 8


class Candidates(NamedTuple):
    vertices: Ids
    towards: Ids  # by vertex: a block that it touches
    is_marked: Flags  # all false between calls
    first: Ids  # by block, and ``following`` by vertex: lists of the candidates for a repair
    following: Ids
    random: RandomState


def empty_candidates(n: int, k: int, rng: Rng) -> Candidates:
    vertices, towards, following = np.empty((3, n), np.int32)
    is_marked, first = np.zeros(n, np.bool_), np.empty(k, np.int32)
    return Candidates(vertices, towards, is_marked, first, following, random_state(rng))


class Refiner:
    """FM with its memory allocated once, for many starts on one hypergraph."""

    def __init__(self, graph: Csr, balance: Balance, rng: Rng) -> None:
        n, k = graph.num_vertices, balance.k
        self._blocks = np.empty(n, np.int32)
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
        cost = self._counted() if self.state[0].num_parts > 1 else UNCOUNTED
        cost, outside = refine_blocks(*self.state, *effort, cost)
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


@lean_kernel
def refine_blocks(
    graph: Csr,
    limits: Limits,
    gains: Gains,
    search: Search,
    candidates: Candidates,
    patience: int,
    passes: int,
    cost: int,
) -> tuple[int, float]:
    """Refine ``gains.blocks``, and return the cost and the violation.

    The ``cost`` is given if ``gains`` has been counted already.
    """
    k = len(limits.violations)
    search.counts[COST] = recount(graph, gains) if cost == UNCOUNTED else cost
    count_loads(limits, gains.blocks)
    reset(search.queue, graph.fixed)
    for _ in range(passes):
        before, outside = search.counts[COST], violation(limits)
        if k > FEW_BLOCKS and outside == 0:
            break
        count = list_candidates(graph, gains, candidates, k)
        if k > FEW_BLOCKS:
            _repair_each_block(graph, limits, gains, search, candidates, count)
        else:
            shuffle(candidates.vertices, wide(0), count, candidates.random)
            for i in range(count):
                v = wide(candidates.vertices[i])
                offer(graph, gains, search, v, wide(candidates.towards[v]), 0.0)
            run_search(graph, limits, gains, search, patience, np.inf, 0.0)
        if add_up(limits) >= outside and (search.counts[COST] >= before or k > FEW_BLOCKS):
            break
    if k >= _SMALL_SEARCHES_FROM:
        count = list_candidates(graph, gains, candidates, k)
        _search_from_each(graph, limits, gains, search, candidates, count)
    return search.counts[COST], add_up(limits)


@replaceable
@step
def list_candidates(graph: Csr, gains: Gains, candidates: Candidates, k: int) -> int:
    """List the free vertices on the cut, each with a block that it touches."""
    blocks, spans, is_listed = gains.blocks, gains.spans, candidates.is_marked
    count = 0
    for e in range(len(spans.sizes)):
        if spans.sizes[e] == 1:
            continue
        start, stop = wide(graph.net_start[e]), graph.net_start[e + 1]
        first, other = spans.slots[start, BLOCK], spans.slots[start + 1, BLOCK]
        is_large, fewest = stop - start > _LARGE_NET, stop - start
        for row in range(start, start + spans.sizes[e] * is_large):
            fewest = min(fewest, spans.slots[row, PINS])
        if is_large and fewest > 1:
            continue
        for p in range(start, stop):
            v = graph.pins[p]
            if is_listed[v] or graph.fixed[v] >= 0:
                continue
            if not is_large or pins_in(spans, e, start, wide(blocks[v])) == 1:
                is_listed[v], candidates.vertices[count] = True, v
                candidates.towards[v] = other if blocks[v] == first else first
                count += 1
    if len(blocks) < _SMALL_GRAPH and k > 1:
        for v in range(len(blocks)):
            if not is_listed[v] and graph.fixed[v] < 0:
                candidates.vertices[count] = v
                candidates.towards[v] = (blocks[v] + 1 + random_below(candidates.random, k - 1)) % k
                count += 1
    for i in range(count):
        is_listed[candidates.vertices[i]] = False
    return count


@step
def _repair_each_block(
    graph: Csr, limits: Limits, gains: Gains, search: Search, candidates: Candidates, count: int
) -> None:
    """Run a search for each block that is outside its limits, from both sides of its border."""
    first, following, blocks = candidates.first, candidates.following, gains.blocks
    for b in range(len(first)):
        first[b] = -1
    for i in range(count):
        v = wide(candidates.vertices[i])
        b = blocks[v] if limits.violations[blocks[v]] > 0 else candidates.towards[v]
        following[v], first[b] = first[b], v
    for b in range(len(first)):
        v = wide(first[b])
        if v < 0 or limits.violations[b] == 0:
            continue
        while v >= 0:
            if blocks[v] != candidates.towards[v]:
                offer(graph, gains, search, v, wide(candidates.towards[v]), 0.0)
            v = wide(following[v])
        tolerated = violation(limits) - limits.violations[b] + ROUNDING
        run_search(graph, limits, gains, search, wide(_REACH), np.inf, tolerated)


@step
def _search_from_each(
    graph: Csr, limits: Limits, gains: Gains, search: Search, candidates: Candidates, count: int
) -> None:
    """Start a small search from each candidate that has a chance, and that no search has moved."""
    was_moved = candidates.is_marked
    for start in range(0, count, _WINDOW):
        shuffle(candidates.vertices, start, min(count, start + _WINDOW), candidates.random)
    for i in range(count):
        v = wide(candidates.vertices[i])
        if was_moved[v]:
            continue
        target, gain = best_move(graph, gains, v, wide(candidates.towards[v]))
        hold = -known_move(gains, v, wide(0))[1]  # how strongly its own block holds it
        if 2 * gain < -hold:
            continue
        offer(graph, gains, search, v, target, 0.0)
        tolerated = violation(limits) + ROUNDING * (violation(limits) > 0)
        run_search(graph, limits, gains, search, wide(_REACH), float(hold), tolerated)
        for j in range(search.counts[MOVES]):
            was_moved[search.moved[j]] = True
    for v in range(len(was_moved)):
        was_moved[v] = False
