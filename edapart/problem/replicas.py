"""A netlist with its replicas as cells of their own, for the writers and the reports."""

from dataclasses import replace

import numpy as np

from edapart.hypergraph.hypergraph import Hypergraph
from edapart.netlist.netlist import Netlist
from edapart.netlist.replicas import with_replicas
from edapart.problem.board import set_bits
from edapart.problem.problem import Problem
from edapart.runtime.arrays import DeviceSets, Ids
from edapart.runtime.texts import chained


def as_built(problem: Problem, blocks: Ids, copies: DeviceSets | None) -> tuple[Problem, Ids]:
    """The replicas follow the cells. Without any, or without a netlist, nothing changes."""
    old, graph = problem.source, problem.hypergraph
    if copies is None or not isinstance(old, Netlist):
        return problem, blocks
    originals, hosts = set_bits(copies)
    netlist, first_net = with_replicas(old, originals, hosts, blocks)
    n = old.num_cells
    vertices = np.concatenate([np.arange(n), originals, np.arange(n, graph.num_vertices)])

    edge_of = np.full(old.num_nets, -1)
    edge_of[old.edge_nets] = np.arange(len(old.edge_nets))
    edge_nets = np.flatnonzero(edge_of[first_net] >= 0).astype(np.int32)
    nets, on_net = netlist.incidences()
    pins = np.flatnonzero(edge_of[first_net[nets]] >= 0)
    pins = pins[np.argsort(nets[pins], kind="stable")]
    hypergraph = Hypergraph.from_csr(
        np.append(np.searchsorted(nets[pins], edge_nets), len(pins)),
        on_net[pins],
        len(vertices),
        vertex_weights=graph.vertex_weights[vertices],
        net_weights=graph.net_weights[edge_of[first_net[edge_nets]]],
    )
    assert problem.names is not None
    copied = replace(
        problem,
        hypergraph=hypergraph,
        names=chained(netlist.cell_names, problem.names[n:]),
        net_names=netlist.net_names(edge_nets),
        cell_types=[netlist.kinds[kind].type for kind in netlist.cell_kinds.tolist()],
        clocks=None,
        source=replace(netlist, edge_nets=edge_nets),
    )
    blocks = np.concatenate([blocks[:n], hosts, blocks[n:]])
    if problem.timing:
        from edapart.timing.replicas import timed_with_replicas

        copied = replace(copied, timing=timed_with_replicas(problem.timing, netlist, blocks))
    return copied, blocks
