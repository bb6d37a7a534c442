"""The embedding of a hypergraph under a hint. Coordinates are rows."""

from collections.abc import Sequence

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.specpart.embedding.laplacians import balance_product, clique_product, hint_product
from edapart.specpart.embedding.lobpcg import lowest_eigenvectors
from edapart.specpart.embedding.multigrid import Multigrid
from edapart.specpart.embedding.sparsifier import connected, random_cycles

HINT_WEIGHT = 500.0  # as in the K-SpecPart authors' code


class Eigenproblem:
    """What the one-against-the-rest problems of one hint share."""

    def __init__(
        self,
        graph: Csr,
        hint: Ids,
        cycles: int,
        rng: Rng,
        sizes: Reals | None = None,
    ) -> None:
        """On a coarsened graph, ``sizes`` counts the vertices that each stands for."""
        n = graph.num_vertices
        self._hint, self._rng = hint, rng
        self._sizes = np.ones(n) if sizes is None else sizes
        self._graph = connected(graph, hint, rng)
        self.edges = random_cycles(self._graph, cycles, rng)
        self._multigrid = Multigrid(self.edges, n)
        # Weights have mean 1, or areas would drown the hint.
        shares = graph.vertex_weights @ (1 / np.maximum(graph.vertex_weights.sum(axis=0), 1))
        self._weights = shares * (self._sizes.sum() / max(shares.sum(), 1e-300))

    def solve(
        self,
        side: Sequence[int],
        count: int,
        iterations: int = 20,
        hint_weight: float = HINT_WEIGHT,
    ) -> Reals:
        """Eigenvectors for the blocks ``side`` against the rest. Raises LinAlgError."""
        inside = np.isin(self._hint, side)

        def supervision(x: Reals) -> Reals:
            hinted = hint_product(inside, self._sizes, x)
            return balance_product(self._weights, x) + hint_weight * hinted

        start = self._rng.standard_normal((min(count, len(inside) - 1), len(inside)))
        start[0] = inside + 1e-3 * start[0]
        return lowest_eigenvectors(
            lambda x: clique_product(self._graph, x),
            supervision,
            self._multigrid,
            self._multigrid(supervision(start)),
            iterations,
            tolerance=1e-3,
        )


def supervising_blocks(k: int) -> range:
    """With two blocks, each against the rest is the same problem."""
    return range(k if k > 2 else 1)


def merge_embeddings(parts: list[Reals], hint: Ids, count: int) -> Reals:
    """Reduce the eigenvectors of several problems to at most ``count`` coordinates."""
    return parts[0] if len(parts) == 1 else discriminant_directions(np.vstack(parts), hint, count)


def discriminant_directions(x: Reals, labels: Ids, count: int) -> Reals:
    """Project the coordinates (rows) of ``x`` onto those that best separate the labels.

    There are at most one fewer than there are labels.
    """
    _, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    x = x - x.mean(axis=1, keepdims=True)
    x /= np.maximum(x.std(axis=1, keepdims=True), 1e-300)
    means = np.array([np.bincount(classes, row) for row in x]) / sizes
    spread = x - means[:, classes]
    # One-against-the-rest eigenvectors are nearly dependent, so the scatter needs a ridge.
    within = spread @ spread.T + 1e-8 * len(labels) * np.eye(len(x))
    whiten = np.linalg.inv(np.linalg.cholesky(within))
    _, directions = np.linalg.eigh(whiten @ (means * sizes) @ means.T @ whiten.T)
    kept = max(1, min(count, len(sizes) - 1))
    return directions[:, ::-1][:, :kept].T @ whiten @ x
