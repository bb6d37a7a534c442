"""Share out each path's slack: when each net that leaves a block must have settled.

A node is due a share of the way from its arrival to its required time, and that share is how much
of its longest path's logic lies before it. The share never falls along a path, so where no slack
is negative, each stretch between two ports gets at least the time that it takes today.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from edapart.runtime.arrays import Flags, Ids, Indices, Reals, rows_of
from edapart.timing.crossing import wire_delays
from edapart.timing.graph import NO_WIRE, TimingGraph
from edapart.timing.propagation import arrival_times, required_times
from edapart.timing.timed import Timed

_REGISTER = 0.05  # of the longest path: what a path's start and its end each count for
Times = dict[tuple[int, bool], float]  # by class of paths, and whether the net falls


class Budgets(NamedTuple):
    due: dict[int, Times]  # by net
    arrives: dict[tuple[int, int], Times]  # by net and the block that it enters
    through: set[tuple[int, int]]  # nets and blocks, where a path passes from an input to an output


def due_times(graph: TimingGraph, added: Reals) -> Reals:
    """By node. Not finite where no path passes."""
    arrival, required = arrival_times(graph, added), required_times(graph, added)
    logic = graph._replace(
        delays=graph.delays.clip(min=0),
        launched=np.where(np.isfinite(graph.launched), 0.0, -np.inf),
        required=np.zeros_like(graph.required),
    )
    behind, ahead = arrival_times(logic, 0 * added), -required_times(logic, 0 * added)
    extra = _REGISTER * behind.max(initial=0) or 1.0
    with np.errstate(invalid="ignore"):
        return arrival + (required - arrival) * (behind + extra) / (behind + ahead + 2 * extra)


def port_budgets(
    timed: Timed, blocks: Ids, looped: Sequence[int], port_delay: float = 0, entry: float = 0
) -> Budgets:
    """``port_delay`` is kept back between each port of the design and the blocks.

    Of each crossing's delay, ``entry`` passes within the block that it enters. The wires of
    the ``looped`` nets cross, though they end in the block that they began in.
    """
    graph, labels, delays = timed.graph, timed.labels, timed.delays
    vertices, num_cells = delays.vertices[labels.points], timed.netlist.num_cells
    is_port = vertices >= num_cells
    graph = graph._replace(
        launched=graph.launched + port_delay * is_port,
        required=graph.required - port_delay * is_port[graph.ends],
    )
    added, nets = wire_delays(graph, timed.crossing, blocks), delays.nets[labels.points]
    is_crossing = blocks[graph.drivers] != blocks[graph.sinks]
    loops = graph.wires[np.isin(nets[graph.tails], looped) & (graph.wires != NO_WIRE)]
    is_crossing[loops], added[loops] = True, added[loops].clip(timed.crossing.delay)
    due_at = due_times(graph, added)

    def key(node: int) -> tuple[int, bool]:
        return int(labels.classes[node]), bool(labels.falls[node])

    due: dict[int, Times] = defaultdict(dict)
    arrives: dict[tuple[int, int], Times] = defaultdict(dict)
    heads = rows_of(graph.arc_start)
    is_live = np.isfinite(due_at[graph.tails]) & np.isfinite(due_at[heads]) & (vertices[heads] >= 0)
    crosses = is_live & is_crossing[graph.wires]
    limits = [(node, due_at[node]) for node in np.unique(graph.tails[crosses]).tolist()]
    at_port = is_port[graph.ends]
    limits += zip(graph.ends[at_port].tolist(), graph.required[at_port].tolist(), strict=True)
    for node, time in limits:
        times = due[int(nets[node])]
        times[key(node)] = min(times.get(key(node), np.inf), time)

    for node, wire in zip(
        graph.tails[crosses].tolist(), graph.wires[crosses].tolist(), strict=True
    ):
        net, block = int(nets[node]), int(blocks[graph.sinks[wire]])
        arrives[net, block][key(node)] = due[net][key(node)] + added[wire] - entry
    # A port's wire has the delay of the cell that set_driving_cell puts before it.
    lead = np.zeros((len(delays.nets), 2))
    np.maximum.at(lead, delays.wires.tails, delays.wires.delays[:, [0, 3]])
    enters = is_live & is_port[graph.tails] & ~is_port[heads]
    entered = blocks[vertices[heads[enters]]]
    for node, block in set(zip(graph.tails[enters].tolist(), entered.tolist(), strict=True)):
        times = arrives[int(nets[node]), block]
        time = graph.launched[node] + lead[labels.points[node], int(labels.falls[node])]
        times[key(node)] = max(times.get(key(node), -np.inf), time)

    is_border = crosses | (is_live & (is_port[graph.tails] | is_port[heads]))
    into, out_of = _through_arcs(graph, heads, is_border)
    ends = ((into, heads), (out_of, graph.tails))
    through = {
        (net, block)
        for arcs, inner in ends
        for net, block in zip(
            nets[graph.tails[arcs]].tolist(), blocks[vertices[inner[arcs]]].tolist(), strict=True
        )
    }
    return Budgets(due, arrives, through)


def _through_arcs(graph: TimingGraph, heads: Indices, is_border: Flags) -> tuple[Flags, Flags]:
    """Of the arcs across a border: those that lead on to another, and those that follow one."""
    count = len(graph.launched)

    def reached(sources: np.ndarray, targets: np.ndarray) -> Flags:
        ends = np.where(is_border, count, sources), targets  # one more node stands for outside
        links = csr_array((np.ones(len(targets), np.bool_), ends), (count + 1, count + 1))
        found = csgraph.breadth_first_order(links, count, return_predecessors=False)
        return np.isin(np.arange(count), found)

    leads_out, follows = reached(heads, graph.tails), reached(graph.tails, heads)
    return is_border & leads_out[heads], is_border & follows[graph.tails]
