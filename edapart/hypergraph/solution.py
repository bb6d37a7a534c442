"""A scored partition, as the stages hand it to each other."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import DeviceSets, Ids, Weights
from edapart.runtime.jit import lean_kernel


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
    loads = np.zeros_like(balance.lower)
    cost = _count(graph, blocks, loads, np.full(balance.k, -1, np.int32))
    return Solution(blocks, cost, balance.violation(loads))


@lean_kernel
def _count(graph: Csr, blocks: Ids, loads: Weights, last_net: Ids) -> int:
    for v in range(len(blocks)):
        for r in range(loads.shape[1]):
            loads[blocks[v], r] += graph.vertex_weights[v, r]
    cost = 0
    for e in range(len(graph.net_weights)):
        span = 0
        for p in range(graph.net_start[e], graph.net_start[e + 1]):
            b = blocks[graph.pins[p]]
            span += last_net[b] != e
            last_net[b] = e
        if span > 1:
            cost += graph.net_weights[e] + (span - 2) * graph.span_weights[e]
    return cost
