"""The Python interface. docs/api.md describes it."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from edapart.arguments import Fixed, Groups, Number, block_ids, make_constraints, whole_number
from edapart.errors import InputError
from edapart.formats.constraints import read_net_weights
from edapart.formats.load import read_problem
from edapart.formats.text import StrPath, recorded_reads
from edapart.model.evaluation import evaluate as recount
from edapart.model.evaluation import in_units
from edapart.model.hypergraph import Hypergraph
from edapart.model.problem import Problem
from edapart.netlist.resources import with_resources
from edapart.report.data import describe_partition, describe_search
from edapart.result import Result
from edapart.search.settings import ENGINES, Request, Settings, useful_jobs
from edapart.watch import caught_signals, collected_warnings
from edapart.workers.local import LocalExecutor, usable_cores

__all__ = ["Hypergraph", "Problem", "Result", "evaluate", "partition", "read"]

Paths = StrPath | Sequence[StrPath]


def read(
    path: Paths,
    *,
    lib: Paths = (),
    lef: Paths = (),
    top: str | None = None,
    ignore_nets: str | Sequence[str] = (),
    defines: str | Sequence[str] = (),
    include_dirs: Paths = (),
    resources: Mapping[str, Sequence[str]] | None = None,
    net_weights: StrPath | None = None,
) -> Problem:
    """Read an hMETIS, Bookshelf or structural Verilog design, plain or gzipped."""
    started = time.monotonic()
    with collected_warnings() as warnings, recorded_reads() as files:
        problem = read_problem(
            path,
            libs=_listed(lib),
            lefs=_listed(lef),
            top=top,
            ignore_nets=_listed(ignore_nets),
            defines=_listed(defines),
            include_dirs=_listed(include_dirs),
        )
        if resources:
            problem = with_resources(problem, resources)
        if net_weights is not None:
            problem = read_net_weights(net_weights, problem)
    files = list(dict.fromkeys([os.path.abspath(_listed(path)[0]), *files]))
    return replace(problem, files=files, warnings=warnings, seconds=time.monotonic() - started)


def partition(
    problem: Problem | Hypergraph,
    k: int,
    *,
    imbalance: Number | Sequence[Number] = 2,
    targets: Sequence[Number] | None = None,
    fixed: Fixed | None = None,
    groups: Groups | None = None,
    hint: StrPath | ArrayLike | None = None,
    hint_config: StrPath | None = None,
    preset: str = "default",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    m: int = Settings.m,
    delta: int = Settings.delta,
    beta: int = Settings.beta,
    zeta: int = Settings.zeta,
    gamma: int = Settings.gamma,
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """Return a legal ``k``-way partition with a low cut, or raise InfeasibleError.

    ``hint`` is an engine's name, a partition file or an array of blocks. ``progress`` is called
    with the stage and the cut of each new best. Ctrl-C returns the best so far.
    """
    engine = hint if isinstance(hint, str) and hint in ENGINES else None
    if isinstance(hint, str) and not engine and not os.path.exists(hint):
        raise InputError(f"the hint {hint!r} is neither a file nor one of {', '.join(ENGINES)}")
    request = Request(
        preset=preset,
        engine=engine,
        engine_config=hint_config,
        time_limit=math.inf if time_limit is None else time_limit,
        seed=whole_number(seed, "the seed", 0, 2**63 - 1),
        settings=Settings(m=m, delta=delta, beta=beta, zeta=zeta, gamma=gamma),
    )
    constraints = (imbalance, targets, fixed, groups)
    given = None if engine else hint
    return solve(_as_problem(problem), k, constraints, given, request, jobs, progress)


def solve(
    problem: Problem,
    k: int,
    constraint_arguments: tuple,
    hint: StrPath | ArrayLike | None,
    request: Request,
    jobs: int | None,
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """``partition``, for callers in this project that set more of the request than users can."""
    started = time.monotonic()
    jobs = usable_cores() if jobs is None else whole_number(jobs, "the number of jobs", 1, 4096)
    with collected_warnings() as warnings:
        with recorded_reads() as files:
            constraints = make_constraints(problem, k, *constraint_arguments)
        given = None if hint is None else block_ids(problem, k, hint)
        with (
            caught_signals() as signals,
            LocalExecutor(useful_jobs(request, jobs), preload="edapart.search.driver") as executor,
        ):
            from edapart.search.driver import search  # while the workers import it too

            outcome = search(
                constraints,
                request,
                given,
                executor,
                started=started,
                interrupted=lambda: bool(signals),
                on_improvement=lambda step: (progress or _ignore)(
                    step.stage, in_units(step.cut, problem.net_scale)
                ),
            )
    evaluation = recount(constraints, outcome.blocks)
    if evaluation.violations or evaluation.cut != outcome.history[-1].cut:
        raise AssertionError(f"the recount disagrees with the search: {evaluation.violations}")
    report = describe_partition(constraints, evaluation, warnings)
    seconds = time.monotonic() - started
    report |= describe_search(constraints, request, outcome, seconds, given is not None)
    report |= {"jobs": executor.jobs, "interrupted": bool(signals)}
    return Result(constraints, outcome.blocks, evaluation, report, files, outcome.embedding)


def evaluate(
    problem: Problem | Hypergraph,
    blocks: StrPath | ArrayLike,
    k: int,
    *,
    imbalance: Number | Sequence[Number] = 2,
    targets: Sequence[Number] | None = None,
    fixed: Fixed | None = None,
    groups: Groups | None = None,
) -> Result:
    """Score a partition file or an array of blocks, and check it against the constraints."""
    problem = _as_problem(problem)
    with collected_warnings() as warnings, recorded_reads() as files:
        constraints = make_constraints(problem, k, imbalance, targets, fixed, groups)
        ids = block_ids(problem, k, blocks)
    evaluation = recount(constraints, ids)
    report = describe_partition(constraints, evaluation, warnings)
    return Result(constraints, ids, evaluation, report, files, None)


def _as_problem(problem: Problem | Hypergraph) -> Problem:
    if isinstance(problem, Hypergraph):
        return Problem(hypergraph=problem)
    if not isinstance(problem, Problem):
        raise InputError("expected a Hypergraph, or the Problem that edapart.read returns")
    return problem


def _listed(values: Paths) -> list:
    return [values] if isinstance(values, str | os.PathLike) else list(values)


def _ignore(stage: str, cut: float) -> None:
    pass
