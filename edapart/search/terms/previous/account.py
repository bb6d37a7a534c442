"""What report.json says of a change."""

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.problem.board import set_bits
from edapart.problem.evaluation import Evaluation
from edapart.report.record import Changes, Move
from edapart.runtime.arrays import DeviceSets
from edapart.search.terms.previous.percolation import NONE
from edapart.search.terms.previous.plan import Change

_MOST_NAMED = 1000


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
