"""Turn a netlist into the hypergraph that is partitioned."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.netlist.areas import cell_areas, warn_of_guesses
from edapart.netlist.hierarchy.instances import instances_of
from edapart.netlist.lookup import find_nets
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.problem.physical import find_physical_cells
from edapart.problem.problem import Problem
from edapart.runtime.arrays import distinct, pair_keys
from edapart.runtime.texts import chained, texts

_log = logging.getLogger(__name__)


def to_problem(netlist: Netlist, ignore_nets: Sequence[str] = ()) -> Problem:
    """A hyperedge is a signal net that joins two or more vertices and is not ignored."""
    wanted = signal_nets(netlist)
    matches = find_nets(netlist, ignore_nets)
    for ignored in matches:
        wanted[list(ignored)] = False
    if idle := [glob for glob, found in zip(ignore_nets, matches, strict=True) if not found]:
        _log.warning("%d --ignore-net patterns match no net: %s", len(idle), ", ".join(idle))

    nets, vertices = netlist.incidences()
    keys = distinct(pair_keys(nets, vertices)[wanted[nets]])
    sizes = np.bincount(keys >> 32, minlength=netlist.num_nets)
    keys &= 0xFFFFFFFF
    edge_nets = np.flatnonzero(sizes > 1).astype(np.int32)

    is_physical = find_physical_cells(netlist)
    areas = cell_areas(netlist, is_physical)
    warn_of_guesses(netlist, areas, is_physical)
    num_ports = len(netlist.port_nets)
    hypergraph = Hypergraph.from_csr(
        np.concatenate([[0], np.cumsum(sizes[edge_nets])]),
        np.delete(keys, np.cumsum(sizes)[sizes == 1] - 1),
        netlist.num_cells + num_ports,
        vertex_weights=np.concatenate([areas.weights, np.zeros(num_ports, np.int64)]),
    )
    port_names = [name for port in netlist.ports for name in port.bit_names()]
    return Problem(
        hypergraph=hypergraph,
        name=netlist.name,
        num_ports=num_ports,
        vertex_scale=areas.scale,
        weight_unit=areas.unit,
        names=chained(netlist.cell_names, port_names),
        net_names=netlist.net_names(edge_nets),
        cell_types=texts(kind.type for kind in netlist.kinds).take(netlist.cell_kinds),
        instance_cells=np.array([(i.cells.start, i.cells.stop) for i in instances_of(netlist)]),
        source=replace(netlist, edge_nets=edge_nets),
    )


def has_hierarchy(problem: Problem) -> bool:
    return isinstance(problem.source, Netlist) and len(problem.source.scopes) > 1


def netlist_of(problem: Problem) -> Netlist:
    if not isinstance(problem.source, Netlist):
        raise InputError(f"{problem.name} was not read from Verilog, so it has no netlist")
    return problem.source
