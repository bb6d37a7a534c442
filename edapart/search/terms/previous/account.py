"""What report.json says of a change."""

from typing import Any

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.runtime.arrays import Ids
from edapart.search.terms.previous.percolation import NONE
from edapart.search.terms.previous.plan import Change

_MOST_NAMED = 1000


def describe_change(change: Change, blocks: Ids, k: int) -> dict[str, Any]:
    """Writing the result replaces ``changed_blocks`` by what a comparison of the files finds."""
    problem, earlier, matching = change.problem, change.earlier, change.matching
    cells = problem.num_cells
    before, now = change.before[:cells], blocks[:cells]
    moved = np.flatnonzero((before != FREE) & (before != now))
    # A list of names does not say which were ports; those that are gone count as cells.
    is_gone = np.ones(len(earlier.names), np.bool_)
    is_gone[matching.partner[matching.partner != NONE]] = False
    deleted = np.flatnonzero(is_gone[: earlier.netlist.num_cells if earlier.netlist else None])
    touched = (change.edited | matching.renamed | matching.resized)[:cells]
    changed = np.concatenate([now[touched], now[moved], before[moved], earlier.blocks[deleted]])
    names = problem.vertex_names
    return {
        "moved": len(moved),
        "previous": {
            "matched": int((before != FREE).sum()),
            "matched_by_structure": int(matching.renamed.sum()),
            "new": int((before == FREE).sum()),
            "deleted": len(deleted),
            "moved": len(moved),
            "moves": [
                {
                    "cell": names[c] if names else str(c + 1),
                    "from": int(before[c]),
                    "to": int(now[c]),
                }
                for c in moved[:_MOST_NAMED].tolist()
            ],
            "changed_blocks": np.unique(changed[changed < k]).tolist(),
        },
    }
