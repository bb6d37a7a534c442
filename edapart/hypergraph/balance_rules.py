"""The ways to state how full the blocks may be. Each has one value a resource."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np

from edapart.hypergraph.balance import Balance, balance_for
from edapart.runtime.arrays import Weights

OF_TOTAL, OF_TARGET = Fraction(2, 100), Fraction(10, 100)  # the default holds both
Shares = Sequence[Fraction]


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


BalanceRule = Imbalance | Epsilon | Tolerance | Capacities


def _capped(of_target: Sequence[Fraction], share: Fraction) -> list[Fraction]:
    return [min(OF_TOTAL, part * share) for part in of_target]


def _by_block(shares: Shares, bounds: Callable[[Fraction], Balance]) -> Balance:
    """Exact arithmetic is slow, so a run of equal targets is worked out once."""
    runs = [(bounds(share), len(list(run))) for share, run in groupby(shares)]
    lower = np.concatenate([one.lower.repeat(count, axis=0) for one, count in runs])
    upper = np.concatenate([one.upper.repeat(count, axis=0) for one, count in runs])
    return Balance(lower, upper, runs[0][0].scale)
