"""A partition with the counts that give every move's gain in constant time."""

from typing import NamedTuple

import numpy as np

from edapart.model.arrays import Flags, Ids, Reals, Weights
from edapart.model.balance import Balance
from edapart.model.csr import Csr
from edapart.model.jit import step, wide


class Gains(NamedTuple):
    """Moving ``v`` from ``s`` to ``t`` lowers the cut by ``affinity[v, t] - affinity[v, s]``."""

    blocks: Ids
    loads: Weights  # (blocks, resources)
    violations: Reals  # by block
    pin_counts: Ids  # (nets, blocks)
    is_cut: Flags
    affinity: Weights  # (vertices, blocks): weight of the nets whose other pins all lie there
    touched: Ids  # the vertices whose affinity the last move changed
    is_touched: Flags  # all false between moves


def empty_gains(graph: Csr, blocks: Ids, k: int) -> Gains:
    """Allocate around ``blocks``, which moves change in place. ``recount`` fills it."""
    n, m = graph.num_vertices, graph.num_nets
    return Gains(
        blocks,
        np.empty((k, graph.vertex_weights.shape[1]), np.int64),
        np.empty(k),
        np.empty((m, k), np.int32),
        np.empty(m, np.bool_),
        np.empty((n, k), np.int64),
        np.empty(n + 1, np.int32),
        np.zeros(n, np.bool_),
    )


@step
def recount(graph: Csr, balance: Balance, gains: Gains) -> int:
    """Fill ``gains`` from its blocks, and return the cut."""
    blocks, counts, affinity = gains.blocks, gains.pin_counts, gains.affinity
    k, resources = gains.loads.shape
    for b in range(k):
        for r in range(resources):
            gains.loads[b, r] = 0
    for v in range(len(blocks)):
        for b in range(k):
            affinity[v, b] = 0
        for r in range(resources):
            gains.loads[blocks[v], r] += graph.vertex_weights[v, r]
    for b in range(k):
        gains.violations[b] = violation_with(graph, balance, gains, b, wide(0), wide(0))

    cut = 0
    for e in range(len(graph.net_weights)):
        start, stop, weight = graph.net_start[e], graph.net_start[e + 1], graph.net_weights[e]
        for b in range(k):
            counts[e, b] = 0
        for p in range(start, stop):
            counts[e, blocks[graph.pins[p]]] += 1
        first, second = blocks[graph.pins[start]], blocks[graph.pins[start + 1]]
        gains.is_cut[e] = counts[e, first] < stop - start
        if not gains.is_cut[e]:
            for p in range(start, stop):
                affinity[graph.pins[p], first] += weight
            continue
        cut += weight
        # A block that holds all pins but one holds one of the first two.
        for b in (first, second):
            if counts[e, b] == stop - start - 1:
                for p in range(start, stop):
                    if blocks[graph.pins[p]] != b:
                        affinity[graph.pins[p], b] += weight
            if first == second:
                break
    return cut


@step
def violation_with(graph: Csr, balance: Balance, gains: Gains, b: int, v: int, sign: int) -> float:
    """Block ``b``'s violation if it gained (+1) or lost (-1) vertex ``v``."""
    violation = 0.0
    for r in range(len(balance.scale)):
        load = gains.loads[b, r] + sign * graph.vertex_weights[v, r]
        outside = max(load - balance.upper[b, r], balance.lower[b, r] - load)
        if outside > 0:
            violation += outside * balance.scale[r]
    return violation


@step
def violation_change(graph: Csr, balance: Balance, gains: Gains, v: int, target: int) -> float:
    source = wide(gains.blocks[v])
    after = violation_with(graph, balance, gains, source, v, wide(-1))
    after += violation_with(graph, balance, gains, target, v, wide(1))
    return after - (gains.violations[source] + gains.violations[target])


@step
def total_violation(gains: Gains) -> float:
    total = 0.0
    for b in range(len(gains.violations)):
        total += gains.violations[b]
    return total


@step
def move(graph: Csr, balance: Balance, gains: Gains, v: int, target: int) -> int:
    """Move ``v``, and return how many entries of ``gains.touched`` that filled.

    A net's pins are visited only when it is, or becomes, one move from uncut. So a huge net
    costs no more than a small one.
    """
    blocks, counts, affinity = gains.blocks, gains.pin_counts, gains.affinity
    source = wide(blocks[v])
    gains.violations[source] = violation_with(graph, balance, gains, source, v, wide(-1))
    gains.violations[target] = violation_with(graph, balance, gains, target, v, wide(1))
    for r in range(len(balance.scale)):
        gains.loads[source, r] -= graph.vertex_weights[v, r]
        gains.loads[target, r] += graph.vertex_weights[v, r]
    blocks[v] = target

    touched = 0
    for i in range(graph.vertex_start[v], graph.vertex_start[v + 1]):
        e = graph.nets[i]
        start, stop = graph.net_start[e], graph.net_start[e + 1]
        outside_source = stop - start - counts[e, source]
        counts[e, source] -= 1
        counts[e, target] += 1
        outside_target = stop - start - counts[e, target]
        if outside_source > 1 and outside_target > 1:
            continue
        gains.is_cut[e] = outside_target > 0
        weight = graph.net_weights[e]
        for p in range(start, stop):
            u = graph.pins[p]
            loses = (outside_source == 0) | (outside_source == 1) & (blocks[u] != source)
            wins = (outside_target == 0) | (outside_target == 1) & (blocks[u] != target)
            loses, wins = loses & (u != v), wins & (u != v)
            affinity[u, source] -= weight * loses
            affinity[u, target] += weight * wins
            gains.touched[touched] = u
            touched += (loses | wins) & ~gains.is_touched[u]
            gains.is_touched[u] |= loses | wins
    for i in range(touched):
        gains.is_touched[gains.touched[i]] = False
    return touched
