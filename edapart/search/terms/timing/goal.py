"""How a solution is timed, and what a timing-driven search ranks it by."""

import math
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.solution import Solution
from edapart.problem.board import set_bits
from edapart.runtime.arrays import Ids, Reals
from edapart.search.term import Rank
from edapart.timing.crossing import Crossing, wire_delays
from edapart.timing.graph import TimingGraph
from edapart.timing.propagation import arrival_times, by_endpoint
from edapart.timing.replicas import with_replica_nodes

# Slacks that differ by too little to matter are equal, so that the next figure decides.
_SAME_SLACK = 0.02  # of a crossing
_SAME_TOTAL = 0.03  # of the total negative slack


class Times(NamedTuple):
    graph: TimingGraph  # the goal's, or with replicas one that has their nodes and wires too
    wire_of: Ids | None  # then, by wire: the goal's wire that it stands for
    added: Reals  # by wire
    arrival: Reals  # by node
    slacks: Reals  # by entry of the graph's ends


class Goal(NamedTuple):
    graph: TimingGraph  # its wires join the vertices of the search's hypergraph
    owners: Ids  # by node: its vertex there, or -1 for a port
    crossing: Crossing
    plain_cost: int  # the best without timing
    most_cost: int
    usual_weight: float  # of a net

    def times(self, solution: Solution | None) -> Times:
        """Without a solution, those of the design in one piece."""
        graph, wire_of, added = self.graph, None, np.zeros(len(self.graph.drivers))
        if solution is not None:
            blocks = solution.blocks
            if solution.copies is not None:
                originals, hosts = set_bits(solution.copies)
                graph, wire_of, *_ = with_replica_nodes(
                    graph, self.owners, blocks, originals, hosts
                )
                blocks = np.append(blocks, hosts)
            added = wire_delays(graph, self.crossing, blocks)
        arrival = arrival_times(graph, added)
        return Times(graph, wire_of, added, arrival, graph.required - arrival[graph.ends])

    def by_wire(self, times: Times, values: Reals, join: np.ufunc, neutral: float = 0) -> Reals:
        """From the wires of ``times`` to the goal's."""
        if times.wire_of is None:
            return values
        joined = np.full(len(self.graph.drivers), neutral, np.float64)
        join.at(joined, times.wire_of, values)
        return joined

    def rank(self, cost: int, times: Times) -> Rank:
        """Within the price, and then by worst slack and total negative slack."""
        slacks = times.slacks / self.crossing.delay
        total = -by_endpoint(times.graph, slacks).clip(max=0).sum()
        return (
            max(0, cost - self.most_cost),
            -round(slacks.min() / _SAME_SLACK),
            round(math.log1p(total) / _SAME_TOTAL),
        )
