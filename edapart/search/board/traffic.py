"""Capacities, pins, wires and the hop limit, behind the interface of ``refine/limits.py``.

Each limit is a row with a load. A device has a row for each resource, one for its pins, and one
for the hops by which its nets pass the hop limit. The links that have a limit follow. A route is
the list of rows that it loads. Among FPGAs it has only those of its last leg, since each device
that sends the signal on counts as a target too.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, nets_of
from edapart.multilevel.refine import limits as interface
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Integers, Reals, Weights
from edapart.runtime.dispatch import instead_of
from edapart.runtime.jit import hot_step, index, step, wide
from edapart.search.board.bits import bit, lowest
from edapart.search.board.hops import (
    DRIVER,
    REACH,
    WEIGHT,
    Hops,
    moved_to,
    reach_without,
    targets_of,
)

LOAD, LIMIT = range(2)
PRICE, STIFFNESS = range(2)  # an excess x costs PRICE * x * (1 + STIFFNESS * x)
# Numba would compile a step once for each of the literals False and True, but not for these.
TRIAL, FOR_REAL = np.bool_(False), np.bool_(True)


class Table(NamedTuple):
    """The limits of a board."""

    limits: Weights  # by row
    scales: Reals  # which make excesses comparable
    owners: Ids  # the device that answers for each row
    route_start: Ids  # two for each source * devices + target: pins and links, then the hop limit
    route_rows: Ids  # empty if only capacities can bind
    stops: DeviceSets  # ``Board.stops``, by route; empty without FPGAs


class Traffic(NamedTuple):
    graph: Csr
    hops: Hops
    is_outer: Flags  # by net
    rows: Integers  # (limits, 2)
    rates: Reals  # (limits, 2)
    owners: Ids
    route_start: Ids
    route_rows: Ids
    stops: DeviceSets
    scale: Reals  # these four are as in ``Limits``
    weights: Weights
    violations: Reals
    totals: Reals


def empty_traffic(graph: Csr, hops: Hops, table: Table) -> Traffic:
    """Its rates make the price of all excesses the violation."""
    is_outer = np.zeros(graph.num_nets, np.bool_)
    is_outer[graph.nets[graph.vertex_start[-2] :]] = True
    weights = np.ascontiguousarray(graph.vertex_weights[:, :-1])
    return Traffic(
        graph,
        hops,
        is_outer,
        np.column_stack([np.zeros_like(table.limits), table.limits]),
        np.column_stack([table.scales, np.zeros_like(table.scales)]),
        table.owners,
        table.route_start,
        table.route_rows,
        table.stops,
        table.scales[: weights.shape[1]],
        weights,
        np.empty(len(hops.hop_costs)),
        np.empty(2),
    )


@hot_step
def first_row(traffic: Traffic, device: int) -> int:
    return index(device * (len(traffic.scale) + 2))


@hot_step
def penalty(traffic: Traffic, row: int, more: int) -> float:
    excess = max(0, traffic.rows[row, LOAD] + more - traffic.rows[row, LIMIT])
    return traffic.rates[row, PRICE] * excess * (1 + traffic.rates[row, STIFFNESS] * excess)


@hot_step
def _added_penalty(traffic: Traffic, row: int, more: int) -> float:
    if traffic.rows[row, LOAD] + max(more, 0) <= traffic.rows[row, LIMIT]:
        return 0.0
    return penalty(traffic, row, more) - penalty(traffic, row, wide(0))


@hot_step
def _load(traffic: Traffic, row: int, more: int) -> float:
    change = _added_penalty(traffic, row, more)
    traffic.rows[row, LOAD] += more
    return change


@hot_step
def shift_weight(traffic: Traffic, v: int, old: int, new: int, for_real: np.bool_) -> float:
    """The change in penalty when ``v`` takes room in other places."""
    change, left = 0.0, old ^ new
    while left:
        b = lowest(left)
        left ^= bit(b)
        sign, first = 2 * (new >> b & 1) - 1, first_row(traffic, b)
        for r in range(len(traffic.scale)):
            change += _added_penalty(traffic, first + r, sign * traffic.weights[v, r])
            if for_real:
                traffic.rows[first + r, LOAD] += sign * traffic.weights[v, r]
    return change


@hot_step
def _with_stops(traffic: Traffic, source: int, targets: int) -> int:
    left = targets if len(traffic.stops) else wide(0)
    while left:
        targets |= traffic.stops[index(source * len(traffic.violations) + lowest(left))]
        left ^= bit(lowest(left))
    return targets


@hot_step
def _has_end(traffic: Traffic, e: int, targets: int) -> bool:
    """Whether a net takes a pin at its source, beyond those of its routes."""
    return traffic.is_outer[e] or (targets != 0 and len(traffic.stops) == 0)


@hot_step
def _carry(traffic: Traffic, e: int, source: int, targets: int, ends: bool, sign: int) -> float:
    """Lay or remove a net's wires to ``targets``, and with ``ends`` its pins at the source."""
    width, change = sign * traffic.graph.widths[e], 0.0
    if ends:
        change += _load(traffic, first_row(traffic, source) + len(traffic.scale), width)
    while targets:
        route = index(2 * (source * len(traffic.violations) + lowest(targets)))
        targets ^= bit(lowest(targets))
        start = index(traffic.route_start[route])
        stop = index(traffic.route_start[route + (2 if traffic.hops.nets[e, WEIGHT] else 1)])
        for i in range(start, stop):
            change += _load(traffic, index(traffic.route_rows[i]), width)
    return change


