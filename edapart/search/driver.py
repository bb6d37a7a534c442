"""The one search, over a space and a list of terms.

1. The preset runs under the terms' first nets, unless a term wants its start only mended.
2. Each term in turn may steer: chains of V-cycles run, in which the nets adapt.

Every stage offers what it finds, and one ranking keeps the best: by the space's limits, then by
each term, then by cost.
"""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.hypergraph.solution import Solution, rank
from edapart.search.chains import Chain, evolve
from edapart.search.effort import EFFORTS
from edapart.search.machinery.supervisor import Stop, Supervisor
from edapart.search.mending import mend
from edapart.search.space import Space
from edapart.search.start import completed_homes
from edapart.search.term import Doubt, Mending, Term, nets_under, priced, rank_under
from edapart.search.weighted import Weighted

Strategy = Callable[[Supervisor, Space, Solution | None], None]  # runs in place of the preset
_MOST_TURNS = 3  # of one term, while a limit of its own is broken


class Improvement(NamedTuple):
    time: float  # on the monotonic clock
    stage: str
    cut: int
    cost: int


class Search:
    """After ``run``, ``history`` has each legal best, and ``hint`` what the search began with."""

    def __init__(
        self,
        space: Space,
        terms: Sequence[Term],
        preset: str,
        supervisor: Supervisor,
        on_improvement: Callable[[str, int], None],
    ) -> None:
        """The supervisor's deadline is that of the whole search."""
        self._space, self._terms, self._supervisor = space, terms, supervisor
        self._preset, self._effort, self._deadline = preset, EFFORTS[preset], supervisor.deadline
        self._weightings = [term.weighting(space) for term in terms]
        self._mending = next((term.mending for term in terms if term.mending), None)
        self._on_improvement = on_improvement
        self._best: Solution | None = None
        self._best_rank: tuple = ()
        self.history: list[Improvement] = []
        self.hint: Solution | None = None

    def run(self, hint: Solution | None, strategy: Strategy | None = None) -> Solution:
        """The result holds the space's limits, or InfeasibleError is raised."""
        space, terms = self._space, self._terms
        homes = (
            space.lower(completed_homes(space.constraints, term.homes), term.copies)
            for term in terms
            if term.homes is not None
        )
        wished = next(homes, None)
        start = hint or wished
        for each in filter(None, (hint, wished)):
            self._offer("hint", each)
        if not (start and start.legal):
            with contextlib.suppress(Stop):
                space.check_packing(self._supervisor)
        deadline = self._until(1, terms)
        if space.has_choice:
            self._open(hint, wished, deadline, strategy)
        is_cut_short = time.monotonic() >= deadline
        if not (self._best and self._best.legal):
            self._offer("pack", space.last_resort(self._best, self._supervisor.rng, self._is_over))
        if not self._leader.legal:
            raise space.failure(self._leader, self._is_over)
        if space.constraints.k > 1 and (space.instance.graph.fixed == FREE).any():
            turns = [self._take_turn(number, start) for number in range(len(terms))]
            if is_cut_short and not any(turns) and not self._mending:  # their time is left over
                self._run_preset(self._preset, self._leader, self._deadline)
        is_free = not (terms or hint or strategy or self._is_over) and self._preset != "paper"
        if is_free and (tidied := space.tidied(self._leader)) is not self._best:
            self._best = None  # so that it wins, though it may cost a little more
            self._offer("modules", tidied)
        return self._leader

    def _open(
        self,
        hint: Solution | None,
        wished: Solution | None,
        deadline: float,
        strategy: Strategy | None,
    ) -> None:
        space, supervisor = self._space, self._supervisor
        self.hint = start = hint or wished
        if strategy:
            self._stage(lambda _, start: strategy(supervisor, space, start), start, deadline)
            return
        if self._mending and start:
            self._mend(start, self._mending, deadline)
            if self._leader.legal:
                return
        elif probes := max((term.probes for term in self._terms), default=0):
            for _ in range(probes):
                if found := self._run_preset("quick", wished, deadline):
                    for weighting in self._weightings:
                        weighting.adapt(priced(self._weightings, found), found is self._best)
            if hint is None:
                self.hint, start = None, None if supervisor.engine_required else self._best
        self._run_preset(self._preset, start, deadline)
        if not (self._best and self._best.legal) and deadline < self._deadline:
            self._run_preset(self._preset, start, self._deadline)

    def _take_turn(self, number: int, start: Solution | None) -> bool:
        """Return whether the term had any use for its time."""
        term, space, supervisor = self._terms[number], self._space, self._supervisor
        deadline = self._until(term.time_share, self._terms[number + 1 :])
        if doubt := term.doubts(self._leader):
            return self._start_anew(term, doubt, start, deadline)
        best, held = priced(self._weightings, self._leader), self._mending or Mending()
        steering = term.steering(space, self._weightings[number], best, self._effort, held.reason)
        if steering is None or self._is_over:
            return False
        self._weightings[number] = steering.weighting
        judge = partial(rank_under, list(self._weightings))
        self._best_rank = judge(self._leader)
        if start is not None:
            self._offer("hint", start)
        first = Chain([self._leader], self._best_rank, self._leader, self._weightings)
        supervisor.begin(space.instance, deadline, self._offer, judge)
        goes_on = self._preset == "best" and deadline < math.inf
        with contextlib.suppress(Stop):
            for turn in itertools.count(1):
                chain = evolve(supervisor, term.name, space.moves, first, steering)
                self._weightings = list(chain.weightings)
                if not (is_legal := steering.weighting.is_legal(self._leader)):
                    first = chain  # and else from the same start again, for another outcome
                if not goes_on and (is_legal or turn == _MOST_TURNS):
                    break
        return True

    def _start_anew(
        self, term: Term, doubt: Doubt, start: Solution | None, deadline: float
    ) -> bool:
        best, fresh = self._leader, self._run_preset("quick", None, deadline, is_plain=True)
        if not (fresh and fresh.legal and (fresh.cost < best.cost or doubt is Doubt.MUCH)):
            return False
        held = self._mending or Mending()
        is_held = held.reason and not held.is_forced and start and start.legal
        if self._preset != "quick" and (doubt is Doubt.MUCH or not is_held):
            better = self._run_preset(self._preset, None, deadline, is_plain=True)
            fresh = min(fresh, better or fresh, key=rank)
        if (rival := term.rival(self._space, fresh, best)) and not is_held:
            for each in (best, rival):
                self._mend(each, Mending(), deadline)
        return True

    def _mend(self, start: Solution, mending: Mending, deadline: float) -> None:
        space, near = self._space, None
        if mending.near is not None:
            near = np.zeros(space.instance.graph.num_vertices, np.bool_)
            near[space.vertex_of[mending.near]] = True

        def search(weighted: Weighted, start: Solution | None) -> None:
            assert start is not None
            seeds = None if near is None else weighted.of_vertices(near)
            mend(self._supervisor, space.moves, start, seeds, self._effort)

        self._stage(search, start, deadline)

    def _run_preset(
        self, preset: str, start: Solution | None, deadline: float, is_plain: bool = False
    ) -> Solution | None:
        def search(weighted: Weighted, start: Solution | None) -> None:
            self._space.run_preset(self._supervisor, preset, start)

        return None if self._is_over else self._stage(search, start, deadline, is_plain)

    def _stage(
        self,
        search: Callable[[Weighted, Solution | None], None],
        start: Solution | None,
        deadline: float,
        is_plain: bool = False,
    ) -> Solution | None:
        """Search under the terms' nets, and return the best by those. A plain stage offers none."""
        space, supervisor, last = self._space, self._supervisor, self._best
        nets = nets_under(self._weightings, last) if last and not is_plain else []
        weighted, found = Weighted(space.instance, space.moves, nets), None

        def offer(stage: str, solution: Solution) -> None:
            nonlocal found
            found = weighted.lift(solution, last)
            if not is_plain:
                self._offer(stage, found)

        had_hint = supervisor.hint is not None
        supervisor.begin(weighted.instance, deadline, offer)
        if start is not None:
            supervisor.offer("hint", start := weighted.lower(start))
        with contextlib.suppress(Stop):
            search(weighted, start)
            supervisor.require_a_success()
        if self.hint is None and supervisor.hint and not had_hint:
            self.hint = weighted.lift(supervisor.hint, last)
        return found

    def _offer(self, stage: str, solution: Solution) -> None:
        own = rank_under(self._weightings, solution)
        if self._best is None or own < self._best_rank:
            self._best, self._best_rank = solution, own
            if solution.legal and all(each.is_legal(solution) for each in self._weightings):
                cut = self._space.cut(solution)
                self.history.append(Improvement(time.monotonic(), stage, cut, solution.cost))
                self._on_improvement(stage, solution.cost)

    @property
    def _leader(self) -> Solution:
        assert self._best is not None
        return self._best

    @property
    def _is_over(self) -> bool:
        return self._supervisor.interrupted() or time.monotonic() >= self._deadline

    def _until(self, share: float, later: Sequence[Term]) -> float:
        """The deadline of a stage that leaves the later terms their shares of the time."""
        theirs = sum(term.time_share for term in later)
        left = max(0.0, self._deadline - time.monotonic())
        return self._deadline - (left * theirs / (share + theirs) if left < math.inf else 0)
