"""Which searches FM runs, and from where.

A few blocks get passes over the whole cut. Many blocks get small searches, each from one vertex,
so that the work goes with the length of the cut and not with k.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.multilevel.refine.fm_search import COST, MOVES, Search, offer, run_search
from edapart.multilevel.refine.gains import Gains, best_move, known_move, recount
from edapart.multilevel.refine.limits import ROUNDING, Limits, add_up, count_loads, violation
from edapart.multilevel.refine.move_queue import reset
from edapart.multilevel.refine.spans import BLOCK, PINS, pins_in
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

FEW_BLOCKS = 8  # up to here, every pair of blocks can have its heap at once
UNCOUNTED = UNLISTED = -1
LARGE_NET = 100  # being on such a cut net does not make a vertex a candidate
_SMALL_GRAPH = 400  # below this every vertex is a candidate, so that loose parts can move
_WINDOW = 256  # candidates are shuffled within windows, which keeps memory access local
_SMALL_SEARCHES_FROM = 5  # blocks
_REACH = 25  # the patience of a small search


class Candidates(NamedTuple):
    vertices: Ids
    towards: Ids  # by vertex: a block that it touches
    is_marked: Flags  # all false between refinements
    first: Ids  # by block, and ``following`` by vertex: lists of the candidates for a repair
    following: Ids
    random: RandomState


def empty_candidates(n: int, k: int, rng: Rng) -> Candidates:
    vertices, towards, following = np.empty((3, n), np.int32)
    is_marked, first = np.zeros(n, np.bool_), np.empty(k, np.int32)
    return Candidates(vertices, towards, is_marked, first, following, random_state(rng))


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
    listed: int,
) -> tuple[int, float]:
    """Refine ``gains.blocks``, and return the cost and the violation.

    The ``cost`` is given if ``gains`` has been counted already. If candidates are ``listed``
    too, then all is ready, and only their small searches remain. Those leave their marks.
    """
    k = len(limits.violations)
    search.counts[COST] = recount(graph, gains) if cost == UNCOUNTED else cost
    if listed != UNLISTED:
        _search_from_each(graph, limits, gains, search, candidates, listed)
        return search.counts[COST], add_up(limits)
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
        for v in range(len(candidates.is_marked)):
            candidates.is_marked[v] = False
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
        is_large, fewest = stop - start > LARGE_NET, stop - start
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
