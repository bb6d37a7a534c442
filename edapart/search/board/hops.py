"""Hops as an objective, behind the gain interface of ``refine/gains.py``.

A vertex has a home, and *places*: its home and the devices of its replicas. A net costs its weight
times the hops from its driver's home to each device that has a sink and is no place of the driver.
Each net remembers the devices that have a sink, and those that have only one. So any change of a
vertex's places is priced with one look at each of its nets.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, nets_of, pins_of
from edapart.multilevel.refine import fm_starts, gains
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Integers, Weights
from edapart.runtime.dispatch import instead_of
from edapart.runtime.jit import hot_step, index, step, wide
from edapart.search.board.bits import any_of, bit, lowest, size_of

REACH, SOLE, WEIGHT, DRIVER = range(4)
_SCANNED = 9  # a net with more pins counts its sinks by device
_SUGGESTING = 3  # a net on more devices suggests none of them as a target
_HEARD = 30  # the sinks of a larger net do not hear of its changes; costs stay exact


class Hops(NamedTuple):
    blocks: Ids  # the homes
    places: DeviceSets  # empty for the last vertex, which is the outside
    nets: Integers  # (nets, 4)
    row_of: Ids  # by net: its row of ``counts``, or -1
    counts: Ids
    hop_costs: Weights  # (devices, devices)
    touched: Ids
    is_touched: Flags


def empty_hops(graph: Csr, hop_costs: Weights) -> Hops:
    """The caller fills ``blocks`` and ``places``, and ``recount`` the rest."""
    n, is_large = graph.num_vertices, np.diff(graph.net_start) > _SCANNED
    nets = np.zeros((graph.num_nets, 4), np.int64)
    nets[:, WEIGHT], nets[:, DRIVER] = graph.net_weights, graph.pins[graph.net_start[:-1]]
    return Hops(
        np.empty(n, np.int32),
        np.empty(n, np.int64),
        nets,
        np.where(is_large, np.cumsum(is_large) - 1, -1).astype(np.int32),
        np.empty((int(is_large.sum()), len(hop_costs)), np.int32),
        hop_costs,
        np.empty(n + 1, np.int32),
        np.zeros(n, np.bool_),
    )


@instead_of(gains.recount, Hops)
@step
def count_hops(graph: Csr, hops: Hops) -> int:
    cost = 0
    for e in range(len(hops.nets)):
        _scan(graph, hops, e)
        row = hops.row_of[e]
        if row >= 0:
            for b in range(len(hops.hop_costs)):
                hops.counts[row, b] = 0
            for p in range(graph.net_start[e] + 1, graph.net_start[e + 1]):
                places = hops.places[graph.pins[p]]
                while places:
                    hops.counts[row, lowest(places)] += 1
                    places ^= bit(lowest(places))
        source = index(hops.blocks[hops.nets[e, DRIVER]])
        cost += hops.nets[e, WEIGHT] * _cost_to(hops, source, targets_of(hops, e))
    return cost


@hot_step
def targets_of(hops: Hops, e: int) -> int:
    return hops.nets[e, REACH] & ~hops.places[index(hops.nets[e, DRIVER])]


@hot_step
def devices_of(hops: Hops, e: int) -> int:
    return hops.nets[e, REACH] | bit(hops.blocks[index(hops.nets[e, DRIVER])])


@hot_step
def reach_without(hops: Hops, e: int, places: int) -> int:
    """Where the net has sinks other than the one that is now in ``places``."""
    return hops.nets[e, REACH] & ~(hops.nets[e, SOLE] & places)


@hot_step
def _cost_to(hops: Hops, source: int, targets: int) -> int:
    total = 0
    while targets:
        total += hops.hop_costs[source, lowest(targets)]
        targets ^= bit(lowest(targets))
    return total


@hot_step
def _scan(graph: Csr, hops: Hops, e: int) -> None:
    start, stop = pins_of(graph, e)
    once = twice = wide(0)
    for p in range(start + 1, stop):
        places = hops.places[index(graph.pins[p])]
        twice |= once & places
        once |= places
    hops.nets[e, REACH], hops.nets[e, SOLE] = once, once & ~twice


@hot_step
def added_cost(graph: Csr, hops: Hops, v: int, home: int, places: int) -> int:
    """If ``v`` had this home and these places."""
    old_home, old, change = index(hops.blocks[v]), hops.places[v], 0
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        reach, driver = hops.nets[e, REACH], index(hops.nets[e, DRIVER])
        if driver == v:
            more = _cost_to(hops, home, reach & ~places) - _cost_to(hops, old_home, reach & ~old)
            change += hops.nets[e, WEIGHT] * more
            continue
        differs = (reach_without(hops, e, old) | places) ^ reach
        if differs:
            differs &= ~hops.places[driver]
            source = index(hops.blocks[driver])
            more = _cost_to(hops, source, differs & ~reach) - _cost_to(
                hops, source, differs & reach
            )
            change += hops.nets[e, WEIGHT] * more
    return change


@hot_step
def put(graph: Csr, hops: Hops, v: int, home: int, places: int) -> None:
    changed = hops.places[v] ^ places
    hops.blocks[v], hops.places[v] = home, places
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        if hops.nets[e, DRIVER] == v:
            continue
        if hops.row_of[e] < 0:
            _scan(graph, hops, e)
            continue
        row, left = index(hops.row_of[e]), changed
        while left:
            b = lowest(left)
            left ^= bit(b)
            hops.counts[row, b] += 2 * (places >> b & 1) - 1
            hops.nets[e, REACH] = hops.nets[e, REACH] & ~bit(b) | bit(b) * (hops.counts[row, b] > 0)
            hops.nets[e, SOLE] = hops.nets[e, SOLE] & ~bit(b) | bit(b) * (hops.counts[row, b] == 1)


@hot_step
def moved_to(hops: Hops, v: int, target: int) -> int:
    """The places of ``v`` after a move. A replica in the target trades roles with it."""
    places = hops.places[v]
    return places if places & bit(target) else places ^ bit(hops.blocks[v]) ^ bit(target)


@step
def price_change(graph: Csr, hops: Hops, v: int, home: int, places: int) -> int:
    """``added_cost``, where a call costs little."""
    return added_cost(graph, hops, v, home, places)


@step
def make_change(graph: Csr, hops: Hops, v: int, home: int, places: int) -> None:
    put(graph, hops, v, home, places)


@instead_of(gains.best_move, Hops)
@step
def _best_move(graph: Csr, hops: Hops, v: int, target: int) -> tuple[int, int]:
    home, others = index(hops.blocks[v]), wide(0)
    for i in range(*nets_of(graph, v)):
        devices = devices_of(hops, index(graph.nets[i]))
        others |= devices * (size_of(devices) <= _SUGGESTING)
    target = (home + 1) % len(hops.hop_costs) if target == home else target
    best = -price_change(graph, hops, v, target, moved_to(hops, v, target))
    others &= ~(bit(home) | bit(target))
    while others:
        b = lowest(others)
        others ^= bit(b)
        gain = -price_change(graph, hops, v, b, moved_to(hops, v, b))
        if gain > best:
            best, target = gain, b
    return target, best


@instead_of(gains.known_move, Hops)
@hot_step
def _known_move(hops: Hops, v: int, choice: int) -> tuple[int, int]:
    """Nothing is remembered, so FM's small searches start only where they lose nothing."""
    return wide(-1), wide(0)


