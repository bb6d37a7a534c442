"""Why a design does not fit its board."""

import numpy as np

from edapart.errors import InfeasibleError
from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.scaling import in_units
from edapart.problem.board import Board
from edapart.problem.constraints import Constraints


def check_evident_causes(constraints: Constraints, board: Board) -> None:
    """Refuse what no search could place."""
    problem, units = constraints.problem, constraints.units
    weights = problem.hypergraph.vertex_weights

    def refuse(who: str, r: int, need: int, room: int, whose: str) -> InfeasibleError:
        has, most, over = (in_units(x, problem.vertex_scale) for x in (need, room, need - room))
        cause = f"{has} {problem.resources[r]}, {over} over the {most} of {whose}"
        return InfeasibleError(f"the design does not fit the board: {who} {cause}")

    for r, need in enumerate(weights.sum(axis=0).tolist()):
        if need > (room := sum(board.capacities[:, r].tolist())):
            raise refuse("it needs", r, need, room, "all devices together")
    by_unit = block_loads(weights, units, int(units.max()) + 1)
    pinned = np.flatnonzero(constraints.fixed >= 0)
    for b, unit in dict(
        zip(constraints.fixed[pinned].tolist(), units[pinned], strict=True)
    ).items():
        for r in np.flatnonzero(by_unit[unit] > board.capacities[b]).tolist():
            who = f"the cells that are fixed on {board.devices[b]} need"
            raise refuse(who, r, by_unit[unit, r], board.capacities[b, r], "that device")
    largest = board.capacities.max(axis=0)
    for unit, r in np.argwhere(by_unit > largest)[:1].tolist():
        members = np.flatnonzero(units == unit)
        name = problem.describe(vertex := int(members[weights[members, r].argmax()]))
        who = constraints.kept_instance(vertex) or "the group of " * (len(members) > 1) + name
        raise refuse(f"{who} needs", r, by_unit[unit, r], largest[r], "the largest device")
