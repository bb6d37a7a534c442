"""Products with the three Laplacians of the supervised eigenproblem, without forming them.

Vectors are the rows of ``x``. The formulas follow the graphs that the paper defines, not the
products that it prints.
"""

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Flags, Reals
from edapart.runtime.jit import lean_kernel


def clique_product(graph: Csr, x: Reals) -> Reals:
    """Each net is a clique whose edges weigh ``weight / (pins - 1)``."""
    result = np.zeros(x.shape)
    _add_cliques(graph, np.ascontiguousarray(x), result)
    return result


def balance_product(weights: Reals, x: Reals) -> Reals:
    """The complete graph whose edge ``uv`` weighs ``weights[u] * weights[v]``."""
    return weights * (weights.sum() * x - (x @ weights)[:, None])


def hint_product(inside: Flags, sizes: Reals, x: Reals) -> Reals:
    """The complete bipartite graph between ``inside`` and the rest.

    Vertex ``v`` stands for ``sizes[v]`` vertices of the input.
    """
    sides = np.stack([sizes * inside, sizes * ~inside])
    return x * (sides.sum(axis=1)[::-1] @ sides) - (x @ sides.T)[:, ::-1] @ sides


@lean_kernel
def _add_cliques(graph: Csr, x: Reals, result: Reals) -> None:
    for row in range(len(x)):
        for e in range(len(graph.net_weights)):
            start, stop = graph.net_start[e], graph.net_start[e + 1]
            total = 0.0
            for p in range(start, stop):
                total += x[row, graph.pins[p]]
            weight = graph.net_weights[e] / (stop - start - 1)
            for p in range(start, stop):
                v = graph.pins[p]
                result[row, v] += weight * ((stop - start) * x[row, v] - total)
