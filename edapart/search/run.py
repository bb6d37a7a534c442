"""From constraints to a partition of the input: compile, make the space, and search it in time."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edapart.hypergraph.solution import Solution, taken
from edapart.options import PARAMETERS
from edapart.problem.constraints import Constraints
from edapart.problem.fill import with_fill_placed
from edapart.runtime.arrays import DeviceSets, Ids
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


class Watch(NamedTuple):
    started: float  # on the monotonic clock
    signals: Sequence[int]  # the first to arrive ends the search
    on_improvement: Callable[[str, int], None]  # gets the stage and the cost


class Outcome(NamedTuple):
    constraints: Constraints  # those given, or else the default balance, widened
    blocks: Ids
    copies: DeviceSets | None
    hint: Partition | None  # as it was given, legal or not
    engine: str | None  # None if the search asks none
    history: list[Improvement]
    seconds: dict[str, float]  # by stage, summed over the workers
    is_cut_short: bool


def run_search(
    constraints: Constraints,
    terms: Sequence[Term],
    request: Request,
    given: Partition | None,
    strategy: Strategy | None,
    executor: Executor,
    watch: Watch,
) -> Outcome:
    def interrupted() -> bool:
        return bool(watch.signals)

    engine = find_engine(request.engine, request.engine_config, constraints.objective)
    mode_for(engine, True, request.settings.hint_options)
    before = time.monotonic()
    ensure_compiled(
        InlineExecutor() if request.cluster else executor, interrupted, bool(constraints.on_board)
    )
    compiled = time.monotonic()
    space = _space_of(constraints, engine, request)
    seconds = {"compile": compiled - before, "prepare": time.monotonic() - compiled}
    closing = min(
        _CLOSING * seconds["prepare"], _MOST_CLOSING_A_PIN * len(space.instance.graph.pins)
    )
    deadline = watch.started + seconds["compile"] + request.time_limit - closing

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
    )
    search = Search(space, terms, request.preset, supervisor, watch.on_improvement)
    best = search.run(given and space.lower(*given), strategy)

    def of_input(solution: Solution) -> Partition:
        blocks, _, _, copies = taken(solution, space.vertex_of)
        return with_fill_placed(space.constraints, blocks, homes), copies

    return Outcome(
        space.constraints,
        *of_input(best),
        hint=given or (search.hint and of_input(search.hint)),
        engine=engine.name if asks or supervisor.hint else None,
        history=search.history,
        seconds=seconds | supervisor.seconds,
        is_cut_short=interrupted() or time.monotonic() >= deadline,
    )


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
