"""A sparse graph that is spectrally close to the clique expansion: random cycles on each net."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import FREE, Csr, components, simplified
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.runtime.jit import RandomState, lean_kernel, random_state, shuffle, wide

_TIE_EVERY = 16


class Edges(NamedTuple):
    tails: Ids
    heads: Ids
    weights: Reals


def random_cycles(graph: Csr, cycles: int, rng: Rng) -> Edges:
    """Every vertex keeps its weighted degree. Nets of two or three pins are exact."""
    most = cycles * len(graph.pins)
    edges = Edges(np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most))
    count = _add_cycles(graph, cycles, graph.pins.copy(), edges, random_state(rng))
    return Edges(edges.tails[:count], edges.heads[:count], edges.weights[:count])


def connected(graph: Csr, blocks: Ids, rng: Rng) -> Csr:
    """Tie each loose component to the largest, near where ``blocks`` has it.

    Otherwise the lowest eigenvectors would only tell the components apart. Larger components get
    more ties, so that none is a much cheaper cut than the hint.
    """
    label, count, order = components(graph, np.zeros(graph.num_nets, np.bool_))
    if count == 1:
        return graph
    in_main = label == np.bincount(label).argmax()
    main = np.flatnonzero(in_main)
    loose = order[~in_main[order]]
    is_first = np.diff(label[loose], prepend=-1) != 0
    tied = loose[is_first | (np.arange(len(loose)) % _TIE_EVERY == 0)]
    # Ties are spread over the block, since many at one vertex would drag it away.
    main = main[np.argsort(blocks[main], kind="stable")]
    first, stop = (np.searchsorted(blocks[main], blocks[tied], side) for side in ("left", "right"))
    anchors = main[rng.integers(first, np.maximum(stop, first + 1)) % len(main)]
    ties = np.column_stack([tied, anchors]).ravel()
    ends = len(graph.pins) + 2 * np.arange(1, len(tied) + 1)
    weight = graph.net_weights.min() if graph.num_nets else 1
    extended = graph._replace(
        net_start=np.concatenate([graph.net_start, ends]).astype(np.int32),
        pins=np.concatenate([graph.pins, ties]).astype(np.int32),
        net_weights=np.concatenate([graph.net_weights, np.full(len(tied), weight)]),
        span_weights=np.pad(graph.span_weights, (0, len(tied))),
        fixed=np.full_like(graph.fixed, FREE),
    )
    return simplified(extended)


@lean_kernel
def _add_cycles(graph: Csr, cycles: int, pins: Ids, edges: Edges, random: RandomState) -> int:
    count = 0
    for e in range(len(graph.net_weights)):
        start, stop = wide(graph.net_start[e]), wide(graph.net_start[e + 1])
        size = stop - start
        rounds = cycles if size > 3 else 1
        for _ in range(rounds):
            shuffle(pins, start, stop, random)
            for i in range(size if size > 2 else 1):
                edges.tails[count] = pins[start + i]
                edges.heads[count] = pins[start + i + 1 if i + 1 < size else start]
                edges.weights[count] = graph.net_weights[e] / (2 * rounds if size > 2 else 1)
                count += 1
    return count
