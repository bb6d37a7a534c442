"""One search from start to end: prepare, check, run the preset, and map the result back."""

import contextlib
import logging
import time
from collections.abc import Callable

import numpy as np

from edapart.hints.registry import find_engine
from edapart.model.arrays import Ids
from edapart.model.constraints import Constraints
from edapart.model.csr import FREE, project
from edapart.model.solution import Solution, rank, score
from edapart.refine.grow import Grower
from edapart.refine.rebalance import rebalance
from edapart.search import feasibility
from edapart.search.instance import Instance
from edapart.search.outcome import EmbeddingSample, Improvement, Outcome
from edapart.search.prepare import Prepared, prepare
from edapart.search.presets import run_preset
from edapart.search.settings import Request
from edapart.search.supervisor import Stop, Supervisor
from edapart.search.warm_up import ensure_compiled
from edapart.workers.executor import Executor

_log = logging.getLogger(__name__)


def search(
    constraints: Constraints,
    request: Request,
    given: Ids | None,
    executor: Executor,
    *,
    started: float,
    interrupted: Callable[[], bool],
    on_improvement: Callable[[Improvement], None],
) -> Outcome:
    """Return a legal partition or raise InfeasibleError. ``started`` is on the monotonic clock."""
    engine = find_engine(request.engine, request.engine_config)
    before = time.monotonic()
    ensure_compiled(executor, interrupted)
    compiled = time.monotonic()
    prepared = prepare(constraints.problem, constraints)
    graph, balance, vertex_of = prepared
    packed = feasibility.packing(prepared, constraints)
    if not packed.legal:
        feasibility.check_evident_causes(prepared, constraints, packed.blocks)

    history = []

    def record(stage: str, solution: Solution) -> None:
        if solution.legal:
            history.append(Improvement(time.monotonic() - started, stage, solution.cut))
            on_improvement(history[-1])

    supervisor = Supervisor(
        Instance(graph, balance, engine, request.settings),
        executor,
        request.seed,
        deadline=started + (compiled - before) + request.time_limit,
        interrupted=interrupted,
        on_improvement=record,
        engine_required=request.engine is not None,
    )
    supervisor.seconds.update(compile=compiled - before, prepare=time.monotonic() - compiled)
    start = None
    if given is not None:
        blocks = project(given, vertex_of, graph.num_vertices)
        start = score(graph, balance, np.where(graph.fixed == FREE, blocks, graph.fixed))
        supervisor.offer("hint", start)

    with contextlib.suppress(Stop):
        if not packed.legal and not (start and start.legal):
            packed = _pack_harder(supervisor, prepared, constraints, packed)
        if constraints.k > 1 and graph.num_nets and (graph.fixed == FREE).any():
            run_preset(supervisor, request.preset, start)
    best = _settle(supervisor, packed)
    if not best.legal:
        raise feasibility.packing_failure(prepared, constraints, best.blocks, proven=False)
    if given is None and supervisor.hint is not None:
        given = supervisor.hint.blocks[vertex_of]
    sample = supervisor.embedding
    if sample is not None:
        a_member = project(np.arange(len(vertex_of), dtype=np.int32), vertex_of, graph.num_vertices)
        sample = EmbeddingSample(a_member[sample.vertices], sample.points)
    seconds = dict(supervisor.seconds)
    return Outcome(best.blocks[vertex_of], given, engine.name, history, seconds, sample)


def _pack_harder(
    supervisor: Supervisor, prepared: Prepared, constraints: Constraints, packed: Solution
) -> Solution:
    found, hopeless = supervisor.run("pack", feasibility.search_for_packing, packed) or (packed, 0)
    if hopeless:
        raise feasibility.packing_failure(prepared, constraints, found.blocks, proven=True)
    return found


def _settle(supervisor: Supervisor, packed: Solution) -> Solution:
    """If the search ended with nothing legal, make do with what takes no time."""
    if supervisor.best is not None and supervisor.best.legal:
        return supervisor.best
    graph, balance, rng = supervisor.instance.graph, supervisor.instance.balance, supervisor.rng
    best = packed
    if balance.k > 1 and graph.num_nets:
        _log.warning("the search ended before it had a legal result; this one is only grown greedily")
        start = supervisor.best.blocks if supervisor.best else Grower(graph, balance).grow(rng)
        best = rebalance(graph, balance, start, rng)
        if not best.legal:
            best = min(best, rebalance(graph, balance, packed.blocks, rng), key=rank)
    supervisor.offer("pack", best)
    return best
