"""The content of report.json. docs/output.md lists its keys."""

import platform
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from edapart.options import PARAMETERS
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, evaluate, in_units
from edapart.problem.from_netlist import has_hierarchy, netlist_of
from edapart.problem.problem import Clocks, Problem
from edapart.report.advice import advise
from edapart.report.contents import block_contents
from edapart.report.numbers import largest
from edapart.report.pairs import heaviest_pairs
from edapart.runtime.arrays import Weights
from edapart.search.outcome import Outcome
from edapart.search.settings import Request
from edapart.version import __version__

FORMAT_VERSION = 1
_LARGEST_NETS = 10
_HEAVIEST_PAIRS = 10_000  # one clock net joins every pair of blocks
_LIBRARIES = ("numpy", "scipy", "numba", "mtkahypar", "pymetis", "highspy")


def describe_partition(
    constraints: Constraints, evaluation: Evaluation, warnings: Sequence[str]
) -> dict[str, Any]:
    problem = constraints.problem
    hypergraph = problem.hypergraph
    resources = [_resource(constraints, evaluation, r) for r in range(len(problem.resources))]
    sizes = np.diff(hypergraph.net_start)
    widest = largest(sizes, _LARGEST_NETS).tolist()
    contents = block_contents(problem, evaluation)
    return {
        "format_version": FORMAT_VERSION,
        "design": problem.name,
        "k": constraints.k,
        "objective": constraints.objective,
        "cost": in_units(evaluation.cost, problem.net_scale),
        "cut": in_units(evaluation.cut, problem.net_scale),
        "legal": not evaluation.violations,
        "violations": evaluation.violations,
        "cut_nets": len(evaluation.cut_nets),
        "weighted": bool((hypergraph.net_weights != problem.net_scale).any()),
        "km1": in_units(evaluation.km1, problem.net_scale),
        "soed": in_units(evaluation.soed, problem.net_scale),
        "block_weights": resources[0]["block_weights"],
        "block_cells": contents.cells.tolist(),
        "block_macros": contents.macros.tolist(),
        "block_ports": contents.ports.tolist(),
        "total_weight": resources[0]["total"],
        "weight_unit": problem.weight_unit,
        "resources": resources,
        "targets": [100 * share.numerator / share.denominator for share in constraints.shares],
        "pair_cuts": _pair_cuts(problem, evaluation),
        "vertices": hypergraph.num_vertices,
        "cells": problem.num_cells,
        "physical_cells": len(problem.physical_cells),
        "physical_weight": in_units(problem.physical_weight, problem.vertex_scale),
        "nets": hypergraph.num_nets,
        "pins": len(hypergraph.pins),
        "fixed_vertices": int((constraints.fixed >= 0).sum()),
        "groups": len(constraints.groups) - len(constraints.group_labels),
        **_hierarchy(constraints, evaluation),
        "largest_nets": [{"name": net_name(problem, e), "pins": int(sizes[e])} for e in widest],
        **_clocks(problem, evaluation),
        **_timing(problem, evaluation),
        **_board(constraints, evaluation),
        "advice": [] if constraints.on_board else advise(constraints, evaluation, contents),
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
        "hint_cost": None if hint is None else in_units(hint.cost, problem.net_scale),
        "hint_legal": None if hint is None else not hint.violations,
        "seconds": {stage: round(time, 3) for stage, time in times.items()},
        "history": [
            {
                "seconds": round(step.seconds, 3),
                "stage": step.stage,
                "cut": in_units(step.cut, problem.net_scale),
                "cost": in_units(step.cost, problem.net_scale),
            }
            for step in outcome.history
        ],
    }


def net_name(problem: Problem, net: int) -> str:
    return str(net + 1) if problem.net_names is None else problem.net_names[net]


def versions(also: Sequence[str] = ()) -> dict[str, str]:
    found = {"edapart": __version__, "python": platform.python_version()}
    return found | {name: number for name in (*_LIBRARIES, *also) if (number := _version(name))}


@cache
def _version(library: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _resource(constraints: Constraints, evaluation: Evaluation, r: int) -> dict[str, Any]:
    scale = constraints.problem.vertex_scale
    columns = {
        "block_weights": evaluation.loads,
        "lower": constraints.balance.lower,
        "upper": constraints.balance.upper,
    }
    return {
        "name": constraints.problem.resources[r],
        "total": in_units(constraints.problem.hypergraph.vertex_weights[:, r].sum(), scale),
        "imbalance": float(100 * constraints.slacks[r]),
    } | {key: _in_units(array[:, r], scale) for key, array in columns.items()}


def _hierarchy(constraints: Constraints, evaluation: Evaluation) -> dict[str, Any]:
    if not has_hierarchy(constraints.problem):
        return {}
    from edapart.report.hierarchy import describe_hierarchy

    described = describe_hierarchy(netlist_of(constraints.problem), evaluation.blocks)
    return {"kept_instances": len(constraints.group_labels), **described}


def _clocks(problem: Problem, evaluation: Evaluation) -> dict[str, Any]:
    names, num_sources, edges = problem.clocks or Clocks((), 0, np.empty(0, np.int32))
    return {
        "clock_nets": list(names),
        "clock_sources": list(names[:num_sources]),
        "clock_nets_counted": len(edges),
        "clock_nets_cut": int(np.isin(edges, evaluation.cut_nets).sum()),
    }


def _timing(problem: Problem, evaluation: Evaluation) -> dict[str, Any]:
    if problem.timing is None:
        return {}
    from edapart.report.timing import describe_timing

    return {"timing": describe_timing(problem, evaluation.blocks)}


def _board(constraints: Constraints, evaluation: Evaluation) -> dict[str, Any]:
    if constraints.on_board is None or evaluation.board is None:
        return {}
    from edapart.report.board_use import describe_board

    return describe_board(constraints.problem, constraints.on_board, evaluation, evaluation.board)


def _pair_cuts(problem: Problem, evaluation: Evaluation) -> list[dict[str, Any]]:
    weights = problem.hypergraph.net_weights[evaluation.cut_nets]
    first, second, cuts = heaviest_pairs(evaluation, weights, _HEAVIEST_PAIRS)
    rows = zip(first.tolist(), second.tolist(), _in_units(cuts, problem.net_scale), strict=True)
    return [{"blocks": [a, b], "cut": cut} for a, b, cut in sorted(rows)]


def _in_units(weights: Weights, scale: int) -> list[int | float]:
    values = (weights // scale).astype(object)
    is_fraction = weights % scale != 0
    values[is_fraction] = weights[is_fraction] / scale
    return values.tolist()
