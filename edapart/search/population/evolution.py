"""The population search, on a schedule that does not depend on timing.

Tasks are started, and their results taken in, in the order in which an imagined machine with a
fixed number of lanes would finish them, going by their nominal costs. So a seed gives the same
partition on any number of real workers.
"""

import heapq
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from edapart.hypergraph.solution import Solution, rank
from edapart.runtime.arrays import Reals
from edapart.runtime.workers.executor import Task
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population.operators import Offspring, Stock
from edapart.search.population.pool import Population
from edapart.search.population.portfolio import SCRATCH, Operator, Portfolio

_SPACING = 0.3  # between members at the start; it narrows as the budget is spent
_LEAST_SPACING, _NARROWING = 0.01, 0.9  # reached at this share of it, so the rest converges
_GUIDES = 4  # the latest embeddings, of which a run may follow one
_LONGEST_WAIT = 3.0  # a slow task is awaited this early, or its result would come too late to use


class Plan(NamedTuple):
    budget: float  # in plain multilevel runs
    capacity: int
    lanes: int
    opening: Sequence[Operator] = ()  # these run first, whatever they cost
    closing: Sequence[Operator] = ()  # and these last, on the best members
    portfolio: Sequence[Operator] = ()  # in place of the usual ones; the first needs no parent


class _Running(NamedTuple):
    finish: float
    number: int
    task: Task
    operator: Operator
    parents: list[Solution]


class Evolution:
    def __init__(
        self, supervisor: Supervisor, plan: Plan, members: Sequence[Solution] = ()
    ) -> None:
        self._supervisor, self._plan, self._rng = supervisor, plan, supervisor.rng
        self._population = Population(supervisor.instance.graph, plan.capacity)
        self._portfolio = Portfolio(supervisor.instance, plan.portfolio)
        self._guides: deque[Reals] = deque(maxlen=_GUIDES)
        self._running: list[_Running] = []
        self._clock = self._spent = 0.0
        self._started = 0
        for solution in sorted(members, key=rank):
            self._population.add(solution, _SPACING / 4)

    def run(self) -> list[Solution]:
        """Return the last population, best first."""
        plan, opening = self._plan, deque(self._plan.opening)
        while opening or self._spent < plan.budget:
            operator = opening.popleft() if opening else self._portfolio.choose(self._rng)
            while self._running and (
                len(self._running) >= plan.lanes or len(self._population) < operator.parents[0]
            ):
                self._take_in_next()
            least, most = operator.parents
            if len(self._population) < min(least, 2):
                self._start(plan.portfolio[0] if plan.portfolio else SCRATCH, [])
            else:
                count = int(self._rng.integers(least, most + 1))
                self._start(operator, self._population.pick(count, self._rng) if count else [])
        self._drain()
        for operator in plan.closing if len(self._population) > 1 else ():
            self._start(operator, self._population.solutions[: operator.parents[1]])
        self._drain()
        return self._population.solutions

    def _start(self, operator: Operator, parents: list[Solution]) -> None:
        guide = None
        if self._guides and self._rng.random() < operator.guided:
            guide = self._guides[self._rng.integers(len(self._guides))]
        task = self._supervisor.submit(operator.stage, operator.function, Stock(parents, guide))
        finish = self._clock + min(operator.cost, _LONGEST_WAIT)
        heapq.heappush(self._running, _Running(finish, self._started, task, operator, parents))
        self._spent += operator.cost
        self._started += 1

    def _drain(self) -> None:
        while self._running:
            self._take_in_next()

    def _take_in_next(self) -> None:
        self._clock, _, task, operator, parents = heapq.heappop(self._running)
        solutions, guide = self._supervisor.result(task) or Offspring([])
        if guide is not None:
            self._guides.append(guide)
        success = 0.0
        if solutions:
            left = 1 - self._spent / (_NARROWING * self._plan.budget)
            spacing = _LEAST_SPACING + _SPACING * max(0.0, left)
            place = self._population.add(solutions[-1], spacing)
            if place is not None and all(rank(solutions[-1]) < rank(p) for p in parents[:1]):
                success = 1 / (1 + place)
        self._portfolio.credit(operator, success)
