"""The weights that the current slacks give the wires.

Each wire from a driver to a load becomes a net of two pins. Its weight has two parts. *Blame* flows
back along the late paths and is remembered, since weights that forget make the same paths break
again. A *guard* is on every wire whose crossing would make a new worst path, which keeps the moves
that mend one path from breaking the next.
"""

from copy import copy

import numpy as np

from edapart.hypergraph.solution import Solution
from edapart.multilevel.cycles import log_uniform
from edapart.runtime.arrays import Reals, Rng
from edapart.search.term import Rank, Weighting
from edapart.search.terms.timing.goal import Goal, Times
from edapart.search.weighted import Nets
from edapart.timing.criticality import path_flow, wire_slacks
from edapart.timing.propagation import required_times

# In crossings: an endpoint, an input or a wire with so much more slack counts 1/e as much.
_END_SPREAD, _PATH_SPREAD, _GUARD_SPREAD = 0.3, 0.15, 0.3
_FIRST_SPREADS = 1.0, 0.5  # wide, since any path within a crossing of the worst may become it
_LEAST_NEWS = 0.05  # the share of the blame that comes from the last partition
_GUARD_MEMORY = 0.8  # the share of a guard that outlasts a cycle
_LEAN, _AIM, _FULL, _PRESS = 0.75, 0.85, 0.97, 1.2  # shares of the price; a factor on the pressure
# No one mix suits every design, so each round of a chain draws its own.
_BLAME_SHARE = 0.2, 0.9  # all blame together, against the cost without timing
_GUARD_NETS = 2.5, 6  # a full guard, in usual nets
_MOST_PRESSURE = 6.0  # beyond it, the wires drown the nets
_EASED_BLAME, _EASING = 0.4, 0.55  # the last round's first blame, and its factor at each step
_HEAVY_NETS = 8  # a guard in that round: enough that no gain outweighs it
_RESOLUTION = 16  # the integer weight of a usual net


class _Timing(Weighting):
    def __init__(self, goal: Goal, start: Solution) -> None:
        self._goal, self._timed, self._times = goal, start.blocks, goal.times(start)

    def rank(self, solution: Solution) -> Rank:
        return self._goal.rank(solution.cost, self._times_of(solution))

    def _times_of(self, solution: Solution) -> Times:
        """A step asks for those of one solution three times."""
        if solution.blocks is not self._timed:
            self._timed, self._times = solution.blocks, self._goal.times(solution)
        return self._times

    def _nets(self, weights: Reals) -> Nets:
        graph, scale = self._goal.graph, _RESOLUTION / self._goal.usual_weight
        return Nets.of_pairs(graph.drivers, graph.sinks, weights, scale)

    def _blame_of(self, times: Times, of_ends: float, of_paths: float) -> Reals:
        delay = self._goal.crossing.delay
        shares = np.exp((times.slacks.min() - times.slacks) / (of_ends * delay))
        shares /= shares.sum()
        flow = path_flow(times.graph, times.added, times.arrival, shares, of_paths * delay)
        return self._goal.by_wire(times, flow, np.add)

    def _slacks_if_crossing(self, times: Times) -> Reals:
        required = required_times(times.graph, times.added)
        crossing = np.maximum(times.added, self._goal.crossing.delay)
        slacks = wire_slacks(times.graph, times.arrival, required) - crossing
        return self._goal.by_wire(times, slacks, np.minimum, np.inf)

    def _guard_of(self, times: Times, worst: float) -> Reals:
        margin = self._slacks_if_crossing(times) - worst
        return np.exp(-margin.clip(min=0) / (_GUARD_SPREAD * self._goal.crossing.delay))


class Blaming(_Timing):
    """The pressure scales blame and guards, and keeps the cost near the most allowed."""

    def __init__(self, goal: Goal, start: Solution) -> None:
        super().__init__(goal, start)
        self._blame = self._blame_of(goal.times(None), *_FIRST_SPREADS)  # of the design as it came
        self._guard, self._age = np.zeros_like(self._blame), 0
        self._pressure = min(1.0, 0.02 + 2 * (goal.most_cost / max(1, goal.plain_cost) - 1))
        self._of_blame = self._of_guard = self._best_slack = 0.0

    def resumed(self, best: Solution, rng: Rng) -> Weighting:
        own = copy(self)
        own._of_blame = log_uniform(*_BLAME_SHARE, rng) * self._goal.plain_cost
        own._of_guard = log_uniform(*_GUARD_NETS, rng) * self._goal.usual_weight
        own._best_slack = own._times_of(best).slacks.min()
        return own

    def eased(self, best: Solution) -> Weighting:
        weights = _EASED_BLAME * self._pressure * self._goal.plain_cost * self._blame
        return _Easing(self._goal, best, weights)

    def nets(self, last: Solution) -> Nets:
        times = self._times_of(last)
        self._age += 1
        news = max(_LEAST_NEWS, 1 / (self._age + 1))
        blame = self._blame_of(times, _END_SPREAD, _PATH_SPREAD)
        self._blame = (1 - news) * self._blame + news * blame
        now = self._guard_of(times, max(self._best_slack, times.slacks.min()))
        self._guard = self._guard + (now - self._guard) * max(1 - _GUARD_MEMORY, 1 / self._age)
        weights = self._of_blame * self._blame + self._of_guard * (now + self._guard) / 2
        return self._nets(self._pressure * weights)

    def adapt(self, found: Solution, is_best: bool) -> None:
        goal = self._goal
        if is_best:
            self._best_slack = self._times_of(found).slacks.min()
        # Press on while a quarter of the price is unspent, and fall back fast once it is passed.
        spent = (found.cost - goal.plain_cost) / max(1, goal.most_cost - goal.plain_cost)
        correction = _PRESS if spent < _LEAN else 1.0 if spent <= _FULL else max(0.5, _AIM / spent)
        self._pressure = min(_MOST_PRESSURE, self._pressure * correction)


class _Easing(_Timing):
    """Lighten the wires step by step, but for those that then spoil the rank."""

    def __init__(self, goal: Goal, best: Solution, weights: Reals) -> None:
        super().__init__(goal, best)
        self._best, self._weights = self._times, weights
        self._heavy = _HEAVY_NETS * goal.usual_weight

    def nets(self, last: Solution) -> Nets:
        guard = self._guard_of(self._best, self._best.slacks.min()) * (self._added(self._best) == 0)
        self._weights = _EASING * self._weights
        return self._nets(self._weights + self._heavy * guard**2)

    def adapt(self, found: Solution, is_best: bool) -> None:
        times = self._times_of(found)
        if is_best:
            self._best = times
            return
        is_late = self._slacks_if_crossing(times) < max(0, self._best.slacks.min())
        is_culprit = is_late & (self._added(times) > self._added(self._best))
        self._weights = self._weights + self._heavy * is_culprit

    def _added(self, times: Times) -> Reals:
        return self._goal.by_wire(times, times.added, np.maximum)
