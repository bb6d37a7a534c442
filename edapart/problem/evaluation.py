"""The final recount of a partition, on the input itself and without the search's kernels."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import block_loads
from edapart.hypergraph.scaling import in_units
from edapart.netlist.hierarchy.block_kinds import BlockKinds, find_kinds
from edapart.netlist.netlist import Netlist
from edapart.problem.board_use import BoardUse, broken_limits, count_use
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.resources import find_macros
from edapart.runtime.arrays import (
    DeviceSets,
    Ids,
    Indices,
    Weights,
    distinct,
    firsts,
    pair_keys,
    rows_of,
)

MOST_IN_TOP = 0.15  # of the design's weight, with --reuse


class Evaluation(NamedTuple):
    """Weights are the problem's scaled integers."""

    blocks: Ids
    cost: int  # the hops, or whichever of the next three is the objective
    cut: int
    km1: int
    soed: int
    loads: Weights  # (blocks, resources)
    cut_nets: Ids
    spans: Ids  # how many blocks each of the cut nets touches
    touched: Ids  # those blocks in rising order, net after net
    violations: list[str]
    board: BoardUse | None = None
    kinds: BlockKinds | None = None  # of a Verilog netlist. Its parts are counted when asked for

    @property
    def copies(self) -> DeviceSets | None:
        return self.board.copies if self.board and self.board.copies.any() else None


def evaluate(constraints: Constraints, blocks: Ids, copies: DeviceSets | None = None) -> Evaluation:
    problem, hypergraph = constraints.problem, constraints.problem.hypergraph
    if constraints.on_board is None:
        nets, touched = _blocks_of_cut_nets(hypergraph.net_start, blocks[hypergraph.pins])
        use, loads = None, block_loads(hypergraph.vertex_weights, blocks, constraints.k + 1)[:-1]
        broken = _balance_violations(constraints, loads) + _empty_blocks(constraints, blocks)
        broken += _overfull_top(constraints, blocks) if constraints.reuse else []
    else:
        use = count_use(problem, constraints.on_board, blocks, copies)
        (nets, touched), loads = use.touched, use.loads
        broken = broken_limits(problem, constraints.on_board, use)
    spans = np.bincount(nets, minlength=hypergraph.num_nets).astype(np.int32)
    cut_nets = np.flatnonzero(spans > 1).astype(np.int32)
    # Summed by span first: the products can pass 64 bits, and Python's integers hold them.
    by_span = np.zeros(spans.max(initial=0) + 1, np.int64)
    np.add.at(by_span, spans[cut_nets], hypergraph.net_weights[cut_nets])
    cut = int(by_span.sum())
    soed = sum(span * weight for span, weight in enumerate(by_span.tolist()))
    costs = {"cut": cut, "km1": soed - cut, "soed": soed}
    evaluation = Evaluation(
        blocks=blocks,
        cost=use.hops if use else costs[constraints.objective],
        **costs,
        loads=loads,
        cut_nets=cut_nets,
        spans=spans[cut_nets],
        touched=touched[spans[nets] > 1],
        violations=broken + _placement_violations(constraints, blocks),
        board=use,
        kinds=kinds_of(problem, blocks, constraints.k, constraints.reuse),
    )
    if (most := constraints.max_ports) is not None:
        ports = block_ports(problem, evaluation)
        for b in np.flatnonzero(ports > most):
            message = f"block {b} has {ports[b]} ports, {ports[b] - most} over --max-ports {most}"
            evaluation.violations.append(message)
    return evaluation


def _blocks_of_cut_nets(net_start: Ids, of_pins: Ids) -> tuple[Ids, Ids]:
    """A cut net has two pins in a row that differ, and each of its blocks is in such a pair."""
    differs = firsts(of_pins)
    differs[net_start[net_start < len(of_pins)]] = False
    seconds = np.flatnonzero(differs)
    nets = np.searchsorted(net_start, seconds.astype(np.int32), "right") - 1
    return distinct_pairs(np.tile(nets, 2), of_pins[np.append(seconds - 1, seconds)])


