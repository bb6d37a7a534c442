"""Steps that both searches share. They run in workers."""

import numpy as np

from edapart.ensemble.ilp import solve_ilp
from edapart.hints.engine import mode_for, with_tight_caps
from edapart.model.arrays import Ids, Reals
from edapart.model.solution import Solution, rank, score
from edapart.refine.flows import refine_by_flows
from edapart.refine.fm import fm
from edapart.refine.multilevel import v_cycle
from edapart.refine.rebalance import rebalance
from edapart.search.instance import Instance
from edapart.search.notes import timed, warn
from edapart.workers.isolate import IsolatedCallError

_ILP_TIMEOUT = 20.0
_FLOW_ROUNDS = 2


def ask_engine(
    instance: Instance, tight: bool, thorough: bool, rng: np.random.Generator
) -> Solution:
    """With ``tight``, the engine gets upper bounds that imply our lower bounds."""
    graph, balance = instance.graph, instance.balance
    total = int(graph.vertex_weights[:, 0].sum())
    bounds = with_tight_caps(balance, total, rng) if tight else balance
    mode = mode_for(instance.engine, thorough, instance.settings.hint_options)
    with timed("hint"):
        blocks = instance.engine.partition(graph, bounds, rng, mode)
    return score(graph, balance, np.where(graph.fixed < 0, blocks, graph.fixed))


def repair(instance: Instance, blocks: Ids, rng: np.random.Generator) -> Solution:
    with timed("fm"):
        return rebalance(instance.graph, instance.balance, blocks, rng)


def cycle(
    instance: Instance,
    start: Solution,
    rng: np.random.Generator,
    regions: Ids | None = None,
    pull: Reals | None = None,
) -> Solution:
    """One V-cycle, which may end worse than it began."""
    if "v-cycle" in instance.settings.without:
        return repair(instance, start.blocks, rng)
    with timed("v-cycle"):
        return v_cycle(instance.graph, instance.balance, start, rng, regions=regions, pull=pull)


def recut(instance: Instance, solution: Solution, rng: np.random.Generator) -> Solution:
    """Flows and FM in turn, while they gain much."""
    for _ in range(_FLOW_ROUNDS):
        before = solution.cut
        with timed("flows"):
            solution = refine_by_flows(
                instance.graph, instance.balance, solution, rng, share=rng.uniform(0.2, 0.7)
            )
        with timed("fm"):
            solution = fm(instance.graph, instance.balance, solution.blocks, rng)
        if solution.cut >= 0.985 * before:
            break
    return solution


def polish(instance: Instance, solution: Solution, rng: np.random.Generator) -> Solution:
    """A V-cycle and flows; never worse than ``solution``."""
    return recut(instance, min(cycle(instance, solution, rng), solution, key=rank), rng)


def solve_exactly(instance: Instance, start: Solution, checks: int) -> Solution:
    if "ilp" in instance.settings.without:
        return start
    try:
        with timed("ilp"):
            found, _ = solve_ilp(
                instance.graph, instance.balance, start, checks=checks, timeout=_ILP_TIMEOUT
            )
    except IsolatedCallError as error:
        warn(f"gave up on an ILP: {error}")
        return start
    return found or start
