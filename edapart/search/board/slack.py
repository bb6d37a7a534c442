"""Timing on a board: the timing stage's chains, with V-cycles that count hops and limits."""

import numpy as np

from edapart.hypergraph.csr import from_nets
from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Reals
from edapart.search.board.cycles import Rng, v_cycle
from edapart.search.board.first_blocks import first_blocks
from edapart.search.board.operators import recipe
from edapart.search.board.prepare import BoardModel
from edapart.search.board.presets import usual_work
from edapart.search.machinery.instance import Instance
from edapart.search.terms.timing.weighting import Weighting
from edapart.timing.graph import TimingGraph

_RESOLUTION = 16  # the weight of a usual net
_MOST_TOTAL = 2.0**40
_HEAT = (0.005, 0.03)


class BoardWeighting(Weighting):
    """A wire's net has no width, so it costs for each hop and takes no pin."""

    def __init__(self, model: BoardModel, instance: Instance, timing: TimingGraph) -> None:
        self._model, self._graph = model, instance.graph
        self._ends = np.column_stack([timing.drivers, timing.sinks])
        weights = self._graph.net_weights
        self.usual = float(np.median(weights[weights > 0])) if weights.any() else 1.0

    def cycle(self, weights: Reals, start: Solution, rng: Rng, anew: bool = False) -> Solution:
        graph, model, ends = self._graph, self._model, self._ends
        total = graph.net_weights.sum(dtype=np.float64) + weights.sum()
        factor = min(_RESOLUTION / self.usual, _MOST_TOTAL / total)
        weights = np.rint(weights * factor).astype(np.int64)
        wires = np.flatnonzero((weights > 0) & (ends[:, 0] != ends[:, 1]))
        stops = len(graph.pins) + 2 * np.arange(1, len(wires) + 1, dtype=np.int32)
        weighted = from_nets(
            np.append(graph.net_start, stops),
            np.append(graph.pins, ends[wires]),
            np.append(np.ceil(graph.net_weights * factor).astype(np.int64), weights[wires]),
            np.append(np.ceil(graph.net_weights * factor).astype(np.int64), weights[wires]),
            graph.vertex_weights,
            graph.fixed,
            np.append(graph.widths, np.zeros(len(wires), np.int64)),
        )
        parents = [first_blocks(weighted, model, rng), start] if anew else [start]
        found = v_cycle(weighted, model, parents, recipe(usual_work(graph) / 2, rng, _HEAT), rng)
        return model.layout(graph).load(found.blocks)
