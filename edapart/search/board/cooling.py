"""The temperatures and prices of annealing, from the coarsest level to the finest."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.hypergraph.solution import Solution, rank
from edapart.multilevel.coarsen import Coarsening
from edapart.runtime.arrays import Reals, Rng
from edapart.runtime.jit import random_state
from edapart.search.board.anneal import LEAST_TRIES, Cooling
from edapart.search.board.layout import Layout
from edapart.search.board.prepare import BoardModel
from edapart.search.board.traffic import PRICE, STIFFNESS

_MOST_REHEAT = 0.1  # more would melt what the coarser levels found
_COOLING = 5  # on a coarse level, the temperature falls by this factor
_COLDEST = 0.12  # of a usual net's weight
_LEAST_ROUNDS = 6
_PRICE_RANGE = 15  # the natural logarithm of the factor by which a price can change on a level
_SOFT_VERTICES, _SOFT_SHARE = 12, 0.1  # a price has doubled at the lesser of these two excesses
_RATES = 0.02, 0.3  # of that, in one round: a faster price swings
_CLOSING_RISE = 1.2  # a factor on the price of a broken limit, in each of the last rounds
_REPAIRS, _STEEP_RISE, _STEEP_RISE_OF_HELD = 6, 6, 1.5  # and in each repair after those


class Recipe(NamedTuple):
    work: float  # the pins that annealing visits on each level
    heat: float  # the first temperature, as a share of the weight of an average vertex's nets
    coarsening: Coarsening
    replica_cost: float  # what a replica costs, in temperatures
    floor: float  # the least that it costs to pass a limit by one vertex, in temperatures


class Cooler:
    """The prices of the limits carry over from level to level."""

    def __init__(self, finest: Csr, model: BoardModel, recipe: Recipe, rng: Rng) -> None:
        self._model, self._recipe, self._rng = model, recipe, rng
        self._rates = np.zeros((len(model.table.limits), 2))
        weights = finest.net_weights[finest.net_weights > 0]
        self._coldest = _COLDEST * (float(np.median(weights)) if len(weights) else 1)

    def coarse(self, layout: Layout) -> Solution:
        """The result may pass a limit by a little, which finer levels mend at less cost."""
        return layout.anneal(self._cooling(layout, is_finest=False), self._rates)[0]

    def finest(self, layout: Layout) -> None:
        """Towards the end no price falls, and they rise on until every limit holds."""
        cooling = self._cooling(layout, is_finest=True)
        closing = max(2, len(cooling.falls) // 8)
        cooling.falls[-closing:], cooling.rises[-closing:] = 1, max(_CLOSING_RISE, cooling.rises[0])
        solution, best = layout.anneal(cooling, self._rates)
        rounds, ended_legal = min(closing, 8), solution.legal
        for attempt in range(0 if ended_legal else _REPAIRS):
            solution = self._steeply(layout, cooling, self._coldest * 2**attempt, rounds)
            if solution.legal:
                break
        if rank(solution) < rank(layout.load(*best)):
            layout.load(solution.blocks, solution.copies)
        elif not ended_legal:  # the best may be the start, from before the limits were left
            self._steeply(layout, cooling, 2 * self._coldest, 4 * rounds, keeps_best=True)

    def _steeply(
        self, layout: Layout, cooling: Cooling, first: float, rounds: int, keeps_best: bool = False
    ) -> Solution:
        """All prices rise, or an overfull block would only move on to the next device."""
        steep = cooling._replace(
            temperatures=np.geomspace(first, self._coldest, rounds),
            rises=np.full(rounds, _STEEP_RISE ** (1 / rounds)),
            falls=np.full(rounds, _STEEP_RISE_OF_HELD ** (1 / rounds)),
        )
        solution, best = layout.anneal(steep, self._rates)
        return layout.load(*best) if keeps_best else solution

    def _cooling(self, layout: Layout, is_finest: bool) -> Cooling:
        graph, model, recipe, rates = layout.graph, self._model, self._recipe, self._rates
        n, steps = graph.num_vertices, _usual_steps(layout)
        pull = (graph.net_weights * np.diff(graph.net_start).astype(np.float64)).sum() / n or 1.0
        first = last = pull * min(recipe.heat, _MOST_REHEAT)
        if not rates.any():
            first, rates[:, PRICE] = pull * recipe.heat, max(0.5, recipe.floor) * pull / steps
        soft = np.minimum(_SOFT_VERTICES * steps, 1 + _SOFT_SHARE * model.table.limits)
        rates[:, STIFFNESS] = (model.table.limits > 0) / soft
        last = 0 if is_finest else last / _COOLING
        visits = max(len(graph.pins), 4 * n) * (1 + LEAST_TRIES // n)
        rounds = max(_LEAST_ROUNDS, round(recipe.work / visits))
        rate = np.exp(np.clip(_PRICE_RANGE / rounds, *_RATES))
        sizes = np.einsum("vr,r->v", layout.traffic.weights, model.balance.scale)
        return Cooling(
            np.geomspace(max(first, self._coldest), max(last, self._coldest), rounds),
            np.full(rounds, rate),
            np.full(rounds, 1 / rate),
            recipe.floor / steps,
            model.table.scales,
            recipe.replica_cost * (0.5 + sizes / sizes.mean()),
            (graph.vertex_weights[:, -1] == 0) & model.replicates,
            random_state(self._rng),
        )


def _usual_steps(layout: Layout) -> Reals:
    """By limit: how much of it the move of one vertex tends to take."""
    graph, weights, k = layout.graph, layout.traffic.weights, len(layout.hops.hop_costs)
    wires = max(1.0, graph.widths.sum() / graph.num_vertices)
    own = [*weights.sum(axis=0) / np.count_nonzero(weights, axis=0), wires, wires]
    return np.append(np.tile(own, k), np.full(len(layout.traffic.rows) - k * len(own), wires))
