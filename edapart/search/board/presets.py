"""What each preset runs on a board."""

import itertools
import math
import time

from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.solution import Solution
from edapart.search.board.operators import Operators, operators, try_everything
from edapart.search.board.prepare import BoardModel
from edapart.search.effort import EFFORTS, UNTIMED_REPEATS
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population.evolution import Evolution, Plan
from edapart.search.population.operators import Stock

_ELITE = 8  # the solutions that ``best`` keeps from round to round
_USUAL_WORK, _LEAST_SWEEPS, _MOST_SWEEPS = (
    1e6,
    20.0,
    300.0,
)  # pins visited on a level, and their bounds
_RUNS_A_START = 8  # of the budget; the rest goes into improving those starts
_RETRIES, _HARDER = 4, 1.6  # searches with more work each, while nothing is legal
_ALWAYS_TRIED, _TRIED_IN_NEED = 14, 23  # log2 of the number of partitions
_WORK_A_SECOND, _PINS_A_SECOND = 1e7, 3e5  # roughly, of one task; they shape only a timed run
_TASKS_IN_TURN = 10  # that a time limit must have room for


def usual_work(graph: Csr) -> float:
    pins = max(len(graph.pins), graph.num_vertices, 100)
    return min(_MOST_SWEEPS * pins, max(_LEAST_SWEEPS * pins, _USUAL_WORK))


def run_preset(
    supervisor: Supervisor, model: BoardModel, preset: str, given: Solution | None
) -> bool:
    """The result is ``supervisor.best``. Returns whether every partition was tried."""
    graph = supervisor.instance.graph
    choices = int((graph.fixed == FREE).sum()) * math.log2(model.k)
    if choices <= _ALWAYS_TRIED:
        found = supervisor.run("enumeration", try_everything, model)
        if found and not model.replicates:
            return True
        given = supervisor.best

    work, members = _affordable_work(supervisor), [given] if given else []
    hurried = operators(model, work if model.replicates and preset == "quick" else work / 3)
    first = hurried.cycle if given else hurried.split
    if preset == "quick":
        supervisor.run(first.stage, first.function, Stock(members))
    else:
        plan = _plan(supervisor, operators(model, work), preset)
        plan = plan._replace(opening=[first, *plan.opening])
        members = Evolution(supervisor, plan, members).run()

    if not _has_legal(supervisor) and _ALWAYS_TRIED < choices <= _TRIED_IN_NEED:
        supervisor.run("enumeration", try_everything, model)
    if not _has_legal(supervisor) and choices <= _TRIED_IN_NEED and not model.replicates:
        return True
    for retry in range(_RETRIES):
        if _has_legal(supervisor) or supervisor.best is None:
            break
        harder = operators(model, work * _HARDER**retry)
        plan = _plan(supervisor, harder, "fast")
        plan = plan._replace(opening=[harder.grow, harder.cycle] * 2)
        members = Evolution(supervisor, plan, [supervisor.best, *members]).run()
    if preset == "best":
        _go_on(supervisor, model, members)
    return False


def _has_legal(supervisor: Supervisor) -> bool:
    return supervisor.best is not None and supervisor.best.legal


def _affordable_work(supervisor: Supervisor) -> float:
    """A task that the time limit cuts short is lost, so on a large design they do less."""
    left = max(0.0, supervisor.deadline - time.monotonic())
    return min(usual_work(supervisor.instance.graph), _WORK_A_SECOND * left / _TASKS_IN_TURN)


def _plan(supervisor: Supervisor, choices: Operators, preset: str, scale: float = 1) -> Plan:
    budget = scale * EFFORTS[preset].board_budget
    left = max(0.0, supervisor.deadline - time.monotonic()) * supervisor.executor.jobs
    tasks = left * _PINS_A_SECOND / (1 + len(supervisor.instance.graph.pins))
    starts = [choices.split] * round(min(budget, tasks) / _RUNS_A_START)
    capacity, lanes = 2 + round(math.sqrt(budget) / 2), EFFORTS[preset].lanes // 2
    return Plan(
        budget, capacity, lanes, [*starts, *[choices.grow] * (len(starts) > 1)], portfolio=choices
    )


def _go_on(supervisor: Supervisor, model: BoardModel, elite: list[Solution]) -> None:
    """Each round evolves a new population on its own, and then one with the best so far."""
    timed = supervisor.deadline < math.inf
    lanes = max(4, 2 * supervisor.executor.jobs) if timed else EFFORTS["best"].lanes
    for number in itertools.count() if timed else range(UNTIMED_REPEATS):
        choices = operators(model, _affordable_work(supervisor) * (1 + min(number, 12) / 4))
        plan = _plan(supervisor, choices, "best", max(1, lanes / EFFORTS["best"].lanes))._replace(
            lanes=lanes
        )
        elite = Evolution(supervisor, plan._replace(capacity=_ELITE, opening=()), elite).run()
        elite += Evolution(supervisor, plan).run()[:3]
