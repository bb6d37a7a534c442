"""The timing graph that kernels work on, and how a netlist's delays become one.

A node is a driver or an endpoint, with one transition, for one class of paths: those of one launch
and one group of starts. So every exception is in the required times, and propagation knows none.
An arc is a wire together with the step through the cell behind it.
"""

import logging
from typing import NamedTuple

import numpy as np

from edapart.netlist.delays import Arcs, Delays, Launch
from edapart.runtime.arrays import Flags, Ids, Reals, distinct, matches, pair_keys, stable_order
from edapart.runtime.jit import lean_kernel

_log = logging.getLogger(__name__)
NO_WIRE = 0  # joins a vertex to itself, and so never crosses


class TimingGraph(NamedTuple):
    """Nodes are in topological order; ``arc_start`` gives the arcs into each."""

    arc_start: Ids
    tails: Ids
    delays: Reals
    wires: Ids  # by arc
    drivers: Ids  # by wire: the vertices at its ends
    sinks: Ids
    launched: Reals  # by node; -inf unless paths start there
    ends: Ids  # nodes, those of one endpoint together
    required: Reals  # by entry of ``ends``
    endpoint_start: Ids  # into ``ends``


class Labels(NamedTuple):
    """What the nodes stand for."""

    points: Ids
    falls: Flags
    classes: Ids
    launches: list[Launch]  # by class
    groups: list[int]  # by class
    windows: Reals  # by entry of ``ends``: how long a latch lends
    arrivals: Reals  # by entry of ``ends``: what the timer found, or NaN


class _Steps(NamedTuple):
    """Arcs between numbers that stand for a point and a transition, and later a class too."""

    tails: np.ndarray
    heads: np.ndarray
    delays: np.ndarray
    sinks: np.ndarray  # the point at the end of the wire, or -1

    def where(self, chosen: np.ndarray) -> "_Steps":
        return _Steps(*(column[chosen] for column in self))


