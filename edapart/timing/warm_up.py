"""Compile the timing kernels, by running them on one wire."""

import numpy as np

from edapart.netlist.delays import NO_ARCS, Arcs, Delays, End, Event, Launch
from edapart.timing.criticality import path_flow, wire_slacks
from edapart.timing.crossing import Crossing, wire_delays
from edapart.timing.graph import build_graph
from edapart.timing.propagation import arrival_times, required_times


def compile_kernels() -> None:
    both, launch = np.arange(2, dtype=np.int32), Launch("")
    delays = Delays(
        vertices=both,
        nets=both,
        pin_names=("Q", "D"),
        wires=Arcs(both[:1], both[1:], np.zeros((1, 4))),
        gates=NO_ARCS,
        starts=[Event(0, False, launch, 0.0)],
        ends=[End(Event(1, False, launch, 1.0))],
        clocks={},
        ticks=(),
    )
    graph = build_graph(delays, 2)[0]
    added = wire_delays(graph, Crossing(1.0), both)
    arrival = arrival_times(graph, added)
    wire_slacks(graph, arrival, required_times(graph, added))
    path_flow(graph, added, arrival, np.ones(1), 1.0)
