"""The flow network of a band around the cut between two blocks (Lawler's construction)."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import FREE, Csr, nets_of, pins_of
from edapart.multilevel.refine.max_flow import Network
from edapart.runtime.arrays import Flags, Ids, Weights
from edapart.runtime.jit import index, kernel, lean_kernel, step, wide

_LARGE_NET = 50  # the band does not grow along these
_UNBOUNDED = 2**61


class Band(NamedTuple):
    """Node ``i`` is ``vertices[i]``. Each side's vertices are listed from the cut outwards."""

    vertices: Ids
    first_side: int  # how many belong to the first block
    network: Network
    anchors: Ids  # by node: the side that it is tied to beyond the band, or -1
    cut: int  # of the network's nets, as the blocks stand


def band_between(
    graph: Csr, blocks: Ids, pair: tuple[int, int], seeds: Ids, max_weights: Weights, depth: int
) -> Band:
    """Grow a band from the cut nets ``seeds``, up to a weight on each side and a depth in nets."""
    node_of = np.full(graph.num_vertices, -1, np.int32)
    vertices = np.empty(graph.num_vertices, np.int32)
    ends = [0]
    for block, max_weight in zip(pair, max_weights, strict=True):
        seen = np.zeros(graph.num_nets, np.bool_)
        frontier = np.concatenate([seeds, np.empty(graph.num_nets, np.int32)])
        limits = (len(seeds), ends[-1], int(max_weight), depth)
        ends.append(_grow(graph, blocks, block, frontier, seen, limits, node_of, vertices))
    vertices = vertices[: ends[2]]
    ends_of_arcs, capacities, anchors, cut = _list_arcs(graph, blocks, pair, node_of, vertices)
    weights = np.zeros(len(anchors), np.int64)
    weights[: len(vertices)] = graph.vertex_weights[vertices, 0]
    arcs = len(capacities)
    network = Network(
        np.zeros(len(anchors) + 2, np.int32),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int64),
        weights,
    )
    _sort_arcs(ends_of_arcs, capacities, network)
    return Band(vertices, ends[1], network, anchors, cut)


@step
def _is_spread_over(graph: Csr, blocks: Ids, e: int, block: int) -> bool:
    """A cut clock would otherwise seed the band all over the block."""
    count = 0
    if graph.net_start[e + 1] - graph.net_start[e] > _LARGE_NET:
        for p in range(*pins_of(graph, e)):
            count += blocks[graph.pins[p]] == block
    return count > _LARGE_NET


@lean_kernel
def _grow(
    graph: Csr,
    blocks: Ids,
    block: int,
    frontier: Ids,
    seen: Flags,
    limits: tuple[int, int, int, int],
    node_of: Ids,
    vertices: Ids,
) -> int:
    tail, count, room, depth = limits
    head = 0
    for _ in range(depth):
        layer_end = tail
        for position in range(head, layer_end):
            e = frontier[position]
            if _is_spread_over(graph, blocks, wide(e), block):
                continue
            for p in range(*pins_of(graph, e)):
                v = index(graph.pins[p])
                weight = graph.vertex_weights[v, 0]
                if blocks[v] != block or node_of[v] >= 0 or graph.fixed[v] != FREE or weight > room:
                    continue
                node_of[v], vertices[count] = count, v
                count += 1
                room -= weight
                for i in range(*nets_of(graph, v)):
                    f = index(graph.nets[i])
                    if not seen[f] and graph.net_start[f + 1] - graph.net_start[f] <= _LARGE_NET:
                        seen[f], frontier[tail] = True, f
                        tail += 1
        head = layer_end
    return count


@kernel
def _list_arcs(
    graph: Csr, blocks: Ids, pair: tuple[int, int], node_of: Ids, vertices: Ids
) -> tuple[Ids, Weights, Ids, int]:
    """Return each arc's tail and capacity (arc ``i ^ 1`` is its reverse), anchors and the cut."""
    pins = 0
    for v in vertices:
        pins += graph.vertex_start[v + 1] - graph.vertex_start[v]
    tails, capacities = np.empty(6 * pins, np.int32), np.empty(6 * pins, np.int64)
    anchors = np.empty(len(vertices) + 2 * pins, np.int32)
    anchors[: len(vertices)] = -1
    seen = np.zeros(len(graph.net_weights), np.bool_)
    nodes, arcs, cut = len(vertices), 0, 0
    for v in vertices:
        for i in range(*nets_of(graph, v)):
            e = index(graph.nets[i])
            if seen[e]:
                continue
            seen[e] = True
            start, stop, weight = graph.net_start[e], graph.net_start[e + 1], graph.net_weights[e]
            present = beyond = inside = 0  # bit sets of sides; 4 stands for any other block
            for p in range(start, stop):
                u = index(graph.pins[p])
                bit = 1 if blocks[u] == pair[0] else 2 if blocks[u] == pair[1] else 4
                present |= bit
                beyond |= bit * (node_of[u] < 0)
                inside += node_of[u] >= 0
                if beyond & 3 == 3:
                    break
            if present & 4:  # cut anyway, so the pair decides only whether it has a block more
                weight, present, beyond = graph.span_weights[e], present & 3, beyond & 3
            if beyond == 3 or weight == 0:
                continue  # costs the same whatever happens in the band
            cut += weight * (present == 3)
            if beyond == 0 and stop - start == 2 and inside == 2:
                for end in range(2):
                    tails[arcs], capacities[arcs] = node_of[graph.pins[start + end]], weight
                    arcs += 1
                continue
            # Flow enters the net at one node and leaves at the next; an anchor is one of them.
            anchors[nodes], anchors[nodes + 1] = 0 if beyond == 1 else -1, 1 if beyond == 2 else -1
            tails[arcs], tails[arcs + 1] = nodes, nodes + 1
            capacities[arcs], capacities[arcs + 1] = weight, 0
            arcs += 2
            for p in range(start, stop):
                node = node_of[graph.pins[p]]
                for leaving in range(2):
                    if node >= 0 and beyond != 1 + leaving:
                        tails[arcs + leaving], tails[arcs + 1 - leaving] = node, nodes + leaving
                        capacities[arcs], capacities[arcs + 1] = _UNBOUNDED, 0
                        arcs += 2
            nodes += 2
    return tails[:arcs], capacities[:arcs], anchors[:nodes], cut


@lean_kernel
def _sort_arcs(tails: Ids, capacities: Weights, network: Network) -> None:
    start = network.arc_start
    for arc in range(len(tails)):
        start[tails[arc] + 2] += 1
    for node in range(2, len(start)):
        start[node] += start[node - 1]
    for arc in range(0, len(tails), 2):
        u, v = tails[arc], tails[arc + 1]
        forward, backward = start[u + 1], start[v + 1]
        start[u + 1] += 1
        start[v + 1] += 1
        network.heads[forward], network.heads[backward] = v, u
        network.reverse[forward], network.reverse[backward] = backward, forward
        network.residual[forward], network.residual[backward] = capacities[arc], capacities[arc + 1]
