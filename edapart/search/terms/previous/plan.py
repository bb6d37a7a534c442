"""From an earlier result to a start, the prices of leaving it, and the cells that may."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.hypergraph.objective import OBJECTIVES
from edapart.problem.anchors import Anchors
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids, Indices
from edapart.search.terms.previous.matching import Earlier, Matching, match
from edapart.search.terms.previous.percolation import NONE

_log = logging.getLogger(__name__)

DEFAULT_PRICE = 0.1  # of what it costs to cut a typical net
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


def compare(problem: Problem, k: int, earlier: Earlier) -> Change:
    names = problem.labels
    matching = match(problem, names, earlier)
    is_matched = matching.partner != NONE
    before = np.full(len(names), FREE, np.int32)
    before[is_matched] = earlier.blocks[matching.partner[is_matched]]
    matched, logic = int(is_matched[problem.is_logic].sum()), int(problem.is_logic.sum())
    is_small, had = matched >= _LITTLE * logic, int(earlier.blocks.max(initial=0)) + 1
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


def anchored(constraints: Constraints, change: Change, price: float | None) -> Constraints:
    """Tie each matched vertex to its block. ``price`` is in the user's units of the cost."""
    problem = constraints.problem
    if price is None:
        weights = problem.hypergraph.net_weights
        typical = float(np.median(weights[weights > 0])) if weights.any() else 1
        price = DEFAULT_PRICE * typical * OBJECTIVES[constraints.objective].when_cut
        price *= 1 if change.is_small else 0.1  # or the many that must move would drag the cut up
    else:
        price = max(price, 1e-9) * problem.net_scale  # even at 0, a cell needs a reason
    prices = np.full(len(change.before), price, np.float64)
    prices[problem.physical_cells] = math.inf
    blocks = np.where(change.before < constraints.k, change.before, FREE).astype(np.int32)
    return replace(constraints, anchors=Anchors(blocks, prices))


def start_of(constraints: Constraints) -> Ids:
    """The earlier blocks. New cells join their neighbours, and a group follows its majority."""
    assert constraints.anchors is not None
    blocks = np.where(constraints.fixed == FREE, constraints.anchors.blocks, constraints.fixed)
    _join_neighbours(constraints.problem.hypergraph, blocks)
    weights = constraints.problem.hypergraph.vertex_weights[:, 0]
    loads = np.bincount(blocks + 1, weights, constraints.k + 1)[1:]
    blocks[blocks == FREE] = (loads / np.array(constraints.shares, float)).argmin()
    if constraints.groups:
        units, chosen = _favourites(constraints.units, blocks, np.ones(len(blocks)))
        blocks = chosen[np.searchsorted(units, constraints.units)]
    return blocks.astype(np.int32)


def _join_neighbours(hypergraph: Hypergraph, blocks: Ids) -> None:
    """Give blocks to the FREE vertices, layer by layer. Small nets count most, and first."""
    sizes = np.diff(hypergraph.net_start)
    nets, pins = np.repeat(np.arange(len(sizes)), sizes), hypergraph.pins
    for largest in (8, 64, math.inf):
        while True:
            is_open = np.zeros(len(sizes), np.bool_)
            is_open[nets[blocks[pins] == FREE]] = True
            nets, pins = nets[is_open[nets]], pins[is_open[nets]]
            votes = (blocks[pins] != FREE) & (sizes[nets] <= largest)
            if not votes.any():
                break
            voters, chosen = _favourites(nets[votes], blocks[pins[votes]], np.ones(votes.sum()))
            of_net = np.full(len(sizes), FREE)
            of_net[voters] = chosen
            asks = (blocks[pins] == FREE) & (of_net[nets] != FREE)
            pull = (hypergraph.net_weights[nets[asks]] + 1e-9) / sizes[nets[asks]]
            vertices, chosen = _favourites(pins[asks], of_net[nets[asks]], pull)
            blocks[vertices] = chosen


def _favourites(owners: Ids | Indices, blocks: Ids | Indices, votes: np.ndarray) -> tuple[Ids, Ids]:
    """The distinct owners, and the block that has most of each one's votes."""
    keys, which = np.unique(owners.astype(np.int64) << 32 | blocks, return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(which, votes), keys >> 32))]
    keys = keys[np.diff(keys >> 32, prepend=-1) != 0]
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
