"""The population search: one generation of work, on a schedule that does not depend on timing.

Tasks are started, and their results taken in, in the order in which an imagined machine with a
fixed number of lanes would finish them, going by their nominal costs. So a seed gives the same
partition on any number of real workers.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from edapart.model.solution import Solution, rank
from edapart.search import operators
from edapart.search.operators import X
from edapart.search.population import Population
from edapart.search.spectral import spectral, guided
from edapart.search.supervisor import Stop, Supervisor
from edapart.workers.executor import Task


class Plan(NamedTuple):
    budget: float  # in multilevel runs
    capacity: int
    hints: int
    lanes: int


class Operator(NamedTuple):
    stage: str
    function: Callable[..., list[Solution]]
    parents: tuple[int, int]  # least and most
    cost: float  # in multilevel runs
    share: float  # of the effort, before anything is known


_HINT = Operator("hint", operators.from_engine, (0, 0), 3, 0)
_GIVEN = Operator("refine", operators.improve, (1, 1), 1, 0)
_SCRATCH = Operator("multilevel", operators.from_scratch, (0, 0), 1, 1)
_SPECTRAL = Operator("spectral", spectral, (1, 1), 1.2, 1)
_OPERATORS = (
    _SCRATCH,
    _SPECTRAL,
    Operator("guided", guided, (1, 1), 1.5, 1),
    Operator("cross", operators.cross, (2, 2), 0.6, 1),
    Operator("overlay", operators.recombine, (3, 6), 1.6, 1),
    Operator("repartition", operators.repartition, (1, 1), 1.4, 1),
    Operator("shake", operators.shake, (1, 1), 1.3, 1),
)
STATS = {}


class _Running(NamedTuple):
    finish: float
    number: int
    task: Task
    operator: Operator
    parents: list[Solution]


def evolve(supervisor: Supervisor, plan: Plan, given: Solution | None = None, elders: Sequence[Solution] = ()) -> list[Solution]:
    instance, rng = supervisor.instance, supervisor.rng
    population = Population(instance.graph, plan.capacity)
    usable = [op for op in _OPERATORS if op.stage != "repartition" or instance.balance.k > 2]
    shares = np.array([X.get(op.stage, op.share) for op in usable])
    costs = np.array([op.cost for op in usable])
    opening = [_HINT] * plan.hints + [_SCRATCH] * plan.capacity
    running: list[_Running] = []
    clock = spent = 0.0
    started = 0
    while True:
        while len(running) < plan.lanes and spent < plan.budget:
            if started < len(opening):
                operator = opening[started]
            elif len(population) < 2:
                operator = _SCRATCH
            else:
                odds = shares / costs
                operator = usable[rng.choice(len(usable), p=odds / odds.sum())]
            count = rng.integers(operator.parents[0], operator.parents[1] + 1)
            parents = population.pick(count, rng) if count else []
            task = supervisor.submit(operator.stage, operator.function, parents)
            heapq.heappush(running, _Running(clock + operator.cost, started, task, operator, parents))
            spent += operator.cost
            started += 1
        if not running:
            return population.solutions
        clock, _, task, operator, parents = heapq.heappop(running)
        before = population.solutions
        children = supervisor.result(task) or []
        spacing = X.get("spacing", 0.3) * max(0.0, 1 - spent / plan.budget / X.get("end", 0.9)) + 0.01
        for child in children[-1:]:
            added = population.add(child, spacing)
            st = STATS.setdefault(operator.stage, np.zeros(5))
            if len(before) > 2 and started > len(opening) + plan.lanes:
                better = added and child.cut < (parents[0].cut if parents else 1e18)
                st += [1, getattr(task, "seconds", 1), added, better, max(0, 1 - child.cut / before[0].cut)]
