"""Timing with replicas.

A replica has nodes of its own. It takes each input from a replica on its own device if there is
one, and else from the original. So does every other cell.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids, Indices, matches, pair_keys, ranges
from edapart.timing.graph import NO_WIRE, TimingGraph
from edapart.timing.timed import Timed


class Replicated(NamedTuple):
    graph: TimingGraph  # each arc has a wire of its own
    wire_of: Ids  # by wire: the one that it stands for
    node_of: Indices
    end_of: Indices
    cells: Ids  # by node


def node_cells(timed: Timed) -> Ids:
    """The cell of each node, or -1."""
    vertices = timed.delays.vertices[timed.labels.points]
    return np.where(vertices < timed.netlist.num_cells, vertices, np.int32(-1))


def with_replica_nodes(
    graph: TimingGraph, cells: Ids, homes: Ids, originals: Ids, hosts: Ids
) -> Replicated:
    """``cells`` is by node, and ``homes`` by cell. The replicas are numbered after those."""
    copied, replicas = matches(cells, originals)
    node_of = np.append(np.arange(len(cells)), copied)
    cells = np.append(cells, len(homes) + replicas).astype(np.int32)
    devices = np.where(cells < 0, 0, 1 + np.append(homes, hosts)[cells])
    keys = node_of << 32 | devices
    order = np.argsort(keys)  # a node's replicas are beside it, which keeps the order topological
    keys, node_of, cells, devices = keys[order], node_of[order], cells[order], devices[order]
    at_home = np.flatnonzero(order < len(graph.launched))

    counts = np.diff(graph.arc_start)[node_of]
    arcs, heads = ranges(graph.arc_start[node_of], counts)
    wanted = pair_keys(graph.tails[arcs], devices[heads])
    local = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    tails = np.where(keys[local] == wanted, local, at_home[graph.tails[arcs]])
    is_wire = graph.wires[arcs] != NO_WIRE

    end_of, ends = matches(graph.ends, node_of)
    endpoints = np.searchsorted(graph.endpoint_start, end_of, "right") << 32 | devices[ends]
    order = np.argsort(endpoints, kind="stable")
    is_first = np.diff(endpoints[order], prepend=-1, append=-1) != 0
    replicated = TimingGraph(
        np.append(0, counts.cumsum()).astype(np.int32),
        tails.astype(np.int32),
        graph.delays[arcs],
        np.arange(len(arcs), dtype=np.int32),
        cells[tails] * is_wire,
        cells[heads] * is_wire,
        graph.launched[node_of],
        ends[order].astype(np.int32),
        graph.required[end_of[order]],
        np.flatnonzero(is_first).astype(np.int32),
    )
    return Replicated(replicated, graph.wires[arcs], node_of, end_of[order], cells)


def timed_with_replicas(timed: Timed, netlist: Netlist, blocks: Ids) -> Timed:
    """``netlist`` has the replicas as cells, and ``blocks`` is by its vertices."""
    delays, labels = timed.delays, timed.labels
    originals, n = netlist.originals, timed.netlist.num_cells
    graph, _, node_of, end_of, cells = with_replica_nodes(
        timed.graph, node_cells(timed), blocks[:n], originals, blocks[n : netlist.num_cells]
    )
    copied, replicas = matches(delays.vertices, originals)  # each such point is there again
    points, count = labels.points[node_of], len(delays.vertices)
    wanted = points.astype(np.int64) << 32 | (cells - n).clip(0)
    points = np.where(cells >= n, count + np.searchsorted(copied << 32 | replicas, wanted), points)
    starts, twins = matches(np.array([start.point for start in delays.starts], np.int64), copied)
    vertices = delays.vertices + len(originals) * (delays.vertices >= n)
    delays = replace(
        delays,
        vertices=np.append(vertices, n + replicas).astype(np.int32),
        nets=np.append(delays.nets, delays.nets[copied]),
        pin_names=[*delays.pin_names, *(delays.pin_names[point] for point in copied.tolist())],
        starts=[
            *delays.starts,
            *(
                delays.starts[s]._replace(point=count + t)
                for s, t in zip(starts, twins, strict=True)
            ),
        ],
    )
    labels = labels._replace(
        points=points.astype(np.int32),
        falls=labels.falls[node_of],
        classes=labels.classes[node_of],
        windows=labels.windows[end_of],
        arrivals=labels.arrivals[end_of],
    )
    return replace(timed, netlist=netlist, delays=delays, graph=graph, labels=labels)
