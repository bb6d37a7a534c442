"""Arrival and required times over every path. ``added`` is a delay for each wire."""

import numpy as np

from edapart.runtime.arrays import Reals
from edapart.runtime.jit import index, lean_kernel
from edapart.timing.graph import TimingGraph


def arrival_times(graph: TimingGraph, added: Reals) -> Reals:
    arrival = graph.launched.copy()
    _forward(graph, added, arrival)
    return arrival


def required_times(graph: TimingGraph, added: Reals) -> Reals:
    required = np.full(len(graph.launched), np.inf)
    required[graph.ends] = graph.required
    _backward(graph, added, required)
    return required


def by_endpoint(graph: TimingGraph, slacks: Reals) -> Reals:
    """The least of each endpoint's entries."""
    return np.minimum.reduceat(slacks, graph.endpoint_start[:-1])


@lean_kernel
def _forward(graph: TimingGraph, added: Reals, arrival: Reals) -> None:
    for node in range(len(arrival)):
        latest = arrival[node]
        for arc in range(index(graph.arc_start[node]), index(graph.arc_start[node + 1])):
            tail, wire = index(graph.tails[arc]), index(graph.wires[arc])
            time = arrival[tail] + graph.delays[arc] + added[wire]
            latest = max(latest, time)
        arrival[node] = latest


@lean_kernel
def _backward(graph: TimingGraph, added: Reals, required: Reals) -> None:
    for node in range(len(required) - 1, -1, -1):
        for arc in range(index(graph.arc_start[node]), index(graph.arc_start[node + 1])):
            tail, wire = index(graph.tails[arc]), index(graph.wires[arc])
            time = required[node] - graph.delays[arc] - added[wire]
            required[tail] = min(required[tail], time)
