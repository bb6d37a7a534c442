"""What each block holds beside its weight, and what to change if that is lopsided."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Epsilon, Sizes, block_loads
from edapart.netlist.bookshelf import Design
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, block_ports
from edapart.problem.problem import Problem
from edapart.problem.resources import STANDARD_CELLS, find_macros
from edapart.runtime.arrays import Flags, Reals, Weights

_LOPSIDED = 2  # the fullest block over the emptiest, each against its target


class Contents(NamedTuple):
    cells: Weights  # by block; macros are among them, and physical cells are not
    macros: Weights
    ports: Weights
    is_macro: Flags  # by vertex


def block_contents(problem: Problem, evaluation: Evaluation) -> Contents:
    blocks, k = evaluation.blocks, len(evaluation.loads)
    is_macro = _macros(problem)
    return Contents(
        cells=np.bincount(blocks[problem.is_logic], minlength=k)[:k],
        macros=np.bincount(blocks[is_macro], minlength=k)[:k],
        ports=block_ports(problem, evaluation),
        is_macro=is_macro,
    )


def _macros(problem: Problem) -> Flags:
    if isinstance(design := problem.source, Design) and design.site:
        return (design.nodes.heights > design.site.height) & problem.is_logic
    return find_macros(problem)


def advise(constraints: Constraints, evaluation: Evaluation, contents: Contents) -> list[str]:
    problem = constraints.problem
    if not contents.macros.any() or not problem.weight_unit or STANDARD_CELLS in problem.resources:
        return []
    if isinstance(constraints.rule, Sizes):  # its blocks need not be even
        return []
    weights, is_macro = problem.hypergraph.vertex_weights[:, :1], contents.is_macro
    shares = np.array([share.numerator / share.denominator for share in constraints.shares])
    areas = evaluation.loads[:, 0]
    standard = areas - block_loads(weights[is_macro], evaluation.blocks[is_macro], len(areas))[:, 0]
    fill, with_macros = standard / shares, areas / shares
    is_lopsided = fill.max() > _LOPSIDED * fill.min()
    is_from_macros = fill.max() * with_macros.min() > 1.5 * fill.min() * with_macros.max()
    if not (is_lopsided and is_from_macros):
        return []
    off_target = _macros_off_target(weights[is_macro, 0], shares)
    return [
        f"macros make the split lopsided: blocks have {contents.cells.min():,} to "
        f"{contents.cells.max():,} cells. To even out the logic, use --resource {STANDARD_CELLS}"
        + _wider_bounds(constraints, shares, off_target, int(standard.sum()))
    ]


def _wider_bounds(constraints: Constraints, shares: Reals, off_target: Reals, standard: int) -> str:
    """Once standard cells are spread evenly, the bounds on area must take up the macros alone."""
    total = int(constraints.problem.hypergraph.vertex_weights[:, 0].sum())
    lower, upper = (bound[:, 0] - shares * total for bound in constraints.balance[:2])
    tolerance = min(0.02, 0.1 * shares.min())
    play = tolerance * standard / 2  # half of what the standard cells may give way
    if lower.max() - play <= off_target.min() and off_target.max() <= upper.min() + play:
        return ""
    area = (abs(off_target).max() + play) / total
    digit = 10 ** (math.floor(math.log10(area)) - 1)
    slacks = (math.ceil(area / digit) * digit, *map(float, constraints.slacks[1:]), tolerance)
    percents = ",".join(np.format_float_positional(100 * s, 4, trim="-") for s in slacks)
    instead = " in place of --epsilon" * isinstance(constraints.rule, Epsilon)
    return f" --imbalance {percents}{instead} (macros this large need wider bounds on area)"


def _macros_off_target(macros: Weights, shares: Reals) -> Reals:
    """How far blocks are off their share of the macros, if each is put where most room is left."""
    excess = (-shares * macros.sum()).tolist()
    heapq.heapify(excess)
    for area in np.sort(macros)[::-1].tolist():
        heapq.heapreplace(excess, excess[0] + area)
    return np.array(excess)
