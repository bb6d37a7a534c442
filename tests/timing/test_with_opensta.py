import re
import subprocess

import numpy as np
import pytest

import edapart
from edapart.errors import EdapartError
from edapart.runtime.programs import OPENSTA
from tests.flows.support import LIBS, needs_opensta
from tests.netlist.support import edge_pins
from tests.timing.designs import LATCH, opensta, random_circuit

pytestmark = needs_opensta

CROSSING = 0.06
TREE = """wire c1, c2, inverse, half, back;
BUF_X1 t1(.A(clk), .Y(c1)); BUF_X1 t2(.A(c1), .Y(c2)); INV_X1 t3(.A(c1), .Y(inverse));
DFF_X1 divider(.CK(c1), .D(back), .Q(half)); INV_X1 t4(.A(half), .Y(back));
"""
CLOCK_CELLS = ("t1", "t2", "t3", "t4", "divider")
ONE_CLOCK = """create_clock -name clk -period PERIOD [get_ports clk]
set_input_delay 0.2 -clock clk [get_ports {a b}]
set_output_delay 0.1 -clock clk [get_ports y]
set_load 0.01 [get_ports y]
"""
SECOND_CLOCK = "create_clock -name other -period [expr 2 * PERIOD] [get_ports other]\n"
CASES = {
    "tree": (("c1", "c2"), ONE_CLOCK + "set_propagated_clock [all_clocks]"),
    "ideal": (
        ("c1", "c2"),
        ONE_CLOCK + "set_clock_latency 0.3 [get_clocks clk]\nset_clock_uncertainty 0.05 clk\n"
        "set_driving_cell -lib_cell INV_X1 [get_ports a]",
    ),
    "both edges": (("c2", "inverse"), ONE_CLOCK + "set_propagated_clock [all_clocks]"),
    "one edge late": (
        ("c2", "inverse"),
        ONE_CLOCK + "set_clock_latency -source -rise 0.1 [get_clocks clk]",
    ),
    "two launches at a port": (
        ("c2", "other"),
        ONE_CLOCK + SECOND_CLOCK + "set_input_delay 0.3 -add_delay -clock other [get_ports a]\n"
        "set_multicycle_path 2 -from [get_cells r0]",
    ),
    "divided": (
        ("c2", "half"),
        ONE_CLOCK + "create_generated_clock -name half -source clk -divide_by 2 divider/Q\n"
        "set_propagated_clock [all_clocks]",
    ),
    "unrelated": (
        ("c2", "other"),
        ONE_CLOCK + SECOND_CLOCK + "set_clock_groups -asynchronous -group [get_clocks other]",
    ),
    "named starts": (
        ("c1", "c2"),
        ONE_CLOCK + "set_clock_transition 0.05 [get_clocks clk]\n"
        "set_multicycle_path 2 -from [get_cells {r0 r1}]\nset_multicycle_path 3 -from {a b}\n"
        "set_false_path -from [get_pins r2/CK] -to [get_cells {r0 r1 r2 r3 r4}]",
    ),
    "exceptions": (
        ("c2", "c2", "other"),
        ONE_CLOCK + SECOND_CLOCK + "set_multicycle_path 2 -to [get_pins r1/D]\n"
        "set_false_path -from [get_cells r0]\nset_false_path -from [get_ports a]\n"
        "set_false_path -through [get_pins u/g20/Y]\nset_case_analysis 1 [get_ports b]\n"
        "set_multicycle_path 2 -from [get_clocks other]",
    ),
}


