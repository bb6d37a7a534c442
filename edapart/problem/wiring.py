"""Each kind of input as a board sees it: who drives each net, and how many wires it takes."""

from typing import NamedTuple

import numpy as np

from edapart.netlist.bookshelf import Design
from edapart.netlist.library import Direction
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import DRIVES, UNKNOWN, uncut
from edapart.problem.board import NO_WIRE, Case, Wiring
from edapart.problem.evaluation import distinct_pairs
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids, Weights, pair_keys, ranges


class Wired(NamedTuple):
    wiring: Wiring
    undriven: int  # routed nets without exactly one known driver
    is_doubtful: Flags  # by vertex: it may drive such a net, or stands in for its driver


def wiring_of(problem: Problem, carriers: Ids | None = None) -> Wired:
    """``carriers`` has, for each net of a netlist, the one that crosses in its place."""
    graph, source = problem.hypergraph, problem.source
    if isinstance(source, Netlist):
        return _of_netlist(problem, source, carriers)
    nets = np.repeat(np.arange(graph.num_nets, dtype=np.int32), np.diff(graph.net_start))
    widths, scale = graph.net_weights, problem.net_scale
    roles = np.full(len(nets), UNKNOWN)
    if isinstance(source, Case):
        widths, scale, roles = source.widths, 1, DRIVES * (graph.pins == source.drivers[nets])
    elif isinstance(source, Design):
        widths, scale = np.ones_like(widths), 1
        roles = _bookshelf_roles(problem, source, nets)
    is_outer = np.zeros(graph.num_nets, np.bool_)
    is_outer[nets[graph.pins >= problem.num_cells]] = True
    edges = np.arange(graph.num_nets, dtype=np.int32)
    return _wired(problem, nets, graph.pins, roles, edges, widths, is_outer, scale)


def _bookshelf_roles(problem: Problem, design: Design, nets: Ids) -> np.ndarray:
    """Of the hypergraph's pins. Its nets are the design's, less the ignored ones."""
    edge_of, names = np.full(len(design.nets.names), -1), iter(enumerate(design.nets.names))
    for edge, wanted in enumerate(problem.net_names or ()):
        edge_of[next(net for net, name in names if name == wanted)] = edge
    keys = np.repeat(edge_of, np.diff(design.nets.start)) << 32 | design.nets.nodes
    outputs = keys[design.nets.directions == "O"]
    return DRIVES * np.isin(pair_keys(nets, problem.hypergraph.pins), outputs)


def _of_netlist(problem: Problem, netlist: Netlist, carriers: Ids | None) -> Wired:
    """Every net that could be a port of a block's module takes pins, also one that is ignored."""
    whole, is_wired = uncut(netlist)
    edges = np.full(netlist.num_nets, -1, np.int32)
    edges[netlist.edge_nets] = np.arange(len(netlist.edge_nets))

    of_port = {Direction.INPUT: DRIVES, Direction.OUTPUT: 0}
    port_roles = [of_port.get(port.direction, UNKNOWN) for port in netlist.ports for _ in port.nets]
    roles = np.append(whole.pin_roles, np.array(port_roles, np.uint8))
    nets, vertices = netlist.incidences()
    is_joining = np.bincount(nets, minlength=netlist.num_nets)[nets] > 1
    kept = (edges[nets] >= 0) | is_wired[nets] & (is_joining | (vertices < netlist.num_cells))
    if carriers is not None:
        kept &= (carriers[nets] == nets) | (carriers[nets] != NO_WIRE) & (roles != DRIVES)
        nets, carried = carriers[nets], np.flatnonzero(carriers != NO_WIRE)
        np.maximum.at(edges, carriers[carried], edges[carried])
    widths = np.ones(netlist.num_nets, np.int64)
    return _wired(problem, nets[kept], vertices[kept], roles[kept], edges, widths, whole.in_top, 1)


def _wired(
    problem: Problem,
    nets: Ids,
    vertices: Ids,
    roles: np.ndarray,
    edges: Ids,
    widths: Weights,
    is_outer: Flags,
    width_scale: int,
) -> Wired:
    """The first three are by pin, and the next three by net."""
    n, count = problem.hypergraph.num_vertices, len(edges)
    drivers = np.full(count, -1, np.int32)
    for candidates in (roles >= 0, roles > 0, roles == DRIVES):  # the last choice is the best
        first = np.full(count, n, np.int32)
        np.minimum.at(first, nets[candidates], vertices[candidates])
        drivers = np.where(first < n, first, drivers)
    outputs = distinct_pairs(nets[roles == DRIVES], vertices[roles == DRIVES])[0]
    is_driven = np.bincount(outputs, minlength=count) == 1
    is_shared = ~is_driven
    is_shared[nets[roles > DRIVES]] = True
    is_doubtful = np.zeros(n, np.bool_)
    is_doubtful[vertices[is_shared[nets] & ((roles > 0) | (vertices == drivers[nets]))]] = True

    nets, shifted = distinct_pairs(nets, np.where(vertices == drivers[nets], 0, vertices + 1))
    sizes = np.bincount(nets, minlength=count)
    used = np.flatnonzero(sizes)
    used = used[np.argsort(edges[used], kind="stable")]
    starts = np.append(0, np.cumsum(sizes[used]))
    order = ranges((np.cumsum(sizes) - sizes)[used], sizes[used])[0]
    pins = np.where(shifted == 0, drivers[nets], shifted - 1)[order]
    weights = np.append(problem.hypergraph.net_weights, 0)[edges[used]]
    wiring = Wiring(
        starts.astype(np.int32),
        pins.astype(np.int32),
        weights,
        widths[used],
        is_outer[used],
        edges[used],
        used.astype(np.int32),
        width_scale,
    )
    return Wired(
        wiring, int((~is_driven[used] & (weights > 0) & (sizes[used] > 1)).sum()), is_doubtful
    )


def with_a_pin_for_each_port(wiring: Wiring, problem: Problem) -> Wiring:
    """A port leaves the board by a net of its own, and reaches the logic as any sink or driver."""
    ports = problem.num_cells + np.arange(problem.num_ports, dtype=np.int32)
    none = np.full_like(ports, -1)
    return Wiring(
        np.append(wiring.net_start, len(wiring.pins) + 1 + ports - problem.num_cells),
        np.append(wiring.pins, ports),
        np.pad(wiring.weights, (0, len(ports))),
        np.append(wiring.widths, np.full(len(ports), wiring.width_scale)),
        np.arange(len(wiring.weights) + len(ports)) >= len(wiring.weights),
        np.append(wiring.edges, none),
        np.append(wiring.nets, none),
        wiring.width_scale,
    )
