"""Anchors: a block that each of some vertices prefers, and the price of its being elsewhere."""

import math
from typing import NamedTuple, Self

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.hypergraph.solution import Solution
from edapart.problem.fill import idle_fill
from edapart.runtime.arrays import Ids, Reals
from edapart.search.space import Space
from edapart.search.weighted import Nets, terminal

_STEPS = 32  # the lowest price is about so many units of the search's integer weights
_MOST_SCALE = 1 << 14  # a lower price only breaks ties


class Anchors(NamedTuple):
    vertices: Ids  # of the search's hypergraph, where a group may have several homes
    homes: Ids
    prices: Reals
    k: int
    most: float  # what any partition costs at most, so that no higher price changes anything

    @classmethod
    def of(cls, space: Space, homes: Ids, prices: Reals) -> Self:
        """Both are by input vertex. At infinity, only a constraint makes a vertex leave."""
        graph, k = space.instance.graph, space.constraints.k
        wishing = np.flatnonzero((homes != FREE) & (prices > 0) & ~idle_fill(space.constraints))
        vertices, prices = space.vertex_of[wishing], prices[wishing]
        if np.isinf(prices).any():
            weights = np.repeat(graph.net_weights, np.diff(graph.net_start))
            at_stake = np.bincount(graph.pins, weights, graph.num_vertices)[vertices]
            prices = np.where(np.isinf(prices), at_stake * (k if len(graph.widths) else 1), prices)
        keys, which = np.unique(vertices.astype(np.int64) * k + homes[wishing], return_inverse=True)
        vertices, homes = (part.astype(np.int32) for part in np.divmod(keys, k))
        most = max(1.0, k * graph.net_weights.sum(dtype=np.float64))
        return cls(vertices, homes, np.bincount(which, prices).astype(np.float64), k, most)

    def price(self, solution: Solution) -> float:
        return float(self.prices[solution.blocks[self.vertices] != self.homes].sum())

    def nets(self, factor: float = 1) -> Nets:
        """A vertex leaves for a gain above its price, but not for one of just as much."""
        prices = np.minimum(factor * self.prices, self.most)
        scale = math.ceil(min(_MOST_SCALE, _STEPS / prices[prices > 0].min(initial=_STEPS)))
        weights = (np.floor(prices * scale) + 1) / scale
        return Nets.of_pairs(self.vertices, terminal(self.homes, self.k), weights, scale)
