"""One search on a board from start to end."""

import contextlib
import logging
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from edapart.hypergraph.csr import FREE, project
from edapart.hypergraph.solution import Solution
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, evaluate
from edapart.runtime.arrays import Ids
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.board.cycles import taken
from edapart.search.board.feasibility import check_evident_causes, failure
from edapart.search.board.operators import operators
from edapart.search.board.prepare import prepare
from edapart.search.board.presets import run_preset
from edapart.search.board.warm_up import ensure_compiled
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.supervisor import Stop, Supervisor
from edapart.search.outcome import Improvement, Outcome
from edapart.search.population.operators import Stock
from edapart.search.settings import Request
from edapart.specpart.hints.registry import find_engine

_log = logging.getLogger(__name__)
_CLOSING = 2  # what follows the search takes about this many times as long as preparing did
_MOST_CLOSING_A_PIN = 4e-6  # seconds
_HURRIED_WORK = 1e5


def search_on_board(
    constraints: Constraints,
    request: Request,
    given: Ids | None,
    executor: Executor,
    *,
    started: float,
    interrupted: Callable[[], bool],
    on_improvement: Callable[[Improvement], None],
    timing_price: float | None = None,
) -> tuple[Constraints, Outcome]:
    """As ``search.driver.search``."""
    assert constraints.on_board is not None
    check_evident_causes(constraints, constraints.on_board.board)
    before = time.monotonic()
    ensure_compiled(InlineExecutor() if request.cluster else executor, interrupted)
    compiled = time.monotonic()
    graph, model, vertex_of = prepare(constraints, constraints.on_board)
    preparing = time.monotonic() - compiled
    closing = min(_CLOSING * preparing, _MOST_CLOSING_A_PIN * len(graph.pins))
    history = []

    def recount(solution: Solution) -> Evaluation:
        blocks, _, _, copies = taken(solution, vertex_of)
        return evaluate(constraints, blocks, copies)

    def record(stage: str, solution: Solution) -> None:
        if solution.legal:
            cut = recount(solution).cut
            history.append(Improvement(time.monotonic() - started, stage, cut, solution.cost))
            on_improvement(history[-1])

    supervisor = Supervisor(
        Instance(graph, model.balance, find_engine(None), request.settings, constraints.objective),
        executor,
        request.seed,
        deadline=started + (compiled - before) + request.time_limit - closing,
        interrupted=interrupted,
        on_improvement=record,
    )
    supervisor.seconds.update(compile=compiled - before, prepare=preparing)
    start, proven = None, False
    if given is not None:
        merged = project(given, vertex_of, graph.num_vertices)
        start = model.layout(graph).load(np.where(graph.fixed == FREE, merged, graph.fixed))
        supervisor.offer("hint", start)
    with contextlib.suppress(Stop):
        if timing_price is None:
            proven = run_preset(supervisor, model, request.preset, start)
        else:
            from edapart.search.board.slack import BoardWeighting
            from edapart.search.terms.timing.strategy import trade_for_slack, without_timing

            without_timing(supervisor, lambda: run_preset(supervisor, model, request.preset, start))
            aims = start, request.preset, timing_price, partial(BoardWeighting, model)
            trade_for_slack(supervisor, constraints.problem, vertex_of, *aims)
        supervisor.require_a_success()
    if supervisor.best is None:
        _log.warning("the search ended without a result, so this one is made in a hurry")
        hurried = operators(model, _HURRIED_WORK).split
        found = hurried.function(supervisor.instance, Stock([]), supervisor.rng)
        supervisor.offer("multilevel", found.solutions[0])
    assert supervisor.best is not None
    if not supervisor.best.legal:
        is_cut_short = interrupted() or time.monotonic() >= supervisor.deadline
        raise failure(recount(supervisor.best).violations, proven, is_cut_short)
    blocks, _, _, copies = taken(supervisor.best, vertex_of)
    return constraints, Outcome(blocks, given, None, history, dict(supervisor.seconds), copies)