def kinds_of(problem: Problem, blocks: Ids, k: int, reuse: bool = False) -> BlockKinds | None:
    if not isinstance(netlist := problem.source, Netlist):
        return None
    of_cells = blocks[: netlist.num_cells]
    return find_kinds(netlist, of_cells, k) if reuse else BlockKinds(netlist, of_cells, k)


def block_ports(problem: Problem, evaluation: Evaluation) -> Weights:
    if kinds := evaluation.kinds:
        return np.bincount(kinds.port_models, minlength=kinds.k)[kinds.models]
    return np.bincount(_blocks_of_ports(problem, evaluation), minlength=len(evaluation.loads))


def _blocks_of_ports(problem: Problem, evaluation: Evaluation) -> Ids:
    """A block has a port for each net that leaves it, for another block or for the outside."""
    blocks = evaluation.blocks
    if not problem.num_ports:
        return evaluation.touched
    graph = problem.hypergraph
    net_of_pin = rows_of(graph.net_start)
    is_outer = np.zeros(graph.num_nets, np.bool_)
    is_outer[evaluation.cut_nets] = True
    is_outer[net_of_pin[graph.pins >= problem.num_cells]] = True
    leaves = is_outer[net_of_pin] & (graph.pins < problem.num_cells)
    return distinct_pairs(net_of_pin[leaves], blocks[graph.pins[leaves]])[1]


def distinct_pairs(first: Ids | Indices, second: Ids) -> tuple[Ids, Ids]:
    """The pairs ``first[i], second[i]``, sorted and without repeats."""
    keys = distinct(pair_keys(first, second))
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def _balance_violations(constraints: Constraints, loads: Weights) -> list[str]:
    problem, balance = constraints.problem, constraints.balance
    found = []
    for b, r in np.argwhere((loads < balance.lower) | (loads > balance.upper)):
        load, lower, upper = (
            in_units(values[b, r], problem.vertex_scale) for values in (loads, *balance[:2])
        )
        found.append(f"block {b} has {problem.resources[r]} {load}, outside {lower}..{upper}")
    return found


def _empty_blocks(constraints: Constraints, blocks: Ids) -> list[str]:
    cells = np.bincount(blocks[constraints.problem.is_logic], minlength=constraints.k)[
        : constraints.k
    ]
    return [f"block {b} is empty" for b in np.flatnonzero(cells == 0)]


def _overfull_top(constraints: Constraints, blocks: Ids) -> list[str]:
    """The top's cells lie in the channels between the blocks."""
    problem, in_top = constraints.problem, np.flatnonzero(blocks == constraints.k)
    weights, where = problem.hypergraph.vertex_weights, f"the top, which is number {constraints.k},"
    found = [
        f"{where} holds the macro {problem.describe(vertex)}"
        for vertex in in_top[find_macros(problem)[in_top]][:1]
    ]
    own = weights[in_top].sum(axis=0)
    if own[0] > MOST_IN_TOP * weights[:, 0].sum() or (own > constraints.balance.upper[0]).any():
        found.append(
            f"{where} holds more than a block may, or over {MOST_IN_TOP:.0%} of the design"
        )
    return found


def _placement_violations(constraints: Constraints, blocks: Ids) -> list[str]:
    problem, fixed, found = constraints.problem, constraints.fixed, []
    moved = np.flatnonzero((fixed >= 0) & (fixed != blocks))
    for v in moved[:1]:
        found.append(
            f"{len(moved)} fixed vertices are out of place: {problem.describe(v)} is in block "
            f"{blocks[v]}, not {fixed[v]}"
        )
    split = [group for group in constraints.groups if (blocks[group] != blocks[group[0]]).any()]
    for group in split[:1]:
        name = constraints.kept_instance(group[0]) or problem.describe(group[0])
        found.append(f"{len(split)} groups are split, such as that of {name}")
    return found
