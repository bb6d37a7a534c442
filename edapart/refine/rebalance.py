"""Making an unbalanced partition legal."""

import numpy as np

from edapart.model.arrays import Ids, Reals
from edapart.model.balance import Balance
from edapart.model.csr import FREE, Csr
from edapart.model.jit import lean_kernel, wide
from edapart.model.solution import Solution
from edapart.refine.fm import fm
from edapart.refine.gains import Gains, empty_gains, move, recount, violation_change

_ROUNDS = 40
_ROUNDING = 1e-15


def rebalance(graph: Csr, balance: Balance, blocks: Ids, rng: np.random.Generator) -> Solution:
    """Refine ``blocks``, moving vertices from anywhere if FM cannot reach the bounds.

    This is bin packing, so the result can still be illegal.
    """
    solution = fm(graph, balance, np.where(graph.fixed == FREE, blocks, graph.fixed), rng)
    for _ in range(_ROUNDS):
        if solution.legal:
            break
        gains = empty_gains(graph, solution.blocks.copy(), balance.k)
        costs, targets = np.full(graph.num_vertices, np.inf), np.zeros_like(blocks)
        _price_repairs(graph, balance, gains, costs, targets)
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()].astype(np.int32)
        if len(order):
            _apply_repairs(graph, balance, gains, order, targets)
        elif not _evict_heavy_vertex(graph, balance, gains, rng):
            break
        attempt = fm(graph, balance, gains.blocks, rng)
        if attempt.violation <= solution.violation:
            solution = attempt
    return solution


def _evict_heavy_vertex(
    graph: Csr, balance: Balance, gains: Gains, rng: np.random.Generator
) -> bool:
    """No single move helps, so force one, for light vertices to make up for."""
    worst = int(gains.violations.argmax())
    overfull = bool((gains.loads[worst] > balance.upper[worst]).any())
    movable = ((gains.blocks == worst) == overfull) & (graph.fixed == FREE)
    odds = np.where(movable, graph.vertex_weights @ balance.scale, 0) ** 2
    if not odds.any():
        return False
    v = rng.choice(len(odds), p=odds / odds.sum())
    gains.blocks[v] = (worst + rng.integers(1, balance.k)) % balance.k if overfull else worst
    return True


@lean_kernel
def _price_repairs(graph: Csr, balance: Balance, gains: Gains, costs: Reals, targets: Ids) -> None:
    """Find each vertex's cheapest move, in added cut for each unit of violation removed."""
    recount(graph, balance, gains)
    for v in range(len(costs)):
        source = gains.blocks[v]
        for b in range(len(gains.violations)):
            if b == source or graph.fixed[v] != FREE:
                continue
            relief = -violation_change(graph, balance, gains, v, b)
            if relief > _ROUNDING:
                cost = (gains.affinity[v, source] - gains.affinity[v, b] + 0.01) / relief
                if cost < costs[v]:
                    costs[v], targets[v] = cost, b


@lean_kernel
def _apply_repairs(graph: Csr, balance: Balance, gains: Gains, order: Ids, targets: Ids) -> None:
    for i in range(len(order)):
        v = wide(order[i])
        if violation_change(graph, balance, gains, v, wide(targets[v])) < -_ROUNDING:
            move(graph, balance, gains, v, wide(targets[v]))
