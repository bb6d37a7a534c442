"""Which operator runs next. Effort goes where it has been paying."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Rng
from edapart.search.machinery.task import Instance
from edapart.search.population import operators
from edapart.search.population.operators import CALL_OVERHEAD, Offspring, Stock

_ILP_PINS = 200_000  # an ILP takes about as long as a multilevel run on this many pins
SWEPT_BLOCKS = 64  # a tree is swept once for each block
_MEMORY = 100.0  # the cost after which a success counts a third as much
_PRIOR = 10.0  # each operator starts as if it had had average success for this cost
_SWAY = 2.0  # success changes a share by at most this factor


class Operator(NamedTuple):
    stage: str
    function: Callable[[Instance, Stock, Rng], Offspring]
    parents: tuple[int, int]  # least and most
    cost: float  # in plain multilevel runs
    share: float = 0  # of the effort, before anything is known
    guided: float = 0  # how often it coarsens along an embedding


def _spectral(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    from edapart.search.population.spectral import spectral  # brings SciPy

    return spectral(instance, stock, rng)


# Costs are nominal, and not timed in the run, so that a seed repeats.
HINT = Operator("hint", operators.from_engine, (0, 0), 12)
QUICK_HINT = Operator("hint", operators.from_quick_engine, (0, 0), 7)
IMPROVE = Operator("refine", operators.improve, (1, 1), 1)
SCRATCH = Operator("multilevel", operators.from_scratch, (0, 0), 2, 2, guided=0.6)
SPECTRAL = Operator("spectral", _spectral, (1, 1), 2.8, 0.7)
CROSS = Operator("v-cycle", operators.cross, (2, 2), 0.5, 0.7, guided=0.5)


def overlay_operator(instance: Instance) -> Operator:
    delta = instance.settings.delta
    return Operator("overlay", operators.recombine, (max(2, delta - 2), delta + 3), 1.1, 2.5)


def ilp_operator(instance: Instance) -> Operator:
    cost = 1 + _ILP_PINS / (len(instance.graph.pins) + CALL_OVERHEAD)
    return Operator("ilp", operators.recombine_exactly, (3, 8), cost, 0.3)


class Portfolio:
    def __init__(self, instance: Instance, choices: Sequence[Operator] = ()) -> None:
        k, without = instance.balance.k, instance.settings.without
        choices = choices or [
            SCRATCH,
            *[SPECTRAL] * (k <= SWEPT_BLOCKS),
            overlay_operator(instance),
            ilp_operator(instance),
            CROSS,
            Operator("repartition", operators.repartition, (1, 1), 1.2, min(3, k / 4) * (k > 2)),
            Operator("shake", operators.shake, (1, 1), 1.3, 0.3),
        ]
        self._operators = [op for op in choices if op.share and op.stage not in without]
        self._spent, self._successes = np.zeros((2, len(self._operators)))

    def choose(self, rng: Rng) -> Operator:
        average = (self._successes.sum() + 1) / (self._spent.sum() + _PRIOR)
        rates = (self._successes / average + _PRIOR) / (self._spent + _PRIOR)
        odds = np.clip(rates, 1 / _SWAY, _SWAY) * [op.share / op.cost for op in self._operators]
        return self._operators[rng.choice(len(odds), p=odds / odds.sum())]

    def credit(self, operator: Operator, success: float) -> None:
        if operator in self._operators:
            fading = np.exp(-operator.cost / _MEMORY)
            self._spent *= fading
            self._successes *= fading
            self._spent[self._operators.index(operator)] += operator.cost
            self._successes[self._operators.index(operator)] += success
