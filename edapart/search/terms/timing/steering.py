"""One chain of V-cycles, each on a hypergraph that the current slacks have weighted.

Each wire from a driver to a load becomes a net of two pins, so coarsening and FM see it like any
other. Its weight has two parts. *Blame* flows back along the late paths and is remembered, since
weights that forget make the same paths break again. A *guard* is on every wire whose crossing
would make a new worst path, which keeps the moves that mend one path from breaking the next.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.solution import Solution
from edapart.multilevel.cycles import log_uniform
from edapart.runtime.arrays import Reals
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.notes import timed
from edapart.search.terms.timing.goal import Goal, Rank, Times
from edapart.timing.criticality import path_flow, wire_slacks
from edapart.timing.propagation import required_times

Rng = np.random.Generator

# Times are in crossings.
_END_SPREAD, _PATH_SPREAD, _GUARD_SPREAD = 0.3, 0.15, 0.3
_LEAST_NEWS = 0.05  # the share of the blame that comes from the last partition
_GUARD_MEMORY = 0.8
_MOST_PRESSURE = 6.0
_EASING = 0.55


class Chain(NamedTuple):
    solutions: list[Solution]  # the best that it met
    rank: Rank
    last: Solution
    blame: Reals  # by wire: the share of the late paths that passed it
    guard: Reals  # by wire, from 0 to 1
    pressure: float  # scales both, and keeps the cost near the most allowed
    age: int


def new_chain(goal: Goal, start: Solution) -> Chain:
    """The first blame is on the paths that are late in the design as it came."""
    blame = _blame(goal, goal.times(None), 1.0, 0.5)
    pressure = min(1.0, 0.02 + 2 * (goal.most_cost / max(1, goal.plain_cost) - 1))
    return Chain([start], goal.rank(start), start, blame, np.zeros_like(blame), pressure, 0)


def steer(instance: Instance, goal: Goal, chain: Chain, steps: int, anew: int, rng: Rng) -> Chain:
    """Go on for some V-cycles. Step number ``anew`` partitions from scratch instead."""
    weighting = goal.weighting(instance, goal.graph)
    of_blame = log_uniform(0.2, 0.9, rng) * goal.plain_cost
    of_guard = log_uniform(2.5, 6, rng) * weighting.usual
    best, best_rank, solution, blame, guard, pressure, age = chain
    times, reference = goal.times(solution.blocks), goal.times(best[0].blocks).slacks.min()
    for step in range(steps):
        with timed("timing"):
            age += 1
            news = max(_LEAST_NEWS, 1 / (age + 1))
            blame = (1 - news) * blame + news * _blame(goal, times, _END_SPREAD, _PATH_SPREAD)
            now = _guard(goal, times, max(reference, times.slacks.min()))
            guard = guard + (now - guard) * max(1 - _GUARD_MEMORY, 1 / age)
            weights = pressure * (of_blame * blame + of_guard * (now + guard) / 2)
        with timed("v-cycle"):
            solution = weighting.cycle(weights, solution, rng, anew=step == anew)
        with timed("timing"):
            times = goal.times(solution.blocks)
            if (new_rank := goal.rank(solution, times)) < best_rank:
                best, best_rank, reference = [solution], new_rank, times.slacks.min()
            pressure = min(_MOST_PRESSURE, pressure * _correction(goal, solution.cost))
    return Chain(best, best_rank, solution, blame, guard, pressure, age)


def ease(instance: Instance, goal: Goal, chain: Chain, steps: int, rng: Rng) -> Chain:
    """Win back cost: lighten the wires step by step, but for those that then spoil the rank."""
    (best,), best_rank = chain.solutions, chain.rank
    times, weighting = goal.times(best.blocks), goal.weighting(instance, goal.graph)
    heavy = 8 * weighting.usual
    weights = 0.4 * chain.pressure * goal.plain_cost * chain.blame
    for _ in range(steps):
        with timed("timing"):
            guard = _guard(goal, times, times.slacks.min()) * (times.added == 0)
            weights = _EASING * weights
        with timed("v-cycle"):
            solution = weighting.cycle(weights + heavy * guard**2, best, rng)
        with timed("timing"):
            new_times = goal.times(solution.blocks)
            if (new_rank := goal.rank(solution, new_times)) < best_rank:
                best, best_rank, times = solution, new_rank, new_times
            else:
                slacks = _slacks_if_crossing(goal, new_times)
                is_culprit = (new_times.added > times.added) & (slacks < max(0, times.slacks.min()))
                weights = weights + heavy * is_culprit
    return chain._replace(solutions=[best], rank=best_rank)


def _blame(goal: Goal, times: Times, of_ends: float, of_paths: float) -> Reals:
    delay = goal.crossing.delay
    shares = np.exp((times.slacks.min() - times.slacks) / (of_ends * delay))
    return path_flow(
        goal.graph, times.added, times.arrival, shares / shares.sum(), of_paths * delay
    )


def _slacks_if_crossing(goal: Goal, times: Times) -> Reals:
    required = required_times(goal.graph, times.added)
    crossing = np.maximum(times.added, goal.crossing.delay)
    return wire_slacks(goal.graph, times.arrival, required) - crossing


def _guard(goal: Goal, times: Times, worst: float) -> Reals:
    margin = _slacks_if_crossing(goal, times) - worst
    return np.exp(-margin.clip(min=0) / (_GUARD_SPREAD * goal.crossing.delay))


def _correction(goal: Goal, cost: int) -> float:
    spent = (cost - goal.plain_cost) / max(1, goal.most_cost - goal.plain_cost)
    return 1.2 if spent < 0.75 else 1.0 if spent <= 0.97 else max(0.5, 0.85 / spent)
