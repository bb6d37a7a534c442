"""``--max-cells`` and ``--max-area``: the limits, and the number of blocks that they call for."""

import heapq
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from edapart.errors import InfeasibleError, InputError
from edapart.hypergraph.balance import (
    MAX_BLOCKS,
    NO_LIMIT,
    Epsilon,
    Imbalance,
    Sizes,
    Tolerance,
    block_loads,
)
from edapart.hypergraph.scaling import in_units
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.resources import find_macros
from edapart.runtime.arrays import Reals, Weights

CELLS = "cells"
HEADROOM = 1.02  # blocks that had to be fuller would leave the search no cell to move
_LIGHT = 0.01  # of a limit: such cells fill any gap
_EVEN = 0.9  # of an even share: a block may always be this small


def with_sizes(
    constraints: Constraints, cells: int | None, area: Fraction | None, reuse: bool
) -> Constraints:
    """Limits and copies take the place of the default balance. A stated one still holds."""
    problem, rule = constraints.problem, constraints.rule
    assert isinstance(rule, Imbalance | Epsilon | Tolerance)
    balanced = np.full(len(problem.resources), True)
    if isinstance(rule, Tolerance):
        balanced[0], balanced[1:] = False, not reuse
    most = np.full(len(balanced), NO_LIMIT)
    if area is not None:
        most[0] = min(math.floor(area * problem.vertex_scale), NO_LIMIT - 1)
    if cells is not None:
        problem = _with_cell_count(problem)
        balanced, most = (
            np.append(balanced, False),
            np.append(most, min(cells, problem.num_cells) * problem.vertex_scale),
        )
    sizes = Sizes(
        rule,
        balanced,
        np.zeros_like(most),
        most,
        np.array([w.max() for w in problem.hypergraph.vertex_weights.T]),
    )
    return replace(constraints, problem=problem, rule=sizes, reuse=reuse)


def _with_cell_count(problem: Problem) -> Problem:
    if CELLS in problem.resources:
        raise InputError(f"--max-cells counts the resource {CELLS!r}; give yours another name")
    weights = [problem.hypergraph.vertex_weights, problem.is_logic * problem.vertex_scale]
    return replace(
        problem,
        hypergraph=problem.hypergraph.reweighted(vertex_weights=np.column_stack(weights)),
        resource_names=[*problem.resources, CELLS],
    )


def fewest_by_sum(problem: Problem, cells: int | None, area: Fraction | None) -> int:
    total = Fraction(int(problem.hypergraph.vertex_weights[:, 0].sum()), problem.vertex_scale)
    count = int(problem.is_logic.sum())
    fewest = max(math.ceil(total / area) if area else 1, math.ceil(count / cells) if cells else 1)
    return min(fewest, max(count, 1), MAX_BLOCKS)


def check_all_fits(constraints: Constraints) -> None:
    """Name what cannot be parted, and is larger than a block may be."""
    problem, most = constraints.problem, sizes_of(constraints).most
    units = _unit_weights(constraints)
    for r in np.flatnonzero(units.max(axis=0) > most):
        members = np.flatnonzero(constraints.units == units[:, r].argmax())
        vertex = int(members[problem.hypergraph.vertex_weights[members, r].argmax()])
        name = ("the macro " if find_macros(problem)[vertex] else "") + problem.describe(vertex)
        if len(members) > 1:
            name = constraints.kept_instance(vertex) or f"{name}, with what is tied to it,"
        has, limit = (in_units(w, problem.vertex_scale) for w in (units[:, r].max(), most[r]))
        others = int((units[:, r] > most[r]).sum()) - 1
        more = f"; {others:,} more are too" if others else ""
        raise InfeasibleError(
            f"no legal partition exists: {name} has {problem.resources[r]} {has}, which is over "
            f"--max-{'cells' if r else 'area'} {limit}{more}"
        )


def sized(constraints: Constraints, chooses_k: bool, earlier_k: int = 0) -> Constraints:
    """For a search: with the fewest blocks that will do, and none of them needlessly small.

    An earlier number of blocks stays while they hold the design, with one at most to spare.
    """
    sizes, units, k = sizes_of(constraints), _unit_weights(constraints), constraints.k
    is_limited = sizes.most < NO_LIMIT
    shares = units[:, is_limited] / np.maximum(sizes.most[is_limited], 1)
    is_heavy = shares.max(axis=1) > _LIGHT
    if constraints.problem.resources[-1] == CELLS and is_limited[-1]:
        # Single cells fill a count exactly, however few a block may have.
        is_single = units[:, -1] <= constraints.problem.vertex_scale
        is_heavy &= ~is_single | (shares[:, :-1] > _LIGHT).any(axis=1)
    heavy, light = shares[is_heavy], shares[~is_heavy].sum(axis=0)
    heavy = heavy[np.argsort(-heavy.max(axis=1), kind="stable")]
    most_blocks = min(int(constraints.problem.is_logic.sum()), MAX_BLOCKS)
    while (loads := _packed(heavy, light, k)) is None and chooses_k and k < most_blocks:
        k = min(k + 1 + k // 100, most_blocks)
    may_stay = chooses_k and constraints.k <= earlier_k <= min(k + 1, most_blocks)
    if may_stay and (kept := _packed(heavy, light, earlier_k, 1)) is not None:
        k, loads = earlier_k, kept
    least = sizes.least.copy()
    if loads is not None and len(set(constraints.shares)) == 1:
        # Two blocks of over half the limit cannot be joined into one.
        fullest = int(shares.sum(axis=0).argmax())
        r = np.flatnonzero(is_limited)[fullest]
        even = int(_EVEN * loads[:, fullest].min() * sizes.most[r])
        even -= units[~is_heavy, r].max(initial=0)
        least[r] = max(0, min(sizes.most[r] // 2 + 1, even))
    shares_now = [Fraction(1, k)] * k if chooses_k else constraints.shares
    return replace(constraints, shares=shares_now, rule=sizes._replace(least=least))


def filling_resource(constraints: Constraints) -> int:
    """The one of which a block may hold the least share: under a balance alone, the first."""
    if not isinstance(constraints.rule, Sizes) or (constraints.rule.most == NO_LIMIT).all():
        return 0
    return int((constraints.rule.most * constraints.balance.scale).argmin())


def sizes_of(constraints: Constraints) -> Sizes:
    assert isinstance(constraints.rule, Sizes)
    return constraints.rule


def _unit_weights(constraints: Constraints) -> Weights:
    weights, units = constraints.problem.hypergraph.vertex_weights, constraints.units
    if not constraints.groups and (constraints.fixed < 0).all():
        return weights
    return block_loads(weights, units, int(units.max()) + 1)


def _packed(heavy: Reals, light: Reals, k: int, headroom: float = HEADROOM) -> Reals | None:
    """The loads of ``k`` blocks as shares of the limits, or None if they have too little room."""
    loads, emptiest = np.zeros((k, len(light))), [(0.0, block) for block in range(k)]
    for unit in heavy:
        block = emptiest[0][1]
        loads[block] += unit
        if loads[block].max() > 1 + 1e-12:
            return None
        heapq.heapreplace(emptiest, (loads[block].max(), block))
    if not light.any():
        return loads
    room = ((1 - loads[:, light > 0]) / light[light > 0]).min(axis=1).clip(0)
    if room.sum() < (headroom if k > 1 else 1) - 1e-9:
        return None
    return loads + np.outer(room / room.sum(), light)
