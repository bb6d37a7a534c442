"""Soft wishes: a block that each vertex prefers, and the price of its being elsewhere.

The search sees a wish as a light net to a fixed vertex of that block. So every stage minimises the
objective plus the prices, and none knows of them. Reports count the real nets only.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import FREE, Csr, contract
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT
from edapart.runtime.arrays import Ids, Reals

_STEPS = 32  # the lowest price is about so many units of the search's integer weights
_MOST_SCALE = 1 << 14


class Anchors(NamedTuple):
    blocks: Ids  # by vertex: a block, or FREE
    # By vertex, in the units of the cost, where a net of weight 1 is ``Problem.net_scale``. A
    # vertex leaves for a gain above its price. At infinity only balance or a group makes it leave.
    prices: Reals


def with_anchor_nets(graph: Csr, vertex_of: Ids, anchors: Anchors, k: int) -> tuple[Csr, Ids]:
    """Add the nets, and a fixed vertex for each block that has none. Net weights are scaled up.

    ``vertex_of`` maps the anchored vertices to the graph's. It is returned for the new graph.
    """
    wishing = np.flatnonzero((anchors.blocks != FREE) & (anchors.prices > 0))
    vertices, blocks, n = vertex_of[wishing], anchors.blocks[wishing], graph.num_vertices
    at_stake = np.zeros(n)
    np.add.at(at_stake, graph.pins, np.repeat(graph.net_weights, np.diff(graph.net_start)))
    prices = anchors.prices[wishing]
    prices = np.where(np.isinf(prices), at_stake[vertices], prices)
    total = max(1.0, k * float(graph.net_weights.sum()))
    prices = np.minimum(prices, min(total, MAX_TOTAL_WEIGHT / (4 * len(prices) + 1)))
    wanted = min(_MOST_SCALE, _STEPS / prices[prices > 0].min(initial=_STEPS))
    scale = max(1, int(min(np.ceil(wanted), MAX_TOTAL_WEIGHT / (total + prices.sum()) / 2)))
    weights = (prices * scale).astype(np.int64) + 1  # so that a gain of just the price moves none

    # Block b's vertex is n + b. It takes in what is fixed there, and what nothing could draw away.
    cluster = np.where(graph.fixed == FREE, np.arange(n), n + graph.fixed)
    is_idle = (at_stake == 0) & ~graph.vertex_weights.any(axis=1) & (graph.fixed == FREE)
    is_idle &= np.bincount(vertex_of, minlength=n) == 1
    cluster[vertices[is_idle[vertices]]] = n + blocks[is_idle[vertices]]
    used, cluster = np.unique(np.append(cluster, n + np.arange(k)), return_inverse=True)
    cluster = cluster.astype(np.int32)

    ends = np.column_stack([vertices, n + blocks]).ravel()
    starts = len(graph.pins) + 2 * np.arange(1, len(wishing) + 1)
    tied = graph._replace(
        net_start=np.append(graph.net_start, starts).astype(np.int32),
        pins=np.append(graph.pins, ends).astype(np.int32),
        net_weights=np.append(graph.net_weights * scale, weights),
        span_weights=np.append(graph.span_weights * scale, np.zeros_like(weights)),
        vertex_weights=np.pad(graph.vertex_weights, ((0, k), (0, 0))),
        fixed=np.append(graph.fixed, np.arange(k)).astype(np.int32),
    )
    return contract(tied, cluster, len(used))[0], cluster[vertex_of]
