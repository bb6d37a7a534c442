"""Two-sided bounds on block weights, and the rules that state them, in exact arithmetic."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np

from edapart.runtime.arrays import Flags, Ids, Reals, Weights

MAX_BLOCKS = 65_536
NO_LIMIT = 2**62
OF_TOTAL, OF_TARGET = Fraction(2, 100), Fraction(10, 100)  # the default holds both
Shares = Sequence[Fraction]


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


class Imbalance(NamedTuple):
    """A block holds its target, give or take a share of the total."""

    of_total: Sequence[Fraction]

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        return _by_block(shares, lambda share: balance_for(totals, [share], self.of_total))

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        return list(self.of_total)


class Epsilon(NamedTuple):
    """A block holds at most 1 + epsilon times its target, which is first rounded up."""

    epsilons: Sequence[Fraction]

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        def bounds(share: Fraction) -> Balance:
            pairs = zip(totals.tolist(), self.epsilons, strict=True)
            most = [min(w, math.floor((1 + e) * math.ceil(share * w))) for w, e in pairs]
            upper = np.array([most], np.int64)
            return Balance(np.zeros_like(upper), upper, 1 / np.maximum(totals, 1))

        return _by_block(shares, bounds)

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        """A block can fall short by all that the others may take on."""
        found = []
        columns = self.balance(totals, shares).upper.T.tolist()
        for total, uppers in zip(totals.tolist(), columns, strict=True):
            spare, widest = sum(uppers) - total, Fraction(0)
            for (share, upper), _ in groupby(zip(shares, uppers, strict=True)):
                widest = max(widest, upper - share * total, share * total - max(0, upper - spare))
            found.append(widest / max(total, 1))
        return found


class Tolerance(NamedTuple):
    """A block may be off by a share of its target, but never by more than 2% of the total."""

    below: Sequence[Fraction]
    above: Sequence[Fraction]

    @classmethod
    def default(cls, resources: int) -> Self:
        return cls([OF_TARGET] * resources, [OF_TARGET] * resources)

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        def bounds(share: Fraction) -> Balance:
            low, high = (balance_for(totals, [share], _capped(side, share)) for side in self)
            return low._replace(upper=high.upper)

        return _by_block(shares, bounds)

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        return _capped([max(sides) for sides in zip(*self, strict=True)], max(shares))


class Capacities(NamedTuple):
    """A board's devices hold at most so much, and may stay empty."""

    upper: Weights  # (devices, resources)

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        upper = np.minimum(self.upper, totals)
        return Balance(np.zeros_like(upper), upper, 1 / np.maximum(totals, 1))

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        return [Fraction(1)] * len(totals)


class Bounds(NamedTuple):
    """Each block's least and greatest weights, stated outright as (blocks, resources) arrays."""

    lower: Weights
    upper: Weights

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        return Balance(self.lower, self.upper, 1 / np.maximum(totals, 1))

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        targets = np.array(shares, np.float64)[:, None]
        off = [np.abs(side / np.maximum(totals, 1) - targets) for side in self]
        return [Fraction(widest) for widest in np.max(off, axis=(0, 1)).tolist()]


class Sizes(NamedTuple):
    """Limits that are the same for every block. The arrays are by resource."""

    rule: Imbalance | Epsilon | Tolerance  # of the first resources
    balanced: Flags  # where that rule holds too
    least: Weights
    most: Weights
    grain: Weights  # a default balance lets a block be this far off its target: the heaviest cell

    def balance(self, totals: Weights, shares: Shares) -> Balance:
        lower = np.tile(self.least, (len(shares), 1))
        upper = np.tile(np.minimum(self.most, totals), (len(shares), 1))
        held, stated = np.flatnonzero(self.balanced), len(self.rule[0])
        if len(held):
            own = self.rule.balance(totals[:stated], shares)
            if isinstance(self.rule, Tolerance):
                targets = np.outer(np.array(shares, np.float64), totals[:stated])
                grain = self.grain[:stated]
                own.lower[:] = np.minimum(own.lower, np.floor(targets - grain).astype(np.int64) + 1)
                own.upper[:] = np.maximum(own.upper, np.ceil(targets + grain).astype(np.int64) - 1)
            lower[:, held] = np.maximum(lower[:, held], own.lower[:, held])
            upper[:, held] = np.minimum(upper[:, held], own.upper[:, held])
        return Balance(lower, upper, 1 / np.maximum(totals, 1))

    def slacks(self, totals: Weights, shares: Shares) -> list[Fraction]:
        return Bounds(*self.balance(totals, shares)[:2]).slacks(totals, shares)


BalanceRule = Imbalance | Epsilon | Tolerance | Capacities | Bounds | Sizes


def _capped(of_target: Sequence[Fraction], share: Fraction) -> list[Fraction]:
    return [min(OF_TOTAL, part * share) for part in of_target]


def _by_block(shares: Shares, bounds: Callable[[Fraction], Balance]) -> Balance:
    """Exact arithmetic is slow, so a run of equal targets is worked out once."""
    runs = [(bounds(share), len(list(run))) for share, run in groupby(shares)]
    lower = np.concatenate([one.lower.repeat(count, axis=0) for one, count in runs])
    upper = np.concatenate([one.upper.repeat(count, axis=0) for one, count in runs])
    return Balance(lower, upper, runs[0][0].scale)
