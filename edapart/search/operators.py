"""The ways in which the population search makes new solutions. They run in workers.

Each takes the instance, its parents (best first) and a generator, and returns solutions.
"""

import numpy as np

from edapart.ensemble.overlay import agreement, overlay
from edapart.model.balance import Balance
from edapart.model.csr import FREE, contract, cut_nets
from edapart.model.solution import Solution, rank, score
from edapart.refine.multilevel import multilevel
from edapart.search.instance import Instance
from edapart.search.steps import ask_engine, cycle, polish, recut, repair, solve_exactly
from edapart.search.notes import timed

Parents = list[Solution]
Rng = np.random.Generator
X = {}

_CALL_OVERHEAD = 6000  # what a multilevel run costs beyond its pins, in pins
_ILP_CHECKS = 10


def from_engine(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    given = ask_engine(instance, rng.random() < 0.5, X.get("thorough", True), rng)
    return [given, polish(instance, repair(instance, given.blocks, rng), rng)]


def from_scratch(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    with timed("multilevel"):
        solution = multilevel(instance.graph, instance.balance, rng)
    return [recut(instance, solution, rng)]


def improve(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    return [polish(instance, repair(instance, parents[0].blocks, rng), rng)]


def cross(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    """A V-cycle from the best parent, in which what another parent moves can move as one."""
    return [recut(instance, cycle(instance, parents[0], rng, agreement(parents)), rng)]


def recombine(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    """Search the parents' overlay, for about the cost of one run on the whole hypergraph."""
    with timed("overlay"):
        clustered = overlay(instance.graph, parents)
    small = instance._replace(graph=clustered.graph)
    lowered = [clustered.lower(parent) for parent in parents]
    best = polish(small, lowered[0], rng)
    cost = 3 * len(small.graph.pins) + _CALL_OVERHEAD
    for _ in range(min(8, 1 + int(X.get("ov", 0.5) * len(instance.graph.pins)) // cost)):
        with timed("multilevel"):
            fresh = multilevel(small.graph, small.balance, rng, starts=8)
        pair = sorted([recut(small, fresh, rng), best], key=rank)
        best = min(*cross(small, pair, rng), pair[0], key=rank)
    if small.graph.num_nets * (small.balance.k - 1) <= instance.settings.gamma:
        best = solve_exactly(small, best, _ILP_CHECKS)
    if rank(best) >= rank(parents[0]) and X.get("skip"):
        return []
    return [polish(instance, clustered.lift(best), rng)]


def repartition(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    """Partition two or three adjacent blocks anew, for about two blocks in three."""
    graph, balance, k = instance.graph, instance.balance, instance.balance.k
    solution = parents[0]
    for _ in range(max(1, k // 3)):
        group = _adjacent_blocks(instance, solution, 2 if k < 4 or rng.random() < 0.6 else 3, rng)
        local = np.full(k + 1, FREE, np.int32)  # the last entry maps FREE to itself
        local[group] = np.arange(len(group))
        inside = local[solution.blocks] != FREE
        with timed("overlay"):
            cluster = np.where(inside, np.cumsum(inside, dtype=np.int32) - 1, np.int32(-1))
            part, _ = contract(graph._replace(fixed=local[graph.fixed]), cluster, inside.sum())
        bounds = Balance(
            balance.lower[group], balance.upper[group], 1 / np.maximum(part.vertex_weights.sum(0), 1)
        )
        small = instance._replace(graph=part, balance=bounds)
        old = score(part, bounds, local[solution.blocks[inside]])
        new = from_scratch(small, [], rng)[0]
        if k > 4 or X.get("repcross"):
            new = min(old, new, *cross(small, sorted([old, new], key=rank), rng), key=rank)
        blocks = solution.blocks.copy()
        blocks[inside] = group[new.blocks]
        solution = score(graph, balance, blocks)
    return [polish(instance, solution, rng)]


def shake(instance: Instance, parents: Parents, rng: Rng) -> list[Solution]:
    """Refine under other bounds, then come back: a way over to another corner of the region."""
    balance = instance.balance
    width = (balance.upper - balance.lower) * rng.uniform(0.3, 1.2)
    push = rng.standard_normal((balance.k, 1))
    push -= push.mean()
    shift = (width * push / abs(push).max()).astype(np.int64)
    if X.get("loose"):
        other = balance._replace(lower=balance.lower - abs(shift), upper=balance.upper + abs(shift))
    else:
        other = balance._replace(lower=balance.lower + shift, upper=balance.upper + shift)
    shaken = instance._replace(balance=other)
    away = recut(shaken, cycle(shaken, parents[0], rng), rng)
    return [recut(instance, cycle(instance, away, rng), rng)]


def _adjacent_blocks(instance: Instance, solution: Solution, count: int, rng: Rng) -> np.ndarray:
    """Draw blocks that cut nets join, more often those that many join."""
    graph = instance.graph
    group: list[int] = []
    for e in rng.permutation(np.flatnonzero(cut_nets(graph, solution.blocks)))[:200]:
        touched = solution.blocks[graph.pins[graph.net_start[e] : graph.net_start[e + 1]]].tolist()
        if not group or not set(group).isdisjoint(touched):
            group = list(dict.fromkeys(group + touched))
        if len(group) >= count:
            break
    return np.array(list(dict.fromkeys(group + rng.permutation(instance.balance.k).tolist()))[:count])
