"""Some of a hypergraph's vertices as a hypergraph of their own, under the same objective."""

from itertools import pairwise

import numpy as np

from edapart.hypergraph.csr import Csr, from_nets
from edapart.runtime.arrays import Ids, Weights
from edapart.runtime.jit import kernel, lean_kernel


def sorted_by_label(labels: Ids, count: int) -> tuple[Ids, Ids]:
    """A stable order of the indices, and where in it each label starts."""
    start, order = np.zeros(count + 2, np.int32), np.empty(len(labels), np.int32)
    _sort_by_label(labels, start, order)
    return order, start[:-1]


def members(labels: Ids, count: int) -> list[Ids]:
    """The indices that have each label, in rising order."""
    order, starts = sorted_by_label(labels, count)
    return [order[start:stop] for start, stop in pairwise(starts.tolist())]


def subgraph(graph: Csr, vertices: Ids) -> Csr:
    """The problem of dividing ``vertices`` among blocks that hold nothing else.

    A net with a pin outside is cut whatever happens, so only its further blocks cost anything.
    The time goes with the pins of these vertices, however large the rest is.
    """
    nets = _nets_among(graph, vertices)
    return from_nets(*nets, graph.vertex_weights[vertices], graph.fixed[vertices])


@lean_kernel
def _sort_by_label(labels: Ids, start: Ids, order: Ids) -> None:
    for i in range(len(labels)):
        start[labels[i] + 2] += 1
    for label in range(2, len(start)):
        start[label] += start[label - 1]
    for i in range(len(labels)):
        order[start[labels[i] + 1]] = i
        start[labels[i] + 1] += 1


@kernel
def _nets_among(graph: Csr, vertices: Ids) -> tuple[Ids, Ids, Weights, Weights]:
    total = 0
    for v in vertices:
        total += graph.vertex_start[v + 1] - graph.vertex_start[v]
    # A sparse set: ``place[e]`` counts only if ``met`` confirms it, so it needs no clearing.
    place, met = np.empty(len(graph.net_weights), np.int32), np.empty(total, np.int32)
    cursor, count = np.empty(total, np.int32), 0
    for v in vertices:
        for i in range(graph.vertex_start[v], graph.vertex_start[v + 1]):
            e = graph.nets[i]
            if not (0 <= place[e] < count and met[place[e]] == e):
                place[e], met[count], cursor[count] = count, e, 0
                count += 1
            cursor[place[e]] += 1

    net_start, kept = np.empty(count + 1, np.int32), 0
    weights, spans = np.empty(count, np.int64), np.empty(count, np.int64)
    net_start[0] = 0
    for i in range(count):
        e, inside, cursor[i] = met[i], cursor[i], -1
        is_whole = inside == graph.net_start[e + 1] - graph.net_start[e]
        spans[kept] = graph.span_weights[e]
        weights[kept] = graph.net_weights[e] if is_whole else spans[kept]
        if inside > 1 and weights[kept] > 0:
            cursor[i], net_start[kept + 1] = net_start[kept], net_start[kept] + inside
            kept += 1
    pins = np.empty(net_start[kept], np.int32)
    for local, v in enumerate(vertices):
        for i in range(graph.vertex_start[v], graph.vertex_start[v + 1]):
            at = place[graph.nets[i]]
            if cursor[at] >= 0:
                pins[cursor[at]] = local
                cursor[at] += 1
    return net_start[: kept + 1], pins, weights[:kept], spans[:kept]


def numbered_as_met(units: Ids, order: Ids) -> tuple[Ids, int]:
    """Renumber the units by their first vertex in ``order``."""
    met, steps = units[order], np.arange(len(order), dtype=np.int32)
    first_step = np.full(int(units.max()) + 1, len(order), np.int32)
    np.minimum.at(first_step, met, steps)
    number = np.cumsum(first_step[met] == steps, dtype=np.int32) - 1
    return number[first_step][units], len(first_step)
