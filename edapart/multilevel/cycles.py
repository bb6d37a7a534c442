"""Multilevel partitioning and V-cycles that hold both balance bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr, project
from edapart.hypergraph.solution import Solution, rank
from edapart.multilevel.coarsen import Coarsening, Level, coarsen
from edapart.multilevel.grow import Grower
from edapart.multilevel.refine.fm import Effort, Refiner
from edapart.multilevel.refine.rebalance import make_legal
from edapart.runtime.arrays import Ids, Reals, Rng

_PATIENCE = 200  # moves without a gain, after which a pass of FM ends
_CLUSTERS, _PACE = (8, 45), ((2.2, 3.2), (0.55, 1))  # the ranges of a ``Coarsening``
_SLACK = -1.5, 2.5  # so that over a third of the runs have none
_THINNING = 2.3  # of the starts on each level, about as fast as the levels grow


class Style(NamedTuple):
    coarsening: Coarsening
    slack: float  # coarse levels may exceed the bounds by this many average vertices


def log_uniform(least: float, most: float, rng: Rng) -> float:
    return least * (most / least) ** rng.random()


def random_style(rng: Rng) -> Style:
    """No one style suits every design, and differing results are what recombination needs."""
    coarsening = Coarsening(int(log_uniform(*_CLUSTERS, rng)), *(rng.uniform(*r) for r in _PACE))
    return Style(coarsening, max(0.0, rng.uniform(*_SLACK)))


def agreement(solutions: Sequence[Solution]) -> Ids:
    """Label the vertices so that equal labels mean the same block in each solution.

    Regions are coarser than the overlay's clusters, since they need not be connected.
    """
    labels = solutions[0].blocks
    for solution in solutions[1:]:
        pairs = labels.astype(np.int64) * (solution.blocks.max() + 1) + solution.blocks
        if pairs.max() < 4 * len(pairs):
            labels = (np.cumsum(np.bincount(pairs) > 0, dtype=np.int32) - 1)[pairs]
        else:  # a table of all pairs would grow with k squared
            labels = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    return labels


def v_cycle(
    graph: Csr,
    balance: Balance,
    start: Solution,
    rng: Rng,
    *,
    regions: Ids | None = None,
    pull: Reals | None = None,
) -> Solution:
    """Coarsen within ``regions`` (by default the blocks), and run FM at each level back.

    The result can be worse than ``start``, since coarse levels may leave the bounds.
    """
    style, blocks = random_style(rng), start.blocks
    levels = coarsen(
        graph, balance, blocks if regions is None else regions, rng, style.coarsening, pull
    )
    for level in levels:
        blocks = project(blocks, level.cluster, level.graph.num_vertices)
    return uncoarsen(graph, balance, levels, [blocks], style.slack, rng)


def multilevel(
    graph: Csr,
    balance: Balance,
    rng: Rng,
    *,
    starts: int = 16,
    pull: Reals | None = None,
) -> Solution:
    """Partition from scratch, from several ``starts`` on the coarsest level."""
    style = random_style(rng)
    regions = np.zeros(graph.num_vertices, np.int32)
    levels = coarsen(graph, balance, regions, rng, style.coarsening, pull)
    grower = Grower(levels[-1].graph if levels else graph, balance)
    seeds = [grower.grow(rng) for _ in range(starts)]
    return uncoarsen(graph, balance, levels, seeds, style.slack, rng)


def uncoarsen(
    graph: Csr,
    balance: Balance,
    levels: list[Level],
    starts: list[Ids],
    slack: float,
    rng: Rng,
) -> Solution:
    """Refine level by level. Of several starts, the better ones go on to the next level."""
    for coarse, cluster, _ in reversed(levels):
        n = coarse.num_vertices
        extra = (slack / balance.scale / n).astype(np.int64)
        wider = balance._replace(lower=balance.lower - extra, upper=balance.upper + extra)
        refiner = Refiner(coarse, wider, rng)
        effort = Effort(min(_PATIENCE, 10 + n // 5), 3 if len(starts) > 4 else 8)
        distinct = {rank(s): s for s in (refiner.refine(blocks, effort) for blocks in starts)}
        survivors = sorted(distinct)[: max(1, round(len(starts) / _THINNING))]
        starts = [distinct[key].blocks[cluster] for key in survivors]
    refiner = Refiner(graph, balance, rng)
    best = min((refiner.refine(blocks, Effort(_PATIENCE)) for blocks in starts), key=rank)
    return make_legal(graph, balance, best, rng)
