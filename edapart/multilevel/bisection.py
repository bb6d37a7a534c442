"""Recursive bisection under both balance bounds."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.parts import subgraph
from edapart.multilevel.cycles import multilevel
from edapart.runtime.arrays import Ids, Rng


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
