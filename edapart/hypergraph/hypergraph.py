"""The immutable hypergraph that readers build and users see."""

import logging
from collections.abc import Iterable
from copy import copy
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT, scale_to_integers
from edapart.runtime.arrays import Ids, Weights, distinct, rows_of

_log = logging.getLogger(__name__)

MAX_COUNT = 2**31 - 2  # vertices, nets and pins are indexed with 32 bits


class Hypergraph:
    """Vertices ``0..num_vertices-1`` joined by nets, with non-negative weights.

    Net ``e`` holds ``pins[net_start[e]:net_start[e + 1]]``, sorted and without repeats. Nets keep
    their order, even those with one pin or none. ``vertex_weights`` has one column a resource.
    Weights are stored as integers: real ones are multiplied by ``vertex_scale`` or ``net_scale``.
    """

    net_start: Ids
    pins: Ids
    net_weights: Weights
    vertex_weights: Weights
    net_scale: int = 1
    vertex_scale: int = 1

    def __init__(
        self,
        nets: Iterable[Iterable[int]],
        num_vertices: int | None = None,
        *,
        vertex_weights: ArrayLike | None = None,
        net_weights: ArrayLike | None = None,
    ) -> None:
        """Build from lists of 0-based vertex ids. Weights default to 1."""
        lists = [list(net) for net in nets]
        pins = _integers(list(chain.from_iterable(lists)), "vertex ids")
        if num_vertices is None and vertex_weights is not None:
            num_vertices = len(np.atleast_1d(vertex_weights))
        if num_vertices is None:
            num_vertices = int(pins.max(initial=-1)) + 1
        net_start = np.cumsum([0, *map(len, lists)])
        self._store(net_start, pins, num_vertices, vertex_weights, net_weights)

    @classmethod
    def from_csr(
        cls,
        net_start: ArrayLike,
        pins: ArrayLike,
        num_vertices: int,
        *,
        vertex_weights: ArrayLike | None = None,
        net_weights: ArrayLike | None = None,
    ) -> Self:
        """Build from flat arrays. Pins may be unsorted or repeated."""
        self = cls.__new__(cls)
        offsets, ids = _integers(net_start, "net offsets"), _integers(pins, "vertex ids")
        self._store(offsets, ids, num_vertices, vertex_weights, net_weights)
        return self

    @classmethod
    def from_sparse(
        cls,
        incidence: Any,
        *,
        vertex_weights: ArrayLike | None = None,
        net_weights: ArrayLike | None = None,
        rows_are_nets: bool = False,
    ) -> Self:
        """Build from a SciPy sparse matrix with a row a net and a column a vertex.

        A symmetric one gets a warning, unless ``rows_are_nets`` says that this is meant.
        """
        rows = _as_matrix(incidence) != 0
        is_square = rows.shape[0] == rows.shape[1] > 1
        if is_square and not rows_are_nets and rows.nnz and not (rows != rows.T).nnz:
            _log.warning(
                "this matrix is symmetric, but from_sparse takes each row for a net; for a graph's "
                "adjacency matrix use Hypergraph.from_graph, or else pass rows_are_nets=True"
            )
        return cls.from_csr(
            rows.indptr,
            rows.indices,
            rows.shape[1],
            vertex_weights=vertex_weights,
            net_weights=net_weights,
        )

    @classmethod
    def from_graph(cls, adjacency: Any, *, vertex_weights: ArrayLike | None = None) -> Self:
        """Build from a graph's adjacency matrix, sparse or dense, with a net an edge.

        Entries are the edges' weights. A symmetric matrix holds each edge twice; any other is a
        directed graph, whose opposite edges add up. The diagonal can never be cut, and is dropped.
        """
        from scipy import sparse

        matrix = _as_matrix(adjacency)
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"an adjacency matrix is square, not {matrix.shape}")
        if not (np.isfinite(matrix.data) & (matrix.data >= 0)).all():
            raise InputError(
                "edge weights must be finite and 0 or more; for a Laplacian, pass its abs()"
            )
        upper, lower = sparse.triu(matrix, 1, "csr"), sparse.triu(matrix.T, 1, "csr")
        if (abs(upper - lower) > 1e-12 * upper).nnz:
            if upper.nnz and lower.nnz:
                _log.warning("this matrix is not symmetric, so opposite edges' weights are added")
            upper = upper + lower
        upper.eliminate_zeros()
        edges = upper.sorted_indices().tocoo()
        return cls.from_csr(
            2 * np.arange(edges.nnz + 1),
            np.column_stack([edges.row, edges.col]).ravel(),
            matrix.shape[0],
            vertex_weights=vertex_weights,
            net_weights=edges.data,
        )

    @property
    def num_vertices(self) -> int:
        return len(self.vertex_weights)

    @property
    def num_nets(self) -> int:
        return len(self.net_weights)

    def reweighted(
        self, *, vertex_weights: ArrayLike | None = None, net_weights: ArrayLike | None = None
    ) -> Self:
        """Return a copy in which the given weights replace these."""
        other = copy(self)  # the arrays are read-only, so the two can share them
        if vertex_weights is not None:
            other._store_vertex_weights(vertex_weights, self.num_vertices)
        if net_weights is not None:
            other._store_net_weights(net_weights, self.num_nets)
        return other

    def __repr__(self) -> str:
        return f"<Hypergraph: {self.num_vertices} vertices, {self.num_nets} nets>"

    def _store(
        self,
        net_start: Weights,
        pins: Weights,
        num_vertices: int,
        vertex_weights: ArrayLike | None,
        net_weights: ArrayLike | None,
    ) -> None:
        sizes = np.diff(net_start)
        if not 0 <= num_vertices <= MAX_COUNT or max(len(sizes), len(pins)) > MAX_COUNT:
            raise InputError(f"a hypergraph has at most {MAX_COUNT} vertices, nets and pins")
        if not len(net_start) or net_start[0] or net_start[-1] != len(pins) or (sizes < 0).any():
            raise InputError("net offsets must rise from 0 to the number of pins")
        if len(pins) and not 0 <= pins.min() <= pins.max() < num_vertices:
            stray = pins[(pins < 0) | (pins >= num_vertices)]
            raise InputError(f"vertex {stray[0]} is not in 0..{num_vertices - 1}")

        rises = np.ones(len(pins) + 1, np.bool_)
        np.greater(pins[1:], pins[:-1], out=rises[1:-1])
        rises[net_start] = True
        if not rises.all():
            keys = distinct(rows_of(net_start) << 32 | pins)
            pins, net_start = (
                keys & 0xFFFFFFFF,
                (keys >> 32).searchsorted(np.arange(len(net_start))),
            )
        self.pins, self.net_start = pins.astype(np.int32), net_start.astype(np.int32)
        self.net_start.flags.writeable = self.pins.flags.writeable = False
        self._store_vertex_weights(vertex_weights, num_vertices)
        self._store_net_weights(net_weights, len(sizes))

    def _store_vertex_weights(self, given: ArrayLike | None, count: int) -> None:
        self.vertex_weights, self.vertex_scale = _weights(given, count, "vertex weights")
        self.vertex_weights.flags.writeable = False

    def _store_net_weights(self, given: ArrayLike | None, count: int) -> None:
        by_net, self.net_scale = _weights(given, count, "net weights")
        if by_net.shape[1] != 1:
            raise InputError("a net has one weight")
        self.net_weights = by_net[:, 0]
        self.net_weights.flags.writeable = False


