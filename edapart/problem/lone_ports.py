"""Ports that no hop draws anywhere, such as a clock's: they should not be all that a device has."""

import numpy as np

from edapart.problem.board_use import broken_limits, count_use
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import DeviceSets, Ids, rows_of


def with_ports_near_logic(constraints: Constraints, blocks: Ids, copies: DeviceSets | None) -> Ids:
    """Each goes, with its group, to the fullest device that can take it. The cost stays."""
    problem, on_board, units = constraints.problem, constraints.on_board, constraints.units
    assert on_board is not None
    wiring = on_board.wiring
    is_held = np.zeros(len(units), np.bool_)  # by unit
    is_held[units[wiring.pins[(wiring.weights > 0)[rows_of(wiring.net_start)]]]] = True
    is_held[units[constraints.fixed >= 0]] = True
    held = np.bincount(blocks[is_held[units]], minlength=constraints.k)
    ports = np.unique(wiring.pins[wiring.pins >= problem.num_cells])
    for unit in np.unique(units[ports[held[blocks[ports]] == 0]]).tolist():
        for device in np.argsort(-held, kind="stable")[: np.count_nonzero(held)].tolist():
            moved = np.where(units == unit, np.int32(device), blocks)
            if not broken_limits(problem, on_board, count_use(problem, on_board, moved, copies)):
                blocks = moved
                break
    return blocks
