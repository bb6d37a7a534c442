"""Weights and bounds for other partitioners, which know one resource and add in 32 bits."""

import logging

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.runtime.arrays import Weights

_log = logging.getLogger(__name__)

MAX_SUM = 2**31 - 1
_ENGINE_TOTAL = 2**29  # leaves room for the bounds and gains that are derived from the sum
_NEGLIGIBLE = 1e-4  # of the sum


def fit_weights(weights: Weights, total: int = _ENGINE_TOTAL) -> Weights:
    """Scale down to about ``total`` if need be. What weighed something still does."""
    factor = total / max(int(weights.sum()), 1)
    return weights if factor >= 1 else np.ceil(weights * factor).astype(np.int64)


def single_resource(
    vertex_weights: Weights, balance: Balance, *, positive: bool = False
) -> tuple[Weights, Weights]:
    """Return 32-bit weights of the first resource, and the blocks' upper bounds to match."""
    original = vertex_weights[:, 0]
    weights = fit_weights(original)
    if positive and not weights.all():
        # Blow up the real weights, so that counting the weightless as 1 matters little.
        weights = weights * max(1, min(100, _ENGINE_TOTAL // max(int(weights.sum()), 1)))
    if positive or not weights.any():
        weights = np.maximum(weights, 1)
    total = int(weights.sum())
    shares = balance.upper[:, 0] / original.sum() if original.any() else np.zeros(balance.k)
    caps = np.floor(shares * total + 1e-6).astype(np.int64)
    return weights, caps + max(0, -((caps.sum() - total) // balance.k))


def with_32_bit_weights(hypergraph: Hypergraph) -> Hypergraph:
    """Divide weights whose sum is too large, raise zeros where that is harmless, and say so."""
    columns = [_narrowed(column, 1, "vertex") for column in hypergraph.vertex_weights.T]
    vertex_weights = np.column_stack(columns)
    weightless = np.count_nonzero(vertex_weights[:, 0] == 0)
    if 0 < weightless <= _NEGLIGIBLE * vertex_weights[:, 0].sum():
        vertex_weights[:, 0] = np.maximum(vertex_weights[:, 0], 1)
        _log.warning(
            "%d vertex weights of 0 were rounded up to 1, as KaHyPar needs; the sum is %d",
            weightless,
            vertex_weights[:, 0].sum(),
        )
    elif weightless:
        _log.info(
            "%d vertices weigh 0, which hMETIS and Mt-KaHyPar read. "
            "For KaHyPar, pass the file through: sed 's/^0$/1/'",
            weightless,
        )
    # km1 and soed count a net up to once a pin.
    net_weights = _narrowed(hypergraph.net_weights, np.diff(hypergraph.net_start), "net")
    return hypergraph.reweighted(vertex_weights=vertex_weights, net_weights=net_weights)


def _narrowed(weights: Weights, times_counted: np.ndarray | int, what: str) -> Weights:
    total = float((weights.astype(np.float64) * times_counted).sum())
    if total <= MAX_SUM:
        return weights
    divisor = int(total // _ENGINE_TOTAL) + 1
    narrow = np.maximum((weights + divisor // 2) // divisor, 1)
    _log.warning(
        "%s weights were divided by %d and rounded, to 1 or more, "
        "since other partitioners add them up in 32 bits",
        what,
        divisor,
    )
    return narrow