def _as_matrix(values: Any) -> Any:
    from scipy import sparse

    try:
        matrix = sparse.csr_array(values if sparse.issparse(values) else np.asarray(values))
    except (TypeError, ValueError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or matrix.dtype.kind not in "iubf":
        raise InputError("expected a matrix of real numbers, sparse or dense")
    return matrix.astype(np.float64 if matrix.dtype.kind == "f" else np.int64)


def _is_whole(array: np.ndarray) -> bool:
    return array.dtype.kind in "iub" or (
        array.dtype.kind == "f" and bool(((array == np.rint(array)) & (abs(array) < 2**62)).all())
    )


def _integers(values: ArrayLike, what: str) -> Weights:
    if not _is_whole(array := np.asarray(values)):
        raise InputError(f"{what} must be integers below 2**62")
    return array.astype(np.int64, order="C")


def _weights(values: ArrayLike | None, count: int, what: str) -> tuple[Weights, int]:
    """Return the weights as a (count, resources) array of integers, and their scale."""
    if values is None:
        return np.ones((count, 1), np.int64), 1
    array = np.asarray(values)
    if array.dtype.kind not in "iubf" or not np.isfinite(array).all():
        raise InputError(f"{what} must be finite numbers below 2**62")
    if array.ndim == 1:
        array = array.reshape(-1, 1)
    if array.ndim != 2 or len(array) != count or not array.shape[1]:
        raise InputError(f"expected {count} {what}, got an array of shape {np.shape(values)}")
    if (array < 0).any():
        raise InputError(f"{what} must not be negative")
    if (array.sum(axis=0, dtype=np.float64) > MAX_TOTAL_WEIGHT).any():
        raise InputError(f"{what} sum to more than 2**61")
    if _is_whole(array):
        return array.astype(np.int64, order="C"), 1
    return scale_to_integers(array.astype(np.float64, order="C"), what)
