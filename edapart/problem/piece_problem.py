"""One piece of a design as a problem of its own, whose cost is that of all its copies."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from edapart.hypergraph.balance import NO_LIMIT, BalanceRule, Bounds, Tolerance
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.hypergraph.objective import OBJECTIVES
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.hierarchy.block_kinds import common_nets
from edapart.problem.constraints import Constraints
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.problem.sizes import sizes_of
from edapart.runtime.arrays import Ids, Integers, Weights, rows_of
from edapart.runtime.texts import chained


def piece_constraints(whole: Constraints, cells: Ids, parts: int, modules: Integers) -> Constraints:
    """``cells`` has a row a copy. Fixed cells name the piece's blocks in the order of their own."""
    design = whole.problem
    hypergraph, num_ports = _hypergraph(whole, cells)
    problem = Problem(
        hypergraph=hypergraph,
        name=design.name,
        num_ports=num_ports,
        vertex_scale=design.vertex_scale,
        net_scale=design.net_scale,
        weight_unit=design.weight_unit,
        resource_names=design.resources,
        names=chained(netlist_of(design).cell_names.take(cells[0]), ["a port"] * num_ports),
        physical_cells=np.flatnonzero(~design.is_logic[cells[0]]).astype(np.int32),
        instance_cells=modules,
    )
    fixed = np.unique(np.append(-1, whole.fixed[cells[0]]), return_inverse=True)[1][1:] - 1
    parts = max(parts, int(fixed.max()) + 1)
    groups, labels = _groups(whole, cells)
    return replace(
        whole,
        problem=problem,
        shares=[Fraction(1, parts)] * parts,
        rule=_rule(whole, parts),
        fixed=np.append(fixed, np.full(num_ports, -1)).astype(np.int32),
        groups=groups,
        group_labels=labels,
        reuse=False,
    )


def _rule(whole: Constraints, parts: int) -> BalanceRule:
    sizes = sizes_of(whole)
    if sizes.balanced.any():
        return Bounds(*(side[:1].repeat(parts, axis=0) for side in whole.balance[:2]))
    if (sizes.most == NO_LIMIT).all():
        return sizes.rule
    assert isinstance(sizes.rule, Tolerance)
    others = np.arange(len(sizes.most)) < len(sizes.rule.below)
    return sizes._replace(balanced=others & (np.arange(len(others)) > 0))


def _hypergraph(whole: Constraints, cells: Ids) -> tuple[Hypergraph, int]:
    """Under ``--max-ports``, each net that leaves some copy ends on a port."""
    netlist, count = netlist_of(whole.problem), cells.shape[1]
    of_pins, nets = common_nets(netlist, cells)
    inside = np.bincount(of_pins, minlength=nets.shape[1])
    is_cut = np.bincount(netlist.pin_nets, minlength=netlist.num_nets)[nets] > inside
    by_net = np.zeros(netlist.num_nets, np.int64)
    by_net[netlist.edge_nets] = whole.problem.hypergraph.net_weights
    # A net that is cut anyway costs more only if each further block counts.
    counts = ~is_cut | bool(OBJECTIVES[whole.objective].per_block)
    weights: Weights = (by_net[nets] * counts).sum(axis=0)

    is_kept, leaves = weights > 0, np.zeros(len(inside), np.bool_)
    if whole.max_ports is not None:
        is_constant = (nets < len(CONSTANTS)) | np.isin(nets, list(netlist.ties))
        is_kept = ~(is_constant & (nets == nets[0])).all(axis=0)
        leaves = is_kept & (is_cut | is_constant | np.isin(nets, netlist.port_nets)).any(axis=0)
    num_ports = int(leaves.sum())
    owners = rows_of(np.append(0, np.diff(netlist.pin_start)[cells[0]].cumsum()))
    ends = np.append(of_pins, np.flatnonzero(leaves))
    vertices = np.append(owners, count + np.arange(num_ports))[is_kept[ends]]
    ends = ends[is_kept[ends]]
    hypergraph = Hypergraph.from_csr(
        np.append(0, np.cumsum((inside + leaves)[is_kept])),
        vertices[np.argsort(ends, kind="stable")],
        count + num_ports,
        vertex_weights=np.pad(
            whole.problem.hypergraph.vertex_weights[cells[0]], ((0, num_ports), (0, 0))
        ),
        net_weights=weights[is_kept],
    )
    return hypergraph, num_ports


def _groups(whole: Constraints, cells: Ids) -> tuple[list[Ids], dict[int, str]]:
    """A group of any copy holds for all."""
    if not whole.groups:
        return [], {}
    local = np.full(len(whole.fixed), -1, np.int32)
    local[cells] = np.arange(cells.shape[1])
    groups: list[Ids] = []
    labels, seen = {}, set()
    for number, group in enumerate(whole.groups):
        if group.max() >= whole.problem.num_cells:  # a port may tie it to another group
            group = np.flatnonzero(whole.units == whole.units[group[0]]).astype(np.int32)
        own = np.unique(local[group])
        if len(own := own[own >= 0]) > 1 and own.tobytes() not in seen:
            seen.add(own.tobytes())
            if number in whole.group_labels:
                labels[len(groups)] = whole.group_labels[number]
            groups.append(own)
    return groups, labels
