"""One checked run: start the workers, search, recount, and describe the result."""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING

from edapart.arguments import (
    check_blocks_can_be_filled,
    followed_placement,
    given_partition,
    make_constraints,
    make_request,
    previous_result,
    timing_price,
)
from edapart.formats.text import recorded_reads
from edapart.options import Blocks, RunOptions
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate, in_units
from edapart.problem.from_netlist import has_hierarchy
from edapart.problem.problem import Problem
from edapart.report.data import describe_partition, describe_search
from edapart.result import Result
from edapart.runtime.arrays import Ids
from edapart.runtime.extras import require
from edapart.runtime.watch import caught_signals, collected_warnings
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.runtime.workers.local import LocalExecutor, usable_cores
from edapart.runtime.workers.threads import ThreadExecutor
from edapart.search.outcome import Improvement, Outcome
from edapart.search.settings import Request, useful_jobs

if TYPE_CHECKING:
    from edapart.search.driver import Strategy
    from edapart.search.terms.placement import Following

_log = logging.getLogger(__name__)
_SMALL_PINS = 10_000  # below this, workers take longer to start than they would save


def solve(
    problem: Problem,
    k: int | None,
    options: RunOptions,
    *,
    progress: Callable[[str, float], None] | None = None,
    strategy: "Strategy | None" = None,
    request: Request | None = None,
) -> Result:
    """A ``request`` replaces the one that the options make, for what no option can say."""
    started = time.monotonic()
    request, hint = request or make_request(options), options["hint"]
    price = timing_price(problem, options["timing_price"])

    def show(step: Improvement) -> None:
        if progress is not None:
            progress(step.stage, in_units(step.cost, problem.net_scale))

    with collected_warnings() as warnings:
        with recorded_reads() as files:
            constraints = make_constraints(problem, k, options)
            check_blocks_can_be_filled(constraints)
            given = None if hint is None or request.engine else _hinted(constraints, hint)
            following = followed_placement(
                constraints, options["placement"], options["placement_share"]
            )
        if previous := previous_result(constraints, options["previous"], options["move_price"]):
            constraints, given = previous.constraints, previous.start()
        if previous and previous.only_repairs:  # which takes less than the start of a worker
            strategy = previous.repair(request.preset)
            workers: AbstractContextManager[Executor] = nullcontext(InlineExecutor())
        else:
            workers = _executor(request, len(problem.hypergraph.pins), strategy is None)
        with caught_signals() as signals, workers as executor:
            search = _search(constraints, request, strategy, price, following)
            constraints, outcome = search(
                constraints,
                request,
                given,
                executor,
                started=started,
                interrupted=lambda: bool(signals),
                on_improvement=show,
            )
            jobs = executor.jobs
    if len(problem.physical_cells) and has_hierarchy(problem):
        from edapart.problem.fill import with_fill_beside_logic

        outcome = outcome._replace(blocks=with_fill_beside_logic(constraints, outcome.blocks))
    evaluation = evaluate(constraints, outcome.blocks, outcome.copies)
    if evaluation.violations or evaluation.cost != outcome.history[-1].cost:
        raise AssertionError(f"the recount disagrees with the search: {evaluation.violations}")
    report = describe_partition(constraints, evaluation, warnings)
    seconds = time.monotonic() - started
    report |= describe_search(constraints, request, outcome, seconds, given is not None)
    report |= {"jobs": jobs, "interrupted": bool(signals)}
    report |= following.describe(outcome.blocks) if following else {}
    if previous:
        previous.add_to(report, outcome.blocks)
    report["seconds"]["total"] = round(problem.seconds + time.monotonic() - started, 3)
    files += [os.fspath(request.engine_config)] if request.engine_config else []
    return Result(
        constraints, outcome.blocks, evaluation, report, files, previous.files if previous else None
    )


def _hinted(constraints: Constraints, hint: Blocks) -> Ids:
    blocks, copies = given_partition(constraints, hint)
    if copies is not None and copies.any():
        _log.warning("the search starts from the hint without its replicas")
    return blocks


def _search(
    constraints: Constraints,
    request: Request,
    strategy: "Strategy | None",
    price: float | None,
    following: "Following | None",
) -> Callable[..., tuple[Constraints, Outcome]]:
    """It is imported here, while the workers import it too."""
    if constraints.on_board is not None:
        from edapart.search.board.driver import search_on_board

        return partial(search_on_board, timing_price=price)
    from edapart.search.driver import search

    if price is not None and strategy is not None:
        _log.warning("with --previous and no --move-price, timing moves no cell")
    elif price is not None:
        from edapart.search.terms.timing.strategy import timing_strategy

        strategy = timing_strategy(constraints.problem, request.preset, price)
    return partial(following.search if following else search, strategy=strategy)


def _executor(request: Request, pins: int, runs_preset: bool) -> AbstractContextManager[Executor]:
    """Only a process can be killed: it takes whatever may hang, or must end on time."""
    preload = "edapart.search.driver"
    if request.cluster is not None:
        require("distributed", extra="cluster")
        from edapart.runtime.workers.cluster import ClusterExecutor

        return ClusterExecutor(request.cluster, preload)
    cores = request.jobs or usable_cores()
    if not runs_preset:
        return LocalExecutor(cores, preload)
    if request.engine is None:
        is_short = request.preset != "best" and request.time_limit == math.inf
        if pins < _SMALL_PINS and is_short:
            return nullcontext(InlineExecutor())
        if request.preset == "quick":
            return ThreadExecutor(useful_jobs(request, cores))
    return LocalExecutor(useful_jobs(request, cores), preload)
