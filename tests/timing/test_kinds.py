"""One SDC file for the copies of a kind, judged by OpenSTA."""

import numpy as np
import pytest

import edapart
from tests.flows.support import LIBS, needs_opensta
from tests.hierarchy.designs import core, read
from tests.timing.designs import opensta

pytestmark = [needs_opensta, pytest.mark.usefixtures("inline")]

# The copies differ in their budgets, loads and constants, and u2 feeds an output back to itself.
TOP = """module top(input clk, input other, input [3:0] a, output [3:0] y);
wire [3:0] v, w; wire s0, s1, late, slow, back;
INV_X1 t0(.A(v[1]), .Y(s0)); INV_X1 t1(.A(s0), .Y(s1)); INV_X1 t2(.A(s1), .Y(late));
BUF_X1 t3(.A(clk), .Y(slow));
core u0(.clk(clk), .a(a), .y(v));
core u1(.clk(SECOND), .a({late, v[0], v[0], 1'b1}), .y(w));
core u2(.clk(clk), .a({back, w[2], w[1], a[0]}), .y({y[3:1], back}));
assign y[0] = w[3];
endmodule
"""
SDC = """create_clock -name clk -period 3.4 [get_ports clk]
create_clock -name other -period 6.8 [get_ports other]
set_input_delay 0.3 -clock clk [get_ports a]
set_output_delay 0.35 -clock clk [get_ports y]
set_load 0.01 [get_ports y]
"""
CASES = {
    "one clock": ("clk", ""),
    "two clocks": ("other", ""),
    "a later clock": ("slow", "set_propagated_clock [all_clocks]"),
    "an exception of one copy": ("clk", "set_false_path -to [get_pins u0/g6/D]"),
}
GATES, ORDERS, ROUNDING = [f"g{gate}" for gate in range(40) if gate % 7 != 6], 8, 1e-3
ASSIGN = """proc assign {cells delay} {
    foreach cell $cells {
        foreach pin {A B} { set_assigned_delay -cell -from $cell/$pin -to $cell/Y $delay }
    }
}
puts [sta::worst_slack -max]
"""


def slowest_that_meets(folder, module, gates, rng):
    """For some orders of the gates: each in turn takes all the time that the file leaves it."""
    script, orders = ASSIGN, [rng.permutation(gates).tolist() for _ in range(ORDERS)]
    for order in orders:
        script += f"assign {{{' '.join(gates)}}} 0\nforeach gate {{{' '.join(order)}}} {{\n"
        script += "assign $gate 20; set left [expr {20 + [sta::worst_slack -max]}]\n"
        script += "assign $gate $left; puts $left }\n"
    files = [f"out/netlists/{module}.v"], module, f"out/sdc/{module}.sdc"
    as_it_is, *delays = map(float, opensta(folder, *files, script, LIBS))
    assert as_it_is >= 0 and min(delays) > -ROUNDING
    rows = zip(orders, np.reshape(delays, (ORDERS, -1)), strict=True)
    return [dict(zip(order, row, strict=True)) for order, row in rows]


@pytest.mark.parametrize(("most", "has_through_paths"), [(45, True), (25, True), (45, False)])
@pytest.mark.parametrize("case", CASES)
def test_if_every_kind_meets_its_file_the_whole_design_does(
    tmp_path, case, most, has_through_paths
):
    second, more = CASES[case]
    (tmp_path / "top.sdc").write_text(f"{SDC}{more}\n")
    text = core(is_pipeline=not has_through_paths) + TOP.replace("SECOND", second)
    problem = read(tmp_path, text, sdc=tmp_path / "top.sdc", crossing_delay=0.02)
    result = edapart.partition(problem, reuse=True, max_cells=most, preset="quick")
    result.write(tmp_path / "out")
    assert {kind["copies"] for kind in result.report["kinds"]} == {3}
    said = any(
        "only some copies" in warning and "stricter" in warning
        for warning in result.report["warnings"]
    )
    assert said == ("exception" in case)

    rng, trials = np.random.default_rng(0), [{} for _ in range(ORDERS)]
    for kind in result.report["kinds"]:
        gates = [gate for gate in GATES if result.block_of[f"u0/{gate}"] in kind["blocks"]]
        found = slowest_that_meets(tmp_path, kind["module"], gates, rng)
        trials = [known | own for known, own in zip(trials, found, strict=True)]
    script = ASSIGN
    for delays in trials:
        script += "".join(f"assign {{u0/{g} u1/{g} u2/{g}}} {t}\n" for g, t in delays.items())
        script += "puts [sta::worst_slack -max]\n"
    before, *after = map(float, opensta(tmp_path, ["top.v"], "top", "top.sdc", script, LIBS))
    assert -ROUNDING < min(after) < before / 4  # so the files do hand the slack out
