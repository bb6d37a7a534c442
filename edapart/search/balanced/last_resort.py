"""A legal partition when the search has none: the time ran out, or nothing could be repaired."""

import numpy as np

from edapart.hypergraph.balance import Balance, block_loads
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.grow import Grower
from edapart.multilevel.refine.rebalance import rebalance
from edapart.runtime.arrays import Ids, Rng
from edapart.search.balanced.prepare import clustered_positions

_REFINED_PAIRS = 2_000_000  # of vertex and block; refining more would break a time limit
_LIGHT_SHARES = (1, 1 / 4, 1 / 16)  # of the room that a typical block has to its nearer bound


def last_resort(
    graph: Csr,
    balance: Balance,
    packed: Solution,
    closest: Solution | None,
    rng: Rng,
    *,
    hurried: bool,
) -> Solution:
    """``closest`` is the search's best, which is illegal. The result is legal if ``packed`` is."""
    if hurried and packed.legal and graph.num_vertices * balance.k > _REFINED_PAIRS:
        return sliced(graph, balance, packed.blocks)
    start = closest.blocks if closest else Grower(graph, balance).grow(rng)
    best = rebalance(graph, balance, start, rng)
    if best.legal:
        return best
    fallback = sliced(graph, balance, packed.blocks) if packed.legal else packed
    return min(best, rebalance(graph, balance, fallback.blocks, rng), key=rank)


def sliced(graph: Csr, balance: Balance, packed: Ids) -> Solution:
    """Keep the loads of a legal packing, but deal the vertices out along an order of clusters."""
    order = np.argsort(clustered_positions(graph, balance))
    order = order[graph.fixed[order] == FREE]
    weights = graph.vertex_weights[order]
    # Vertices of equal weights can trade blocks, and no load changes.
    blocks = packed.copy()
    by_block, by_place = np.lexsort((packed[order], *weights.T)), np.lexsort(weights.T)
    blocks[order[by_place]] = packed[order[by_block]]
    found = [score(graph, balance, blocks)]
    # Light vertices can trade whatever their weights, at a small error.
    loads = block_loads(graph.vertex_weights, packed, balance.k)
    room = np.median(np.minimum(balance.upper - loads, loads - balance.lower), axis=0)
    for share in _LIGHT_SHARES:
        light = order[(weights <= share * room).all(axis=1)]
        sizes = graph.vertex_weights[light] @ balance.scale
        ends = np.bincount(packed[light], sizes, balance.k).cumsum()
        dealt = blocks.copy()
        dealt[light] = np.searchsorted(ends[:-1], sizes.cumsum() - sizes / 2, side="right")
        found.append(score(graph, balance, dealt))
    return min(found, key=rank)
