"""One checked run: start the workers, search, recount, and describe the result."""

import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from edapart.arguments import block_ids, check_blocks_can_be_filled, make_constraints, make_request
from edapart.extras import require
from edapart.formats.text import recorded_reads
from edapart.model.evaluation import evaluate, in_units
from edapart.model.problem import Problem
from edapart.netlist.to_problem import has_hierarchy
from edapart.options import RunOptions
from edapart.report.data import describe_partition, describe_search
from edapart.result import Result
from edapart.search.outcome import Improvement
from edapart.search.settings import Request, useful_jobs
from edapart.watch import caught_signals, collected_warnings
from edapart.workers.executor import Executor
from edapart.workers.local import LocalExecutor, usable_cores

if TYPE_CHECKING:
    from edapart.search.driver import Strategy


def solve(
    problem: Problem,
    k: int,
    options: RunOptions,
    *,
    progress: Callable[[str, float], None] | None = None,
    strategy: "Strategy | None" = None,
    request: Request | None = None,
) -> Result:
    """A ``request`` replaces the one that the options make, for what no option can say."""
    started = time.monotonic()
    request, hint = request or make_request(options), options["hint"]

    def show(step: Improvement) -> None:
        if progress is not None:
            progress(step.stage, in_units(step.cut, problem.net_scale))

    with collected_warnings() as warnings:
        with recorded_reads() as files:
            constraints = make_constraints(problem, k, options)
            check_blocks_can_be_filled(constraints)
            given = None if hint is None or request.engine else block_ids(problem, k, hint)
        cores = request.jobs or usable_cores()
        jobs = cores if strategy else useful_jobs(request, cores)
        with caught_signals() as signals, _executor(request.cluster, jobs) as executor:
            from edapart.search.driver import search  # while the workers import it too

            constraints, outcome = search(
                constraints,
                request,
                given,
                executor,
                started=started,
                interrupted=lambda: bool(signals),
                on_improvement=show,
                strategy=strategy,
            )
            jobs = executor.jobs
    if len(problem.physical_cells) and has_hierarchy(problem):
        from edapart.hierarchy.fill import with_fill_beside_logic

        outcome = outcome._replace(blocks=with_fill_beside_logic(constraints, outcome.blocks))
    evaluation = evaluate(constraints, outcome.blocks)
    if evaluation.violations or evaluation.cut != outcome.history[-1].cut:
        raise AssertionError(f"the recount disagrees with the search: {evaluation.violations}")
    report = describe_partition(constraints, evaluation, warnings)
    seconds = time.monotonic() - started
    report |= describe_search(constraints, request, outcome, seconds, given is not None)
    report |= {"jobs": jobs, "interrupted": bool(signals)}
    report["seconds"]["total"] = round(problem.seconds + time.monotonic() - started, 3)
    files += [os.fspath(request.engine_config)] if request.engine_config else []
    return Result(constraints, outcome.blocks, evaluation, report, files, outcome.embedding)


def _executor(cluster: str | None, jobs: int) -> AbstractContextManager[Executor]:
    preload = "edapart.search.driver"
    if cluster is None:
        return LocalExecutor(jobs, preload)
    require("distributed", extra="cluster")
    from edapart.workers.cluster import ClusterExecutor

    return ClusterExecutor(cluster, preload)
