"""Two-sided bounds on block weights, in exact arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Reals, Weights

MAX_BLOCKS = 65_536


class Balance(NamedTuple):
    """Inclusive bounds, as (blocks, resources) arrays."""

    lower: Weights
    upper: Weights
    scale: Reals  # 1 / total of each resource, which makes violations comparable

    @property
    def k(self) -> int:
        return len(self.lower)

    def violation(self, loads: Weights) -> float:
        """Weight outside the bounds, as a share of the total. Zero exactly when legal."""
        outside = np.maximum(np.maximum(loads - self.upper, self.lower - loads), 0)
        return float((outside * self.scale).sum())


def balance_for(totals: Weights, shares: Sequence[Fraction], slacks: Sequence[Fraction]) -> Balance:
    """Each block holds its share of every resource, give or take that resource's slack."""
    resources = list(zip(totals.tolist(), slacks, strict=True))
    lower = [[max(0, math.ceil((part - slack) * w)) for w, slack in resources] for part in shares]
    upper = [[min(w, math.floor((part + slack) * w)) for w, slack in resources] for part in shares]
    return Balance(np.array(lower, np.int64), np.array(upper, np.int64), 1 / np.maximum(totals, 1))


def block_loads(vertex_weights: Weights, blocks: Ids, k: int) -> Weights:
    loads = np.zeros((vertex_weights.shape[1], k), np.int64)
    for load, weights in zip(loads, vertex_weights.T, strict=True):
        np.add.at(load, blocks, weights)
    return loads.T.copy()
