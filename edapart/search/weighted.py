"""The one place where nets are added to the search's hypergraph.

A term states its aim as nets. So coarsening, FM and flows serve it, and none of them knows of it.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from edapart.hypergraph.csr import FREE, from_nets
from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Ids, Reals
from edapart.search.machinery.task import Instance
from edapart.search.space import Moves

_MOST_TOTAL = 2.0**40  # of the weights; a net counts once for each block or hop, within 64 bits


def terminal(block: Ids, k: int) -> Ids:
    """The pin that ties a net to a block: a weightless vertex that is fixed there."""
    return block - np.int32(k)


class Nets(NamedTuple):
    """Their weights are real numbers, in the units of the hypergraph's own."""

    sizes: Ids
    pins: Ids  # net after net
    weights: Reals
    span_weights: Reals
    scale: float  # all weights are multiplied by at least this before they are rounded

    @classmethod
    def of_pairs(cls, drivers: Ids, sinks: Ids, weights: Reals, scale: float) -> Self:
        pins, sizes = np.column_stack([drivers, sinks]).ravel(), np.full(len(drivers), 2, np.int32)
        return cls(sizes, pins, weights * (drivers != sinks), np.zeros(len(sizes)), scale)


class Weighted:
    """An instance with nets added, and the way of a solution to it and back.

    The terminals come first among its vertices. It leaves out those with no net and no weight,
    such as an ignored clock's port: they keep their blocks.
    """

    def __init__(self, plain: Instance, moves: Moves, added: Sequence[Nets]) -> None:
        self.instance = self._plain = plain
        self._moves, graph = moves, plain.graph
        self._kept = np.arange(graph.num_vertices)
        self._terminals = np.arange(0, dtype=np.int32)
        if not added:
            return
        sizes, pins, weights, spans = (np.concatenate([n[i] for n in added]) for i in range(4))
        total = graph.net_weights.sum(dtype=np.float64) + weights.sum()
        factor = min(max(nets.scale for nets in added), _MOST_TOTAL / max(total, 1))
        counts = np.rint(weights * factor) > 0
        pins = np.append(graph.pins, pins[np.repeat(counts, sizes)])
        matters = graph.vertex_weights.any(axis=1) | (graph.fixed != FREE)
        matters[pins[pins >= 0]] = True
        self._kept = np.flatnonzero(matters)
        self._terminals = np.arange(plain.balance.k * (pins.min(initial=0) < 0), dtype=np.int32)
        # A terminal's pin is negative, and so finds its number at the end.
        number = np.append(np.cumsum(matters) - 1 + len(self._terminals), self._terminals)

        def scaled(own: np.ndarray, more: Reals) -> np.ndarray:
            return np.append(np.ceil(own * factor), np.rint(more[counts] * factor)).astype(np.int64)

        has_widths = len(graph.widths) == graph.num_nets
        weighted = from_nets(
            np.append(graph.net_start, len(graph.pins) + sizes[counts].cumsum()).astype(np.int32),
            number.astype(np.int32)[pins],
            scaled(graph.net_weights, weights),
            scaled(graph.span_weights, spans),
            np.pad(graph.vertex_weights[self._kept], ((len(self._terminals), 0), (0, 0))),
            np.append(self._terminals, graph.fixed[self._kept]),
            np.pad(graph.widths, (0, counts.sum() * has_widths)),  # the added nets take no wire
        )
        self.instance = plain._replace(graph=weighted)

    def of_vertices(self, values: np.ndarray) -> np.ndarray:
        """The values of the plain hypergraph's vertices, with 0 for the terminals."""
        return np.pad(values[self._kept], (len(self._terminals), 0))

    def lower(self, solution: Solution) -> Solution:
        if self.instance is self._plain:
            return solution
        blocks = np.append(self._terminals, solution.blocks[self._kept])
        copies = None if solution.copies is None else self.of_vertices(solution.copies)
        return self._moves.score(self.instance, blocks, copies)

    def lift(self, found: Solution, start: Solution | None) -> Solution:
        """Scored without the added nets. The vertices that were left out are as in ``start``."""
        if self.instance is self._plain:
            return found
        assert start is not None
        blocks, copies = start.blocks.copy(), None
        blocks[self._kept] = found.blocks[len(self._terminals) :]
        if found.copies is not None:
            copies = np.zeros(len(blocks), np.int64)
            copies[self._kept] = found.copies[len(self._terminals) :]
        return self._moves.score(self._plain, blocks, copies)
