"""``--max-ports``: each block has a price for a port, which rises while it has too many.

This is Lagrangian relaxation of the limit. A net is a port of each block that it touches, unless
it lies within one and reaches no port of the design. The nets below charge for that.
"""

from copy import copy

import numpy as np

from edapart.errors import InfeasibleError
from edapart.hypergraph.solution import Solution
from edapart.problem.evaluation import distinct_pairs
from edapart.problem.wiring import wiring_of
from edapart.runtime.arrays import Ids, Indices, Reals, Rng, Weights, ranges, rows_of
from edapart.search.effort import EFFORTS, Effort
from edapart.search.space import Space
from edapart.search.term import Rank, Steering, Term, Weighting
from edapart.search.weighted import Nets, terminal

# Prices are in typical nets.
_FIRST_PRICE = 0.3  # of a block over the limit; the others begin at a quarter of it
_PRICE_RANGE = 0.02, 4.0  # at a higher one, the cut no longer has a say
_RATE = 8  # a block 1% over the limit gets 8% dearer in a step
_MOST_CHANGE = 0.5  # of a price's logarithm, in a step
_STEPS = 16  # of the search's integer weights, for a typical net
_CAUTION = 1.5  # each round draws up to this; from 1 on, it is fully cautious
_SMALL_NET = 30  # pins; a larger net stays in a block whatever its price
_PEERS = 7  # each is a pin more on every net that a dear block pays for


class _Prices(Weighting):
    def __init__(self, space: Space, most: int) -> None:
        problem = space.constraints.problem
        wiring = wiring_of(problem).wiring  # it has the ignored nets too, which are ports
        is_cell = wiring.pins < problem.num_cells
        vertices = space.vertex_of[wiring.pins[is_cell]]
        nets, self._pins = distinct_pairs(rows_of(wiring.net_start)[is_cell], vertices)
        used, self._starts, self._sizes = np.unique(nets, return_index=True, return_counts=True)
        self._is_outer, self._most, self._unit = wiring.is_outer[used], most, space.usual_weight
        if (outer := self._is_outer.sum()) > most * space.constraints.k:
            cause = f"{outer} nets reach a port of the design, which is over {most} a block"
            raise InfeasibleError(f"no partition meets --max-ports: {cause}")
        self._k, self._caution = space.constraints.k, 1.0
        self.prices = np.zeros(self._k)  # until the term's turn

    def excess(self, solution: Solution) -> Weights:
        return np.bincount(self._ports(solution)[1], minlength=self._k) - self._most

    def rank(self, solution: Solution) -> Rank:
        return (int(self.excess(solution).clip(0).sum()),)

    def is_legal(self, solution: Solution) -> bool:
        return not any(self.rank(solution))

    def adapt(self, found: Solution, is_best: bool) -> None:
        if self.prices.any():
            change = _RATE * self.excess(found) / max(self._most, 1)
            factors = np.exp(change.clip(-_MOST_CHANGE, _MOST_CHANGE))
            self.prices = (self.prices * factors).clip(*_PRICE_RANGE)

    def resumed(self, best: Solution, rng: Rng) -> "_Prices":
        """A cautious round never makes a dear block worse, and a bold one gets it out of a rut."""
        resumed = copy(self)
        resumed._caution = min(1.0, rng.uniform(0, _CAUTION))
        return resumed

    def nets(self, last: Solution) -> Nets | None:
        if not self.prices.any():
            return None
        prices, (nets, blocks) = self.prices * self._unit, self._ports(last)
        least, every = prices.min(), np.arange(len(self._sizes))
        is_port = np.isin(every, nets)
        # Every port costs the least price. A net that is whole pays its block's price to be cut,
        # and that of the block beyond, which may be the dearest.
        beyond = np.where(is_port, least, least + self._caution * (prices.max() - least))
        own = np.where(is_port, least, prices[last.blocks[self._pins[self._starts]]])
        plain = self._tied(every, every[:, None][:, :0], beyond + own * ~self._is_outer, beyond)
        # A dearer block pays the rest for each port that it has. Tied to that block's peers, a net
        # pays for touching it. Tied to the block, it is repaid for lying within it.
        is_dear = (prices[blocks] > least) & (self._sizes[nets] <= _SMALL_NET)
        peers, nets, blocks = self._peers(nets, blocks), nets[is_dear], blocks[is_dear]
        rest = prices[blocks] - least
        touching = self._tied(nets, peers[blocks], rest, rest)
        within = self._tied(nets, blocks[:, None], rest * ~self._is_outer[nets], 0 * rest)
        parts = map(np.concatenate, zip(plain, touching, within, strict=True))
        return Nets._make([*parts, _STEPS / self._unit])

    def _ports(self, solution: Solution) -> tuple[Ids, Ids]:
        """Each port's net and block."""
        blocks = solution.blocks[self._pins]
        lowest, highest = (way.reduceat(blocks, self._starts) for way in (np.minimum, np.maximum))
        leaves = (lowest < highest) | self._is_outer
        nets = np.repeat(np.flatnonzero(leaves), self._sizes[leaves])
        return distinct_pairs(nets, blocks[np.repeat(leaves, self._sizes)])

    def _peers(self, nets: Ids, blocks: Ids) -> Indices:
        """For each block, the others with which it shares most nets."""
        shared, is_next = np.zeros((self._k, self._k)), nets[1:] == nets[:-1]
        np.add.at(shared, (blocks[1:][is_next], blocks[:-1][is_next]), 1)
        return np.argsort(np.eye(self._k) - shared - shared.T)[:, : min(self._k - 1, _PEERS)]

    def _tied(self, nets: Ids | Indices, blocks: np.ndarray, cut: Reals, span: Reals) -> tuple:
        """Copies of nets, each with the terminals of a row of ``blocks``."""
        sizes, more = self._sizes[nets], blocks.shape[1]
        pins, ends = self._pins[ranges(self._starts[nets], sizes)[0]], sizes.cumsum()
        pins = np.insert(pins, np.repeat(ends, more), terminal(blocks.ravel(), self._k))
        return sizes + more, pins, cut * (sizes + more > 1), span


class Ports(Term):
    name = "ports"

    def __init__(self, most: int) -> None:
        self._most = most

    def weighting(self, space: Space) -> Weighting:
        return _Prices(space, self._most)

    def steering(
        self, space: Space, weighting: Weighting, best: Solution, effort: Effort, held: str
    ) -> Steering | None:
        assert isinstance(weighting, _Prices)
        if weighting.is_legal(best):
            return None
        weighting.prices = np.where(weighting.excess(best) > 0, _FIRST_PRICE, _FIRST_PRICE / 4)
        # A limit that is missed ends the run, so even ``quick`` spends some time on it.
        return Steering(
            weighting, max(effort.long_chains, EFFORTS["fast"].long_chains), recuts=True
        )
