"""Making an unbalanced partition legal."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.parts import members
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.fm import fm
from edapart.multilevel.refine.gains import Gains, best_move, empty_gains, known_move, recount
from edapart.multilevel.refine.limits import (
    ROUNDING,
    Limits,
    empty_limits,
    recount_loads,
    shift_load,
    violation_change,
)
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.runtime.jit import lean_kernel, wide

_ROUNDS = 40
_REPAIRS = 4  # after an eviction, before the result is judged
_FAR_TARGETS = 8  # the emptiest blocks that a vertex tries beside its neighbours


def rebalance(graph: Csr, balance: Balance, blocks: Ids, rng: Rng) -> Solution:
    """Refine ``blocks``, moving vertices from anywhere if FM cannot reach the bounds.

    This is bin packing, so the result can still be illegal.
    """
    solution = fm(graph, balance, np.where(graph.fixed == FREE, blocks, graph.fixed), rng)
    return make_legal(graph, balance, solution, rng)


def make_legal(graph: Csr, balance: Balance, solution: Solution, rng: Rng) -> Solution:
    """Like ``rebalance``, for what FM has just refined."""
    limits, is_stuck = empty_limits(graph.vertex_weights, balance), False
    for _ in range(_ROUNDS):
        if solution.legal:
            break
        blocks, held = solution.blocks.copy(), graph
        recount_loads(limits, blocks)
        if is_stuck or not _repair(graph, limits, blocks):
            if not _evict_heavy_vertices(graph, limits, blocks, rng):
                break
            # Their cheapest repair would be to go back.
            held = graph._replace(fixed=np.where(blocks != solution.blocks, blocks, graph.fixed))
            recount_loads(limits, blocks)
            for _ in range(_REPAIRS):
                if not (limits.totals[0] and _repair(held, limits, blocks)):
                    break
        attempt = fm(held, balance, blocks, rng)
        is_stuck = held is graph and attempt.violation > 0.9 * solution.violation
        if attempt.violation <= solution.violation:
            solution = attempt
    return solution


def _repair(graph: Csr, limits: Limits, blocks: Ids) -> bool:
    """Make the moves that lower the violation, the cheapest first. Say if there were any."""
    gains = empty_gains(graph, blocks, len(limits.violations))
    lack = np.maximum(limits.lower - limits.loads, 0) @ limits.scale
    room = ((limits.upper - limits.loads) * limits.scale).min(axis=1)
    emptiest = np.lexsort((-room, -lack)).astype(np.int32)
    costs, targets = np.full(len(blocks), np.inf), np.zeros_like(blocks)
    _price_repairs(graph, limits, gains, emptiest[:_FAR_TARGETS], costs, targets)
    useful = np.flatnonzero(np.isfinite(costs))
    order = useful[np.argsort(costs[useful], kind="stable")].astype(np.int32)
    _apply_repairs(limits, blocks, order, targets, emptiest)
    return len(order) > 0


def _evict_heavy_vertices(graph: Csr, limits: Limits, blocks: Ids, rng: Rng) -> bool:
    """No single move helps, so force some, for light vertices to make up for."""
    k, odds = len(limits.violations), (graph.vertex_weights @ limits.scale) ** 2
    lumpiness, insides = np.bincount(blocks, odds, k), members(blocks, k)
    odds[graph.fixed != FREE] = 0
    if not odds.any():
        return False
    worst = np.argsort(-limits.violations)[: 1 + int(limits.totals[1]) // 2].tolist()
    drawn, before = rng.choice(len(odds), (len(worst), 4), p=odds / odds.sum()), blocks.copy()
    for b, from_anywhere in zip(worst, drawn, strict=True):
        if not (limits.loads[b] > limits.upper[b]).any():
            blocks[from_anywhere[blocks[from_anywhere] != b][:1]] = b
        elif (own := odds[insides[b]]).any():
            v = rng.choice(insides[b], p=own / own.sum())
            # A block of light vertices can best make room.
            others = (b + rng.integers(1, k, 1 + min(k // 4, 200))) % k
            blocks[v] = others[lumpiness[others].argmin()]
            lumpiness[blocks[v]] += odds[v]
    return bool((blocks != before).any())


@lean_kernel
def _price_repairs(
    graph: Csr, limits: Limits, gains: Gains, far: Ids, costs: Reals, targets: Ids
) -> None:
    """Find each vertex's cheapest move, in added cost for each unit of violation removed."""
    recount(graph, gains)
    any_lacks = limits.violations[far[0]] > 0
    for v in range(len(costs)):
        source = wide(gains.blocks[v])
        if graph.fixed[v] != FREE or not (any_lacks or limits.violations[source] > 0):
            continue
        best_move(graph, gains, v, source)
        for choice in range(1, 4 + len(far)):
            b, gain = known_move(gains, v, choice if choice < 4 else 0)
            b = b if choice < 4 else wide(far[choice - 4])
            if b < 0 or b == source:
                continue
            relief = -violation_change(limits, v, source, b)
            if relief > ROUNDING and (0.01 - gain) / relief < costs[v]:
                costs[v], targets[v] = (0.01 - gain) / relief, b


@lean_kernel
def _apply_repairs(limits: Limits, blocks: Ids, order: Ids, targets: Ids, emptiest: Ids) -> None:
    """With many blocks the emptiest soon fill, and the next ones take their place."""
    spare = _FAR_TARGETS
    for i in range(len(order)):
        v = wide(order[i])
        source, target = wide(blocks[v]), wide(targets[v])
        helps = violation_change(limits, v, source, target) < -ROUNDING
        if not helps and limits.violations[source] > 0 and spare < len(emptiest):
            target = wide(emptiest[spare])
            helps = target != source and violation_change(limits, v, source, target) < -ROUNDING
            spare += not helps
        if helps:
            shift_load(limits, v, source, target)
            blocks[v] = target
