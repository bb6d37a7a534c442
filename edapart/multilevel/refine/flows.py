"""Pairwise flow refinement: the lowest balanced cut that growing terminals can find.

After FlowCutter (Hamann and Strasser; Gottesbüren et al. for hypergraphs), with both bounds.
"""

from collections import defaultdict

import numpy as np

from edapart.hypergraph.balance import Balance, block_loads
from edapart.hypergraph.csr import Csr, cut_nets
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.flow_network import Band, band_between
from edapart.multilevel.refine.max_flow import (
    NEITHER,
    SINK,
    SOURCE,
    TERMINAL,
    Forest,
    add_terminal,
    augment,
    empty_forest,
)
from edapart.runtime.arrays import Ids, Rng
from edapart.runtime.jit import lean_kernel, wide

_FAILED = -1


def refine_by_flows(
    graph: Csr,
    balance: Balance,
    solution: Solution,
    rng: Rng,
    *,
    share: float = 0.6,
    depth: int = 4,
) -> Solution:
    """Recut each pair of adjacent blocks once, within ``share`` of a block's weight."""
    if not solution.legal or solution.cost == 0:
        return solution
    blocks, cut = solution.blocks.copy(), solution.cost
    loads = block_loads(graph.vertex_weights, blocks, balance.k)
    pairs = _nets_by_pair(graph, blocks, rng)
    border = np.zeros(balance.k)
    for pair, seeds in pairs:
        border[list(pair)] += len(seeds)
    for (a, b), seeds in pairs:
        # A pair that has little of a block's border gets less of the block.
        room = (share * loads[[a, b], 0] * np.sqrt(len(seeds) / border[[a, b]])).astype(np.int64)
        band = band_between(graph, blocks, (a, b), seeds, room, depth)
        both = loads[a, 0] + loads[b, 0]
        beyond = loads[a, 0] - band.network.weights[: band.first_side].sum()
        least = max(balance.lower[a, 0], both - balance.upper[b, 0]) - beyond
        most = min(balance.upper[a, 0], both - balance.lower[b, 0]) - beyond
        forest = empty_forest(band.network)
        flow, side = _balanced_cut(band, forest, least, most)
        if side == _FAILED:
            continue
        reached = forest.side[: len(band.vertices)] == side
        recut = np.where(reached == (side == SOURCE), a, b).astype(np.int32)
        weights = graph.vertex_weights[band.vertices]
        change = block_loads(weights, recut, balance.k)
        change -= block_loads(weights, blocks[band.vertices], balance.k)
        if balance.violation(loads + change) == 0:  # the flow saw the first resource only
            blocks[band.vertices] = recut
            loads += change
            cut += flow - band.cut
    return Solution(blocks, cut, 0.0)


def _nets_by_pair(graph: Csr, blocks: Ids, rng: Rng) -> list[tuple[tuple[int, int], Ids]]:
    """Group the cut nets by their lowest and highest block, in random order."""
    nets = rng.permutation(np.flatnonzero(cut_nets(graph, blocks))).astype(np.int32)
    starts, sizes = graph.net_start[nets], graph.net_start[nets + 1] - graph.net_start[nets]
    offsets = np.cumsum(sizes) - sizes
    pin_blocks = blocks[graph.pins[np.repeat(starts - offsets, sizes) + np.arange(sizes.sum())]]
    lowest = np.minimum.reduceat(pin_blocks, offsets).tolist()
    highest = np.maximum.reduceat(pin_blocks, offsets).tolist()
    pairs = defaultdict(list)
    for net, a, b in zip(nets.tolist(), lowest, highest, strict=True):
        pairs[a, b].append(net)
    return [(pair, np.array(seeds, np.int32)) for pair, seeds in pairs.items()]


@lean_kernel
def _balanced_cut(band: Band, forest: Forest, least: int, most: int) -> tuple[int, int]:
    """Find a cut, no worse than the band's, whose source side weighs ``least`` to ``most``.

    Returns the cut, and the tree that is one side of it (or _FAILED).
    """
    network, count, first_side = band.network, len(band.vertices), band.first_side
    total = forest.side_weights[NEITHER]
    for node in range(len(band.anchors)):
        if band.anchors[node] >= 0:
            add_terminal(network, forest, node, wide(band.anchors[node]))
    flow = next_source = next_sink = next_loose = 0
    while True:
        flow += augment(network, forest, band.cut - flow)
        if flow > band.cut:
            return flow, _FAILED
        lightest, heaviest = forest.side_weights[SOURCE], total - forest.side_weights[SINK]
        if least <= lightest <= most:
            return flow, SOURCE
        if least <= heaviest <= most:
            return flow, SINK

        # Nodes that neither tree reaches can join a side at no cost; the others raise the flow.
        costless = lightest < least and heaviest > most
        side = wide(SOURCE if lightest < least else SINK)
        position = next_loose if costless else next_source if side == SOURCE else next_sink
        while position < count:
            # A side takes its own vertices from the outside in, then the other's from the cut on.
            own = first_side if side == SOURCE else count - first_side
            node = own - 1 - position if position < own else position - own
            node += first_side * ((position < own) == (side == SINK))
            position += 1
            if forest.side[node] == NEITHER:
                break
            if costless or (forest.side[node] != side and forest.parent[node] == TERMINAL):
                continue
            if forest.side[node] != side:
                break
            forest.parent[node], forest.depth[node] = TERMINAL, 0
        else:
            return flow, _FAILED
        add_terminal(network, forest, node, side)
        next_loose = position if costless else 0
        if not costless and side == SOURCE:
            next_source = position
        elif not costless:
            next_sink = position
