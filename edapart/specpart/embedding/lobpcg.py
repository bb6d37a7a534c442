"""LOBPCG (Knyazev) for a pair of graph Laplacians."""

from collections.abc import Callable

import numpy as np

from edapart.runtime.arrays import Reals

Operator = Callable[[Reals], Reals]


def lowest_eigenvectors(
    a: Operator,
    b: Operator,
    precondition: Operator,
    start: Reals,
    iterations: int,
    tolerance: float = 1e-4,
) -> Reals:
    """Solve ``a x = lambda b x`` for as many non-trivial rows ``x`` as ``start`` has.

    ``b`` is only semidefinite, while ``a`` is definite once the constant vector is removed. So
    this finds the largest ``1 / lambda``, with bases that are orthonormal under ``a``. It stops
    when no eigenvalue moves by more than ``tolerance`` of itself, and raises LinAlgError if the
    problem is degenerate.
    """
    m = len(start)
    basis = _centred(start)
    a_basis, b_basis = a(basis), b(basis)
    previous = np.zeros(m)
    for _ in range(iterations):
        values, mix = _ritz(basis @ a_basis.T, basis @ b_basis.T, m)
        x, ax, bx = mix @ basis, mix @ a_basis, mix @ b_basis
        if (values - previous <= tolerance * values).all():
            break
        previous = values
        search = _centred(precondition(bx - values[:, None] * ax))
        last_step = mix[:, m:] if len(basis) > m else np.empty((0, 0))
        basis = np.vstack([x, search, last_step @ basis[m:]])
        a_basis = np.vstack([ax, a(search), last_step @ a_basis[m:]])
        b_basis = np.vstack([bx, b(search), last_step @ b_basis[m:]])
    return x


def _centred(x: Reals) -> Reals:
    return x - x.mean(axis=1, keepdims=True)


def _ritz(a_gram: Reals, b_gram: Reals, m: int) -> tuple[Reals, Reals]:
    """Return the largest values and, as rows, the combinations of the basis that reach them."""
    if not (np.isfinite(a_gram).all() and np.isfinite(b_gram).all()):
        raise np.linalg.LinAlgError("the iteration diverged")
    scale = 1 / np.sqrt(np.maximum(a_gram.diagonal(), 1e-200))
    lengths, directions = np.linalg.eigh(a_gram * np.outer(scale, scale))
    independent = lengths > 1e-10
    if independent.sum() < m:
        raise np.linalg.LinAlgError("too few independent directions")
    whiten = scale[:, None] * directions[:, independent] / np.sqrt(lengths[independent])
    values, vectors = np.linalg.eigh(whiten.T @ b_gram @ whiten)
    return values[::-1][:m], (whiten @ vectors[:, ::-1][:, :m]).T