@hot_step
def shift_wires(traffic: Traffic, v: int, home: int, places: int, sign: int) -> float:
    """Reroute for a change that ``hops`` has yet to hear of, or with sign -1 take that back.

    Returns the change in penalty.
    """
    graph, hops, change = traffic.graph, traffic.hops, 0.0
    if not len(traffic.route_rows):
        return change
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        driver = index(hops.nets[e, DRIVER])
        source, before = index(hops.blocks[driver]), targets_of(hops, e)
        if driver == v:
            new_source, after = home, hops.nets[e, REACH] & ~places
        else:
            new_source = source
            after = (reach_without(hops, e, hops.places[v]) | places) & ~hops.places[driver]
        if source == new_source and before == after:
            continue
        had_end, has_end = _has_end(traffic, e, before), _has_end(traffic, e, after)
        before = _with_stops(traffic, source, before)
        after = _with_stops(traffic, new_source, after)
        if source == new_source:
            before, after = before & ~after, after & ~before
            had_end, has_end = had_end > has_end, has_end > had_end
        change += _carry(traffic, e, source, before, had_end, -sign)
        change += _carry(traffic, e, new_source, after, has_end, sign)
    return change


@step
def shift(traffic: Traffic, v: int, home: int, places: int, sign: int) -> float:
    """Both ``shift_weight`` and ``shift_wires``."""
    old = traffic.hops.places[v]
    first, second = (old, places) if sign > 0 else (places, old)
    room = shift_weight(traffic, v, first, second, FOR_REAL)
    return room + shift_wires(traffic, v, home, places, sign)


@step
def total_violation(traffic: Traffic) -> float:
    for b in range(len(traffic.violations)):
        traffic.violations[b] = 0
    for row in range(len(traffic.rows)):
        if traffic.rows[row, LOAD] > traffic.rows[row, LIMIT]:
            traffic.violations[traffic.owners[row]] += penalty(traffic, row, wide(0))
    return interface.add_up(traffic)  # type: ignore[arg-type]


@instead_of(interface.count_loads, Traffic)
@step
def count_traffic(traffic: Traffic, blocks: Ids) -> None:
    """After ``count_hops``."""
    hops = traffic.hops
    for row in range(len(traffic.rows)):
        traffic.rows[row, LOAD] = 0
    for v in range(len(blocks)):
        shift_weight(traffic, v, wide(0), hops.places[v], FOR_REAL)
    for e in range(len(hops.nets) * (len(traffic.route_rows) > 0)):
        source, targets = index(blocks[hops.nets[e, DRIVER]]), targets_of(hops, e)
        ends = _has_end(traffic, e, targets)
        _carry(traffic, e, source, _with_stops(traffic, source, targets), ends, wide(1))
    total_violation(traffic)


@instead_of(interface.violation_change, Traffic)
@step
def _violation_change(traffic: Traffic, v: int, source: int, target: int) -> float:
    places = moved_to(traffic.hops, v, target)
    change = shift(traffic, v, target, places, wide(1))
    shift(traffic, v, target, places, wide(-1))
    return change


@instead_of(interface.shift_load, Traffic)
@step
def _shift_load(traffic: Traffic, v: int, source: int, target: int) -> None:
    shift(traffic, v, target, moved_to(traffic.hops, v, target), wide(1))
    total_violation(traffic)
