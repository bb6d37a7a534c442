"""Blocks that follow a placement: each cell is anchored in the block of the region where it lies.

The user says what share of the cells must stay. The price of leaving that gives this share differs
tenfold between designs, so it is found by bisection.
"""

import logging
import math

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.placement import read_placement
from edapart.hypergraph.balance import Sizes
from edapart.hypergraph.csr import FREE
from edapart.hypergraph.scaling import in_units
from edapart.hypergraph.solution import Solution
from edapart.options import Number, exact_number
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, evaluate
from edapart.problem.sizes import filling_resource
from edapart.report.record import Following, Report
from edapart.runtime.arrays import Ids
from edapart.search.effort import Effort
from edapart.search.space import Space
from edapart.search.term import Rank, Steering, Term, Weighting
from edapart.search.terms.anchors import Anchors
from edapart.search.terms.regions import straight_regions
from edapart.search.weighted import Nets

_log = logging.getLogger(__name__)

DEFAULT_SHARE = 0.91
_FIRST_PRICE = 0.1  # of a typical net
_FIRST_STEP = 3.0  # a factor on the price, until the share has been both met and missed
_LEAST_STEP = 1.2  # whole clusters leave at once, so the price walks to and fro across the share
_PRICE_RANGE = 1e-9, 1e18  # for a share that is always met, or never


class _Following(Weighting):
    def __init__(self, anchors: Anchors, counted: Anchors, may_leave: int, price: float) -> None:
        self._anchors, self._counted, self._may_leave = anchors, counted, may_leave
        self._price, self._step, self._outcomes = price, _FIRST_STEP, frozenset[bool]()

    def nets(self, last: Solution) -> Nets:
        return self._anchors.nets(self._price)

    def adapt(self, found: Solution, is_best: bool) -> None:
        is_short = self.rank(found) > (0,)
        self._outcomes |= {is_short}
        if len(self._outcomes) == 2:
            self._step = max(_LEAST_STEP, math.sqrt(self._step))
        self._price = np.clip(self._price * self._step ** (1 if is_short else -1), *_PRICE_RANGE)

    def rank(self, solution: Solution) -> Rank:
        """The cells too few in their regions."""
        return (max(0, self._counted.price(solution) - self._may_leave),)


class Placement(Term):
    name, probes, time_share = "placement", 6, 1 / 3
    homes: Ids

    def __init__(self, constraints: Constraints, path: StrPath, share: Number | None) -> None:
        problem, self._constraints = constraints.problem, constraints
        centres, self._num_strangers = read_placement(path, problem)
        self._share = DEFAULT_SHARE if share is None else exact_number(share, "placement_share")
        if not 0 < self._share <= 1:
            cause = f"must be above 0 and at most 1, not {share!r}"
            raise InputError(f"the share of cells that stay {cause}")
        is_placed = ~np.isnan(centres[:, 0])
        r, targets = filling_resource(constraints), [float(part) for part in constraints.shares]
        spare = constraints.balance.upper[:, r] * constraints.balance.scale[r] - targets
        slack = float(spare.min() if isinstance(constraints.rule, Sizes) else constraints.slacks[0])
        if constraints.on_board:  # a region is as large as its device
            targets, slack = (constraints.balance.upper[:, 0] + 1e-9).tolist(), 0
        weights = problem.hypergraph.vertex_weights[is_placed, r]
        self.homes = np.full(len(centres), FREE, np.int32)
        self.homes[is_placed] = straight_regions(centres[is_placed], weights, targets, slack)
        self._counts = problem.is_logic & is_placed
        self._may_leave = math.floor((1 - self._share) * int(self._counts.sum()) + 1e-9)

    def weighting(self, space: Space) -> Weighting:
        anchors = Anchors.of(space, self.homes, np.ones(len(self.homes)))
        counted = Anchors.of(space, self.homes, self._counts.astype(np.float64))
        return _Following(anchors, counted, self._may_leave, _FIRST_PRICE * space.usual_weight)

    def steering(
        self, space: Space, weighting: Weighting, best: Solution, effort: Effort, held: str
    ) -> Steering | None:
        is_met = not any(weighting.rank(best))
        return None if held and is_met else Steering(weighting, effort.short_chains, recuts=True)

    def review(self, result: Evaluation) -> None:
        staying, placed = len(self._staying(result.blocks)), self._counts.sum()
        if placed - staying > self._may_leave:
            message = "%d of %d cells stay in their region, where %g%% were asked for"
            _log.warning(message, staying, placed, 100 * self._share)

    def describe(self, report: Report, result: Evaluation) -> None:
        """It counts logic cells."""
        blocks = result.blocks
        problem, k, regions = self._constraints.problem, self._constraints.k, self.homes
        straight = evaluate(self._constraints, np.where(regions == FREE, blocks, regions))
        staying = self._staying(blocks)
        report.placement = Following(
            cells_placed=int(self._counts.sum()),
            cells_in_region=len(staying),
            cells_not_placed=int((problem.is_logic & ~self._counts).sum()),
            names_not_in_design=self._num_strangers,
            straight_cut=in_units(straight.cut, problem.net_scale),
            region_cells=np.bincount(regions[self._counts], minlength=k).tolist(),
            region_cells_staying=np.bincount(staying, minlength=k).tolist(),
        )

    def _staying(self, blocks: Ids) -> Ids:
        return blocks[self._counts & (blocks == self.homes)]
