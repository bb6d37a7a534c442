"""Keep fill and tap cells from being the only reason why a module is split."""

import numpy as np

from edapart.netlist.hierarchy.instances import instances_of
from edapart.problem.constraints import Constraints
from edapart.problem.from_netlist import netlist_of
from edapart.runtime.arrays import Ids


def with_fill_beside_logic(constraints: Constraints, blocks: Ids) -> Ids:
    """Move each free physical cell that is on no net to where most of its instance's logic is."""
    problem = constraints.problem
    is_loose = ~problem.is_logic & constraints.is_loose
    if constraints.anchors is not None:
        is_loose &= constraints.anchors.blocks < 0
    is_loose[(constraints.on_board.wiring if constraints.on_board else problem.hypergraph).pins] = (
        False
    )
    blocks = blocks.copy()
    for instance in instances_of(netlist_of(problem))[1:]:  # the inner ones have the last word
        cells, inside = instance.cells, blocks[instance.cells]
        if is_loose[cells].any():
            logic = inside[problem.is_logic[cells]]
            inside[is_loose[cells]] = np.bincount(logic if len(logic) else inside).argmax()
    return blocks
