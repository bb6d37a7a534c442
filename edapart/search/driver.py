"""One search from start to end: prepare, check, run the preset, and map the result back."""

import contextlib
import logging
import time
from collections.abc import Callable

from edapart.hypergraph.balance_rules import Tolerance
from edapart.hypergraph.csr import FREE, cut_nets
from edapart.hypergraph.objective import OBJECTIVES
from edapart.hypergraph.solution import Solution, score
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate
from edapart.runtime.arrays import Ids
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.balanced import feasibility
from edapart.search.balanced.last_resort import last_resort
from edapart.search.balanced.many_blocks import HINTED_BLOCKS
from edapart.search.balanced.prepare import Prepared, prepare
from edapart.search.balanced.presets import run_preset
from edapart.search.balanced.widening import widened
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.supervisor import Stop, Supervisor
from edapart.search.outcome import Improvement, Outcome
from edapart.search.settings import Request
from edapart.search.warm_up import ensure_compiled
from edapart.specpart.hints.engine import mode_for
from edapart.specpart.hints.registry import find_engine

_log = logging.getLogger(__name__)
_CLOSING_SECONDS_A_PIN = 4e-6

Strategy = Callable[[Supervisor, Prepared, Solution | None], None]  # runs in place of the preset


def search(
    constraints: Constraints,
    request: Request,
    given: Ids | None,
    executor: Executor,
    *,
    started: float,
    interrupted: Callable[[], bool],
    on_improvement: Callable[[Improvement], None],
    strategy: Strategy | None = None,
) -> tuple[Constraints, Outcome]:
    """Return a legal partition or raise InfeasibleError. ``started`` is on the monotonic clock.

    The constraints that come back are those given, or else the default balance, widened.
    """
    engine = find_engine(request.engine, request.engine_config, constraints.objective)
    mode_for(engine, True, request.settings.hint_options)
    before = time.monotonic()
    ensure_compiled(InlineExecutor() if request.cluster else executor, interrupted)
    compiled = time.monotonic()
    prepared = prepare(constraints)
    packed = feasibility.packing(prepared)
    if not packed.legal and isinstance(constraints.rule, Tolerance):
        prepared, blocks = widened(prepared, packed.blocks)
        packed = score(prepared.graph, prepared.balance, blocks)
    constraints, graph, balance, vertex_of = prepared
    if not packed.legal:
        feasibility.check_evident_causes(prepared, packed.blocks)

    # What follows the search takes about as long as preparing did, without its fixed costs.
    closing = min(time.monotonic() - compiled, _CLOSING_SECONDS_A_PIN * len(graph.pins))
    history = []

    def record(stage: str, solution: Solution) -> None:
        if solution.legal:
            cut = cost = solution.cost
            if constraints.anchors is not None:  # the search's cost includes their prices
                counted = evaluate(constraints, solution.blocks[vertex_of])
                cut, cost = counted.cut, counted.cost
            elif constraints.objective != "cut":
                weights = graph.net_weights[cut_nets(graph, solution.blocks)]
                cut = int(weights.sum()) // OBJECTIVES[constraints.objective].when_cut
            history.append(Improvement(time.monotonic() - started, stage, cut, cost))
            on_improvement(history[-1])

    supervisor = Supervisor(
        Instance(graph, balance, engine, request.settings, constraints.objective),
        executor,
        request.seed,
        deadline=started + (compiled - before) + request.time_limit - closing,
        interrupted=interrupted,
        on_improvement=record,
        engine_required=request.engine is not None,
    )
    supervisor.seconds.update(compile=compiled - before, prepare=time.monotonic() - compiled)
    start = None if given is None else prepared.lower(given)
    if start is not None:
        supervisor.offer("hint", start)

    def is_over() -> bool:
        return interrupted() or time.monotonic() >= supervisor.deadline

    with contextlib.suppress(Stop):
        if not packed.legal and not (start and start.legal):
            packed = _pack_harder(supervisor, prepared, packed)
        has_choice = constraints.k > 1 and graph.num_nets and (graph.fixed == FREE).any()
        if has_choice and (strategy or not is_over()):
            if strategy is None:
                run_preset(supervisor, request.preset, start)
            else:
                strategy(supervisor, prepared, start)
            supervisor.require_a_success()
    best = _settle(supervisor, packed, is_over())
    if not best.legal:
        raise feasibility.packing_failure(prepared, best.blocks, proven=False)
    if given is None and supervisor.hint is not None:
        given = supervisor.hint.blocks[vertex_of]
    asks_none = request.preset == "quick" or constraints.k > HINTED_BLOCKS
    asked = engine.name if request.engine or supervisor.hint or not asks_none else None
    seconds = dict(supervisor.seconds)
    blocks = best.blocks[vertex_of]
    return constraints, Outcome(blocks, given, asked, history, seconds)


def _pack_harder(supervisor: Supervisor, prepared: Prepared, packed: Solution) -> Solution:
    found, hopeless = supervisor.run("pack", feasibility.search_for_packing, packed) or (packed, 0)
    if hopeless:
        raise feasibility.packing_failure(prepared, found.blocks, proven=True)
    return found


def _settle(supervisor: Supervisor, packed: Solution, hurried: bool) -> Solution:
    """If the search ended with nothing legal, make do with what takes no time."""
    if supervisor.best is not None and supervisor.best.legal:
        return supervisor.best
    graph, balance, rng = supervisor.instance.graph, supervisor.instance.balance, supervisor.rng
    best = packed
    if balance.k > 1 and graph.num_nets:
        if (graph.fixed == FREE).any():
            _log.warning("the search ended without a legal result, so this one is grown greedily")
        best = last_resort(graph, balance, packed, supervisor.best, rng, hurried=hurried)
    supervisor.offer("pack", best)
    return best