@instead_of(gains.move, Hops)
@step
def _move(graph: Csr, hops: Hops, v: int, target: int) -> tuple[int, int]:
    places, touched = moved_to(hops, v, target), 0
    ends = bit(hops.blocks[v]) | bit(target)
    gain = -price_change(graph, hops, v, target, places)
    make_change(graph, hops, v, target, places)
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        start, stop = pins_of(graph, e)
        for p in range(start, stop if stop - start <= _HEARD else start + 1):
            u = index(graph.pins[p])
            hears = p == start or hops.nets[e, DRIVER] == v or hops.places[u] & ends != 0
            if hears and u != v and not hops.is_touched[u]:
                hops.touched[touched], hops.is_touched[u] = u, True
                touched += 1
    for i in range(touched):
        hops.is_touched[hops.touched[i]] = False
    return gain, touched


@instead_of(fm_starts.list_candidates, Hops)
@step
def _list_candidates(graph: Csr, hops: Hops, candidates: fm_starts.Candidates, k: int) -> int:
    count = 0
    for v in range(len(hops.blocks)):
        others = wide(0)
        for i in range(*nets_of(graph, v)):
            e = index(graph.nets[i])
            is_alone = hops.nets[e, DRIVER] == v or hops.nets[e, SOLE] & hops.places[v] != 0
            if is_alone or graph.net_start[e + 1] - graph.net_start[e] <= _HEARD:
                others |= devices_of(hops, e) & ~bit(hops.blocks[v])
        if others and graph.fixed[v] < 0:
            candidates.vertices[count], candidates.towards[v] = v, any_of(others, candidates.random)
            count += 1
    return count
