"""One checked run: start the workers, search, recount, and describe the result."""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from edapart.arguments import (
    blocks_in,
    check_blocks_can_be_filled,
    chooses_k,
    given_partition,
    has_sizes,
    make_constraints,
    make_request,
)
from edapart.formats.text import recorded_reads
from edapart.hypergraph.balance import BalanceRule
from edapart.hypergraph.scaling import in_units
from edapart.options import RunOptions
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.reuse import Reuse, plan_reuse
from edapart.problem.sizes import check_all_fits, sized
from edapart.report.data import describe_partition
from edapart.result import Result
from edapart.runtime.memory import give_back_freed_memory
from edapart.runtime.programs import require
from edapart.runtime.watch import caught_signals, collected_warnings
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor, ThreadExecutor
from edapart.runtime.workers.threads import on_threads
from edapart.search.settings import Request, useful_jobs
from edapart.search.terms import terms_of

if TYPE_CHECKING:
    from edapart.search.driver import Strategy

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
    rule: BalanceRule | None = None,
) -> Result:
    """A ``request`` or ``rule`` replaces the one that the options make, for what none can say."""
    started = time.monotonic()
    give_back_freed_memory(len(problem.hypergraph.pins))
    request, hint = request or make_request(options), options["hint"]

    def show(stage: str, cost: int) -> None:
        if progress is not None:
            progress(stage, in_units(cost, problem.net_scale))

    with collected_warnings() as warnings:
        with recorded_reads() as files:
            if chooses_k(k, options) and not (hint is None or request.engine or options["reuse"]):
                k = blocks_in(problem, hint)
            constraints = make_constraints(problem, k, options)
            constraints = replace(constraints, rule=rule) if rule else constraints
            check_blocks_can_be_filled(constraints)
            constraints, reuse = _with_blocks_chosen(constraints, k is None, options)
            given = None if hint is None or request.engine else given_partition(constraints, hint)
            terms = terms_of(constraints, options)
        is_brief = any(term.is_brief for term in terms)
        workers = _executor(request, len(problem.hypergraph.pins), strategy is None, is_brief)
        with caught_signals() as signals, workers as executor, on_threads(request.cores):
            from edapart.search.run import run_search  # now, while the workers import it

            watch = started, lambda: bool(signals), show
            if reuse:
                from edapart.search.reuse import search_pieces

                found = search_pieces(reuse, options, request, executor, *watch)
            else:
                found = run_search(constraints, terms, request, given, strategy, executor, *watch)
            constraints, evaluation, search = found
        for term in terms:
            term.review(evaluation)
    report = describe_partition(constraints, evaluation, warnings)
    report.search = search
    for term in terms:
        term.describe(report, evaluation)
    report.search.seconds["total"] = round(problem.seconds + time.monotonic() - started, 3)
    files += [os.fspath(request.engine_config)] if request.engine_config else []
    give_back_freed_memory(len(problem.hypergraph.pins))
    return Result(constraints, evaluation, report, files, terms, request.jobs)


def _with_blocks_chosen(
    constraints: Constraints, is_open: bool, options: RunOptions
) -> tuple[Constraints, Reuse | None]:
    if not has_sizes(options):
        return constraints, None
    check_all_fits(constraints)
    if constraints.reuse:
        reuse = plan_reuse(constraints, is_open)
        return reuse.constraints, reuse
    if not is_open or options["previous"] is None:
        return sized(constraints, is_open), None
    from edapart.search.terms.previous.earlier import earlier_k

    return sized(constraints, is_open, earlier_k(options["previous"], constraints.problem)), None


def _executor(
    request: Request, pins: int, runs_preset: bool, is_brief: bool
) -> AbstractContextManager[Executor]:
    """Only a process can be killed: it takes whatever may hang, or must end on time."""
    preload = "edapart.search.run"
    if is_brief:
        return nullcontext(InlineExecutor())
    if request.cluster is not None:
        require("distributed", extra="cluster")
        from edapart.runtime.workers.cluster import ClusterExecutor

        return ClusterExecutor(request.cluster, preload)
    cores = request.cores
    if runs_preset and request.engine is None:
        is_short = request.preset != "best" and request.time_limit == math.inf
        if pins < _SMALL_PINS and is_short:
            return nullcontext(InlineExecutor())
        if request.preset == "quick":
            return ThreadExecutor(useful_jobs(request, cores), cores)
    from edapart.runtime.workers.local import LocalExecutor  # brings multiprocessing

    return LocalExecutor(useful_jobs(request, cores) if runs_preset else cores, preload)
