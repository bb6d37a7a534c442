"""The content of report.json. docs/output.md lists its keys."""

import platform
from collections.abc import Sequence
from importlib import metadata
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from edapart.model.constraints import Constraints
from edapart.model.evaluation import Evaluation, evaluate, in_units
from edapart.model.problem import Problem
from edapart.search.outcome import Outcome
from edapart.search.settings import PARAMETERS, Request
from edapart.version import __version__

FORMAT_VERSION = 1
_LARGEST_NETS = 10
_HEAVIEST_PAIRS = 10_000  # one clock net joins every pair of up to 4,096 blocks
_LIBRARIES = ("numpy", "scipy", "numba", "mtkahypar", "pymetis", "highspy")


def describe_partition(
    constraints: Constraints, evaluation: Evaluation, warnings: Sequence[str]
) -> dict[str, Any]:
    problem = constraints.problem
    hypergraph = problem.hypergraph
    resources = [_resource(constraints, evaluation, r) for r in range(len(problem.resources))]
    sizes = np.diff(hypergraph.net_start)
    largest = np.argsort(-sizes, kind="stable")[:_LARGEST_NETS].tolist()
    return {
        "format_version": FORMAT_VERSION,
        "design": problem.name,
        "k": constraints.k,
        "cut": in_units(evaluation.cut, problem.net_scale),
        "legal": not evaluation.violations,
        "violations": evaluation.violations,
        "cut_nets": len(evaluation.cut_nets),
        "km1": in_units(evaluation.km1, problem.net_scale),
        "soed": in_units(evaluation.soed, problem.net_scale),
        "block_weights": resources[0]["block_weights"],
        "total_weight": resources[0]["total"],
        "weight_unit": problem.weight_unit,
        "resources": resources,
        "targets": [float(100 * share) for share in constraints.shares],
        "pair_cuts": _pair_cuts(problem, evaluation),
        "vertices": hypergraph.num_vertices,
        "cells": problem.num_cells,
        "nets": hypergraph.num_nets,
        "pins": len(hypergraph.pins),
        "fixed_vertices": int((constraints.fixed >= 0).sum()),
        "groups": len(constraints.groups),
        "largest_nets": [{"name": net_name(problem, e), "pins": int(sizes[e])} for e in largest],
        "warnings": [*problem.warnings, *warnings],
        "versions": versions(),
    }


def describe_search(
    constraints: Constraints, request: Request, outcome: Outcome, seconds: float, user_hint: bool
) -> dict[str, Any]:
    problem, settings = constraints.problem, request.settings
    hint = None if outcome.hint is None else evaluate(constraints, outcome.hint)
    times = {"read": problem.seconds, **outcome.seconds, "search": seconds}
    return {
        "preset": request.preset,
        "seed": request.seed,
        "parameters": {key: getattr(settings, key) for key in PARAMETERS},
        "hint_options": dict(settings.hint_options),
        "hint": "given" if user_hint else outcome.engine,
        "hint_cut": None if hint is None else in_units(hint.cut, problem.net_scale),
        "hint_legal": None if hint is None else not hint.violations,
        "seconds": {stage: round(time, 3) for stage, time in times.items()},
        "history": [
            {"seconds": round(time, 3), "stage": stage, "cut": in_units(cut, problem.net_scale)}
            for time, stage, cut in outcome.history
        ],
    }


def net_name(problem: Problem, net: int) -> str:
    return str(net + 1) if problem.net_names is None else problem.net_names[net]


def versions(also: Sequence[str] = ()) -> dict[str, str]:
    found = {"edapart": __version__, "python": platform.python_version()}
    for library in (*_LIBRARIES, *also):
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return found


def _resource(constraints: Constraints, evaluation: Evaluation, r: int) -> dict[str, Any]:
    scale = constraints.problem.vertex_scale
    columns = {
        "block_weights": evaluation.loads,
        "lower": constraints.balance.lower,
        "upper": constraints.balance.upper,
    }
    return {
        "name": constraints.problem.resources[r],
        "total": in_units(evaluation.loads[:, r].sum(), scale),
        "imbalance": float(100 * constraints.slacks[r]),
    } | {key: [in_units(weight, scale) for weight in array[:, r]] for key, array in columns.items()}


def _pair_cuts(problem: Problem, evaluation: Evaluation) -> list[dict[str, Any]]:
    counts = [len(blocks) for blocks in evaluation.net_blocks]
    blocks = np.fromiter(chain.from_iterable(evaluation.net_blocks), np.int64)
    weights = np.repeat(problem.hypergraph.net_weights[evaluation.cut_nets], counts)
    layout, shape = (blocks, np.cumsum([0, *counts])), (len(counts), len(evaluation.loads))
    touches = sparse.csr_array((np.ones_like(weights), *layout), shape)
    pairs = sparse.triu(touches.T @ sparse.csr_array((weights, *layout), shape), 1)
    heaviest = np.argsort(-pairs.data, kind="stable")[:_HEAVIEST_PAIRS]
    rows = zip(*(c[heaviest].tolist() for c in (pairs.row, pairs.col, pairs.data)), strict=True)
    return [
        {"blocks": [a, b], "cut": in_units(cut, problem.net_scale)} for a, b, cut in sorted(rows)
    ]
