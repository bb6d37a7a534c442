"""The ways in which the population search makes new solutions. They run in workers."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.cycles import agreement
from edapart.multilevel.groups import neighbour_groups
from edapart.multilevel.scratch import partition_anew
from edapart.runtime.arrays import Reals, Rng
from edapart.search.machinery.steps import (
    GROWN_BLOCKS,
    ask_engine,
    cycle,
    plain_run,
    polish,
    recut,
    repair,
    solve_exactly,
)
from edapart.search.machinery.task import Instance, timed
from edapart.specpart.ensemble.overlay import overlay

CALL_OVERHEAD = 6000  # what a multilevel run costs beyond its pins, in pins
_ILP_CHECKS = 10  # short, since a population runs many
_FEW_BLOCKS = 4  # up to here, one group of blocks is most of the design
_MOST_ATTEMPTS = 8  # on an overlay; more would find the same few solutions
_GROUP_STARTS = 12  # of a group that is partitioned anew, which has only this one run
_OF_PAIRS = 0.6  # the share of such groups that have two blocks, and not three
_SHAKE, _WIDENED = (0.3, 1.2), 0.7  # of the slack; and how often both bounds give way by that


class Stock(NamedTuple):
    parents: list[Solution]  # best first
    guide: Reals | None = None  # each net's length in an embedding


class Offspring(NamedTuple):
    solutions: list[Solution]  # the last is the child
    guide: Reals | None = None


def from_engine(instance: Instance, stock: Stock, rng: Rng, thorough: bool = True) -> Offspring:
    given = ask_engine(instance, rng.random() < 0.5, thorough, rng)
    return Offspring([given, polish(instance, repair(instance, given.blocks, rng), rng)])


def from_quick_engine(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    return from_engine(instance, stock, rng, thorough=False)


def from_scratch(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    if instance.balance.k > GROWN_BLOCKS:
        return Offspring([plain_run(instance, rng)])
    with timed("multilevel"):
        solution = partition_anew(
            instance.graph, instance.balance, rng, _pull(instance, stock, rng)
        )
    return Offspring([recut(instance, solution, rng)])


def improve(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    return Offspring([polish(instance, repair(instance, stock.parents[0].blocks, rng), rng)])


def cross(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    """A V-cycle from the best parent, in which what another parent moves can move as one."""
    best = stock.parents[0]
    child = cycle(instance, best, rng, agreement(stock.parents), _pull(instance, stock, rng))
    return Offspring([child if rank(child) == rank(best) else recut(instance, child, rng)])


def recombine(instance: Instance, stock: Stock, rng: Rng, exactly: bool = False) -> Offspring:
    """Search the parents' overlay, for about the cost of one run on the whole hypergraph."""
    with timed("overlay"):
        clustered = overlay(instance.graph, stock.parents)
    small = instance._replace(graph=clustered.graph)
    best = polish(small, clustered.lower(stock.parents[0]), rng)
    cost = 6 * len(small.graph.pins) + 2 * CALL_OVERHEAD
    for _ in range(min(_MOST_ATTEMPTS, 1 + len(instance.graph.pins) // cost)):
        best = _better_or_crossed(small, best, plain_run(small, rng), rng)
    if exactly and small.graph.num_nets * (small.balance.k - 1) <= instance.settings.gamma:
        best = solve_exactly(small, best, _ILP_CHECKS)
    return Offspring([polish(instance, clustered.lift(best), rng)])


def recombine_exactly(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    """Overlay as many of the parents as the ILP can take."""
    graph, parents = instance.graph, stock.parents
    while len(parents) > 2:
        with timed("overlay"):
            nets = overlay(graph, parents).graph.num_nets
        if nets * (instance.balance.k - 1) <= instance.settings.gamma:
            break
        parents = parents[: max(2, len(parents) * 2 // 3)]
    return recombine(instance, Stock(parents), rng, exactly=True)


def repartition(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    """Partition groups of adjacent blocks anew: one group of a few blocks, and else all."""
    graph, balance, k = instance.graph, instance.balance, instance.balance.k
    blocks = stock.parents[0].blocks.copy()
    size = 2 if k < 4 or rng.random() < _OF_PAIRS else 3
    if k > _FEW_BLOCKS:
        size = int(rng.integers(2, 5))
    groups = neighbour_groups(graph, blocks, k, size, rng)
    for group in groups if k > _FEW_BLOCKS else groups[:1]:
        part, bounds, old = group.problem(graph, balance)
        small = instance._replace(graph=part, balance=bounds)
        new = plain_run(small, rng, _GROUP_STARTS)
        if k > _FEW_BLOCKS:  # with many blocks, the losses of many steps would add up
            new = _better_or_crossed(small, old, new, rng)
        blocks[group.vertices] = group.blocks[new.blocks]
    return Offspring([polish(instance, score(graph, balance, blocks), rng)])


def shake(instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    """Refine under other bounds, then come back: a way over to another corner of the region."""
    balance = instance.balance
    width = (balance.upper - balance.lower) * rng.uniform(*_SHAKE)
    push = rng.standard_normal((balance.k, 1))
    push -= push.mean()
    shift = (width * push / abs(push).max()).astype(np.int64)
    if rng.random() < _WIDENED:
        other = balance._replace(lower=balance.lower - abs(shift), upper=balance.upper + abs(shift))
    else:
        other = balance._replace(lower=balance.lower + shift, upper=balance.upper + shift)
    shaken = instance._replace(balance=other)
    away = recut(shaken, cycle(shaken, stock.parents[0], rng), rng)
    return Offspring([recut(instance, cycle(instance, away, rng), rng)])


def _better_or_crossed(instance: Instance, old: Solution, new: Solution, rng: Rng) -> Solution:
    pair = sorted([new, old], key=rank)
    return min(cross(instance, Stock(pair), rng).solutions[0], pair[0], key=rank)


def _pull(instance: Instance, stock: Stock, rng: Rng) -> Reals | None:
    """Nets that are short in the embedding are the first to be contracted."""
    if stock.guide is None:
        return None
    return instance.graph.net_weights / (0.1 + stock.guide.astype(np.float64) ** rng.uniform(1, 2))
