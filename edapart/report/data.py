"""Count what report.json says of any partition."""

import platform
from collections.abc import Sequence

import numpy as np

from edapart.netlist.hierarchy.instances import instances_of, split_instances
from edapart.netlist.netlist import Netlist
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, in_units, kinds_of
from edapart.problem.from_netlist import has_hierarchy, netlist_of
from edapart.problem.problem import Clocks, Problem
from edapart.problem.replicas import as_built
from edapart.report.board_use import describe_board
from edapart.report.contents import advise, block_contents
from edapart.report.kinds import advise_reuse, describe_kinds, warn_of_dense_pins
from edapart.report.numbers import largest
from edapart.report.pairs import heaviest_pairs
from edapart.report.record import Hierarchy, LargeNet, PairCut, Report, Resource, SplitModule
from edapart.runtime.arrays import Ids, Weights
from edapart.version import installed_version

_LARGEST_NETS = 10
_HEAVIEST_PAIRS = 10_000  # one clock net joins every pair of blocks
_LIBRARIES = ("numpy", "scipy", "numba", "mtkahypar", "pymetis", "highspy")


def describe_partition(
    constraints: Constraints, evaluation: Evaluation, warnings: Sequence[str]
) -> Report:
    problem, hypergraph = constraints.problem, constraints.problem.hypergraph
    resources = [_resource(constraints, evaluation, r) for r in range(len(problem.resources))]
    sizes = np.diff(hypergraph.net_start)
    built, blocks = as_built(problem, evaluation.blocks, evaluation.copies)
    kinds = evaluation.kinds if built is problem else kinds_of(built, blocks, constraints.k)
    contents = block_contents(built, evaluation._replace(blocks=blocks, kinds=kinds))
    clocks = problem.clocks or Clocks((), 0, np.empty(0, np.int32))
    report = Report(
        design=problem.name,
        k=constraints.k,
        objective=constraints.objective,
        cost=in_units(evaluation.cost, problem.net_scale),
        cut=in_units(evaluation.cut, problem.net_scale),
        legal=not evaluation.violations,
        violations=evaluation.violations,
        cut_nets=len(evaluation.cut_nets),
        weighted=bool((hypergraph.net_weights != problem.net_scale).any()),
        km1=in_units(evaluation.km1, problem.net_scale),
        soed=in_units(evaluation.soed, problem.net_scale),
        block_weights=resources[0].block_weights,
        block_cells=contents.cells.tolist(),
        block_macros=contents.macros.tolist(),
        block_ports=contents.ports.tolist(),
        total_weight=resources[0].total,
        weight_unit=problem.weight_unit,
        resources=resources,
        targets=[100 * share.numerator / share.denominator for share in constraints.shares],
        pair_cuts=_pair_cuts(problem, evaluation),
        vertices=hypergraph.num_vertices,
        cells=problem.num_cells,
        physical_cells=len(problem.physical_cells),
        physical_weight=in_units(problem.physical_weight, problem.vertex_scale),
        nets=hypergraph.num_nets,
        pins=len(hypergraph.pins),
        fixed_vertices=int((constraints.fixed >= 0).sum()),
        groups=len(constraints.groups) - len(constraints.group_labels),
        largest_nets=[
            LargeNet(net_name(problem, net), int(sizes[net]))
            for net in largest(sizes, _LARGEST_NETS).tolist()
        ],
        clock_nets=list(clocks.names),
        clock_sources=list(clocks.names[: clocks.num_sources]),
        clock_nets_counted=len(clocks.edges),
        clock_nets_cut=int(np.isin(clocks.edges, evaluation.cut_nets).sum()),
        advice=[] if constraints.on_board else advise(constraints, evaluation, contents),
        warnings=[*problem.warnings, *warnings],
        versions=versions(),
    )
    if kinds and not constraints.on_board:
        report.modules = describe_kinds(problem, kinds, report)
        report.warnings += warn_of_dense_pins(kinds.netlist.library, report.modules.kinds)
        report.advice += [] if constraints.reuse else advise_reuse(kinds)
    if isinstance(problem.source, Netlist):
        board = constraints.on_board.board if constraints.on_board else None
        report.family = (board and board.family) or problem.source.library.family or None
    if has_hierarchy(problem):
        kept = len(constraints.group_labels) - constraints.num_bonds
        report.hierarchy = describe_hierarchy(netlist_of(problem), evaluation.blocks, kept)
    if built.timing:
        from edapart.report.timing import describe_timing  # few runs need it

        report.timing = describe_timing(built.timing, blocks)
    if constraints.on_board and evaluation.board:
        report.board = describe_board(problem, constraints.on_board, evaluation, report.warnings)
        if built is problem:  # so the replicas are no cells of it
            replicas = (device.replicas for device in report.board.devices)
            report.block_cells = list(map(sum, zip(report.block_cells, replicas, strict=True)))
    return report


def net_name(problem: Problem, net: int) -> str:
    return str(net + 1) if problem.net_names is None else problem.net_names[net]


def versions(also: Sequence[str] = ()) -> dict[str, str]:
    found = {"edapart": installed_version() or "unknown", "python": platform.python_version()}
    return found | {name: v for name in (*_LIBRARIES, *also) if (v := installed_version(name))}


def _resource(constraints: Constraints, evaluation: Evaluation, r: int) -> Resource:
    problem, balance = constraints.problem, constraints.balance
    columns = (evaluation.loads, balance.lower, balance.upper)
    return Resource(
        problem.resources[r],
        in_units(problem.hypergraph.vertex_weights[:, r].sum(), problem.vertex_scale),
        float(100 * constraints.slacks[r]),
        *(_in_units(array[:, r], problem.vertex_scale) for array in columns),
    )


def _pair_cuts(problem: Problem, evaluation: Evaluation) -> list[PairCut]:
    weights = problem.hypergraph.net_weights[evaluation.cut_nets]
    first, second, cuts = heaviest_pairs(evaluation, weights, _HEAVIEST_PAIRS)
    rows = zip(first.tolist(), second.tolist(), _in_units(cuts, problem.net_scale), strict=True)
    return [PairCut([a, b], cut) for a, b, cut in sorted(rows)]


def _in_units(weights: Weights, scale: int) -> list[int | float]:
    values = (weights // scale).astype(object)
    is_fraction = weights % scale != 0
    values[is_fraction] = weights[is_fraction] / scale
    return values.tolist()


def describe_hierarchy(netlist: Netlist, blocks: Ids, kept: int) -> Hierarchy:
    """The split instances, each before those inside it, with their cells in each block."""
    instances, split = instances_of(netlist), []
    is_split = split_instances(instances, blocks[: netlist.num_cells])
    for number in np.flatnonzero(is_split)[1:].tolist():
        path, module, _, _, cells = instances[number]
        used, counts = np.unique(blocks[cells], return_counts=True)
        split.append(SplitModule(path, module.name, used.tolist(), counts.tolist()))
    return Hierarchy(kept, len(instances) - 1, split)
