"""The clock nets of a design, which may be left out of the cut."""

import logging
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Clocks, Problem
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)


def with_clock_nets(problem: Problem, ignore: bool = False) -> Problem:
    """Record the clock nets of a netlist. With ``ignore`` they are no longer hyperedges."""
    netlist = problem.source
    if not isinstance(netlist, Netlist):
        if ignore:
            raise InputError("--ignore-clocks needs a Verilog netlist and its Liberty files")
        return problem
    is_clock, is_source = find_clock_nets(netlist)
    if not is_clock.any():
        known = (pin for cell in netlist.library.cells.values() for pin in cell.pins.values())
        if ignore and not (netlist.library.family or any(pin.is_clock for pin in known)):
            raise InputError(
                "--ignore-clocks finds clocks by the clock pins of a Liberty file; "
                "pass --lib, or name the nets with --ignore-net"
            )
        if ignore:
            _log.warning("--ignore-clocks found no net on a clock pin of the library's cells")
        return problem

    nets = np.flatnonzero(is_clock).astype(np.int32)
    pins = np.bincount(netlist.pin_nets, minlength=netlist.num_nets)
    nets = nets[np.lexsort((-pins[nets], ~is_source[nets]))]
    if ignore:
        problem = _with_edges(problem, netlist, ~is_clock[netlist.edge_nets])
    edges = np.flatnonzero(is_clock[netlist.edge_nets] & (not ignore)).astype(np.int32)
    clocks = Clocks(netlist.net_names(nets), int(is_source.sum()), edges)
    return replace(problem, clocks=clocks)


def _with_edges(problem: Problem, netlist: Netlist, kept: Flags) -> Problem:
    graph, edge_nets = problem.hypergraph, netlist.edge_nets[kept]
    sizes = np.diff(graph.net_start)
    hypergraph = Hypergraph.from_csr(
        np.append(0, np.cumsum(sizes[kept])),
        graph.pins[np.repeat(kept, sizes)],
        graph.num_vertices,
        vertex_weights=graph.vertex_weights,
        net_weights=graph.net_weights[kept],
    )
    return replace(
        problem,
        hypergraph=hypergraph,
        net_names=netlist.net_names(edge_nets),
        source=replace(netlist, edge_nets=edge_nets),
    )
