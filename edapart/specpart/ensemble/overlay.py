"""Cut overlay: the small hypergraph that holds several solutions, and every mix of their cuts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, components, contract, cut_nets, project
from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Ids


class Overlay(NamedTuple):
    graph: Csr
    cluster: Ids

    def lower(self, solution: Solution) -> Solution:
        """One of the overlaid solutions, on the overlay."""
        blocks = project(solution.blocks, self.cluster, self.graph.num_vertices)
        return solution._replace(blocks=blocks)

    def lift(self, solution: Solution) -> Solution:
        return solution._replace(blocks=solution.blocks[self.cluster])


def overlay(graph: Csr, solutions: Sequence[Solution]) -> Overlay:
    """Contract what stays connected without the nets that any of the solutions cuts."""
    removed = np.logical_or.reduce([cut_nets(graph, solution.blocks) for solution in solutions])
    cluster, count, _ = components(graph, removed)
    return Overlay(contract(graph, cluster, count)[0], cluster)
