"""The timing-driven search: the preset as ever, and then chains that trade cost for slack."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from edapart.hypergraph.solution import Solution
from edapart.problem.problem import Problem, timing_of
from edapart.runtime.arrays import Ids
from edapart.search.balanced.feasibility import packing
from edapart.search.balanced.last_resort import last_resort
from edapart.search.balanced.prepare import Prepared
from edapart.search.balanced.presets import run_preset
from edapart.search.driver import Strategy
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.supervisor import Stop, Supervisor
from edapart.search.terms.timing.goal import Goal
from edapart.search.terms.timing.steering import Chain, ease, new_chain, steer
from edapart.search.terms.timing.weighting import Weighting
from edapart.timing.graph import TimingGraph


class _Effort(NamedTuple):
    chains: int
    rounds: int
    steps: int  # V-cycles of a chain in a round


_EFFORTS = {
    "quick": _Effort(2, 2, 5),
    "fast": _Effort(4, 4, 7),
    "default": _Effort(8, 6, 8),
    "paper": _Effort(8, 6, 8),
    "best": _Effort(16, 16, 8),
}
_PLAIN_SHARE = 0.25  # of a time limit
_FEW_BLOCKS = 16  # with more, a partition from scratch is too far behind the preset's


def timing_strategy(problem: Problem, preset: str, price: float) -> Strategy:
    """``price`` is the percentage by which the cost may pass that of the preset alone."""

    def run(supervisor: Supervisor, prepared: Prepared, given: Solution | None) -> None:
        plain = without_timing(supervisor, lambda: run_preset(supervisor, preset, given))
        if plain is None or not plain.legal:
            packed, rng = packing(prepared), supervisor.rng
            plain = last_resort(prepared.graph, prepared.balance, packed, plain, rng, hurried=True)
            supervisor.offer("pack", plain)
        trade_for_slack(supervisor, problem, prepared.vertex_of, given, preset, price)

    return run


def trade_for_slack(
    supervisor: Supervisor,
    problem: Problem,
    vertex_of: Ids,
    given: Solution | None,
    preset: str,
    price: float,
    weighting: Callable[[Instance, TimingGraph], Weighting] = Weighting,
) -> None:
    """Go on from the supervisor's best, if that is legal."""
    timed, plain = timing_of(problem), supervisor.best
    if plain is None or not plain.legal:
        return
    graph = timed.graph
    graph = graph._replace(drivers=vertex_of[graph.drivers], sinks=vertex_of[graph.sinks])
    most_cost = plain.cost + int(plain.cost * price / 100)
    goal = Goal(graph, timed.crossing, plain.cost, most_cost, weighting)
    supervisor.rank = goal.rank
    if given is not None:
        supervisor.offer("hint", given)
    if goal.times(plain.blocks).added.any():
        goes_on = preset == "best" and supervisor.deadline < math.inf
        for _ in itertools.count() if goes_on else range(1):
            _evolve(supervisor, goal, new_chain(goal, plain), _EFFORTS[preset])


def without_timing(supervisor: Supervisor, search: Callable[[], object]) -> Solution | None:
    deadline, now = supervisor.deadline, time.monotonic()
    for share in (_PLAIN_SHARE, 1) if deadline < math.inf else (1,):
        supervisor.deadline = now + share * (deadline - now)
        with contextlib.suppress(Stop):
            search()
        if supervisor.best is not None and supervisor.best.legal:
            break
    supervisor.deadline = deadline
    return supervisor.best


def _evolve(supervisor: Supervisor, goal: Goal, first: Chain, effort: _Effort) -> None:
    """After each round, the worse chains give way to copies of the better ones' best."""
    count, chains = effort.chains, [first] * effort.chains
    can_restart = supervisor.instance.balance.k <= _FEW_BLOCKS
    for number in range(effort.rounds):
        is_early = can_restart and number % 4 == 0 and number + 1 < effort.rounds
        calls = [
            (goal, chain, effort.steps, 2 if is_early and place >= count / 2 else -1)
            for place, chain in enumerate(chains)
        ]
        found = supervisor.map("timing", steer, calls)
        chains = sorted(found or chains, key=lambda chain: chain.rank)
        kept = chains[: count - count // (2 if number else 4)]
        copies = (chain._replace(last=chain.solutions[0]) for chain in itertools.cycle(kept))
        chains = [*kept, *itertools.islice(copies, count - len(kept))]
    supervisor.map("timing", ease, [(goal, chains[0], effort.steps + 3)] * max(1, count // 2))
