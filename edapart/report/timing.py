"""The ``timing`` entry of report.json."""

import math
from itertools import groupby

import numpy as np

from edapart.netlist.library import Units
from edapart.report.record import Histogram, TimedPath, Timing
from edapart.runtime.arrays import Ids, Reals
from edapart.timing.crossing import wire_delays
from edapart.timing.propagation import arrival_times, by_endpoint
from edapart.timing.timed import Timed, point_name

_PATHS = 10
_BINS = 24


def describe_timing(timed: Timed, blocks: Ids) -> Timing:
    graph, delay = timed.graph, timed.crossing.delay
    added = wire_delays(graph, timed.crossing, blocks)
    arrival = arrival_times(graph, added)
    entries = _slacks(timed, arrival)
    before = by_endpoint(graph, _slacks(timed, arrival_times(graph, np.zeros_like(added))))
    after = by_endpoint(graph, entries)
    reached = np.flatnonzero(np.isfinite(after))
    digits, rounded = timed.decimals, timed.rounded

    paths = []
    for endpoint in reached[np.argsort(after[reached], kind="stable")[:_PATHS]].tolist():
        first, stop = graph.endpoint_start[endpoint : endpoint + 2]
        end = int(graph.ends[first + np.argmin(entries[first:stop])])
        slacks = rounded(before[endpoint]), rounded(after[endpoint])
        paths.append(TimedPath(*_path_into(timed, blocks, added, arrival, end), *slacks))
    before, after = before[reached], after[reached]
    edges = _bin_edges(after.min(), before.max(), delay)
    return Timing(
        worst_slack_before=rounded(before.min()),
        worst_slack=rounded(after.min()),
        total_slack_before=rounded(before.clip(max=0).sum()),
        total_slack=rounded(after.clip(max=0).sum()),
        endpoints=len(after),
        failing_endpoints_before=int((before.round(digits) < 0).sum()),
        failing_endpoints=int((after.round(digits) < 0).sum()),
        crossing_delay=float(f"{delay:.9g}"),
        period=timed.period and rounded(timed.period),
        unit=_unit(timed),
        delays=timed.source,
        histogram=Histogram(
            edges=[rounded(edge) for edge in edges],
            before=np.histogram(before.round(digits).clip(*edges[[0, -1]]), edges)[0].tolist(),
            after=np.histogram(after.round(digits).clip(*edges[[0, -1]]), edges)[0].tolist(),
        ),
        worst_paths=paths,
    )


def _slacks(timed: Timed, arrival: Reals) -> Reals:
    """As timers count it: a latch has slack until it opens, and none while it lends time."""
    slacks = timed.graph.required - arrival[timed.graph.ends]
    return np.minimum(slacks, np.maximum(slacks - timed.labels.windows, 0))


def _path_into(
    timed: Timed, blocks: Ids, added: Reals, arrival: Reals, end: int
) -> tuple[str, str, list[int], list[int]]:
    graph, points, node = timed.graph, timed.labels.points, end
    vertices = [timed.delays.vertices[points[end]]]
    while arrival[node] > graph.launched[node]:
        arcs = slice(graph.arc_start[node], graph.arc_start[node + 1])
        times = arrival[graph.tails[arcs]] + graph.delays[arcs] + added[graph.wires[arcs]]
        node = int(graph.tails[arcs][times.argmax()])
        vertices.append(timed.delays.vertices[points[node]])
    cells = [cell for cell, _ in groupby(reversed(vertices)) if 0 <= cell < timed.netlist.num_cells]
    visits = [(block, len(list(run))) for block, run in groupby(blocks[cells].tolist())]
    first, last = (point_name(timed.netlist, timed.delays, points[n]) for n in (node, end))
    return first, last, [block for block, _ in visits], [count for _, count in visits]


def _bin_edges(low: float, high: float, least_span: float) -> Reals:
    """Round widths, with an edge at 0."""
    span = max(high - low, least_span)
    power = 10.0 ** math.floor(math.log10(span / _BINS))
    width = next(power * factor for factor in (1, 2, 5, 10, 20) if span / power / factor <= _BINS)
    first, last = (math.floor(slack / width + 1e-9) for slack in (low, high))
    return np.linspace(first * width, (last + 1) * width, last + 2 - first)


def _unit(timed: Timed) -> str:
    if timed.source == "unit":
        return "cell delays"
    picoseconds = round((timed.netlist.library.units or Units()).time * 1e12, 6)
    return {1: "ps", 1000: "ns", 10**6: "us"}.get(picoseconds, f"x {picoseconds:g} ps")  # type: ignore[call-overload]
