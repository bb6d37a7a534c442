"""A netlist with its replicas as cells of their own, for the writers."""

from dataclasses import replace

import numpy as np

from edapart.hypergraph.hypergraph import Hypergraph
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.library import Direction
from edapart.netlist.names import REPLICA, Namespace, Scope, Signals
from edapart.netlist.netlist import Netlist
from edapart.problem.board import set_bits
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import DeviceSets, Ids


def with_replicas(problem: Problem, blocks: Ids, copies: DeviceSets) -> tuple[Problem, Ids]:
    """The replicas follow the cells. Each has new nets on its outputs, for its own device."""
    old, graph = netlist_of(problem), problem.hypergraph
    originals, hosts = set_bits(copies)
    netlist, first_net = _copied_netlist(old, originals, hosts, blocks)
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
    assert problem.vertex_names is not None
    copied = replace(
        problem,
        hypergraph=hypergraph,
        vertex_names=[*netlist.cell_names, *problem.vertex_names[n:]],
        net_names=netlist.net_names(edge_nets),
        cell_types=[netlist.kinds[kind].type for kind in netlist.cell_kinds.tolist()],
        clocks=None,
        source=replace(netlist, edge_nets=edge_nets),
    )
    return copied, np.concatenate([blocks[:n], hosts, blocks[n:]])


def _copied_netlist(old: Netlist, originals: Ids, hosts: Ids, blocks: Ids) -> tuple[Netlist, Ids]:
    """Also returns the old net that each net stands for."""
    widths = np.diff(old.pin_start)[originals]
    pins = np.repeat(old.pin_start[originals] - (np.cumsum(widths) - widths), widths)
    pins = np.append(np.arange(len(old.pin_nets)), pins + np.arange(len(pins)))
    devices = np.append(blocks[old.pin_cells], np.repeat(hosts, widths))
    keys = old.pin_nets[pins].astype(np.int64) << 32 | devices

    outputs = [pin.direction is Direction.OUTPUT and not pin.is_supply for pin in old.kind_pins]
    is_output = np.array(outputs, np.bool_)[old.pin_roles[pins]] & (keys >> 32 >= len(CONSTANTS))
    local = np.unique(keys[len(old.pin_nets) :][is_output[len(old.pin_nets) :]])
    is_local = np.isin(keys, local)
    pin_nets = np.where(is_local, old.num_nets + np.searchsorted(local, keys), keys >> 32)

    taken, signals, sources = Namespace(old.cell_names), Signals(), (local >> 32).astype(np.int32)
    pairs = zip(originals.tolist(), hosts.tolist(), strict=True)
    names = [taken.claim(f"{old.cell_names[cell]}{REPLICA}{host}") for cell, host in pairs]
    wires = zip(old.net_names(sources), (local & 0xFFFFFFFF).tolist(), strict=True)
    signals.add_scalars([f"{name}{REPLICA}{host}" for name, host in wires])
    bits = len(old.bit_nets) + np.arange(len(local), dtype=np.int32)
    scope = Scope("", "", signals, len(old.bit_nets) - len(CONSTANTS), old.num_cells, names)
    netlist = replace(
        old,
        cell_names=[*old.cell_names, *names],
        cell_attributes=[*old.cell_attributes, *(old.cell_attributes[c] for c in originals)],
        cell_kinds=np.append(old.cell_kinds, old.cell_kinds[originals]),
        pin_nets=pin_nets.astype(np.int32),
        scopes=[*old.scopes, scope],
        bit_nets=np.append(old.bit_nets, old.num_nets + np.arange(len(local), dtype=np.int32)),
        net_bits=np.append(old.net_bits, bits),
    )
    return netlist, np.append(np.arange(old.num_nets, dtype=np.int32), sources)
