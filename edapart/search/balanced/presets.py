"""What each preset runs."""

import itertools
import math
from collections.abc import Sequence

from edapart.hypergraph.solution import Solution
from edapart.search.balanced.many_blocks import breeds, go_on_in_groups, search_many_blocks
from edapart.search.balanced.quick import quick
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population.evolution import Evolution, Plan
from edapart.search.population.portfolio import (
    HINT,
    IMPROVE,
    QUICK_HINT,
    SCRATCH,
    SPECTRAL,
    Operator,
    ilp_operator,
    overlay_operator,
)
from edapart.search.settings import LANES

_FAST_BUDGET, _DEFAULT_BUDGET, _MERGE_BUDGET = 46, 150, 36
_UNTIMED_ROUNDS = 6  # of ``best``
_ELITE = 16
_FEW_BLOCKS = 7
_BRED_BLOCKS = 16  # up to here, ``best`` goes on with new populations


def run_preset(supervisor: Supervisor, preset: str, given: Solution | None) -> None:
    """The result is ``supervisor.best``. A ``given`` partition takes the engine's place."""
    if preset == "paper":
        from edapart.search.balanced.specpart import k_specpart  # brings SciPy

        return k_specpart(supervisor, given)
    if preset == "quick":
        return quick(supervisor, given)
    k = supervisor.instance.balance.k
    if k > _FEW_BLOCKS:
        members = search_many_blocks(supervisor, preset == "fast", given)
    else:
        plan = (_fast if preset == "fast" else _default)(supervisor.instance, given)
        members = Evolution(supervisor, plan, [given] if given else []).run()
    if preset == "best" and k > _BRED_BLOCKS:
        go_on_in_groups(supervisor)
    elif preset == "best":
        _go_on(supervisor, members, given)


def uses_parameters(preset: str, k: int) -> bool:
    """Whether K-SpecPart's parameters can change the result."""
    return preset == "paper" or k <= _FEW_BLOCKS or breeds(preset == "fast", k)


def merge(
    supervisor: Supervisor, solutions: Sequence[Solution], scale: float = 1
) -> list[Solution]:
    """Recombine solutions of separate searches."""
    instance, lanes = supervisor.instance, _lanes(supervisor)
    opening = [overlay_operator(instance)] * 8
    plan = Plan(scale * _MERGE_BUDGET, max(_ELITE, lanes // 4), lanes, opening, _closing(instance))
    return Evolution(supervisor, plan, solutions).run()


def _go_on(supervisor: Supervisor, elite: list[Solution], given: Solution | None) -> None:
    """Each round evolves a new population on its own, then merges it with the best so far."""
    timed = supervisor.deadline < math.inf
    for number in itertools.count() if timed else range(_UNTIMED_ROUNDS):
        lanes = _lanes(supervisor)
        scale = lanes / LANES["best"] * (1 + min(number, 20) / 5)
        plan = _default(supervisor.instance, given, scale)._replace(lanes=lanes)
        fresh = Evolution(supervisor, plan).run()
        elite = merge(supervisor, [*elite, *fresh[: len(fresh) // 2 + 1]], scale)


def _lanes(supervisor: Supervisor) -> int:
    """Only a time limit, which no run repeats anyway, lets the workers' number shape the search."""
    timed = supervisor.deadline < math.inf
    return max(LANES["best"], 2 * supervisor.executor.jobs if timed else 0)


def _fast(instance: Instance, given: Solution | None) -> Plan:
    first = IMPROVE if given else QUICK_HINT
    opening = [SCRATCH, first, *[SCRATCH] * 3, *_spectral(instance, 0.5), SCRATCH]
    return Plan(_FAST_BUDGET, 6, LANES["fast"], opening, [overlay_operator(instance)])


def _default(instance: Instance, given: Solution | None, scale: float = 1) -> Plan:
    first = IMPROVE if given else HINT
    opening = [SCRATCH, first, *[SCRATCH] * round(7 * scale), *_spectral(instance, scale)]
    opening += [SCRATCH] * round(6 * scale)
    capacity = round(12 * math.sqrt(scale))
    return Plan(scale * _DEFAULT_BUDGET, capacity, LANES["default"], opening, _closing(instance))


def _spectral(instance: Instance, scale: float) -> list[Operator]:
    settings = instance.settings
    return [] if "spectral" in settings.without else [SPECTRAL] * math.ceil(scale * settings.beta)


def _closing(instance: Instance) -> list[Operator]:
    exact = [] if "ilp" in instance.settings.without else [ilp_operator(instance)]
    return [overlay_operator(instance), *exact]
