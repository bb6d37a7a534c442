"""Whether an earlier result was for the same problem, and how a new one can resemble it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Ids

_SAME_PERCENT = 0.05  # an edit shifts the bounds of --epsilon by less


def earlier_cost(constraints: Constraints, report: Mapping[str, Any] | None) -> float:
    """In today's units, or infinite if its report.json has none of today's objective."""
    with suppress(LookupError, TypeError, ValueError):
        if report and report.get("objective", "cut") == constraints.objective:
            return float(report.get("cost", report["cut"])) * constraints.problem.net_scale
    return math.inf


def is_same_problem(constraints: Constraints, report: Mapping[str, Any] | None) -> bool:
    """As far as its report.json shows. New net weights or fixed blocks show in the cost."""
    counts = constraints.objective, (constraints.fixed != FREE).sum(), len(constraints.groups)
    percents = [100 * float(share) for share in (*constraints.shares, *constraints.slacks)]
    with suppress(LookupError, TypeError, ValueError):  # as for another number of blocks
        report = report or {}
        groups = report["groups"] + report.get("kept_instances", 0)
        before = [*report["targets"], *(resource["imbalance"] for resource in report["resources"])]
        is_same = counts == (report.get("objective", "cut"), report["fixed_vertices"], groups)
        if (on_board := constraints.on_board) and on_board.is_copyable.any():
            is_same = is_same and report["board"]["replicas"] > 0  # or --replicate is new
        return is_same and np.allclose(before, percents, rtol=0, atol=_SAME_PERCENT)
    return False


def renumbered(constraints: Constraints, blocks: Ids, homes: Ids) -> Ids:
    """Trade the numbers of blocks that no constraint tells apart, the largest overlap first."""
    k, counted = constraints.k, (homes != FREE) & constraints.problem.is_logic
    kinds = np.unique(np.hstack(constraints.balance[:2]), axis=0, return_inverse=True)[1].ravel()
    pinned = np.unique(constraints.fixed[constraints.fixed != FREE])
    kinds[pinned] = k + pinned
    pairs, overlaps = np.unique(
        blocks[counted].astype(np.int64) * k + homes[counted], return_counts=True
    )
    number, is_taken = np.full(k, FREE, np.int32), np.zeros(k, np.bool_)
    for block, home in zip(*np.divmod(pairs[np.argsort(-overlaps, kind="stable")], k), strict=True):
        if number[block] == FREE and not is_taken[home] and kinds[block] == kinds[home]:
            number[block], is_taken[home] = home, True
    left, vacant = np.flatnonzero(number == FREE), np.flatnonzero(~is_taken)
    number[left[np.argsort(kinds[left])]] = vacant[np.argsort(kinds[vacant])]
    return number[blocks]
