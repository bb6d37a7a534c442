"""K-SpecPart's embedding and trees as an operator of the population search.

To cost little, it works one level of coarsening down, stops the eigensolver early, and takes only
some of the trees. Its embedding then guides the coarsening of later runs.
"""

import numpy as np

from edapart.hypergraph.csr import Csr, project, simplified
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.coarsen import Coarsening, coarsen
from edapart.multilevel.cycles import log_uniform, uncoarsen
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.search.machinery.steps import cycle, recut
from edapart.search.machinery.task import Instance, timed, warn
from edapart.search.population.operators import Offspring, Stock
from edapart.specpart.embedding.supervised import Eigenproblem, merge_embeddings
from edapart.specpart.trees.partition import metis_on_tree, sweep
from edapart.specpart.trees.spanning import build_tree, tree_family

_SHRINK = 2.5  # of the hypergraph before it is embedded, which makes the step that much cheaper
_PROBLEMS = 4  # eigenproblems at most, whatever k is
_ITERATIONS = 4  # of LOBPCG; it only has to put the vertices in a rough order
_TREES = 2  # that are cut, of the paper's whole family
_HINT_WEIGHTS = (0.2, 30)  # a weak hint lets the embedding lead somewhere new
_LARGE_NET = 200


def spectral(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    graph, balance, settings = instance.graph, instance.balance, instance.settings
    hint, cluster = stock.parents[0].blocks, np.arange(graph.num_vertices, dtype=np.int32)
    with timed("embedding"):
        per_block = max(100, int(graph.num_vertices / _SHRINK / balance.k) + 1)
        levels = coarsen(graph, balance, hint, rng, Coarsening(per_block, 1.3 * _SHRINK))
        for level in levels:
            cluster = level.cluster[cluster]
        small = instance._replace(graph=levels[-1].graph if levels else graph)
        hint = project(hint, cluster, small.graph.num_vertices)
        try:
            sizes = np.bincount(cluster).astype(np.float64)
            problem = Eigenproblem(
                _without_large_nets(small.graph), hint, settings.zeta, rng, sizes
            )
            parts = _eigenvectors(problem, balance.k, settings.m, rng)
            embedding = merge_embeddings(parts, hint, settings.m)[: settings.m]
        except np.linalg.LinAlgError as error:
            warn(f"an eigenproblem failed, which costs its candidates: {error}")
            return Offspring([])
        guide = _net_lengths(graph, np.vstack(parts), cluster)
    best = min(_tree_solutions(small, embedding, problem, rng), key=rank)
    with timed("v-cycle"):
        best = uncoarsen(graph, balance, levels, [best.blocks], 0, rng)
    return Offspring([recut(instance, best, rng)], guide)


def _without_large_nets(graph: Csr) -> Csr:
    """They can hold most of the pins, and say little about position."""
    weights = graph.net_weights * (np.diff(graph.net_start) <= _LARGE_NET)
    if weights.all() or not weights.any():
        return graph
    return simplified(graph._replace(net_weights=weights))


def _eigenvectors(problem: Eigenproblem, k: int, m: int, rng: Rng) -> list[Reals]:
    """Each block against the rest; with many blocks, random halves against each other."""
    weight = log_uniform(*_HINT_WEIGHTS, rng)
    if k == 2:
        return [problem.solve([0], 2 * m, _ITERATIONS, weight)]
    sides = [[block] for block in range(k)]
    if k > _PROBLEMS:
        sides = [rng.permutation(k)[: k // 2].tolist() for _ in range(_PROBLEMS)]
    return [problem.solve(side, m, _ITERATIONS, weight) for side in sides]


def _tree_solutions(
    instance: Instance, embedding: Reals, problem: Eigenproblem, rng: Rng
) -> list[Solution]:
    graph, balance, family = instance.graph, instance.balance, tree_family(len(embedding))
    found = []
    for i in rng.permutation(len(family))[:_TREES]:
        with timed("trees"):
            tree = build_tree(family[i], embedding, problem.edges)
            blocks = (sweep if rng.random() < 0.5 else metis_on_tree)(graph, balance, tree, rng)
        found.append(cycle(instance, score(graph, balance, blocks), rng))
    return found


def _net_lengths(graph: Csr, embedding: Reals, cluster: Ids) -> Reals:
    """The diagonal of each net's bounding box, with mean 1."""
    squares, starts, points = np.zeros(graph.num_nets), graph.net_start[:-1], cluster[graph.pins]
    for row in embedding:
        at_pins = (row / (row.std() or 1)).astype(np.float32)[points]
        squares += (
            np.maximum.reduceat(at_pins, starts) - np.minimum.reduceat(at_pins, starts)
        ) ** 2
    lengths = np.sqrt(squares)
    return np.minimum(lengths / (lengths.mean() or 1), 1000).astype(np.float16)
