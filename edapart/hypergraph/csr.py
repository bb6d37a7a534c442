"""The flat form of a hypergraph that kernels work on, and its contraction."""

from functools import partial
from itertools import starmap
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.hypergraph import Hypergraph
from edapart.hypergraph.objective import CUT, Objective
from edapart.runtime.arrays import Flags, Ids, Weights
from edapart.runtime.jit import hot_step, index, kernel, lean_kernel
from edapart.runtime.workers.threads import even_ranges, in_parts

FREE = -1
_NO_WIDTHS, _AS_THEY_ARE = np.empty(0, np.int64), np.empty(0, np.int32)
PART_PINS = 2**17  # the work of one thread at a time. Its tables then fit a core's cache
_FEWEST_PARTS = 4  # fewer would not pay for joining them


class Csr(NamedTuple):
    """Incidence in both directions, and the objective. Every net has two pins or more.

    A net in two blocks costs its ``net_weights``, and each further block its ``span_weights``.
    Only on a board do nets have ``widths``, and is a net's first pin its driver.
    """

    net_start: Ids
    pins: Ids
    vertex_start: Ids
    nets: Ids
    net_weights: Weights
    span_weights: Weights  # at most the net weights
    vertex_weights: Weights  # (vertices, resources)
    fixed: Ids  # a block, or FREE
    widths: Weights = _NO_WIDTHS  # by net, in wires

    @property
    def num_vertices(self) -> int:
        return len(self.fixed)

    @property
    def num_nets(self) -> int:
        return len(self.net_weights)

    @property
    def num_parts(self) -> int:
        """In which threads work on it."""
        return 1 if len(self.widths) else _parts_for(self.pins)

    @property
    def net_ranges(self) -> list[tuple[int, int]]:
        return even_ranges(self.num_nets, self.num_parts)

    @property
    def has_fixed(self) -> bool:
        return bool((self.fixed != FREE).any())


def _parts_for(pins: Ids) -> int:
    parts = len(pins) // PART_PINS
    return parts if parts >= _FEWEST_PARTS else 1


def simplified(graph: Csr) -> Csr:
    """Drop the nets that cannot add to a cut, and merge those that are parallel."""
    return contract(graph, np.arange(graph.num_vertices, dtype=np.int32), graph.num_vertices)[0]


def to_csr(hypergraph: Hypergraph, fixed: Ids | None = None, objective: Objective = CUT) -> Csr:
    """Convert and simplify, keeping vertex ids."""
    n = hypergraph.num_vertices
    factors = [
        (hypergraph.net_start, 1),  # copies, since the kernels take no read-only array
        (hypergraph.pins, 1),
        (hypergraph.net_weights, objective.when_cut),
        (hypergraph.net_weights, objective.per_block),
        (hypergraph.vertex_weights, 1),
    ]
    each = in_parts if _parts_for(hypergraph.pins) > 1 else starmap
    start, pins, when_cut, per_block, weights = each(partial(np.multiply, order="C"), factors)
    fixed = np.full(n, FREE, np.int32) if fixed is None else fixed.astype(np.int32)
    unused = np.empty(0, np.int32)
    return simplified(Csr(start, pins, unused, unused, when_cut, per_block, weights, fixed))


def contract(graph: Csr, cluster: Ids, count: int, order: Ids = _AS_THEY_ARE) -> tuple[Csr, Ids]:
    """Merge the vertices of each cluster, then parallel nets.

    Also returns each old net's new id, or -1 where it is gone. A net's first pin stays first. Nets
    with widths merge only if they share it, and both or neither are weightless. In a large result,
    parallel nets that lie far apart may both stay. An ``order`` renumbers the old nets first.
    """
    net_start, pins, net_weights, span_weights, net_map = _contracted(graph, cluster, count, order)
    widths = graph.widths
    if len(widths):
        widths = np.zeros(len(net_weights) + 1, np.int64)  # the last is for the nets that are gone
        np.add.at(widths, net_map, graph.widths)
    weights = np.zeros((count, graph.vertex_weights.shape[1]), np.int64)
    fixed = np.full(count, FREE, np.int32)
    ranges = even_ranges(count, min(graph.num_parts, _FEWEST_PARTS))  # each reads all vertices
    in_parts(partial(_merge_vertices, graph, cluster, weights, fixed), ranges)
    return from_nets(
        net_start, pins, net_weights, span_weights, weights, fixed, widths[:-1]
    ), net_map


