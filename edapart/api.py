"""The Python interface. docs/api.md describes it."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from edapart.arguments import Fixed, Groups, Number, block_ids, make_constraints, make_request
from edapart.errors import InputError
from edapart.formats.constraints import read_net_weights
from edapart.formats.load import read_problem
from edapart.formats.text import StrPath, recorded_reads
from edapart.model.evaluation import evaluate as recount
from edapart.model.hypergraph import Hypergraph
from edapart.model.problem import Problem
from edapart.netlist.resources import with_resources
from edapart.report.data import describe_partition
from edapart.result import Result
from edapart.search.settings import Settings
from edapart.solve import solve
from edapart.watch import collected_warnings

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
    hint_options: Mapping[str, str | int] | None = None,
    preset: str = "default",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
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
    request = make_request(
        hint=hint,
        hint_config=hint_config,
        hint_options=hint_options,
        preset=preset,
        time_limit=time_limit,
        seed=seed,
        jobs=jobs,
        cluster=cluster,
        m=m,
        delta=delta,
        beta=beta,
        zeta=zeta,
        gamma=gamma,
    )
    constraints = (imbalance, targets, fixed, groups)
    return solve(_as_problem(problem), k, constraints, hint, request, progress)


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
