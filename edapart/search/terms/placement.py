"""Blocks that follow a placement: each cell is tied to the block of the region where it lies.

The user says what share of the cells must stay. The price of leaving that gives this share differs
tenfold between designs, so quick searches find it.
"""

import contextlib
import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.csr import FREE
from edapart.options import Number
from edapart.problem.anchors import Anchors
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate, in_units
from edapart.runtime.arrays import Ids, Reals
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.outcome import Improvement, Outcome
from edapart.search.settings import Request
from edapart.search.terms.regions import straight_regions

if TYPE_CHECKING:
    from edapart.search.driver import Strategy

_log = logging.getLogger(__name__)

DEFAULT_SHARE = 0.91
_FIRST_PRICE = 0.1  # of a mean net
_BISECTIONS = 6
_TRIMS = {"quick": 4, "fast": 12}  # other presets get _MOST_TRIMS
_MOST_TRIMS = 24


class _Trial(NamedTuple):
    shortfall: int  # cells too few in their region
    cost: int
    price: float
    outcome: Outcome


class Following:
    def __init__(
        self, constraints: Constraints, centres: Reals, num_strangers: int, share: Number | None
    ) -> None:
        """``centres`` is by vertex, and not a number for one that has no place."""
        problem = constraints.problem
        self._constraints, self._num_strangers = constraints, num_strangers
        self._share = DEFAULT_SHARE if share is None else _checked(share)
        is_placed = ~np.isnan(centres[:, 0])
        weights = problem.hypergraph.vertex_weights[is_placed, 0]
        self._regions = np.full(len(centres), FREE, np.int32)
        targets = [float(target) for target in constraints.shares]
        self._regions[is_placed] = straight_regions(
            centres[is_placed], weights, targets, float(constraints.slacks[0])
        )
        self._counts = problem.is_logic & is_placed

    def search(
        self,
        constraints: Constraints,
        request: Request,
        given: Ids | None,
        executor: Executor,
        *,
        started: float,
        interrupted: Callable[[], bool],
        on_improvement: Callable[[Improvement], None],
        strategy: "Strategy | None" = None,
    ) -> tuple[Constraints, Outcome]:
        """As ``driver.search``: find the price, run the preset, and trim to the share."""
        from edapart.search.driver import search

        wanted = math.ceil(self._share * self._counts.sum() - 1e-9)
        quick = replace(request, preset="quick", engine=None, engine_config=None, cluster=None)
        quick = replace(quick, settings=replace(request.settings, hint_options={}))
        trials: list[_Trial] = []

        def attempt(price: float, start: Ids | None, asked: Request = quick) -> _Trial:
            nonlocal constraints, started
            anchors = Anchors(self._regions, np.full(len(self._regions), price))
            constraints, outcome = search(
                replace(constraints, anchors=anchors),
                replace(asked, seed=request.seed + len(trials)),
                start,
                InlineExecutor() if asked is quick else executor,
                started=started,
                interrupted=interrupted,
                on_improvement=on_improvement,
                strategy=None if asked is quick else strategy,
            )
            started += outcome.seconds.get("compile", 0)  # which no time limit counts
            shortfall = max(wanted - len(self._staying(outcome.blocks)), 0)
            trials.append(_Trial(shortfall, outcome.history[-1].cost, price, outcome))
            return trials[-1]

        def is_over() -> bool:
            return interrupted() or time.monotonic() >= started + request.time_limit

        def best() -> _Trial:
            return min(trials, key=lambda trial: trial[:2])

        weights, start = constraints.problem.hypergraph.net_weights, self._regions.clip(0)
        price = _FIRST_PRICE * max(float(weights.sum()) / max(len(weights), 1), 1)
        too_low, enough = 0.0, math.inf
        while not trials or (len(trials) < _BISECTIONS and not is_over()):
            if attempt(price, start).shortfall:
                too_low, price = price, price * 3
            else:
                enough, price = price, price / 3
            if too_low and enough < math.inf:
                price = math.sqrt(too_low * enough)
        if best().shortfall and not is_over():
            attempt(math.inf, start)
        trimming = min(time.monotonic() - started, request.time_limit / 4)
        full = attempt(
            best().price,
            given if given is not None or request.engine else best().outcome.blocks,
            replace(request, time_limit=request.time_limit - trimming),
        )
        # Whole clusters leave at once, so no price hits the share. This walks to and fro across it.
        for _ in range(_TRIMS.get(request.preset, _MOST_TRIMS)):
            if strategy or math.isinf(full.price) or is_over():
                break
            last = trials[-1]
            attempt(last.price * (1.2 if last.shortfall else 1 / 1.2), last.outcome.blocks)
        chosen = full if strategy else best()  # a strategy has aims beside the cost
        if chosen.shortfall:
            message = "%d of %d cells stay in their region, where %g%% were asked for"
            _log.warning(message, wanted - chosen.shortfall, self._counts.sum(), 100 * self._share)
        hint = full.outcome.hint if given is not None or request.engine else None
        return constraints, _joined(trials, chosen)._replace(hint=hint, engine=full.outcome.engine)

    def describe(self, blocks: Ids) -> dict[str, Any]:
        """The entry of report.json. It counts logic cells."""
        problem, k, regions = self._constraints.problem, self._constraints.k, self._regions
        straight = evaluate(self._constraints, np.where(regions == FREE, blocks, regions))
        staying = self._staying(blocks)
        facts = {
            "cells_placed": int(self._counts.sum()),
            "cells_in_region": len(staying),
            "cells_not_placed": int((problem.is_logic & ~self._counts).sum()),
            "names_not_in_design": self._num_strangers,
            "straight_cut": in_units(straight.cut, problem.net_scale),
            "region_cells": np.bincount(regions[self._counts], minlength=k).tolist(),
            "region_cells_staying": np.bincount(staying, minlength=k).tolist(),
        }
        return {"placement": facts}

    def _staying(self, blocks: Ids) -> Ids:
        return blocks[self._counts & (blocks == self._regions)]


def _joined(trials: list[_Trial], chosen: _Trial) -> Outcome:
    """One outcome for all trials. Its history has the earlier ones that were bettered."""
    history, seconds = list[Improvement](), Counter[str]()
    for trial in trials:
        seconds.update(trial.outcome.seconds)
        ceiling = history[-1].cost if history else math.inf
        is_step = trial.shortfall == chosen.shortfall and chosen.cost < trial.cost < ceiling
        if is_step or trial is chosen:
            history.append(trial.outcome.history[-1])
    return chosen.outcome._replace(history=history, seconds=dict(seconds))


def _checked(share: Number) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if 0 < float(share) <= 1:
            return float(share)
    raise InputError(f"the share of cells that stay must be above 0 and at most 1, not {share!r}")
