"""Partitioning from scratch.

Which basin a run ends in is settled on the coarse levels, and these cost little. So the fine
levels are built once, and several attempts share them.
"""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.parts import subgraph
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.coarsen import coarsen
from edapart.multilevel.cycles import (
    agreement,
    log_uniform,
    multilevel,
    random_style,
    uncoarsen,
    v_cycle,
)
from edapart.runtime.arrays import Ids, Reals, Rng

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


def bisect_recursively(graph: Csr, balance: Balance, rng: Rng) -> Ids:
    """The result can miss the bounds, where heavy vertices do not divide as planned."""
    blocks = np.empty(graph.num_vertices, np.int32)
    parts = [(graph, np.arange(graph.num_vertices), rng.permutation(balance.k))]
    while parts:
        part, vertices, group = parts.pop()
        if len(group) == 1 or len(vertices) < 2:
            blocks[vertices] = group[0]
            continue
        halves = np.split(group, [round(len(group) * rng.uniform(0.3, 0.7))])
        side_of = np.full(balance.k + 1, FREE, np.int32)  # the last entry maps FREE to itself
        side_of[halves[0]], side_of[halves[1]] = 0, 1
        bounds = _bounds(part, balance, halves, 1 if len(group) == 2 else rng.uniform(0.5, 1))
        sides = multilevel(part._replace(fixed=side_of[part.fixed]), bounds, rng, starts=6).blocks
        for side, half in enumerate(halves):
            inside = np.flatnonzero(sides == side).astype(np.int32)
            parts.append((subgraph(part, inside), vertices[inside], half))
    return np.where(graph.fixed == FREE, blocks, graph.fixed)


def _bounds(graph: Csr, balance: Balance, halves: list[np.ndarray], freedom: float) -> Balance:
    """Use the share ``freedom`` of the slack, and leave the rest to later bisections."""
    total = graph.vertex_weights.sum(axis=0)
    # A sum of many upper bounds can pass 64 bits.
    lower, upper = (
        np.array(
            [np.minimum(bound[half].sum(axis=0, dtype=object), total) for half in halves], np.int64
        )
        for bound in (balance.lower, balance.upper)
    )
    lower, upper = np.maximum(lower, total - upper[::-1]), np.minimum(upper, total - lower[::-1])
    reserve = (np.maximum(upper - lower, 0) * (1 - freedom) / 2).astype(np.int64)
    return Balance(lower + reserve, upper - reserve, 1 / np.maximum(total, 1))