class Case:
    """A design in three blocks. Its names have slashes and brackets, as flattened ones do."""

    def __init__(self, folder, text, sdc, libs=LIBS):
        self.folder, self._sdc, self._libs = folder, sdc, libs
        (folder / "top.v").write_text(text)

    def evaluate(self, period):
        sdc = self.folder / "top.sdc"
        sdc.write_text(self._sdc.replace("PERIOD", str(period)) + "\n")
        self.problem = problem = edapart.read(
            self.folder / "top.v", lib=self._libs, sdc=sdc, crossing_delay=CROSSING
        )
        count = problem.hypergraph.num_vertices
        jumps = np.random.default_rng(0).random(count) < 0.25
        return edapart.evaluate(problem, np.cumsum(jumps) % 3, 3)

    def slacks_by_opensta(self, result):
        lines = ["proc show {} {puts [sta::worst_slack -max]; puts [sta::total_negative_slack]}"]
        lines.append("show")
        for pins in edge_pins(self.problem.source):
            cells = [(self.problem.vertex_names[vertex], pin) for vertex, pin in pins if pin]
            for driver, out in cells:
                lines += [
                    f"set_assigned_delay -net -from {driver}/{out} -to {load}/{pin} {CROSSING}"
                    for load, pin in cells
                    if out in ("Y", "Q")
                    and driver not in CLOCK_CELLS
                    and result.block_of[load] != result.block_of[driver]
                ]
        printed = self._run(["top.v"], "top", "top.sdc", "\n".join([*lines, "show"]))
        return [float(line) for line in printed]

    def block_slacks(self, result):
        result.write(self.folder / "out")
        slacks = []
        for name in (f"top_partition{block}" for block in range(3)):
            script = "check_setup -verbose -no_input_delay -no_output_delay\n"
            script += "puts [sta::worst_slack -max]"
            *warnings, slack = self._run(
                [f"out/netlists/{name}.v"], name, f"out/sdc/{name}.sdc", script
            )
            assert not warnings
            slacks.append(float(slack))
        return slacks

    def _run(self, netlists, top, sdc, script):
        return opensta(self.folder, netlists, top, sdc, script, self._libs)


def figures(result):
    keys = ("worst_slack_before", "total_slack_before", "worst_slack", "total_slack")
    return [result.report["timing"][key] for key in keys]


@pytest.mark.parametrize("name", CASES)
def test_slacks_are_opensta_s_and_the_budgets_are_sound_and_tight(tmp_path, name, timer):
    clocks, sdc = CASES[name]
    text = random_circuit(3, 48, 8, 6, clocks, TREE, prefix="u/")[0]
    case = Case(tmp_path, text, sdc)
    # The worst slack grows with the period: by all of it, or by half between two edges.
    short = case.evaluate(0.8)
    assert figures(short) == pytest.approx(case.slacks_by_opensta(short), abs=3e-3)
    assert figures(short)[2] < figures(short)[0] - CROSSING
    period = round(0.8 - figures(short)[2] * (2 if "inverse" in clocks else 1), 3)

    meets = case.evaluate(period + 0.04)
    assert 0 < figures(meets)[2] < 0.5
    assert min(case.block_slacks(meets)) >= 0
    fails = case.evaluate(period - 0.04) if figures(meets)[2] < 0.05 else short
    assert figures(fails)[2] < 0
    assert min(case.block_slacks(fails)) < 0


@pytest.mark.parametrize("period", [0.5, 0.8, 1.6])
def test_time_that_a_latch_lends_is_owed_behind_it(tmp_path, period, timer):
    (tmp_path / "latch.lib").write_text(LATCH)
    lines = ["DFF_X1 first(.CK(clk), .D(a), .Q(n0));", "DFF_X1 last(.CK(clk), .D(n16), .Q(y));"]
    lines += ["INV_X1 t1(.A(clk), .Y(inverse));"]
    for i in range(16):
        cell = (
            "LATCH g{}(.G(inverse), .D(n{}), .Q(n{}));"
            if i == 9
            else "BUF_X1 g{}(.A(n{}), .Y(n{}));"
        )
        lines.append(cell.format(i, i, i + 1))
    wires = ", ".join(f"n{i}" for i in range(17))
    head = f"module top(clk, a, b, y); input clk, a, b; output y; wire inverse, {wires};\n"
    case = Case(
        tmp_path, head + "\n".join(lines) + "endmodule", ONE_CLOCK, [*LIBS, tmp_path / "latch.lib"]
    )
    result = case.evaluate(period)
    assert figures(result)[::2] == pytest.approx(case.slacks_by_opensta(result)[::2], abs=2e-3)


AS_IN_VERSION_3 = """
namespace eval sta {
    foreach {old new} {
        Vertex_is_clock was_clock Edge_timing_arc_iterator arc_iterator
        TimingArc_from_trans TimingArc_from_edge TimingArc_to_trans TimingArc_to_edge
    } {rename $old $new}
    proc is_clock {pin} {was_clock [lindex [$pin vertices] 0]}
    proc Edge_timing_arcs {edge} {edapart::drain [arc_iterator $edge] TimingArcSetArcIterator}
    rename find_timing_paths_cmd older
    proc find_timing_paths_cmd {command name} {
        upvar 1 $name given
        if {"-group_count" in $given} {error deprecated}
        set words [string map {-group_path_count -group_count -endpoint_path -endpoint} $given]
        older $command words
    }
}
"""


