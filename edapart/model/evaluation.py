"""The final recount of a partition, on the input itself and without the search's kernels."""

from typing import NamedTuple

import numpy as np

from edapart.model.arrays import Ids, Weights
from edapart.model.balance import block_loads
from edapart.model.constraints import Constraints


class Evaluation(NamedTuple):
    """Weights are the problem's scaled integers."""

    cut: int
    km1: int
    soed: int
    loads: Weights  # (blocks, resources)
    cut_nets: Ids
    net_blocks: list[list[int]]  # the blocks that each of the cut nets touches
    violations: list[str]


def evaluate(constraints: Constraints, blocks: Ids) -> Evaluation:
    hypergraph, k = constraints.problem.hypergraph, constraints.k
    net_of_pin = np.repeat(np.arange(hypergraph.num_nets), np.diff(hypergraph.net_start))
    touches = np.sort(net_of_pin * k + blocks[hypergraph.pins])
    touches = touches[np.diff(touches, prepend=-1) != 0]
    spans = np.bincount(touches // k, minlength=hypergraph.num_nets)
    cut_nets = np.flatnonzero(spans > 1).astype(np.int32)
    weights, cut_spans = hypergraph.net_weights[cut_nets].tolist(), spans[cut_nets].tolist()
    touched = iter((touches[spans[touches // k] > 1] % k).tolist())
    net_blocks = [[next(touched) for _ in range(span)] for span in cut_spans]
    soed = sum(weight * span for weight, span in zip(weights, cut_spans, strict=True))
    loads = block_loads(hypergraph.vertex_weights, blocks, k)
    violations = _balance_violations(constraints, loads) + _placement_violations(
        constraints, blocks
    )
    cut = sum(weights)
    return Evaluation(cut, soed - cut, soed, loads, cut_nets, net_blocks, violations)


def in_units(weight: int, scale: int) -> int | float:
    """A scaled integer in the input's own units; whole numbers stay exact."""
    whole, rest = divmod(int(weight), scale)
    return int(weight) / scale if rest else whole


def _balance_violations(constraints: Constraints, loads: Weights) -> list[str]:
    problem, balance = constraints.problem, constraints.balance
    found = []
    for b, r in np.argwhere((loads < balance.lower) | (loads > balance.upper)):
        load, lower, upper = (
            in_units(values[b, r], problem.vertex_scale) for values in (loads, *balance[:2])
        )
        found.append(f"block {b} has {problem.resources[r]} {load}, outside {lower}..{upper}")
    return found


def _placement_violations(constraints: Constraints, blocks: Ids) -> list[str]:
    problem, fixed = constraints.problem, constraints.fixed
    cells = np.bincount(blocks[problem.is_logic], minlength=constraints.k)
    found = [f"block {b} is empty" for b in np.flatnonzero(cells == 0)]
    moved = np.flatnonzero((fixed >= 0) & (fixed != blocks))
    for v in moved[:1]:
        found.append(
            f"{len(moved)} fixed vertices are out of place: {problem.describe(v)} is in block "
            f"{blocks[v]}, not {fixed[v]}"
        )
    split = [group for group in constraints.groups if (blocks[group] != blocks[group[0]]).any()]
    for group in split[:1]:
        found.append(f"{len(split)} groups are split, such as that of {problem.describe(group[0])}")
    return found
