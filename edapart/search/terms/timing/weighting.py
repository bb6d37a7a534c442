"""The search's hypergraph with a net of two pins for each wire that timing gives a weight."""

import numpy as np

from edapart.hypergraph.csr import Csr, from_nets
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.cycles import agreement, v_cycle
from edapart.multilevel.scratch import partition_anew
from edapart.runtime.arrays import Reals
from edapart.search.machinery.instance import Instance
from edapart.timing.graph import TimingGraph

_RESOLUTION = 16  # the weight of a usual net
_MOST_TOTAL = 2.0**48


class Weighting:
    """It leaves out vertices with no net and no weight: fill cells are half of a routed design."""

    def __init__(self, instance: Instance, timing: TimingGraph) -> None:
        graph, self._balance = instance.graph, instance.balance
        matters = (np.diff(graph.vertex_start) > 0) | graph.vertex_weights.any(axis=1)
        matters[timing.drivers] = matters[timing.sinks] = True
        place = np.cumsum(matters, dtype=np.int32) - np.int32(1)
        self._graph, self._kept = graph, np.flatnonzero(matters)
        self._pins = place[graph.pins]
        self._ends = np.column_stack([place[timing.drivers], place[timing.sinks]])
        self._vertices = graph.vertex_weights[self._kept], graph.fixed[self._kept]
        self.usual = float(np.median(graph.net_weights))

    def cycle(
        self, weights: Reals, start: Solution, rng: np.random.Generator, anew: bool = False
    ) -> Solution:
        """A V-cycle under ``weights``, which are by wire and in the units of the nets' own.

        With ``anew`` it goes on from a new partition. The result is scored without the wires.
        """
        weighted, balance = self._weighted(weights), self._balance
        found = score(weighted, balance, start.blocks[self._kept])
        if anew:
            fresh = partition_anew(weighted, balance, rng)
            found = v_cycle(weighted, balance, fresh, rng, regions=agreement([fresh, found]))
        else:
            found = min(found, v_cycle(weighted, balance, found, rng), key=rank)
        blocks = start.blocks.copy()
        blocks[self._kept] = found.blocks
        return score(self._graph, balance, blocks)

    def _weighted(self, weights: Reals) -> Csr:
        graph, ends = self._graph, self._ends
        total = graph.net_weights.sum(dtype=np.float64) + weights.sum()
        factor = min(_RESOLUTION / self.usual, _MOST_TOTAL / total)
        weights = np.rint(weights * factor)
        wires = np.flatnonzero((weights > 0) & (ends[:, 0] != ends[:, 1]))
        stops = len(graph.pins) + 2 * np.arange(1, len(wires) + 1, dtype=np.int32)
        return from_nets(
            np.append(graph.net_start, stops),
            np.append(self._pins, ends[wires]),
            np.append(np.ceil(graph.net_weights * factor), weights[wires]).astype(np.int64),
            np.append(np.ceil(graph.span_weights * factor), np.zeros(len(wires))).astype(np.int64),
            *self._vertices,
        )
