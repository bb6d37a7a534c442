"""Idle fill: physical cells that are on no net and under no constraint.

They are half of a routed design, and matter to no stage. So the search sees them as one vertex,
and they get their blocks afterwards.
"""

import numpy as np

from edapart.netlist.hierarchy.instances import instances_of
from edapart.problem.constraints import Constraints
from edapart.problem.from_netlist import has_hierarchy, netlist_of
from edapart.runtime.arrays import Flags, Ids


def idle_fill(constraints: Constraints) -> Flags:
    """By vertex."""
    problem, on_board = constraints.problem, constraints.on_board
    is_idle = np.zeros(problem.hypergraph.num_vertices, np.bool_)
    # On a board an unused port counts too, or it might be all that a device holds.
    if len(fill := np.flatnonzero(~problem.is_logic) if on_board else problem.physical_cells):
        is_idle[fill] = constraints.is_loose[fill] & ~problem.hypergraph.vertex_weights[fill].any(
            axis=1
        )
        is_idle[(on_board.wiring if on_board else problem.hypergraph).pins] = False
    return is_idle


def units_with_fill(constraints: Constraints) -> Ids:
    """``constraints.units``, with one unit for all idle fill."""
    units, is_idle = constraints.units, idle_fill(constraints)
    if not is_idle.any():
        return units
    merged = np.where(is_idle, units[is_idle.argmax()], units)
    return np.unique(merged, return_inverse=True)[1].astype(np.int32)


def with_fill_placed(constraints: Constraints, blocks: Ids, homes: Ids | None) -> Ids:
    """Each goes to its home, or else where most of its instance's logic is. So none splits one."""
    problem, is_idle = constraints.problem, idle_fill(constraints)
    if not is_idle.any():
        return blocks
    blocks, spans = blocks.copy(), [slice(None)]
    if has_hierarchy(problem):
        spans += [instance.cells for instance in instances_of(netlist_of(problem))[1:]]
    for cells in spans:  # the inner ones have the last word
        inside, logic = blocks[cells], blocks[cells][problem.is_logic[cells]]
        if is_idle[cells].any():
            inside[is_idle[cells]] = np.bincount(logic if len(logic) else inside).argmax()
    return blocks if homes is None else np.where(is_idle & (homes >= 0), homes, blocks)
