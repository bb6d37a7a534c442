"""What each preset runs."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from edapart.hypergraph.solution import Solution
from edapart.multilevel.splitting import split_deeply
from edapart.options import PARAMETERS
from edapart.runtime.workers.executor import Task
from edapart.search.balanced.groups import CYCLES, FLOWS, run_rounds
from edapart.search.balanced.many_blocks import breeds, go_on_in_groups, search_many_blocks
from edapart.search.effort import EFFORTS, UNTIMED_REPEATS
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance, timed
from edapart.search.population import operators
from edapart.search.population.evolution import Evolution, Plan
from edapart.search.population.operators import Stock
from edapart.search.population.portfolio import (
    HINT,
    IMPROVE,
    QUICK_HINT,
    SCRATCH,
    SPECTRAL,
    SWEPT_BLOCKS,
    Operator,
    ilp_operator,
    overlay_operator,
)

_OPENING_RUNS = 7, 6  # before the spectral steps, which need members, and after, which they guide
_ROUNDS_A_STEP, _MOST_SCALE = 5, 5  # the populations of ``best`` grow, to get out of ruts
_MERGE_BUDGET, _MERGING_OVERLAYS = 36, 8  # a quarter of a new population's
_ELITE = 16  # the solutions that ``best`` keeps from round to round
_FEW_BLOCKS = 7  # with more, two good solutions agree too little for a population to pay long
_BRED_BLOCKS = 16  # up to here, ``best`` goes on with new populations


def run_preset(
    supervisor: Supervisor, preset: str, given: Solution | None, others: Sequence[Solution] = ()
) -> None:
    """The result is ``supervisor.best``. A ``given`` partition takes the engine's place.

    The ``others`` have been offered, and join the first population.
    """
    if preset == "paper":
        from edapart.search.balanced.specpart import k_specpart  # brings SciPy

        return k_specpart(supervisor, given)
    if preset == "quick":
        return quick(supervisor, given)
    k = supervisor.instance.balance.k
    if k > _FEW_BLOCKS:
        members = search_many_blocks(supervisor, EFFORTS[preset], given, others)
    else:
        plan = (_fast if preset == "fast" else _default)(supervisor.instance, given)
        members = Evolution(supervisor, plan, [given] if given else others).run()
    if preset == "best" and k > _BRED_BLOCKS:
        go_on_in_groups(supervisor)
    elif preset == "best":
        _go_on(supervisor, members, given)


def used_parameters(preset: str, k: int) -> set[str]:
    """Those of K-SpecPart's parameters that can change the result."""
    repeats_default = preset == "best" and k <= _BRED_BLOCKS
    if preset == "paper" or (preset != "quick" and (k <= _FEW_BLOCKS or repeats_default)):
        return set(PARAMETERS)
    if not breeds(EFFORTS[preset], k):
        return set()
    return {"delta", "gamma", *["m", "zeta"] * (k <= SWEPT_BLOCKS)}


def merge(
    supervisor: Supervisor, solutions: Sequence[Solution], scale: float = 1
) -> list[Solution]:
    """Recombine solutions of separate searches."""
    instance, lanes = supervisor.instance, _lanes(supervisor)
    opening = [overlay_operator(instance)] * _MERGING_OVERLAYS
    plan = Plan(scale * _MERGE_BUDGET, max(_ELITE, lanes // 4), lanes, opening, _closing(instance))
    return Evolution(supervisor, plan, solutions).run()


def _go_on(supervisor: Supervisor, elite: list[Solution], given: Solution | None) -> None:
    """Each round evolves a new population on its own, then merges it with the best so far."""
    timed = supervisor.deadline < math.inf
    for number in itertools.count() if timed else range(UNTIMED_REPEATS):
        lanes = _lanes(supervisor)
        scale = lanes / EFFORTS["best"].lanes * min(1 + number / _ROUNDS_A_STEP, _MOST_SCALE)
        plan = _default(supervisor.instance, given, scale)._replace(lanes=lanes)
        fresh = Evolution(supervisor, plan).run()
        elite = merge(supervisor, [*elite, *fresh[: len(fresh) // 2 + 1]], scale)


def _lanes(supervisor: Supervisor) -> int:
    """Only a time limit, which no run repeats anyway, lets the workers' number shape the search."""
    timed = supervisor.deadline < math.inf
    return max(EFFORTS["best"].lanes, 2 * supervisor.executor.jobs if timed else 0)


def _fast(instance: Instance, given: Solution | None) -> Plan:
    first = IMPROVE if given else QUICK_HINT
    opening = [SCRATCH, first, *[SCRATCH] * 3, *_spectral(instance, 0.5), SCRATCH]
    effort = EFFORTS["fast"]
    return Plan(effort.budget, effort.members, effort.lanes, opening, [overlay_operator(instance)])


def _default(instance: Instance, given: Solution | None, scale: float = 1) -> Plan:
    first = IMPROVE if given else HINT
    before, after = ([SCRATCH] * round(count * scale) for count in _OPENING_RUNS)
    opening, effort = (
        [SCRATCH, first, *before, *_spectral(instance, scale), *after],
        EFFORTS["default"],
    )
    capacity = round(effort.members * math.sqrt(scale))
    return Plan(scale * effort.budget, capacity, effort.lanes, opening, _closing(instance))


def _spectral(instance: Instance, scale: float) -> list[Operator]:
    settings = instance.settings
    return [] if "spectral" in settings.without else [SPECTRAL] * math.ceil(scale * settings.beta)


def _closing(instance: Instance) -> list[Operator]:
    exact = [] if "ilp" in instance.settings.without else [ilp_operator(instance)]
    return [overlay_operator(instance), *exact]


def quick(supervisor: Supervisor, given: Solution | None, rivals: Sequence[Task] = ()) -> None:
    """The result is ``supervisor.best``. A legal hint, or a named engine, replaces the pass.

    The ``rivals`` run beside the pass, on the cores that it leaves idle. They win a tie.
    """
    graph, balance = supervisor.instance.graph, supervisor.instance.balance
    waiting = deque(rivals)

    def each(function: Callable[..., Solution], calls: list[tuple]) -> list[Solution]:
        while waiting and waiting[0].done:
            supervisor.result(waiting.popleft())
        found = supervisor.spread("multilevel", _call, [(function, *call) for call in calls])
        return [value or function(*call) for call, value in zip(calls, found, strict=True)]

    if given is not None:
        supervisor.run("refine", operators.improve, Stock([given]))
    elif supervisor.engine_required:
        supervisor.run("hint", operators.from_quick_engine, Stock([]))
    if not (given.legal if given else supervisor.engine_required):
        found = split_deeply(graph, balance, supervisor.rng, each)
        try:
            for task in waiting:
                supervisor.result(task)
        finally:
            supervisor.offer("multilevel", found)
    if balance.k > 2:
        run_rounds(supervisor, [CYCLES, FLOWS])


def _call(instance: Instance, function: Callable[..., Any], *arguments: Any) -> Any:
    with timed("multilevel"):
        return function(*arguments)