class _Nets(NamedTuple):
    start: Ids
    pins: Ids
    weights: Weights
    spans: Weights
    of_old: Ids


def _contracted(graph: Csr, cluster: Ids, count: int, order: Ids) -> _Nets:
    def contracted(first: int, stop: int) -> _Nets:
        return _Nets(*_contract_nets(graph, cluster, order, first, stop, np.zeros(count, np.int32)))

    if graph.num_parts == 1:
        return contracted(0, graph.num_nets)
    nets = _joined(in_parts(contracted, graph.net_ranges))
    graph = graph._replace(
        net_start=nets.start, pins=nets.pins, net_weights=nets.weights, span_weights=nets.spans
    )
    if graph.num_parts > 1:
        return nets
    merged = _contracted(graph, np.arange(count, dtype=np.int32), count, _AS_THEY_ARE)
    return merged._replace(of_old=np.append(merged.of_old, np.int32(-1))[nets.of_old])


def _joined(parts: list[_Nets]) -> _Nets:
    sizes = [(len(part.weights), len(part.pins), len(part.of_old)) for part in parts]
    firsts = np.cumsum([(0, 0, 0), *sizes], axis=0).tolist()
    nets, pins, old = firsts.pop()
    start, of_old = np.full(nets + 1, pins, np.int32), np.empty(old, np.int32)
    weights, spans = np.empty((2, nets), np.int64)
    whole = _Nets(start, np.empty(pins, np.int32), weights, spans, of_old)

    def place(part: _Nets, first: list[int]) -> None:
        net, pin, old = first
        own = slice(net, net + len(part.weights))
        start[own], weights[own], spans[own] = part.start[:-1] + pin, part.weights, part.spans
        whole.pins[pin : pin + len(part.pins)] = part.pins
        of_old[old : old + len(part.of_old)] = np.where(part.of_old < 0, -1, part.of_old + net)

    in_parts(place, zip(parts, firsts, strict=True))
    return whole


def from_nets(
    net_start: Ids,
    pins: Ids,
    net_weights: Weights,
    span_weights: Weights,
    vertex_weights: Weights,
    fixed: Ids,
    widths: Weights = _NO_WIDTHS,
) -> Csr:
    vertex_start, nets = np.zeros(len(fixed) + 1, np.int32), np.empty(len(pins), np.int32)
    incidence = (net_start, pins, vertex_start, nets)
    ranges = even_ranges(len(fixed), min(_parts_for(pins), _FEWEST_PARTS))  # each reads all pins
    in_parts(partial(_transpose, *incidence), ranges)
    return Csr(*incidence, net_weights, span_weights, vertex_weights, fixed, widths)


def project(labels: Ids, cluster: Ids, count: int) -> Ids:
    """Give each cluster the label of one of its vertices."""
    coarse = np.empty(count, np.int32)
    coarse[cluster] = labels
    return coarse


def cut_nets(graph: Csr, blocks: Ids) -> Flags:
    is_cut = np.zeros(graph.num_nets, np.bool_)
    in_parts(partial(_mark_cut_nets, graph, blocks, is_cut), graph.net_ranges)
    return is_cut


def components(graph: Csr, removed: Flags) -> tuple[Ids, int, Ids]:
    """Label the connected components that remain without the ``removed`` nets.

    Returns the labels, their number, and the vertices in breadth-first order.
    """
    label = np.full(graph.num_vertices, -1, np.int32)
    order = np.empty(graph.num_vertices, np.int32)
    return label, _search_components(graph, removed.copy(), label, order), order


@hot_step
def pins_of(graph: Csr, e: int) -> tuple[int, int]:
    """The range of a net in ``graph.pins``."""
    return index(graph.net_start[e]), index(graph.net_start[e + 1])


@hot_step
def nets_of(graph: Csr, v: int) -> tuple[int, int]:
    """The range of a vertex in ``graph.nets``."""
    return index(graph.vertex_start[v]), index(graph.vertex_start[v + 1])


@lean_kernel
def _mark_cut_nets(graph: Csr, blocks: Ids, is_cut: Flags, begin: int, end: int) -> None:
    for e in range(begin, end):
        first = blocks[graph.pins[graph.net_start[e]]]
        for p in range(graph.net_start[e] + 1, graph.net_start[e + 1]):
            if blocks[graph.pins[p]] != first:
                is_cut[e] = True
                break


