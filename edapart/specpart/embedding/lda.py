"""Linear discriminant analysis."""

import numpy as np

from edapart.runtime.arrays import Ids, Reals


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
