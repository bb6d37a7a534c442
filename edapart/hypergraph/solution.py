"""A scored partition, as the stages hand it to each other."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr, pins_of
from edapart.runtime.arrays import DeviceSets, Ids, Weights, distinct, ranges
from edapart.runtime.jit import hot_step, index, lean_kernel
from edapart.runtime.workers.threads import in_parts

_LARGE_NET = 1000  # pins; a few cells do not take such a net out of a block


class Solution(NamedTuple):
    blocks: Ids
    cost: int
    violation: float
    copies: DeviceSets | None = None  # on a board, by vertex: a bit for each device with a replica

    @property
    def legal(self) -> bool:
        return self.violation == 0


def rank(solution: Solution) -> tuple[float, int]:
    """Sort key: legal solutions first, then by cost."""
    return solution.violation, solution.cost


def taken(solution: Solution, vertices: Ids) -> Solution:
    """The solution in which each vertex is placed as one of ``vertices`` was."""
    copies = None if solution.copies is None else solution.copies[vertices]
    return solution._replace(blocks=solution.blocks[vertices], copies=copies)


def score(graph: Csr, balance: Balance, blocks: Ids) -> Solution:
    def counted(part: int) -> tuple[int, Weights]:
        loads, last_net = np.zeros_like(balance.lower), np.full(balance.k, -1, np.int32)
        return _count(graph, blocks, part, graph.num_parts, loads, last_net), loads

    costs, loads = zip(*in_parts(counted, zip(range(graph.num_parts))), strict=True)
    return Solution(blocks, sum(costs), balance.violation(sum(loads[1:], loads[0])))


@lean_kernel
def _count(graph: Csr, blocks: Ids, part: int, parts: int, loads: Weights, last_net: Ids) -> int:
    n, m = len(blocks), len(graph.net_weights)
    for v in range(n * part // parts, n * (part + 1) // parts):
        for r in range(loads.shape[1]):
            loads[blocks[v], r] += graph.vertex_weights[v, r]
    cost = 0
    for e in range(m * part // parts, m * (part + 1) // parts):
        cost += _net_cost(graph, e, blocks, last_net)
    return cost


def price_of_moving(graph: Csr, blocks: Ids, moved: Ids, target: int, k: int) -> int:
    """Leaves out the large nets. ``blocks`` is changed meanwhile."""
    starts = graph.vertex_start[moved]
    nets = distinct(graph.nets[ranges(starts, graph.vertex_start[moved + 1] - starts)[0]])
    homes = blocks[moved]
    before = _cost_of(graph, nets, blocks, np.full(k, -1, np.int32))
    blocks[moved] = target
    after = _cost_of(graph, nets, blocks, np.full(k, -1, np.int32))
    blocks[moved] = homes
    return after - before


@lean_kernel
def _cost_of(graph: Csr, nets: Ids, blocks: Ids, last_net: Ids) -> int:
    cost = 0
    for i in range(len(nets)):
        e = index(nets[i])
        first, stop = pins_of(graph, e)
        if stop - first <= _LARGE_NET:
            cost += _net_cost(graph, e, blocks, last_net)
    return cost


@hot_step
def _net_cost(graph: Csr, e: int, blocks: Ids, last_net: Ids) -> int:
    span = 0
    for p in range(*pins_of(graph, e)):
        b = index(blocks[index(graph.pins[p])])
        span += last_net[b] != e
        last_net[b] = e
    return graph.net_weights[e] + (span - 2) * graph.span_weights[e] if span > 1 else 0
