"""Both timers against OpenSTA's own report, on drawn SDC files."""

from dataclasses import replace

import numpy as np
import pytest

import edapart
from edapart.timing.crossing import Crossing
from edapart.timing.propagation import arrival_times, by_endpoint
from edapart.timing.timed import point_name
from tests.flows.support import LIBS, needs_opensta
from tests.timing.designs import opensta
from tests.timing.drawn import MOST_DOUBT, drawn_design

pytestmark = needs_opensta

EVERY_SLACK = """foreach end [find_timing_paths -group_count 1000] {
    puts "slack [get_full_name [[$end vertex] pin]] [expr {[$end slack] * 1e9}]"
}"""
SPARE = 0.02


def is_compared(name):
    """Not the divider, whose data is a clock, nor an open output that set_max_delay reaches."""
    return not name.endswith(("divider/D", "/Y"))


def slacks_of(problem):
    timed = problem.timing
    graph, points = timed.graph, timed.labels.points
    arrival = arrival_times(graph, np.zeros(len(graph.drivers)))
    slacks = by_endpoint(graph, graph.required - arrival[graph.ends])
    ends = points[graph.ends[graph.endpoint_start[:-1]]]
    names = [point_name(timed.netlist, timed.delays, point) for point in ends]
    return {n: s for n, s in zip(names, slacks, strict=True) if np.isfinite(s) and is_compared(n)}


def slacks_by_opensta(folder, netlist, top, sdc):
    found = {}
    for line in opensta(folder, [netlist], top, sdc, EVERY_SLACK):
        if line.startswith("slack ") and is_compared(line.split()[1]):
            _, name, slack = line.split()
            found[name] = min(found.get(name, np.inf), float(slack))
    return found


def with_the_longest_crossing_that_fits(problem, blocks):
    low, high = 0.0, 16.0
    for _ in range(12):
        middle = (low + high) / 2
        trial = replace(problem, timing=replace(problem.timing, crossing=Crossing(middle)))
        fits = edapart.evaluate(trial, blocks, 3).report["timing"]["worst_slack"] > SPARE
        low, high = (middle, high) if fits else (low, middle)
    return low and replace(problem, timing=replace(problem.timing, crossing=Crossing(low)))


@pytest.mark.parametrize("seed", [*range(9), 54])
def test_slacks_agree_and_blocks_meet_their_files(tmp_path, seed, timer):
    for name, text in zip(("top.v", "top.sdc"), drawn_design(seed), strict=True):
        (tmp_path / name).write_text(text)
    problem = edapart.read(tmp_path / "top.v", lib=LIBS, sdc=tmp_path / "top.sdc")
    assert problem.timing.source == timer
    expected = slacks_by_opensta(tmp_path, "top.v", "top", "top.sdc")
    ours, sdc = slacks_of(problem), (tmp_path / "top.sdc").read_text()
    if timer != "OpenSTA" and "y" in expected and "max_delay" in sdc and "uncertainty" in sdc:
        # Here the two versions of OpenSTA differ by the uncertainty, and we take the tighter.
        assert -2e-3 < expected.pop("y") - ours.pop("y") < MOST_DOUBT + 2e-3
    assert ours == pytest.approx(expected, abs=2e-3)

    jumps = np.random.default_rng(seed).random(problem.hypergraph.num_vertices) < 0.25
    blocks = np.cumsum(jumps) % 3
    if tight := with_the_longest_crossing_that_fits(problem, blocks):
        edapart.evaluate(tight, blocks, 3).write(tmp_path / "out")
        for name in (f"top_partition{block}" for block in range(3)):
            own = slacks_by_opensta(tmp_path, f"out/netlists/{name}.v", name, f"out/sdc/{name}.sdc")
            assert min(own.values(), default=0) >= 0, name
