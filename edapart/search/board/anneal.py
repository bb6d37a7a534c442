"""Annealing: the refiner that makes, moves and drops replicas, and that moves homes among them.

A limit may be passed at a price. Each limit has its own, which rises while it is broken and falls
while it holds. So the search runs along the limits that bind, and is not walled in by them.
"""

import math
from typing import NamedTuple

from edapart.hypergraph.csr import Csr, nets_of
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Reals
from edapart.runtime.jit import RandomState, hot_step, index, random_below, step, wide
from edapart.search.board.bits import any_of, bit, board_kernel, size_of
from edapart.search.board.hops import DRIVER, Hops, added_cost, devices_of, moved_to, put
from edapart.search.board.traffic import (
    FOR_REAL,
    LIMIT,
    LOAD,
    PRICE,
    TRIAL,
    Traffic,
    penalty,
    shift_weight,
    shift_wires,
)

LEAST_TRIES = 64  # in a round
_DEAREST = 1e6  # a price stays within this factor of its floor
_COLDEST = 12  # no move is made that costs more temperatures than this
# A proposal throws one die of 256 sides. With replicas, a throw below each of these does that.
# Dropping leads, so that replicas do not pile up; the others are rare, since they seldom pay.
_DROP_REPLICA, _TRADE_ROLES, _DROP_HOME, _MOVE_REPLICA = 64, 80, 96, 160
_ANY_DEVICE = 250  # from here up the target is random, or an empty device would stay so


class Cooling(NamedTuple):
    temperatures: Reals  # by round; a round tries each vertex once
    rises: Reals  # by round: the factor on the price of a limit that is broken
    falls: Reals  # and of one that holds
    floors: Reals  # by limit: the least price, in temperatures
    scales: Reals  # by limit, for the violation
    replica_costs: Reals  # by vertex: what a replica costs, in temperatures
    is_copyable: Flags
    random: RandomState


class Best(NamedTuple):
    """The best that any round ended with."""

    blocks: Ids
    places: DeviceSets
    figures: Reals  # its violation and cost


@board_kernel
def anneal(traffic: Traffic, cooling: Cooling, best: Best, cost: int) -> None:
    """Go on from what ``traffic`` has counted, at the prices that it has."""
    graph, hops, n = traffic.graph, traffic.hops, len(traffic.hops.blocks)
    for number in range(len(cooling.temperatures)):
        temperature = cooling.temperatures[number]
        owed = _set_prices(traffic, cooling, number)
        for _ in range(1 + LEAST_TRIES // n):
            for v in range(n):
                if graph.fixed[v] >= 0:
                    continue
                home, places = _propose(graph, hops, cooling, v)
                old = hops.places[v]
                if places == old and home == hops.blocks[v]:
                    continue
                added = added_cost(graph, hops, v, home, places)
                replica_cost = (
                    (size_of(places) - size_of(old)) * cooling.replica_costs[v] * temperature
                )
                loss = added + replica_cost + shift_weight(traffic, v, old, places, TRIAL)
                # Rerouting is slow, and can win back no more than what pins and wires now owe.
                if loss - owed > _COLDEST * temperature:
                    continue
                draw = (1 + random_below(cooling.random, 2**30)) / 2**30
                allowed = -temperature * math.log(draw)
                if loss - owed > allowed:
                    continue
                for sign in (wide(1), wide(-1)):
                    change = shift_wires(traffic, v, home, places, sign)
                    if sign > 0 and loss + change <= allowed:
                        shift_weight(traffic, v, old, places, FOR_REAL)
                        put(graph, hops, v, home, places)
                        cost, owed = cost + added, max(0.0, owed + change)
                        break
        _keep_if_best(traffic, cooling, best, cost)


@hot_step
def _propose(graph: Csr, hops: Hops, cooling: Cooling, v: int) -> tuple[int, int]:
    """A new home and places. They are the old ones if the net that is drawn leads nowhere."""
    random, home, places = cooling.random, index(hops.blocks[v]), hops.places[v]
    dice, copies = random_below(random, 256), places ^ bit(home)
    if copies and dice < _DROP_HOME:
        copy = any_of(copies, random)
        if dice < _DROP_REPLICA:
            return home, places ^ bit(copy)
        return copy, places if dice < _TRADE_ROLES else copies

    start, stop = nets_of(graph, v)
    if dice >= _ANY_DEVICE or start == stop:
        target, drives = random_below(random, len(hops.hop_costs)), dice & 2 != 0
    else:
        e = index(graph.nets[index(start + random_below(random, stop - start))])
        others = devices_of(hops, e) & ~places
        if not others:
            return home, places
        target, drives = any_of(others, random), hops.nets[e, DRIVER] == v
    # The low bits are coins: a driver is copied every other time, and one copy in four is its home.
    if drives and cooling.is_copyable[v] and dice & 1:
        return target if dice & 12 == 0 else home, places | bit(target)
    if copies and dice < _MOVE_REPLICA:
        return home, places ^ bit(any_of(copies, random)) | bit(target)
    return target, moved_to(hops, v, target)


@step
def _set_prices(traffic: Traffic, cooling: Cooling, number: int) -> float:
    """Return the penalty of all limits but the capacities."""
    owed, resources = 0.0, len(traffic.scale)
    for row in range(len(traffic.rows)):
        is_broken = traffic.rows[row, LOAD] > traffic.rows[row, LIMIT]
        price = traffic.rates[row, PRICE] * (cooling.rises if is_broken else cooling.falls)[number]
        floor = cooling.floors[row] * cooling.temperatures[number]
        traffic.rates[row, PRICE] = min(max(price, floor), _DEAREST * floor)
        if is_broken:
            device, column = divmod(row, resources + 2)
            if device >= len(traffic.violations) or column >= resources:
                owed += penalty(traffic, row, wide(0))
    return owed


@step
def _keep_if_best(traffic: Traffic, cooling: Cooling, best: Best, cost: int) -> None:
    violation = 0.0
    for row in range(len(traffic.rows)):
        violation += cooling.scales[row] * max(
            0, traffic.rows[row, LOAD] - traffic.rows[row, LIMIT]
        )
    if violation < best.figures[0] or (violation == best.figures[0] and cost < best.figures[1]):
        best.figures[0], best.figures[1] = violation, cost
        for v in range(len(best.blocks)):
            best.blocks[v], best.places[v] = traffic.hops.blocks[v], traffic.hops.places[v]
