"""An aggregation multigrid preconditioner for a graph Laplacian, in the manner of CMG."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from edapart.runtime.arrays import Ids, Reals
from edapart.runtime.jit import lean_kernel
from edapart.specpart.embedding.sparsifier import Edges

_DIRECT_SIZE = 60
_OVERCORRECTION = 1.5  # constant interpolation makes the coarse problem too stiff


class _Grid(NamedTuple):
    start: Ids
    neighbours: Ids
    weights: Reals
    degree: Reals
    aggregate: Ids


class Multigrid:
    """Calling it solves ``L x = b`` roughly, for each row ``b`` of a connected graph."""

    def __init__(self, edges: Edges, n: int) -> None:
        self._grids = []
        ends = np.concatenate(edges[:2]), np.concatenate(edges[1::-1])
        matrix = sparse.csr_array((np.tile(edges.weights, 2), ends), shape=(n, n))
        while n > _DIRECT_SIZE:
            start, neighbours = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
            aggregate = np.full(n, -1, np.int32)
            self._grids.append(_Grid(start, neighbours, matrix.data, matrix.sum(axis=1), aggregate))
            n = _aggregate(self._grids[-1])
            rows, columns = np.repeat(aggregate, np.diff(start)), aggregate[neighbours]
            between = rows != columns
            entries = matrix.data[between], (rows[between], columns[between])
            matrix = sparse.csr_array(entries, shape=(n, n))
        laplacian = np.diag(matrix.sum(axis=1)) - matrix.toarray()
        self._inverse = np.linalg.pinv(laplacian, 1e-12, hermitian=True)

    def __call__(self, b: Reals) -> Reals:
        return np.array([self._cycle(0, row) for row in np.ascontiguousarray(b)])

    def _cycle(self, depth: int, b: Reals) -> Reals:
        if depth == len(self._grids):
            return self._inverse @ b
        grid, x = self._grids[depth], np.zeros(len(b))
        residual = np.zeros(len(b))
        _smooth_from_zero(grid, b, x, residual)
        coarse = self._cycle(depth + 1, np.bincount(grid.aggregate, residual).astype(np.float64))
        x += _OVERCORRECTION * coarse[grid.aggregate]
        _smooth_backwards(grid, b, x)
        return x


@lean_kernel
def _aggregate(grid: _Grid) -> int:
    """Each vertex joins its strongest neighbour, which at least halves their number."""
    count = 0
    for v in range(len(grid.degree)):
        if grid.aggregate[v] >= 0:
            continue
        partner, strongest = v, 0.0
        for i in range(grid.start[v], grid.start[v + 1]):
            u = grid.neighbours[i]
            strength = grid.weights[i] ** 2 / grid.degree[u]
            if strength > strongest:
                partner, strongest = u, strength
        if grid.aggregate[partner] < 0:
            grid.aggregate[partner] = count
            count += 1
        grid.aggregate[v] = grid.aggregate[partner]
    return count


@lean_kernel
def _smooth_from_zero(grid: _Grid, b: Reals, x: Reals, residual: Reals) -> None:
    """One forward Gauss-Seidel sweep. Rows are sorted, so it reads only half of each."""
    for v in range(len(x)):
        total, stop = b[v], grid.start[v]
        while stop < grid.start[v + 1] and grid.neighbours[stop] < v:
            total += grid.weights[stop] * x[grid.neighbours[stop]]
            stop += 1
        x[v] = total / grid.degree[v]
        for i in range(grid.start[v], stop):
            residual[grid.neighbours[i]] += grid.weights[i] * x[v]


@lean_kernel
def _smooth_backwards(grid: _Grid, b: Reals, x: Reals) -> None:
    for v in range(len(x) - 1, -1, -1):
        total = b[v]
        for i in range(grid.start[v], grid.start[v + 1]):
            total += grid.weights[i] * x[grid.neighbours[i]]
        x[v] = total / grid.degree[v]
