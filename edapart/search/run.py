"""From constraints to a checked partition: compile, make the space, search it, and recount."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from edapart.errors import InfeasibleError, none_found
from edapart.hypergraph.scaling import in_units
from edapart.hypergraph.solution import Solution, taken
from edapart.options import PARAMETERS
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, evaluate
from edapart.problem.fill import with_fill_placed
from edapart.problem.lone_ports import with_ports_near_logic
from edapart.report import record
from edapart.runtime.arrays import DeviceSets, Ids
from edapart.runtime.kernel_cache import BOARD_KERNELS, QUICK_KERNELS, USUAL_KERNELS
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.balanced.presets import used_parameters
from edapart.search.balanced.space import BalancedSpace
from edapart.search.driver import Improvement, Search, Strategy
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.settings import Request, Settings
from edapart.search.space import Space
from edapart.search.term import Term
from edapart.search.warm_up import ensure_compiled
from edapart.specpart.hints.engine import Engine, mode_for
from edapart.specpart.hints.registry import find_engine

_log = logging.getLogger(__name__)
_CLOSING = 2  # what follows the search takes about this many times as long as preparing did,
_MOST_CLOSING_A_PIN = 4e-6  # but without its fixed costs

Partition = tuple[Ids, DeviceSets | None]  # by input vertex: blocks, and on a board the replicas


class Outcome(NamedTuple):
    constraints: Constraints  # those given, or else the default balance, widened
    evaluation: Evaluation
    search: record.Search


def run_search(
    constraints: Constraints,
    terms: Sequence[Term],
    request: Request,
    given: Partition | None,
    strategy: Strategy | None,
    executor: Executor,
    started: float,
    interrupted: Callable[[], bool],
    on_improvement: Callable[[str, int], None],
) -> Outcome:
    """``started`` is on the monotonic clock. ``on_improvement`` gets each stage and cost."""

    engine = find_engine(request.engine, request.engine_config, constraints.objective)
    mode_for(engine, True, request.settings.hint_options)
    before = time.monotonic()
    sets = [QUICK_KERNELS, *[USUAL_KERNELS] * (request.preset != "quick" or bool(strategy))]
    sets += [BOARD_KERNELS] * bool(constraints.on_board)
    compiler = InlineExecutor() if request.cluster else executor
    ensure_compiled(compiler, interrupted, sets, request.cores)
    compiled = time.monotonic()
    space = _space_of(constraints, engine, request)
    seconds = {"compile": compiled - before, "prepare": time.monotonic() - compiled}
    closing = min(
        _CLOSING * seconds["prepare"], _MOST_CLOSING_A_PIN * len(space.instance.graph.pins)
    )
    deadline = started + seconds["compile"] + request.time_limit - closing

    homes = next((term.homes for term in terms if term.homes is not None), None)
    mender = next((term.name for term in terms if term.mending), None)
    preset = "quick" if mender else request.preset
    asks = bool(request.engine) or (given is None is homes and space.asks_engine(preset))
    user = f"with --{mender} the search" if mender else f"here --preset {preset}"
    _warn_of_unused(
        request.settings, user, used_parameters(preset, constraints.k), asks or preset == "paper"
    )
    supervisor = Supervisor(
        space.instance,
        executor,
        request.seed,
        deadline=deadline,
        interrupted=interrupted,
        engine_required=request.engine is not None,
        cores=1 if request.cluster else request.cores,
    )
    search = Search(space, terms, request.preset, supervisor, on_improvement)
    best = search.run(given and space.lower(*given), strategy)

    def recounted(solution: Solution) -> Evaluation:
        blocks, _, _, copies = taken(solution, space.vertex_of)
        if space.constraints.on_board and solution.legal:
            blocks = with_ports_near_logic(space.constraints, blocks, copies)
        blocks = with_fill_placed(space.constraints, blocks, homes)
        return evaluate(space.constraints, blocks, copies)

    result, problem = recounted(best), constraints.problem
    _check(result, search.history, interrupted() or time.monotonic() >= deadline)
    hint = evaluate(space.constraints, *given) if given else search.hint and recounted(search.hint)
    units = partial(in_units, scale=problem.net_scale)
    seconds = {"read": problem.seconds, **seconds, **supervisor.seconds}
    seconds["search"] = time.monotonic() - started
    described = record.Search(
        preset=request.preset,
        seed=request.seed,
        parameters=request.parameters,
        hint_options=dict(request.settings.hint_options),
        hint="given" if given else engine.name if asks or supervisor.hint else None,
        hint_cut=units(hint.cut) if hint else None,
        hint_cost=units(hint.cost) if hint else None,
        hint_legal=not hint.violations if hint else None,
        seconds={stage: round(spent, 3) for stage, spent in seconds.items()},
        history=[
            record.Step(round(when - started, 3), stage, units(cut), units(cost))
            for when, stage, cut, cost in search.history
        ],
        jobs=executor.jobs,
        interrupted=interrupted(),
    )
    return Outcome(space.constraints, result, described)


def _check(result: Evaluation, history: Sequence[Improvement], is_cut_short: bool) -> None:
    if result.violations and not history:  # a term's limit was never met
        failure = none_found("meets every limit", result.violations, is_cut_short)
        raise InfeasibleError(f"{failure}. A slower --preset or a looser balance may find one")
    if result.violations or result.cost != history[-1].cost:
        raise AssertionError(f"the recount disagrees with the search: {result.violations}")


def _space_of(constraints: Constraints, engine: Engine, request: Request) -> Space:
    if constraints.on_board is None:
        return BalancedSpace(constraints, engine, request.settings)
    from edapart.search.board.space import BoardSpace

    return BoardSpace(constraints, engine, request.settings)


def _warn_of_unused(settings: Settings, user: str, used: set[str], asks_engine: bool) -> None:
    changed = (name for name, usual in PARAMETERS.items() if getattr(settings, name) != usual)
    unused = [f"--{name}" for name in changed if name not in used]
    unused += ["--hint-option"] * (bool(settings.hint_options) and not asks_engine)
    if unused:
        _log.warning("%s has no use for %s", user, ", ".join(unused))
