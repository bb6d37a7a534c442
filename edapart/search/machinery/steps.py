"""Steps that both searches share. They run in workers."""

import numpy as np

from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.cycles import agreement, multilevel, v_cycle
from edapart.multilevel.groups import neighbour_groups
from edapart.multilevel.refine.flows import refine_by_flows
from edapart.multilevel.refine.fm import fm
from edapart.multilevel.refine.fm_starts import FEW_BLOCKS
from edapart.multilevel.refine.rebalance import rebalance
from edapart.multilevel.splitting import split_deeply
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.runtime.workers.isolate import IsolatedCallError
from edapart.search.machinery.task import Instance, timed, warn
from edapart.specpart.ensemble.ilp import solve_ilp
from edapart.specpart.hints.engine import mode_for, with_tight_caps

ILP_TIMEOUT = 20.0  # seconds; HiGHS can overrun its own limit by minutes
_FLOW_ROUNDS, _LEAST_GAIN = 2, 0.015  # a round that gains less is the last, as flows are slow
_FLOW_SHARE = 0.2, 0.7  # of a block, that a flow may move; each draws its own
_STARTS = 8  # on the coarsest level of a plain run
_FLOW_GROUP = 6  # blocks
GROWN_BLOCKS = 5  # more blocks than this are made by splitting


def ask_engine(instance: Instance, tight: bool, thorough: bool, rng: Rng) -> Solution:
    """With ``tight``, the engine gets upper bounds that imply our lower bounds."""
    graph, balance = instance.graph, instance.balance
    total = int(graph.vertex_weights[:, 0].sum())
    bounds = with_tight_caps(balance, total, rng) if tight else balance
    mode = mode_for(instance.engine, thorough, instance.settings.hint_options, instance.objective)
    with timed("hint"):
        blocks = instance.engine.partition(graph, bounds, rng, mode)
    return score(graph, balance, np.where(graph.fixed < 0, blocks, graph.fixed))


def repair(instance: Instance, blocks: Ids, rng: Rng) -> Solution:
    with timed("fm"):
        return rebalance(instance.graph, instance.balance, blocks, rng)


def cycle(
    instance: Instance,
    start: Solution,
    rng: Rng,
    regions: Ids | None = None,
    pull: Reals | None = None,
) -> Solution:
    """One V-cycle, which may end worse than it began."""
    if "v-cycle" in instance.settings.without:
        return repair(instance, start.blocks, rng)
    with timed("v-cycle"):
        return v_cycle(instance.graph, instance.balance, start, rng, regions=regions, pull=pull)


def recut(instance: Instance, solution: Solution, rng: Rng) -> Solution:
    """Flows and FM in turn, while they gain much."""
    if instance.balance.k > FEW_BLOCKS:
        return _recut_in_groups(instance, solution, rng)
    for _ in range(_FLOW_ROUNDS):
        before = solution.cost
        with timed("flows"):
            solution = refine_by_flows(
                instance.graph, instance.balance, solution, rng, share=rng.uniform(*_FLOW_SHARE)
            )
        with timed("fm"):
            solution = fm(instance.graph, instance.balance, solution.blocks, rng)
        if solution.cost >= (1 - _LEAST_GAIN) * before:
            break
    return solution


def _recut_in_groups(instance: Instance, solution: Solution, rng: Rng) -> Solution:
    """A flow's set-up takes time with the whole hypergraph, and many blocks have many pairs."""
    graph, balance, blocks = instance.graph, instance.balance, solution.blocks.copy()
    for group in neighbour_groups(graph, solution.blocks, balance.k, _FLOW_GROUP, rng):
        part, bounds, start = group.problem(graph, balance)
        found = recut(instance._replace(graph=part, balance=bounds), start, rng)
        blocks[group.vertices] = group.blocks[found.blocks]
    return score(graph, balance, blocks)


def better_cycle(instance: Instance, solution: Solution, rng: Rng) -> Solution:
    return min(cycle(instance, solution, rng), solution, key=rank)


def plain_run(instance: Instance, rng: Rng, starts: int = _STARTS) -> Solution:
    """One multilevel run from nothing, and flows."""
    graph, balance = instance.graph, instance.balance
    with timed("multilevel"):
        if balance.k > GROWN_BLOCKS:
            solution = split_deeply(graph, balance, rng)
        else:
            solution = multilevel(graph, balance, rng, starts=starts)
    return recut(instance, solution, rng)


def solve_anew(instance: Instance, old: Solution, rng: Rng) -> Solution:
    """Cross a new solution with ``old``; never worse than either."""
    pair = sorted([plain_run(instance, rng), old], key=rank)
    return min(cycle(instance, pair[0], rng, agreement(pair)), pair[0], key=rank)


def polish(instance: Instance, solution: Solution, rng: Rng) -> Solution:
    """A V-cycle and flows; never worse than ``solution``."""
    return recut(instance, better_cycle(instance, solution, rng), rng)


def solve_exactly(instance: Instance, start: Solution, checks: int) -> Solution:
    if "ilp" in instance.settings.without:
        return start
    try:
        with timed("ilp"):
            found, _ = solve_ilp(
                instance.graph, instance.balance, start, checks=checks, timeout=ILP_TIMEOUT
            )
    except IsolatedCallError as error:
        warn(f"gave up on an ILP: {error}")
        return start
    return found or start
