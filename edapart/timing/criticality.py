"""How much each wire matters to the slack, as things stand."""

import math

import numpy as np

from edapart.runtime.arrays import Reals
from edapart.runtime.jit import index, lean_kernel
from edapart.timing.graph import TimingGraph

_NEGLIGIBLE = 1e-7


def wire_slacks(graph: TimingGraph, arrival: Reals, required: Reals) -> Reals:
    """The worst slack through each wire, if it did not cross itself."""
    slacks = np.full(len(graph.drivers), np.inf)
    _least_slacks(graph, arrival, required, slacks)
    return slacks


def path_flow(
    graph: TimingGraph, added: Reals, arrival: Reals, blame: Reals, spread: float
) -> Reals:
    """Send ``blame``, by entry of ``ends``, back along the late paths, and sum it by wire.

    An input that is ``spread`` earlier than the latest gets 1/e as much. What enters a cell leaves
    it, so a crossing costs a path the same wherever it lies, and a cut can slide along the path.
    """
    at_node, flow = np.zeros(len(arrival)), np.zeros(len(added))
    at_node[graph.ends] = blame
    shares = np.empty(np.diff(graph.arc_start).max(initial=0))
    _flow_back(graph, added, arrival, float(spread), at_node, shares, flow)
    return flow


@lean_kernel
def _least_slacks(graph: TimingGraph, arrival: Reals, required: Reals, slacks: Reals) -> None:
    for node in range(len(arrival)):
        for arc in range(index(graph.arc_start[node]), index(graph.arc_start[node + 1])):
            tail, wire = index(graph.tails[arc]), index(graph.wires[arc])
            slack = required[node] - graph.delays[arc] - arrival[tail]
            slacks[wire] = min(slacks[wire], slack)


@lean_kernel
def _flow_back(
    graph: TimingGraph,
    added: Reals,
    arrival: Reals,
    spread: float,
    at_node: Reals,
    shares: Reals,
    flow: Reals,
) -> None:
    for node in range(len(arrival) - 1, -1, -1):
        if at_node[node] < _NEGLIGIBLE:
            continue
        first, stop = index(graph.arc_start[node]), index(graph.arc_start[node + 1])
        total = math.exp((graph.launched[node] - arrival[node]) / spread)
        for arc in range(first, stop):
            tail, wire = index(graph.tails[arc]), index(graph.wires[arc])
            time = arrival[tail] + graph.delays[arc] + added[wire]
            shares[arc - first] = math.exp((time - arrival[node]) / spread)
            total += shares[arc - first]
        for arc in range(first, stop):
            tail, wire = index(graph.tails[arc]), index(graph.wires[arc])
            part = at_node[node] * shares[arc - first] / total
            flow[wire] += part
            at_node[tail] += part
