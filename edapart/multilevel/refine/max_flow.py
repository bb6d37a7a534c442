"""Boykov-Kolmogorov maximum flow, to which terminals can be added as it goes.

The method keeps one search tree from the sources and one from the sinks. At a maximum flow they
are the two extreme minimum cuts, which is just what a search for a balanced cut has to know.
"""

from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Weights
from edapart.runtime.jit import hot_step, index, step, wide

SOURCE, SINK, NEITHER = 0, 1, 2
TERMINAL, _ORPHAN = -1, -2
_HEAD, _TAIL, _ORPHANS, _CLOCK = range(4)


class Network(NamedTuple):
    arc_start: Ids
    heads: Ids
    reverse: Ids
    residual: Weights
    weights: Weights  # by node


class Forest(NamedTuple):
    side: Ids
    side_weights: Weights
    parent: Ids  # the arc to the parent, TERMINAL or _ORPHAN
    checked: Ids  # when the node was last seen to reach a terminal
    depth: Ids
    active: Ids  # a ring buffer
    is_active: Ids
    orphans: Ids
    counters: Weights


def empty_forest(network: Network) -> Forest:
    n = len(network.weights)
    parent, checked, depth, active, is_active, orphans = np.zeros((6, n + 1), np.int32)
    side = np.full(n, NEITHER, np.int32)
    side_weights = np.array([0, 0, network.weights.sum()], np.int64)
    counters = np.zeros(4, np.int64)
    return Forest(side, side_weights, parent, checked, depth, active, is_active, orphans, counters)


@step
def add_terminal(network: Network, forest: Forest, v: int, side: int) -> None:
    if forest.side[v] == 1 - side:
        forest.counters[_CLOCK] += 1
        _release(network, forest, v)
        _adopt_orphans(network, forest)
    _join(network, forest, v, side)
    forest.parent[v], forest.depth[v] = TERMINAL, 0


@step
def augment(network: Network, forest: Forest, limit: int) -> int:
    """Push flow until it is maximal or more than ``limit`` was added. Return the amount."""
    side, counters, flow = forest.side, forest.counters, 0
    while counters[_HEAD] != counters[_TAIL] and flow <= limit:
        v = index(forest.active[counters[_HEAD]])
        own, bridge = wide(side[v]), -1
        if own != NEITHER:
            for arc in range(index(network.arc_start[v]), index(network.arc_start[v + 1])):
                u = index(network.heads[arc])
                if side[u] == own:
                    continue
                forward = arc if own == SOURCE else index(network.reverse[arc])
                if network.residual[forward] == 0:
                    continue
                if side[u] != NEITHER:
                    flow += _push(network, forest, forward)
                    _adopt_orphans(network, forest)
                    bridge = arc
                    if side[v] != own:
                        break
                    continue
                _join(network, forest, u, own)
                forest.parent[u] = index(network.reverse[arc])
                forest.checked[u], forest.depth[u] = forest.checked[v], forest.depth[v] + 1
        if bridge < 0:
            forest.is_active[v] = 0
            counters[_HEAD] = _after(forest, counters[_HEAD])
    return flow


@hot_step
def _join(network: Network, forest: Forest, v: int, side: int) -> None:
    forest.side_weights[forest.side[v]] -= network.weights[v]
    forest.side_weights[side] += network.weights[v]
    forest.side[v] = side
    if side != NEITHER:
        _activate(forest, v)


@hot_step
def _activate(forest: Forest, v: int) -> None:
    if not forest.is_active[v]:
        forest.is_active[v], forest.active[forest.counters[_TAIL]] = 1, v
        forest.counters[_TAIL] = _after(forest, forest.counters[_TAIL])


@hot_step
def _after(forest: Forest, position: int) -> int:
    return position + 1 if position + 1 < len(forest.active) else 0


@hot_step
def _orphan(forest: Forest, v: int) -> None:
    forest.parent[v], forest.orphans[forest.counters[_ORPHANS]] = _ORPHAN, v
    forest.counters[_ORPHANS] += 1


@hot_step
def _push(network: Network, forest: Forest, bridge: int) -> int:
    """Saturate the path through ``bridge``, an arc from the source tree to the sink tree."""
    heads, reverse, residual = network.heads, network.reverse, network.residual
    amount = residual[bridge]
    for applying in range(2):
        for side in range(2):
            v = index(heads[reverse[bridge] if side == SOURCE else bridge])
            while forest.parent[v] != TERMINAL:
                up = index(forest.parent[v])
                arc = index(reverse[up]) if side == SOURCE else up
                if applying:
                    residual[arc] -= amount
                    residual[reverse[arc]] += amount
                    if residual[arc] == 0:
                        _orphan(forest, v)
                else:
                    amount = min(amount, residual[arc])
                v = index(heads[up])
    residual[bridge] -= amount
    residual[reverse[bridge]] += amount
    forest.counters[_CLOCK] += 1
    return amount


@hot_step
def _adopt_orphans(network: Network, forest: Forest) -> None:
    parent, checked, depth, now = (
        forest.parent,
        forest.checked,
        forest.depth,
        forest.counters[_CLOCK],
    )
    while forest.counters[_ORPHANS]:
        forest.counters[_ORPHANS] -= 1
        v = index(forest.orphans[forest.counters[_ORPHANS]])
        side, best_arc, best_depth = forest.side[v], -1, len(parent)
        for arc in range(index(network.arc_start[v]), index(network.arc_start[v + 1])):
            u = index(network.heads[arc])
            if forest.side[u] != side:
                continue
            if network.residual[index(network.reverse[arc]) if side == SOURCE else arc] == 0:
                continue
            steps, top = 0, u
            while checked[top] != now and parent[top] >= 0:
                steps, top = steps + 1, index(network.heads[index(parent[top])])
            if parent[top] == _ORPHAN:
                continue
            steps += depth[top]
            if steps < best_depth:
                best_arc, best_depth = arc, steps
            while u != top:
                checked[u], depth[u] = now, steps
                steps, u = steps - 1, network.heads[parent[u]]
        if best_arc >= 0:
            parent[v], checked[v], depth[v] = best_arc, now, best_depth + 1
        else:
            _release(network, forest, v)


@hot_step
def _release(network: Network, forest: Forest, v: int) -> None:
    """Take ``v`` out of its tree: orphan its children, and wake whoever could take it back."""
    side = forest.side[v]
    _join(network, forest, v, wide(NEITHER))
    for arc in range(index(network.arc_start[v]), index(network.arc_start[v + 1])):
        u = index(network.heads[arc])
        if forest.side[u] == side:
            if network.residual[index(network.reverse[arc]) if side == SOURCE else arc] > 0:
                _activate(forest, u)
            if forest.parent[u] == index(network.reverse[arc]):
                _orphan(forest, u)
