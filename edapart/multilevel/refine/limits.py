"""How far a partition is outside its limits, kept up to date move by move.

This is all that the refiners know of balance: a move changes the violation, which is 0 when legal.
``board/traffic.py`` puts other limits behind the ``replaceable`` steps.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.runtime.arrays import Ids, Reals, Weights
from edapart.runtime.dispatch import replaceable
from edapart.runtime.jit import hot_step, lean_kernel, step, wide

ROUNDING = 1e-15


class Limits(NamedTuple):
    lower: Weights  # (blocks, resources)
    upper: Weights
    scale: Reals
    weights: Weights  # (vertices, resources)
    loads: Weights
    violations: Reals  # by block
    totals: Reals  # their sum, and how many are above 0


def empty_limits(vertex_weights: Weights, balance: Balance) -> Limits:
    state = np.empty_like(balance.lower), np.empty(balance.k), np.empty(2)
    return Limits(*balance, vertex_weights, *state)


@replaceable
@step
def count_loads(limits: Limits, blocks: Ids) -> None:
    k, resources = limits.loads.shape
    for b in range(k):
        for r in range(resources):
            limits.loads[b, r] = 0
    for r in range(resources):
        for v in range(len(blocks)):
            limits.loads[blocks[v], r] += limits.weights[v, r]
    for b in range(k):
        limits.violations[b] = violation_with(limits, b, wide(0), wide(0))
    add_up(limits)


@lean_kernel
def recount_loads(limits: Limits, blocks: Ids) -> float:
    """For Python. Returns the violation."""
    count_loads(limits, blocks)
    return violation(limits)


@step
def add_up(limits: Limits) -> float:
    """The violation, without the rounding errors that moves leave in it."""
    limits.totals[0] = limits.totals[1] = 0
    for b in range(len(limits.violations)):
        limits.totals[0] += limits.violations[b]
        limits.totals[1] += limits.violations[b] > 0
    return limits.totals[0]


@hot_step
def violation(limits: Limits) -> float:
    return limits.totals[0]


@hot_step
def violation_with(limits: Limits, b: int, v: int, sign: int) -> float:
    """Block ``b``'s violation if it gained (+1) or lost (-1) vertex ``v``."""
    total = 0.0
    for r in range(len(limits.scale)):
        load = limits.loads[b, r] + sign * limits.weights[v, r]
        outside = max(load - limits.upper[b, r], limits.lower[b, r] - load)
        if outside > 0:
            total += outside * limits.scale[r]
    return total


@replaceable
@hot_step
def violation_change(limits: Limits, v: int, source: int, target: int) -> float:
    after = violation_with(limits, source, v, wide(-1)) + violation_with(limits, target, v, wide(1))
    return after - (limits.violations[source] + limits.violations[target])


@replaceable
@hot_step
def shift_load(limits: Limits, v: int, source: int, target: int) -> None:
    for b, sign in ((source, wide(-1)), (target, wide(1))):
        before, after = limits.violations[b], violation_with(limits, b, v, sign)
        for r in range(len(limits.scale)):
            limits.loads[b, r] += sign * limits.weights[v, r]
        limits.violations[b] = after
        limits.totals[0] += after - before
        limits.totals[1] += (after > 0) - (before > 0)
    limits.totals[0] = max(limits.totals[0], 1e-300) if limits.totals[1] else 0.0
