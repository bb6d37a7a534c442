"""Weights and bounds for other partitioners, which know one resource and add in 32 bits."""

import numpy as np

from edapart.model.arrays import Weights
from edapart.model.balance import Balance

_ENGINE_TOTAL = 2**29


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
