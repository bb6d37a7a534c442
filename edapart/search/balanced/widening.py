"""Widening a balance, where heavy cells forbid it, by as little as packs."""

import logging
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from edapart.hypergraph.balance import OF_TARGET, OF_TOTAL, Bounds, Tolerance, block_loads
from edapart.hypergraph.csr import simplified
from edapart.hypergraph.solution import Solution
from edapart.multilevel.refine.limits import ROUNDING
from edapart.multilevel.refine.rebalance import rebalance
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Ids
from edapart.search.balanced.feasibility import evident_cause, packing
from edapart.search.balanced.prepare import Prepared, prepare

_log = logging.getLogger(__name__)
_HALVINGS = 4
_ROOM = Fraction(2, 100)  # of a target
_REPACKED_PAIRS = 200_000  # of vertex and block; with more, light cells fill any gap that is left


def widened(prepared: Prepared, packed: Ids) -> tuple[Prepared, Ids]:
    """Return the problem with bounds that a packing meets, and that packing.

    ``packed`` breaks the default bounds. The two sides widen apart, so that one large macro does
    not let the other blocks run empty. If nothing packs within 2% of the total, that is the bound.
    """
    constraints = prepared.constraints
    resources = len(constraints.problem.resources)
    tight = Tolerance.default(resources)
    anything = [OF_TOTAL / min(constraints.shares)] * resources
    widest = _under(prepared, Tolerance(anything, anything))
    if np.array_equal(widest.constraints.balance[:2], constraints.balance[:2]):
        return prepared, packed
    if not _fits(widest, packed):
        repacked = _repacked(widest, packed)
        if repacked is None:
            return widest if evident_cause(widest) else _announced(prepared, widest), packed
        packed = repacked

    fails, trial = tight, tight
    for _ in range(1 + _HALVINGS):
        repacked = _repacked(_under(prepared, trial), packed)
        if repacked is None:
            fails = trial
        else:
            packed = repacked
        needed = _needed(prepared, packed)
        if needed == tight:
            return prepared, packed
        trial = _halfway(fails, needed)
    # Blocks that heavy cells starve all lie at the lower bound, where no cell could leave one.
    below = [part + _ROOM * (part > OF_TARGET) for part in needed.below]
    return _announced(prepared, _under(prepared, needed._replace(below=below))), packed


def closest_packing(constraints: Constraints) -> tuple[Ids, Bounds]:
    """The packing nearest to bounds that none meets, and those bounds widened block by block."""
    prepared = prepare(constraints)
    packed = packing(prepared)
    repaired = _rebalanced(prepared, packed.blocks)
    is_as_close = repaired.violation > packed.violation - ROUNDING  # and the packing is more even
    blocks = (packed if is_as_close else repaired).blocks[prepared.vertex_of]
    loads = block_loads(constraints.problem.hypergraph.vertex_weights, blocks, constraints.k)
    lower, upper, _ = constraints.balance
    # Starved blocks get room to trade cells, and stay about as even as they are.
    is_starved, room = loads < lower, (loads * float(_ROOM)).astype(np.int64)
    least = np.where(is_starved, loads - room, lower)
    return blocks, Bounds(least, np.where(is_starved, loads + room, np.maximum(upper, loads)))


def _under(prepared: Prepared, rule: Tolerance) -> Prepared:
    return prepared.with_bounds_of(replace(prepared.constraints, rule=rule))


def _fits(prepared: Prepared, blocks: Ids) -> bool:
    balance = prepared.balance
    return not balance.violation(block_loads(prepared.graph.vertex_weights, blocks, balance.k))


def _repacked(prepared: Prepared, blocks: Ids) -> Ids | None:
    """A legal packing near ``blocks``, if one is quickly found. No seed changes it."""
    pairs = prepared.graph.num_vertices * prepared.balance.k
    if pairs > _REPACKED_PAIRS or evident_cause(prepared):
        return None
    return found.blocks if (found := _rebalanced(prepared, blocks)).legal else None


def _rebalanced(prepared: Prepared, blocks: Ids) -> Solution:
    graph = prepared.graph
    bare = simplified(graph._replace(net_weights=np.zeros_like(graph.net_weights)))
    return rebalance(bare, prepared.balance, blocks, np.random.default_rng(0))


def _needed(prepared: Prepared, blocks: Ids) -> Tolerance:
    """The narrowest rule that ``blocks`` meets, in whole thousandths of a target."""
    constraints = prepared.constraints
    weights = constraints.problem.hypergraph.vertex_weights
    below, above = [], []
    for loads in block_loads(weights, blocks[prepared.vertex_of], constraints.k).T.tolist():
        total, pairs = sum(loads), zip(loads, constraints.shares, strict=True)
        off = [1000 * (load / (share * total) - 1) for load, share in pairs] if total else [0]
        below.append(max(OF_TARGET, Fraction(math.ceil(-min(off)), 1000)))
        above.append(max(OF_TARGET, Fraction(math.ceil(max(off)), 1000)))
    return Tolerance(below, above)


def _halfway(one: Tolerance, other: Tolerance) -> Tolerance:
    sides = zip(one, other, strict=True)
    return Tolerance(*([(a + b) / 2 for a, b in zip(*side, strict=True)] for side in sides))


def _announced(before: Prepared, after: Prepared) -> Prepared:
    old, new = before.constraints.balance, after.constraints.balance
    problem, shares = after.constraints.problem, np.array(after.constraints.shares, float)
    weights = problem.hypergraph.vertex_weights.copy()
    for group in map(after.constraints.groups.__getitem__, after.constraints.group_labels):
        weights[group[0]], weights[group[1:]] = weights[group].sum(axis=0), 0
    for r in np.flatnonzero(((old.lower != new.lower) | (old.upper != new.upper)).any(axis=0)):
        targets, heaviest = shares * weights[:, r].sum(), int(weights[:, r].argmax())
        _log.warning(
            "the cells do not pack within 10%% of each target's %s (the heaviest, %s, is %.1f%% of "
            "the largest target), so a block may hold %.1f%% to %.1f%% of its target",
            problem.resources[r],
            after.constraints.kept_instance(heaviest) or problem.describe(heaviest),
            100 * weights[heaviest, r] / targets.max(),
            100 * (new.lower[:, r] / targets).min(),
            100 * (new.upper[:, r] / targets).max(),
        )
    return after
