"""The Python interface. docs/api.md describes it."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Unpack, cast

from edapart.arguments import (
    blocks_in,
    chooses_k,
    given_partition,
    has_board,
    has_sizes,
    make_constraints,
)
from edapart.errors import InputError
from edapart.formats.constraints import read_net_weights, with_net_weights
from edapart.formats.load import read_problem
from edapart.formats.text import recorded_reads
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.keywords import keywords_of
from edapart.options import Blocks, DesignOptions, EvalOptions, Paths, Record, RunOptions
from edapart.problem.clocks import with_clock_nets
from edapart.problem.evaluation import evaluate as recount
from edapart.problem.physical import without_physical_cells
from edapart.problem.problem import Problem
from edapart.problem.resources import with_resources
from edapart.problem.reuse import plan_reuse
from edapart.report.data import describe_partition
from edapart.result import Result
from edapart.runtime.watch import collected_warnings, withheld_messages
from edapart.search.terms import terms_of
from edapart.solve import solve

__all__ = ["Hypergraph", "Problem", "Result", "evaluate", "partition", "read"]


@keywords_of(DesignOptions)
def read(path: Paths, **options: Unpack[DesignOptions]) -> Problem:
    """Read an hMETIS, Bookshelf or structural Verilog design, plain or gzipped."""
    started = time.monotonic()
    paths, libs, lefs = _listed(path), _listed(options["lib"]), _listed(options["lef"])
    with collected_warnings() as warnings, recorded_reads() as files:
        problem = read_problem(
            paths,
            libs=libs,
            lefs=lefs,
            top=options["top"],
            ignore_nets=_listed(options["ignore_nets"]),
            defines=_listed(options["defines"]),
            include_dirs=_listed(options["include_dirs"]),
        )
        problem = without_physical_cells(problem, _listed(options["ignore_cells"]))
        problem = with_clock_nets(problem, options["ignore_clocks"])
        if options["resources"]:
            problem = with_resources(problem, options["resources"])
        if isinstance(weights := options["net_weights"], str | os.PathLike):
            problem = read_net_weights(weights, problem)
        elif weights is not None:
            problem = with_net_weights(weights, problem)
        if options["sdc"] is not None or options["crossing_delay"] is not None:
            from edapart.formats.timing import with_timing

            problem = with_timing(problem, paths, libs, lefs, options)
        elif options["before_layout"]:
            raise InputError("--before-layout says how to time the design, so it needs --sdc")
    files = list(dict.fromkeys([os.path.abspath(paths[0]), *files]))
    return replace(problem, files=files, warnings=warnings, seconds=time.monotonic() - started)


@keywords_of(RunOptions)
def partition(
    problem: Problem | Hypergraph,
    k: int | None = None,
    *,
    progress: Callable[[str, float], None] | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Return a legal ``k``-way partition with a low cut, or raise InfeasibleError.

    ``hint`` is an engine's name, a partition file or an array of blocks. ``progress`` is called
    with the stage and the cost of each new best. Ctrl-C returns the best so far. With a
    board, ``max_cells`` or ``max_area``, ``k`` may be left out.
    """
    return solve(_as_problem(problem), k, _with_earlier(options), progress=progress)


@keywords_of(EvalOptions)
def evaluate(
    problem: Problem | Hypergraph,
    blocks: Blocks,
    k: int | None = None,
    **options: Unpack[EvalOptions],
) -> Result:
    """Score a partition (a file, an array or a dict), and check it against the constraints."""
    problem = _as_problem(problem)
    is_stated = has_board(problem, options) or has_sizes(options)
    if options["imbalance"] is None is options["epsilon"] and not is_stated:
        options["imbalance"] = 2  # what any search without these options stays within
    with collected_warnings() as warnings, recorded_reads() as files:
        k = _blocks_of(problem, blocks, options) if chooses_k(k, options) else k
        constraints = make_constraints(problem, k, options)
        ids, copies = given_partition(constraints, blocks)
        terms = terms_of(constraints, _with_earlier(options))
    evaluation = recount(constraints, ids, copies)
    report = describe_partition(constraints, evaluation, warnings)
    for term in terms:
        term.describe(report, evaluation)
    return Result(constraints, evaluation, report, files, terms)


def _blocks_of(problem: Problem, given: Blocks, options: EvalOptions) -> int:
    """With ``reuse`` the last number is the top's, if a search would leave logic there."""
    count = blocks_in(problem, given)
    if options["reuse"] and count > 1:
        with withheld_messages("edapart.problem"), withheld_messages("edapart.formats"):
            planned, jobs = plan_reuse(make_constraints(problem, None, options), chooses_k=True)
        count -= planned.k == count - 1 and bool((jobs[-1].blocks == planned.k).all())
    return count


def _with_earlier(options: Record) -> Record:
    if isinstance(previous := options["previous"], Result):
        return cast(Record, {**options, "previous": previous.as_earlier()})
    return options


def _as_problem(problem: Problem | Hypergraph) -> Problem:
    if isinstance(problem, Hypergraph):
        return Problem(
            hypergraph=problem, vertex_scale=problem.vertex_scale, net_scale=problem.net_scale
        )
    if not isinstance(problem, Problem):
        raise InputError("expected a Hypergraph, or the Problem that edapart.read returns")
    return problem


def _listed(values: Paths) -> list:
    return [values] if isinstance(values, str | os.PathLike) else list(values)
