"""Stay close to an earlier result: each matched cell is anchored in the block that it had."""

import contextlib
import logging
import math
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.unchanged import EarlierFiles
from edapart.hypergraph.csr import FREE
from edapart.hypergraph.scaling import in_units
from edapart.hypergraph.solution import Solution
from edapart.options import Number
from edapart.problem.board import device_bits
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation
from edapart.report.record import Report
from edapart.runtime.arrays import DeviceSets, Ids
from edapart.search.space import Space
from edapart.search.start import completed_homes
from edapart.search.term import Doubt, Mending, Term, Weighting
from edapart.search.terms.anchors import Anchors
from edapart.search.terms.previous.anew import earlier_cost, is_same_problem, renumbered
from edapart.search.terms.previous.change import compare, describe_change
from edapart.search.terms.previous.earlier import earlier_of, on_devices, read_earlier
from edapart.search.terms.previous.matching import Earlier
from edapart.search.weighted import Nets

_log = logging.getLogger(__name__)

DEFAULT_PRICE = 0.1  # of what it costs to cut a typical net
_WHEN_MANY_MOVE = 0.01  # likewise; or the many that must move would drag the cut up
_MANY = 0.2  # of the logic cells: more moves than anyone expects of an edit
_FAR_WORSE = 1.15  # a ratio of costs; an edit of 1% of the cells makes it about 1.06


class _Anchored(Weighting):
    def __init__(self, anchors: Anchors) -> None:
        self._anchors, self._nets = anchors, anchors.nets()

    def nets(self, last: Solution) -> Nets:
        return self._nets

    def price(self, solution: Solution) -> float:
        return self._anchors.price(solution) * (1 + 1e-9)  # a gain of just the price moves none


class Previous(Term):
    name, time_share = "previous", 0.25
    homes: Ids

    def __init__(
        self,
        constraints: Constraints,
        source: StrPath | Mapping | Earlier,
        price: Number | None,
        others: Sequence[Term],
    ) -> None:
        problem, started = constraints.problem, time.monotonic()
        self._constraints, self._price = constraints, None if price is None else _checked(price)
        self._others = " and ".join(term.name for term in others)
        # Where cost was spent on purpose, moves that only lower it would undo what it bought.
        is_spent = others and all(term.spends_cost for term in others)
        self._usual_price = math.inf if is_spent else DEFAULT_PRICE
        self._files: EarlierFiles | None = None
        self._fresh: tuple[int, int] | None = None  # the cost and the moves of starting anew
        if isinstance(source, str | os.PathLike):
            given, self._files = read_earlier(source, problem), EarlierFiles(source)
        elif isinstance(source, Mapping | Earlier):
            given = source if isinstance(source, Earlier) else earlier_of(source)
        else:
            raise InputError("previous takes a folder, a file, a Result or its block_of")
        if constraints.on_board:
            given = on_devices(given, constraints.on_board.board.devices)
        self._seconds_to_read = time.monotonic() - started
        self._change = change = compare(constraints, given)
        self.homes = np.where(change.before < constraints.k, change.before, FREE).astype(np.int32)
        self.copies = self._earlier_copies() if given.replicas else None
        self._earlier_cost = earlier_cost(constraints, given.report)
        self._is_same = change.is_small and is_same_problem(constraints, given.report)
        self.is_brief = price is None and self._is_same
        if change.is_small and price is None:
            is_pushed = (self.homes != FREE) & (
                self.homes != completed_homes(constraints, self.homes)
            )
            reason = "with --previous and no --move-price"
            self.mending = Mending(change.edited | is_pushed, reason, bool(is_pushed.any()))
        elif change.is_small:
            self.mending = Mending()

    def weighting(self, space: Space) -> Weighting:
        problem = self._constraints.problem
        price = space.usual_weight * (self._usual_price if self.mending else _WHEN_MANY_MOVE)
        if self._price is not None:
            price = max(self._price, 1e-9) * problem.net_scale  # even at 0, a cell needs a reason
        prices = np.full(len(self.homes), price)
        prices[problem.physical_cells] = math.inf
        return _Anchored(Anchors.of(space, self.homes, prices))

    def doubts(self, best: Solution) -> Doubt | None:
        if best.cost > _FAR_WORSE * self._earlier_cost and self.mending:
            return Doubt.MUCH
        return None if self._is_same else Doubt.SOME

    def rival(self, space: Space, fresh: Solution, best: Solution) -> Solution | None:
        if self._price is None and best.cost <= _FAR_WORSE * fresh.cost:
            return None
        if not self._constraints.on_board:
            blocks = renumbered(space.constraints, fresh.blocks[space.vertex_of], self.homes)
            fresh = space.lower(blocks)
        self._fresh = fresh.cost, self._moved(fresh.blocks[space.vertex_of])
        return fresh

    def _moved(self, blocks: Ids) -> int:
        is_moved = (self.homes != FREE) & (self.homes != blocks)
        return int(is_moved[self._constraints.problem.is_logic].sum())

    def review(self, result: Evaluation) -> None:
        many = _MANY * self._constraints.problem.is_logic.sum() if self._price is None else math.inf
        if self._fresh and result.cost > _FAR_WORSE * self._fresh[0]:
            scale, objective = self._constraints.problem.net_scale, self._constraints.objective
            costs = f"from {in_units(result.cost, scale)} to {in_units(self._fresh[0], scale)}"
            gain = f"it would lower the {objective} {costs}, and move {self._fresh[1]:,} cells"
            if self._others:
                _log.warning(
                    f"starting anew may be better: without regard to {self._others}, {gain}"
                )
            else:
                advice = "To have that, leave out --previous, or give a low --move-price"
                _log.warning(f"starting anew is better: {gain}. {advice}")
        elif self.mending and (moved := self._moved(result.blocks)) > many:
            _log.warning(
                f"{moved:,} cells have moved; a higher --move-price may keep more in place"
            )

    def describe(self, report: Report, result: Evaluation) -> None:
        report.previous = describe_change(self._change, result, self.copies)
        report.moved = report.previous.moved
        if search := report.search:  # reading the earlier result counts as reading
            search.hint = "previous"
            search.seconds["read"] = round(search.seconds["read"] + self._seconds_to_read, 3)
            search.seconds["search"] = round(search.seconds["search"] - self._seconds_to_read, 3)

    def written(self, folder: Path, report: Report) -> None:
        if self._files and report.previous and (changed := self._files.restore(folder)) is not None:
            report.previous.changed_blocks[:] = changed

    def _earlier_copies(self) -> DeviceSets:
        earlier, partner = self._change.earlier, self._change.matching.partner
        copies = np.zeros(len(earlier.names) + 1, np.int64)  # the last is for the new vertices
        for vertex, name in enumerate(earlier.names):
            if blocks := [b for b in earlier.replicas.get(name, ()) if b < self._constraints.k]:
                copies[vertex] = np.bitwise_or.reduce(device_bits(np.array(blocks)))
        return copies[partner]


def _checked(price: Any) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if float(price) >= 0:
            return float(price)
    raise InputError(f"the price of a move must be a number of 0 or more, not {price!r}")