def test_the_commands_of_opensta_3_give_the_same(tmp_path, monkeypatch, stand_in):
    if not subprocess.check_output([OPENSTA.find(), "-version"]).startswith(b"2.0"):
        pytest.skip("the stand-ins are made of the commands of OpenSTA 2.0")
    clocks, sdc = CASES["tree"]
    case = Case(tmp_path, random_circuit(3, 48, 8, 6, clocks, TREE)[0], sdc)
    expected = case.evaluate(1).report["timing"]
    code = (
        f"open('new.tcl', 'w').write({AS_IN_VERSION_3!r} + 'source ' + sys.argv[-1])\n"
        f"os.execv({OPENSTA.find()!r}, [*sys.argv[:-1], 'new.tcl'])"
    )
    monkeypatch.setenv("EDAPART_STA", stand_in("sta3", code))
    assert case.evaluate(1).report["timing"] == expected


def read(tmp_path, sdc):
    (tmp_path / "top.v").write_text(random_circuit(0, 12, 2)[0])
    (tmp_path / "my [x].sdc").write_text(sdc.replace("PERIOD", "1"))
    return edapart.read(tmp_path / "top.v", lib=LIBS, sdc=tmp_path / "my [x].sdc")


@pytest.mark.parametrize(
    ("sdc", "message"),
    [(ONE_CLOCK + "no_such_command\n", "no_such_command"), ("", "does it create a clock?")],
)
def test_bad_constraints_are_refused(tmp_path, sdc, message):
    with pytest.raises(EdapartError, match=re.escape(message)):
        read(tmp_path, sdc)


def test_what_the_graph_cannot_hold_and_what_opensta_misses_is_said(tmp_path):
    more = "set_multicycle_path 2 -through [get_pins g3/Y]\nset_load 1 [get_ports nothing]\n"
    warnings = "\n".join(read(tmp_path, ONE_CLOCK + more).warnings)
    assert "cannot hold set_multicycle_path -through" in warnings
    assert "match nothing: port 'nothing' (my [x].sdc:6)" in warnings


def test_the_user_s_tcl_names_are_not_ours(tmp_path):
    names = "set out [all_outputs]\nset exceptions {a}\nproc put {} {}\nproc drain {} {}\n"
    sdc = ONE_CLOCK + "set_false_path -from [get_ports a]\n"
    plain, beside = (read(tmp_path, text).timing.delays for text in (sdc, names + sdc))
    assert sorted(e.arrival for e in beside.ends) == sorted(e.arrival for e in plain.ends) != []


def test_budgets_hold_with_odd_names_and_a_clock_propagated_from_its_port(tmp_path):
    sdc = """create_clock -name {my clk} -period PERIOD [get_ports clk]
set_input_delay 0.2 -clock [all_clocks] [get_ports {a b}]
set_output_delay 0.1 -clock [all_clocks] [get_ports y]
set_propagated_clock [get_ports clk]"""
    case = Case(tmp_path, random_circuit(3, 48, 8, 6, ("c1", "c2"), TREE, "g[1].")[0], sdc)
    result = case.evaluate(5)
    assert case.problem.timing.delays.clocks["my clk"].is_propagated
    assert all(0 < slack < 5 for slack in case.block_slacks(result))


def test_what_the_blocks_files_leave_out_is_said(tmp_path, caplog):
    more = """create_clock -name other -period 4 -waveform {0 1 2 3} [get_ports other]
set_load 0.3 [get_nets c2]
set_propagated_clock [get_pins t2/Y]
set_assigned_delay -cell -from g3/A -to g3/Y 0.1
set_clock_latency -source -late 0.1 [get_clocks clk]
set_max_delay 0.5 -rise_from [get_pins r0/CK]
set_max_delay 0.5 -through [get_pins g5/Y]"""
    case = Case(tmp_path, random_circuit(3, 48, 8, 6, ("c1", "c2"), TREE)[0], ONE_CLOCK + more)
    result = case.evaluate(1)
    result.write(tmp_path / "out")
    said = "\n".join([caplog.text, *case.problem.warnings, *result.report["warnings"]])
    assert "'other' has more than two edges" in said
    assert "set_load on nets" in said
    assert "set_propagated_clock on 1 pins, such as 't2/Y'" in said
    assert "leave out set_assigned_delay" in said
    assert "pessimism of -early and -late" in said
    assert "may not hold 2 exceptions" in said
