"""A scored partition, as the stages hand it to each other."""

from typing import NamedTuple

from edapart.model.arrays import Ids
from edapart.model.balance import Balance, block_loads
from edapart.model.csr import Csr, cut_nets


class Solution(NamedTuple):
    blocks: Ids
    cut: int
    violation: float

    @property
    def legal(self) -> bool:
        return self.violation == 0


def rank(solution: Solution) -> tuple[float, int]:
    """Sort key: legal solutions first, then by cut."""
    return solution.violation, solution.cut


def score(graph: Csr, balance: Balance, blocks: Ids) -> Solution:
    cut = int(graph.net_weights[cut_nets(graph, blocks)].sum())
    loads = block_loads(graph.vertex_weights, blocks, balance.k)
    return Solution(blocks, cut, balance.violation(loads))
