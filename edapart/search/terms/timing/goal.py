"""What a timing-driven search ranks partitions by."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Ids, Reals
from edapart.search.machinery.instance import Instance
from edapart.search.terms.timing.weighting import Weighting
from edapart.timing.crossing import Crossing, wire_delays
from edapart.timing.graph import TimingGraph
from edapart.timing.propagation import arrival_times, by_endpoint

_SAME_SLACK = 0.02  # of a crossing
_SAME_TOTAL = 0.03  # of the total negative slack
Rank = tuple[float, int, int, int, int]


class Times(NamedTuple):
    added: Reals  # by wire
    arrival: Reals  # by node
    slacks: Reals  # by entry of the graph's ends


class Goal(NamedTuple):
    graph: TimingGraph  # its wires join the vertices of the search's hypergraph
    crossing: Crossing
    plain_cost: int  # the best without timing
    most_cost: int
    weighting: Callable[[Instance, TimingGraph], Weighting] = Weighting

    def times(self, blocks: Ids | None) -> Times:
        """Without ``blocks``, those of the design in one piece."""
        graph = self.graph
        added = np.zeros(len(graph.drivers))
        if blocks is not None:
            added = wire_delays(graph, self.crossing, blocks)
        arrival = arrival_times(graph, added)
        return Times(added, arrival, graph.required - arrival[graph.ends])

    def rank(self, solution: Solution, times: Times | None = None) -> Rank:
        """Legal, within the price, and then by worst slack, total negative slack and cost.

        Slacks that differ by too little to matter are equal, so that the next figure decides.
        """
        slacks = (times or self.times(solution.blocks)).slacks / self.crossing.delay
        total = -by_endpoint(self.graph, slacks).clip(max=0).sum()
        return (
            solution.violation,
            max(0, solution.cost - self.most_cost),
            -round(slacks.min() / _SAME_SLACK),
            round(math.log1p(total) / _SAME_TOTAL),
            solution.cost,
        )