@lean_kernel
def _search_components(graph: Csr, done: Flags, label: Ids, queue: Ids) -> int:
    count = head = tail = 0
    for root in range(len(label)):
        if label[root] >= 0:
            continue
        label[root], queue[tail] = count, root
        tail += 1
        while head < tail:
            v = queue[head]
            head += 1
            for i in range(*nets_of(graph, v)):
                e = index(graph.nets[i])
                if done[e]:
                    continue
                done[e] = True
                for p in range(*pins_of(graph, e)):
                    u = index(graph.pins[p])
                    if label[u] < 0:
                        label[u], queue[tail] = count, u
                        tail += 1
        count += 1
    return count


@kernel
def _contract_nets(
    graph: Csr, cluster: Ids, order: Ids, first: int, stop: int, last_net: Ids
) -> tuple[Ids, Ids, Weights, Weights, Ids]:
    """Of a range of the nets. ``last_net`` is zeros, by cluster."""
    m, driven = stop - first, len(graph.widths) > 0
    room = graph.net_start[stop] - graph.net_start[first]
    if len(order):
        room = 0
        for e in order[first:stop]:
            room += graph.net_start[e + 1] - graph.net_start[e]
    net_start, pins = np.empty(m + 1, np.int32), np.empty(room, np.int32)
    weights, spans, net_map = np.empty(m, np.int64), np.empty(m, np.int64), np.empty(m, np.int32)
    fingerprints = np.empty(m, np.int64)
    slots = 2
    while slots < 2 * m:
        slots *= 2
    table = np.empty(slots, np.int32)
    table[:] = -1
    net_start[0] = kept = 0
    for i in range(m):
        e, net_map[i] = index(order[first + i] if len(order) else first + i), -1
        start = end = index(net_start[kept])
        fingerprint = 0
        for p in range(*pins_of(graph, e)):
            c = index(cluster[index(graph.pins[p])])
            if last_net[c] <= i:
                last_net[c], pins[end] = i + 1, c
                end += 1
                mixed = (c + 1) * 0x2545F4914F6CDD1D
                fingerprint += (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
        if end - start < 2 or not (graph.net_weights[e] or (driven and graph.widths[e])):
            continue
        if driven:  # an odd factor: on the same pins, equal fingerprints then mean equal terms
            fingerprint += (2 * pins[start] + (graph.net_weights[e] == 0)) * 0x2545F4914F6CDD1D
        slot = fingerprint >> 30 & slots - 1
        while table[slot] >= 0:
            twin = table[slot]
            same = fingerprints[twin] == fingerprint
            if same and net_start[twin + 1] - net_start[twin] == end - start:
                for p in range(net_start[twin], net_start[twin + 1]):
                    same &= last_net[pins[p]] > i
                if same:
                    break
            slot = slot + 1 & slots - 1
        if table[slot] < 0:
            table[slot], fingerprints[kept], weights[kept], spans[kept] = kept, fingerprint, 0, 0
            kept += 1
            net_start[kept] = end
        net_map[i] = table[slot]
        weights[table[slot]] += graph.net_weights[e]
        spans[table[slot]] += graph.span_weights[e]
    return net_start[: kept + 1], pins[: net_start[kept]], weights[:kept], spans[:kept], net_map


@lean_kernel
def _transpose(
    net_start: Ids, pins: Ids, vertex_start: Ids, nets: Ids, first: int, stop: int
) -> None:
    """List the nets of a range of the vertices."""
    ends, before = vertex_start[first + 1 : stop + 1], 0
    for p in range(len(pins)):
        before += pins[p] < first
        v = index(pins[p] - first)
        if v < len(ends):
            ends[v] += 1
    for v in range(len(ends)):  # each moves on from its start as the nets are filled in
        ends[v], before = before, before + ends[v]
    e = 0
    for p in range(len(pins)):
        v = index(pins[p] - first)
        if v < len(ends):
            while net_start[index(e + 1)] <= p:
                e += 1
            nets[index(ends[v])] = e
            ends[v] += 1


@lean_kernel
def _merge_vertices(
    graph: Csr, cluster: Ids, weights: Weights, fixed: Ids, first: int, stop: int
) -> None:
    """Fill in a range of the clusters."""
    for v in range(len(cluster)):
        c = cluster[v]
        if not first <= c < stop:
            continue
        for r in range(weights.shape[1]):
            weights[c, r] += graph.vertex_weights[v, r]
        if graph.fixed[v] != FREE:
            fixed[c] = graph.fixed[v]
