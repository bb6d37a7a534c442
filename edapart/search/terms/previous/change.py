"""How today's design, and then its partition, differ from an earlier result."""

import logging
from dataclasses import dataclass

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.problem.board import set_bits
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.report.record import Changes, Move
from edapart.runtime.arrays import DeviceSets, Flags, Ids
from edapart.search.terms.previous.matching import Earlier, Matching, match
from edapart.search.terms.previous.percolation import NONE

_log = logging.getLogger(__name__)

_LITTLE = 0.5  # of the logic cells; with fewer matched, mending the earlier result will not do
_MOST_NAMED = 1000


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


def describe_change(change: Change, result: Evaluation, copies: DeviceSets | None) -> Changes:
    """Writing the result replaces ``changed_blocks`` by what a comparison of the files finds."""
    problem, earlier, matching = change.problem, change.earlier, change.matching
    cells, blocks, k = problem.num_cells, result.blocks, len(result.loads)
    before, now = change.before[:cells], blocks[:cells]
    moved = np.flatnonzero((before != FREE) & (before != now))
    # A list of names does not say which were ports; those that are gone count as cells.
    is_gone = np.ones(len(earlier.names), np.bool_)
    is_gone[matching.partner[matching.partner != NONE]] = False
    deleted = np.flatnonzero(is_gone[: earlier.netlist.num_cells if earlier.netlist else None])
    touched = (change.edited | matching.renamed | matching.resized)[:cells]
    changed = np.concatenate([now[touched], now[moved], before[moved], earlier.blocks[deleted]])
    if result.board:  # ``copies`` are those that the cells had
        changed = np.append(
            changed, set_bits(result.board.copies ^ (0 if copies is None else copies))[1]
        )
    names = problem.labels
    return Changes(
        matched=int((before != FREE).sum()),
        matched_by_structure=int(matching.renamed.sum()),
        new=int((before == FREE).sum()),
        deleted=len(deleted),
        moved=len(moved),
        moves=[Move(names[c], int(before[c]), int(now[c])) for c in moved[:_MOST_NAMED].tolist()],
        changed_blocks=np.unique(changed[changed < k]).tolist(),
    )
