"""Many blocks, made by splitting while uncoarsening (deep multilevel; Gottesbüren and others).

A part stands for a range of the final blocks. It is halved as soon as its level gives it enough
vertices, so every bisection is a small problem, and those of one level are independent.
"""

import math
from collections.abc import Callable, Iterable
from itertools import islice, pairwise

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.parts import members, subgraph
from edapart.hypergraph.solution import Solution, rank
from edapart.multilevel.coarsen import Coarsening, coarsen
from edapart.multilevel.cycles import multilevel
from edapart.multilevel.heavy import for_splitting
from edapart.multilevel.refine.fm import fm
from edapart.multilevel.refine.rebalance import make_legal, rebalance
from edapart.runtime.arrays import Ids, Rng, Weights
from edapart.runtime.workers.threads import in_parts

Mapper = Callable[[Callable[..., Solution], list[tuple]], Iterable[Solution]]

_HALVED_FROM = 2000  # vertices
_RUNS = 2  # in one bisection
_TINY = 100  # vertices; one run does for these
_FIRST_BISECTIONS = 4  # a level with fewer parts repeats them: they cost little and settle much


def split_deeply(graph: Csr, balance: Balance, rng: Rng, each: Mapper = in_parts) -> Solution:
    """``each`` makes a list of calls, which it may run side by side."""
    if guides := for_splitting(graph, balance):
        return rebalance(graph, balance, _split(*guides, rng, each).blocks, rng)
    return make_legal(graph, balance, _split(graph, balance, rng, each), rng)


def _split(graph: Csr, balance: Balance, rng: Rng, each: Mapper) -> Solution:
    k, anywhere = balance.k, np.zeros(graph.num_vertices, np.int32)
    levels = coarsen(graph, balance, anywhere, rng, Coarsening(_HALVED_FROM / k, outgrowth=4))
    level = levels[-1].graph if levels else graph
    starts, parts = np.array([0, k]), np.zeros(level.num_vertices, np.int32)
    solution = Solution(parts, 0, 0.0)
    while True:
        while (count := len(starts) - 1) < k and (
            not levels or count == 1 or level.num_vertices >= _HALVED_FROM * count
        ):
            starts, parts = _halve_all(level, balance, starts, solution.blocks, rng, each)
            solution = _refine(level, balance, starts, parts, rng)
        if not levels:
            return solution
        parts = solution.blocks[levels.pop().cluster]
        level = levels[-1].graph if levels else graph
        solution = _refine(level, balance, starts, parts, rng)


def _refine(graph: Csr, balance: Balance, starts: np.ndarray, parts: Ids, rng: Rng) -> Solution:
    bounds = _bounds(graph.vertex_weights.sum(axis=0), balance, starts)
    return fm(_with_ranges(graph, starts), bounds, parts, rng)


def _with_ranges(graph: Csr, starts: np.ndarray) -> Csr:
    """Fix each fixed vertex in the part whose range holds its block."""
    pinned = np.flatnonzero(graph.fixed != FREE)
    if not len(pinned):
        return graph
    fixed = graph.fixed.copy()
    fixed[pinned] = np.searchsorted(starts, fixed[pinned], "right") - 1
    return graph._replace(fixed=fixed)


def _halve_all(
    graph: Csr, balance: Balance, starts: np.ndarray, parts: Ids, rng: Rng, each: Mapper
) -> tuple[np.ndarray, Ids]:
    insides = members(parts, len(starts) - 1)
    repeats = max(1, _FIRST_BISECTIONS // len(insides))
    every = zip(insides, pairwise(starts.tolist()), strict=True)
    ranges = [
        (vertices, ends) for vertices, ends in every if ends[1] - ends[0] > 1 and len(vertices)
    ]
    calls = [
        (graph, vertices, _of_blocks(balance, first, last), first, own_rng)
        for vertices, (first, last) in ranges
        for own_rng in rng.spawn(repeats)
    ]
    finer = np.union1d(starts, (starts[:-1] + starts[1:]) // 2)
    parts = np.searchsorted(finer, starts[:-1]).astype(np.int32)[parts]
    found = iter(each(_halve, calls))
    for vertices, _ in ranges:
        parts[vertices] += min(islice(found, repeats), key=rank).blocks
    return finer, parts


def _of_blocks(balance: Balance, first: int, last: int) -> Balance:
    return Balance(balance.lower[first:last], balance.upper[first:last], balance.scale)


def _halve(graph: Csr, vertices: Ids, balance: Balance, first: int, rng: Rng) -> Solution:
    """``balance`` has the bounds of the part's blocks, of which ``first`` is the first."""
    part, starts = subgraph(graph, vertices), np.array([0, balance.k // 2, balance.k])
    bounds = _bounds(part.vertex_weights.sum(axis=0), balance, starts)
    part = _with_ranges(part, first + starts)
    runs = _RUNS if len(vertices) > _TINY else 1
    return min((multilevel(part, bounds, rng, starts=4 * runs) for _ in range(runs)), key=rank)


def _bounds(total: Weights, balance: Balance, starts: np.ndarray) -> Balance:
    """Bounds for the parts between ``starts``, which leave later splits some of the slack."""
    lower, upper = (
        np.add.reduceat(bound.astype(np.float64), starts[:-1])
        for bound in (balance.lower, balance.upper)
    )
    room = np.maximum(upper - lower, 1e-9)
    even = lower + room * (total - lower.sum(axis=0)) / room.sum(axis=0)
    sizes = np.diff(starts)[:, None]
    done = max(1, math.log2(len(sizes)))
    freedom = done / (done + np.log2(sizes))
    least, most = (np.clip(even + (bound - even) * freedom, 0, total) for bound in (lower, upper))
    is_block = sizes == 1  # its bounds are exact
    least = np.where(is_block, balance.lower[starts[:-1]], np.minimum(least, even).astype(np.int64))
    most = np.where(
        is_block, balance.upper[starts[:-1]], np.maximum(most, even).astype(np.int64) + 1
    )
    return Balance(least, most, 1 / np.maximum(total, 1))
