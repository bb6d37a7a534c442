"""How today's design differs from that of an earlier result."""

import logging
from dataclasses import dataclass

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids
from edapart.search.terms.previous.matching import Earlier, Matching, match
from edapart.search.terms.previous.percolation import NONE

_log = logging.getLogger(__name__)

_LITTLE = 0.5  # of the logic cells; with fewer matched, mending the earlier result will not do


@dataclass(frozen=True, kw_only=True, eq=False)
class Change:
    problem: Problem
    earlier: Earlier
    matching: Matching
    before: Ids  # by vertex: its partner's block, or FREE
    is_small: bool  # so that the earlier result only needs mending

    @property
    def edited(self) -> Flags:
        """By vertex: the new cells, and those whose nets changed."""
        is_cell = np.arange(len(self.before)) < self.problem.num_cells
        return is_cell & ((self.before == FREE) | self.matching.rewired)


def compare(constraints: Constraints, earlier: Earlier) -> Change:
    problem, k = constraints.problem, constraints.k
    names = problem.labels
    matching = match(problem, names, earlier)
    is_matched = matching.partner != NONE
    before = np.full(len(names), FREE, np.int32)
    before[is_matched] = earlier.blocks[matching.partner[is_matched]]
    matched, logic = int(is_matched[problem.is_logic].sum()), int(problem.is_logic.sum())
    is_small, had = matched >= _LITTLE * logic, int(earlier.blocks.max(initial=0)) + 1
    had = max(had, k) if constraints.on_board else had  # devices may have stayed empty
    if not is_small:
        message = "only %d of the %d logic cells match the previous result; is it of this design?"
        _log.warning(message, matched, logic)
    elif had != k:
        _log.warning("the previous result has %d blocks, not %d, so many cells must move", had, k)
    return Change(
        problem=problem,
        earlier=earlier,
        matching=matching,
        before=before,
        is_small=is_small and had == k,
    )