def build_graph(delays: Delays, num_cells: int) -> tuple[TimingGraph, Labels]:
    size = 2 * len(delays.vertices)
    checked = [end.required for end in delays.ends]
    classes = {c: i for i, c in enumerate(sorted({(e.launch, e.group) for e in checked}))}
    launching = [start for start in delays.starts if (start.launch, start.group) in classes]
    events = [*launching, *checked]
    keys = np.array([classes[e.launch, e.group] * size + 2 * e.point + e.falls for e in events])
    keys, times = keys.astype(np.int64), np.array([event.time for event in events])
    starts, ends = np.split(keys, [len(launching)])
    start_times, required = np.split(times, [len(launching)])

    links = _latch_links(delays, classes, size)
    steps = _joined([*_live_steps(_fold(delays), starts, ends, len(classes), size), links])
    nodes = distinct(np.concatenate([steps.tails, steps.heads, ends]))
    tails, heads = (np.searchsorted(nodes, side).astype(np.int32) for side in steps[:2])
    kept = _without_latch_loops(tails, heads, len(links.tails), len(nodes))
    place = topological_places(tails[kept], heads[kept], len(nodes))
    points, tails, heads = nodes[heads] % size // 2, place[tails], place[heads]
    if loops := len(np.unique(points[kept & (tails >= heads)])):
        _log.warning("combinational loops are broken for timing at %d pins", loops)
    arcs = np.flatnonzero(kept & (tails < heads))
    arcs = arcs[stable_order(heads[arcs])]
    drivers, sinks, wires = _wires(delays.vertices, steps.where(arcs), num_cells)

    launched, is_live = np.full(len(nodes), -np.inf), np.isin(starts, nodes)
    np.maximum.at(launched, place[np.searchsorted(nodes, starts[is_live])], start_times[is_live])
    order = np.lexsort((required, ends, ends % size // 2))
    order = order[np.diff(ends[order], prepend=-1) != 0]  # of several checks, the tightest
    is_first = np.diff(ends[order] % size // 2, prepend=-1, append=-2) != 0
    graph = TimingGraph(
        _starts(heads[arcs], len(nodes)),
        tails[arcs],
        steps.delays[arcs],
        wires,
        drivers,
        sinks,
        launched,
        place[np.searchsorted(nodes, ends[order])],
        required[order],
        np.flatnonzero(is_first).astype(np.int32),
    )
    nodes, checks = nodes[np.argsort(place)], [delays.ends[i] for i in order.tolist()]
    return graph, Labels(
        (nodes % size // 2).astype(np.int32),
        nodes % 2 == 1,
        (nodes // size).astype(np.int32),
        [launch for launch, _ in classes],
        [group for _, group in classes],
        np.array([end.latch.window if end.latch else 0.0 for end in checks]),
        np.array([np.nan if end.arrival is None else end.arrival for end in checks]),
    )


def _by_transition(arcs: Arcs) -> _Steps:
    rows, slots = np.nonzero(np.isfinite(arcs.delays))
    tails, heads = 2 * arcs.tails[rows] + slots // 2, 2 * arcs.heads[rows] + slots % 2
    return _Steps(tails, heads, arcs.delays[rows, slots], np.full(len(rows), -1))


def _joined(parts: list[_Steps]) -> _Steps:
    return _Steps(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def _fold(delays: Delays) -> _Steps:
    """Join each wire to the gate behind it. What then leads nowhere is dropped later."""
    wires, gates = _by_transition(delays.wires), _by_transition(delays.gates)
    wires = wires._replace(sinks=wires.heads // 2)
    gate, wire = matches(gates.tails, wires.heads)
    total = wires.delays[wire] + gates.delays[gate]
    folded = _Steps(wires.tails[wire], gates.heads[gate], total, wires.sinks[wire])
    return _joined([folded, wires, gates.where(~np.isin(gates.tails, wires.heads))])


def _live_steps(
    steps: _Steps, starts: np.ndarray, ends: np.ndarray, count: int, size: int
) -> list[_Steps]:
    """For each class, the steps that lie between one of its starts and one of its ends."""
    found = []
    for number in range(count):
        after = reached_from(
            steps.tails, steps.heads, starts[starts // size == number] % size, size
        )
        live = steps.where(after[steps.tails])
        before = reached_from(live.heads, live.tails, ends[ends // size == number] % size, size)
        live, shift = live.where(before[live.heads]), np.int64(number * size)
        found.append(live._replace(tails=live.tails + shift, heads=live.heads + shift))
    return found


def reached_from(tails: np.ndarray, heads: np.ndarray, seeds: np.ndarray, size: int) -> Flags:
    return _places_searching_back(heads, tails, seeds, size) >= 0


def _latch_links(delays: Delays, classes: dict[tuple[Launch, int], int], size: int) -> _Steps:
    """Data that comes while a latch is open goes on, as a path of the edge that opened it."""
    through = _by_transition(delays.latches)
    outputs: dict[int, list[tuple[int, float]]] = {}
    for tail, head, delay in zip(*(column.tolist() for column in through[:3]), strict=True):
        outputs.setdefault(tail, []).append((head, delay))
    class_at = {(s.point, s.launch): classes.get((s.launch, s.group)) for s in delays.starts}
    rows = []
    for data, _, latch in delays.ends:
        tail = 2 * data.point + data.falls
        for head, delay in outputs.get(tail, ()):
            if latch and (goes_on := class_at.get((head // 2, latch.opening))) is not None:
                before, after = classes[data.launch, data.group], goes_on
                rows.append((before * size + tail, after * size + head, delay - latch.cycle_start))
    tails, heads = (np.array([row[i] for row in rows], np.int64) for i in (0, 1))
    return _Steps(tails, heads, np.array([row[2] for row in rows]), np.full(len(rows), -1))


def _without_latch_loops(tails: Ids, heads: Ids, links: int, count: int) -> Flags:
    """The last ``links`` arcs go through latches. Drop those on a loop."""
    kept = np.ones(len(tails), np.bool_)
    if links:
        from scipy.sparse import coo_array, csgraph

        matrix = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
        loop_of = csgraph.connected_components(matrix, connection="strong")[1]
        kept[-links:] = loop_of[tails[-links:]] != loop_of[heads[-links:]]
        if not kept.all():
            _log.warning("latches on loops pass on the time that they borrow now, but no more")
    return kept


def _wires(vertices: Ids, steps: _Steps, num_cells: int) -> tuple[Ids, Ids, Ids]:
    """Number the pairs of cells that a wire joins. A wire to or from a port never crosses."""
    driver, sink = vertices[steps.tails // 2 % len(vertices)], vertices[steps.sinks]
    joins = (steps.sinks >= 0) & (np.minimum(driver, sink) >= 0) & (driver != sink)
    joins &= np.maximum(driver, sink) < num_cells
    keys = np.where(joins, pair_keys(driver, sink), NO_WIRE)
    pairs, wires = np.unique(np.append(keys, NO_WIRE), return_inverse=True)
    drivers, sinks = (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)
    return drivers, sinks, wires[:-1].astype(np.int32)


def topological_places(tails: Ids, heads: Ids, count: int) -> Ids:
    # Searching back from the ends breaks a loop where it leaves every node a way out.
    roots = np.argsort(np.bincount(tails, minlength=count) > 0, kind="stable")
    return _places_searching_back(tails, heads, roots, count)


def _places_searching_back(
    tails: np.ndarray, heads: np.ndarray, roots: np.ndarray, count: int
) -> Ids:
    """Each node comes after those that lead to it; -1 for one that leads to none of the roots."""
    start, before = _starts(heads, count), tails.astype(np.int32)[stable_order(heads)]
    place, stack = np.full(count, -1, np.int32), np.empty(count, np.int32)
    _number_depth_first(start, before, roots.astype(np.int32), start[:-1].copy(), stack, place)
    return place


def _starts(heads: np.ndarray, count: int) -> Ids:
    """Of each node's arcs, once they are in the order of their heads."""
    return np.append(0, np.bincount(heads, minlength=count).cumsum()).astype(np.int32)


@lean_kernel
def _number_depth_first(
    start: Ids, tails: Ids, roots: Ids, cursor: Ids, stack: Ids, place: Ids
) -> None:
    count = 0
    for root in roots:
        if place[root] != -1:
            continue
        stack[0], place[root], depth = root, -2, 1
        while depth:
            node = stack[depth - 1]
            if cursor[node] == start[node + 1]:
                place[node] = count
                count += 1
                depth -= 1
                continue
            tail = tails[cursor[node]]
            cursor[node] += 1
            if place[tail] == -1:
                stack[depth], place[tail] = tail, -2
                depth += 1
