"""Partitioning from scratch.

Which basin a run ends in is settled on the coarse levels, and these cost little. So the fine
levels are built once, and several attempts share them.
"""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.bisection import bisect_recursively
from edapart.multilevel.coarsen import coarsen
from edapart.multilevel.cycles import (
    agreement,
    log_uniform,
    multilevel,
    random_style,
    uncoarsen,
    v_cycle,
)
from edapart.runtime.arrays import Reals, Rng

_BISECTED = 0.35  # of the attempts; they win on some designs, and lose on others
_LEAST_PER_BLOCK = 100  # vertices on the last shared level


def partition_anew(graph: Csr, balance: Balance, rng: Rng, pull: Reals | None = None) -> Solution:
    n, k = graph.num_vertices, balance.k
    if pull is None:
        noise = rng.uniform(0, 0.6) * rng.standard_normal(graph.num_nets, np.float32)
        pull = graph.net_weights * np.exp(noise)
    per_block = max(_LEAST_PER_BLOCK, int(n / k / log_uniform(4, 24, rng)))
    style = random_style(rng).coarsening._replace(clusters_per_block=per_block)
    levels = coarsen(graph, balance, np.zeros(n, np.int32), rng, style, pull)
    coarse, pull = (levels[-1].graph, levels[-1].pull) if levels else (graph, pull)

    def attempt() -> Solution:
        if k > 2 and rng.random() < _BISECTED:
            bisected = score(coarse, balance, bisect_recursively(coarse, balance, rng))
            return v_cycle(coarse, balance, bisected, rng)
        return multilevel(coarse, balance, rng, starts=12, pull=pull)

    # The smaller the shared level, the more attempts the same time buys.
    count = min(5, 1 + round(len(graph.pins) / max(1, len(coarse.pins))))
    found = sorted((attempt() for _ in range(count)), key=rank)
    crossed = v_cycle(coarse, balance, found[0], rng, regions=agreement(found[:3]))
    return uncoarsen(graph, balance, levels, [min(found[0], crossed, key=rank).blocks], 0, rng)
