import numpy as np
import pytest

import edapart
from edapart.problem.problem import timing_of
from edapart.timing.budgets import due_times
from edapart.timing.crossing import wire_delays
from tests.timing.designs import DELAYS, SETUP, random_circuit, scalar_library

CROSSING = 0.07


def read(tmp_path, text, **options):
    (tmp_path / "top.v").write_text(text)
    (tmp_path / "cells.lib").write_text(scalar_library())
    options = {"crossing_delay": CROSSING} | options
    return edapart.read(tmp_path / "top.v", lib=tmp_path / "cells.lib", **options)


def every_path(inputs, cell):
    """The paths that end at the output of a cell, each as a list of cells."""
    if cell in ("a", "b") or cell.startswith("r"):
        return [[cell] * cell.startswith("r")]
    return [[*path, cell] for source in inputs[cell] for path in every_path(inputs, source)]


@pytest.mark.parametrize("seed", range(12))
def test_propagation_equals_the_enumeration_of_all_paths(tmp_path, seed):
    text, inputs = random_circuit(seed, 18, 3, reach=7)
    problem = read(tmp_path, text)
    blocks = np.random.default_rng(seed).integers(3, size=problem.hypergraph.num_vertices)
    block = dict(zip(problem.vertex_names, blocks.tolist(), strict=True))
    delay = {n: DELAYS[t] for n, t in zip(block, problem.cell_types, strict=False) if t}

    def latest(end, crossing):
        paths = every_path(inputs, "out" if end == "out" else inputs[end][0])
        return SETUP * (end != "out") + max(
            sum(delay[cell] for cell in path)
            + crossing
            * sum(block[a] != block[b] for a, b in zip(path, [*path[1:], end], strict=True))
            for path in paths
        )

    ends = ["r0", "r1", "r2", "out"]
    period = max(latest(end, 0) for end in ends)
    slacks = np.array([period - latest(end, CROSSING) for end in ends])
    timing = edapart.evaluate(problem, blocks, 3).report["timing"]
    assert (timing["period"], timing["worst_slack_before"]) == (pytest.approx(period, abs=1e-4), 0)
    assert [path["slack"] for path in timing["worst_paths"]] == pytest.approx(
        sorted(slacks), abs=1e-4
    )
    assert timing["total_slack"] == pytest.approx(slacks.clip(max=0).sum(), abs=1e-4)
    assert sum(timing["histogram"]["after"]) == sum(timing["histogram"]["before"]) == 4


@pytest.mark.parametrize("seed", range(4))
def test_every_arc_gets_its_time_where_no_slack_is_negative(tmp_path, seed):
    problem = read(tmp_path, random_circuit(seed, 60, 6)[0])
    timed = timing_of(problem)
    blocks = np.random.default_rng(seed).integers(3, size=problem.hypergraph.num_vertices)
    lost = -edapart.evaluate(problem, blocks, 3).report["timing"]["worst_slack"]
    graph = timed.graph._replace(required=timed.graph.required + lost + 0.01)
    added = wire_delays(graph, timed.crossing, blocks)
    due = due_times(graph, added)
    heads = np.repeat(np.arange(len(due)), np.diff(graph.arc_start))
    assert (due[graph.tails] + graph.delays + added[graph.wires] <= due[heads] + 1e-12).all()
    assert (due >= graph.launched).all() and (due[graph.ends] <= graph.required).all()


def test_a_loop_is_broken_and_a_clock_tree_is_no_path(tmp_path, caplog):
    problem = read(
        tmp_path,
        """module top(clk, a, y); input clk, a; output y; wire c1, c2, s, t;
        BUF_X1 b1(.A(clk), .Y(c1)); BUF_X1 b2(.A(c1), .Y(c2)); DFF_X1 r(.CK(c2), .D(t), .Q(y));
        NAND2_X1 p(.A(a), .B(t), .Y(s)); NAND2_X1 q(.A(s), .B(y), .Y(t)); endmodule""",
    )
    assert "combinational loops are broken for timing at 1 pins" in caplog.text
    apart = dict.fromkeys(problem.vertex_names, 0) | {"b1": 1}
    assert edapart.evaluate(problem, apart, 2).report["timing"]["worst_slack"] == 0
    timing = edapart.evaluate(problem, apart | {"q": 1}, 2).report["timing"]
    assert timing["worst_slack"] == pytest.approx(-2 * CROSSING, abs=1e-4)
    assert timing["worst_paths"][0]["blocks"] == [0, 1, 0]


def test_without_opensta_the_clocks_of_the_sdc_still_count(tmp_path, without_opensta, caplog):
    (tmp_path / "top.sdc").write_text(
        "set fast 2\ncreate_clock -period $fast clk\n"
        "create_clock -name slow -period [expr {$fast * 1.5}] [get_ports other]\n"
        "set_multicycle_path 2 -to r1/D\nset_multicycle_path 2 -through r2/D\n"
    )
    text = """module top(clk, other, y); input clk, other; output y; wire m, n;
        DFF_X1 r0(.CK(other), .D(m), .Q(m)); DFF_X1 r1(.CK(clk), .D(n), .Q(n));
        DFF_X1 r2(.CK(other), .D(n), .Q(y)); endmodule"""
    problem = read(tmp_path, text, sdc=tmp_path / "top.sdc", crossing_delay=None)
    assert "OpenSTA was not found" in caplog.text
    assert "any block's file: set_multicycle_path -through (top.sdc:5)" in caplog.text
    assert [command.line for command in problem.timing.commands] == [2, 3, 4]
    timing = edapart.evaluate(problem, [0, 0, 1, 0, 0, 0], 2).report["timing"]
    flop = DELAYS["DFF_X1"] + SETUP
    slacks = {path["end"]: path["slack"] + flop for path in timing["worst_paths"]}
    assert slacks == pytest.approx({"r2/D": 1 - 0.2, "r1/D": 4, "r0/D": 3}, abs=1e-4)


def test_a_waveform_that_is_cut_short_is_said(tmp_path, without_opensta, caplog):
    (tmp_path / "top.sdc").write_text(
        "create_clock -period 4 -waveform {0 1 2 3} clk\nset_input_delay 0 -clock clk {a b}"
    )
    problem = read(tmp_path, random_circuit(0, 12, 2)[0], sdc=tmp_path / "top.sdc")
    assert problem.timing.delays.clocks["clk"].edges == (0, 1)
    assert "'clk' has more than two edges" in caplog.text


def test_a_register_with_no_clock_is_said(tmp_path, without_opensta, caplog):
    (tmp_path / "top.sdc").write_text("create_clock -period 4 clk")
    text = """module top(clk, other); input clk, other; wire m, n;
        DFF_X1 r0(.CK(clk), .D(m), .Q(m)); DFF_X1 r1(.CK(other), .D(m), .Q(n)); endmodule"""
    read(tmp_path, text, sdc=tmp_path / "top.sdc")
    assert "no clock reaches 1 registers, such as 'r1'" in caplog.text
