"""The top delays the clocks of its blocks, to even out the paths between them."""

import os
import re
import subprocess
from itertools import permutations, product

import numpy as np
import pytest

from tests.flows.support import LEFS, LIBS, ROOT, needs_openroad, needs_tclsh

SKEW = f"source {{{ROOT / 'flows/orfs/skew.tcl'}}}"
PAIRS, MOST = list(permutations(range(3), 2)), 6
# A timer in which a buffer takes one unit of time. $setup and $hold list: from, to, slack.
TIMER = """
    array set late {0 0 1 0 2 0}
    proc worst {kind} {
        set sign [expr {$kind eq "setup" ? 1 : -1}]
        lindex [lsort -real -index 0 [lmap {from to slack} [set ::$kind] {
            list [expr {$slack + $sign * ($::late($to) - $::late($from))}] $to
        }]] 0
    }
    namespace eval sta {
        proc worst_slack {side} {lindex [worst [dict get {-max setup -min hold} $side]] 0}
    }
    foreach step {detailed_placement check_placement estimate_parasitics edapart::placement} {
        proc $step {args} {}
    }
    proc edapart::count_blocks {} {return 3}
    proc edapart::early_clock_pin {} {lassign [worst setup] slack to; if {$slack < 0} {return $to}}
    proc edapart::delay_clock {block} {incr ::late($block); return $block}
    proc edapart::undo_delay {block} {incr ::late($block) -1}
"""


def skewed(setup, hold, before=""):
    """The buffers before each block."""
    lines = [SKEW, TIMER, before]
    for name, slacks in (("setup", setup), ("hold", hold)):
        paths = (f"{a} {b} {slack}" for (a, b), slack in zip(PAIRS, slacks, strict=True))
        lines.append(f"set {name} {{{' '.join(paths)}}}")
    lines += [f"edapart::skew_blocks {MOST}", 'puts "$late(0) $late(1) $late(2)"']
    done = subprocess.run(["tclsh"], input="\n".join(lines), text=True, capture_output=True)
    assert not done.stderr
    return list(map(int, done.stdout.split()[-3:]))


def worst(slacks, late, sign=1):
    return min(s + sign * (late[b] - late[a]) for (a, b), s in zip(PAIRS, slacks, strict=True))


@needs_tclsh
@pytest.mark.parametrize("seed", range(12))
def test_the_skew_is_the_best_of_all_or_meets_the_period(seed):
    setup = np.random.default_rng(seed).uniform(-4, 4, len(PAIRS))
    best = max(worst(setup, late) for late in product(range(MOST + 1), repeat=3))
    found = worst(setup, skewed(setup, [99] * len(PAIRS)))
    assert min(found, 0) == pytest.approx(min(best, 0))


@needs_tclsh
def test_hold_the_limit_full_channels_and_the_switches_each_stop_the_skew():
    setup, roomy = [-20.5, 30, 30, 30, 30, 30], [99] * len(PAIRS)
    assert skewed(setup, roomy) == [0, MOST, 0]
    assert skewed(setup, [2.5, *roomy[1:]]) == [0, 2, 0]
    assert skewed(setup, roomy, "set env(SKIP_CTS_REPAIR_TIMING) 1") == [0, 0, 0]
    assert skewed(setup, roomy, "set env(EDAPART_SKEW) 0") == [0, 0, 0]
    assert skewed(setup, [1.5, *roomy[2:], -1]) == [0, 0, 0]  # 2 to 1 fails hold already
    full = "proc check_placement {} {if {$::late(1) > 3} {error DPL-0033}}"
    assert skewed(setup, roomy, full) == [0, 3, 0]
    assert skewed([1] * len(PAIRS), roomy) == [0, 0, 0]


ABSTRACT_LEF = """MACRO {name}
  CLASS BLOCK ; SIZE 4 BY 4.8 ;
  PIN c DIRECTION INPUT ; PORT LAYER metal3 ; RECT 0 1 0.2 1.2 ; END END c
  PIN g DIRECTION INPUT ; PORT LAYER metal3 ; RECT 0 4 0.2 4.2 ; END END g
  PIN d DIRECTION INPUT ; PORT LAYER metal3 ; RECT 0 2 0.2 2.2 ; END END d
  PIN q DIRECTION OUTPUT ; PORT LAYER metal3 ; RECT 0 3 0.2 3.2 ; END END q
END {name}
"""
ABSTRACT = """cell ({name}) {{
  pin (c) {{ direction : input; clock : true; capacitance : 0.002; }}
  pin (g) {{ direction : input; clock : true; capacitance : 0.002; }}
  pin (d) {{ direction : input; capacitance : 0.002;
    timing () {{ related_pin : c; timing_type : setup_rising;
      rise_constraint (scalar) {{ values ("0"); }}
      fall_constraint (scalar) {{ values ("0"); }} }} }}
  pin (q) {{ direction : output;
    timing () {{ related_pin : c; timing_type : rising_edge;
      cell_rise (scalar) {{ values ("{delay}"); }}
      rise_transition (scalar) {{ values ("0"); }} }} }}
}}
"""
TOP = """module top(clk); input clk;
  BUF_X1 root(.A(clk), .Y(tree));
  slow a(.c(tree), .d(back), .q(forth));
  fast b(.c(tree), .d(forth), .q(back));
endmodule
"""


def skewed_in_openroad(tmp_path, top, before=""):
    """The worst slack, and the netlist."""
    delays = {"slow": 1.2, "fast": 1.05}
    head = LIBS[0].read_text().partition("  lu_table_template")[0].replace("(cells)", "(blocks)")
    cells = "".join(ABSTRACT.format(name=name, delay=delay) for name, delay in delays.items())
    (tmp_path / "blocks.lib").write_text(head + cells + "}\n")
    (tmp_path / "blocks.lef").write_text("".join(ABSTRACT_LEF.format(name=n) for n in delays))
    (tmp_path / "top.v").write_text(top)
    (tmp_path / "run.tcl").write_text(f"""
        read_lef {{{LEFS[0]}}}; read_lef blocks.lef
        read_liberty {{{LIBS[0]}}}; read_liberty blocks.lib; read_verilog top.v; link_design top
        initialize_floorplan -die_area {{0 0 30 16}} -core_area {{0 0 30 16}} -site core
        make_tracks
        place_inst -name a -location {{0 0}} -status FIRM
        place_inst -name b -location {{20 0}} -status FIRM
        place_inst -name root -location {{10 0}}
        set_wire_rc -resistance 0.001 -capacitance 0.0001
        create_clock -period 1 clk; set_propagated_clock clk
        detailed_placement; estimate_parasitics -placement; write_def before.def
        {SKEW}
        {before}
        edapart::skew_blocks {MOST}
        check_placement; write_def after.def
        puts "slack [sta::worst_slack -max]"
        write_verilog skewed.v
    """)
    command = [os.environ["EDAPART_OPENROAD"], "-no_init", "-no_splash", "-exit", "run.tcl"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    return float(re.search(r"^slack (.*)", printed, re.M)[1]), (tmp_path / "skewed.v").read_text()


@needs_openroad
def test_openroad_keeps_only_the_buffers_that_help(tmp_path):
    slack, text = skewed_in_openroad(tmp_path, TOP)
    assert -0.15 < slack <= -0.125  # the loop's mean
    drivers = dict(map(reversed, re.findall(r"BUF_X1 \w+ \(\.A\((\w+)\),\s+\.Y\((\w+)\)", text)))
    clocks = dict(re.findall(r"(\w+) \(\.c\((\w+)\)", text))
    while clocks["b"] != "tree":
        clocks["b"] = drivers.pop(clocks["b"])
    assert clocks["a"] == "tree" and drivers == {"tree": "clk"}


@needs_openroad
@pytest.mark.parametrize(
    ("old", "new", "before"),
    [
        ("b(.c(tree)", "b(.g(tree), .c(tree)", ""),
        ("b(.c(tree)", "b(.c(clk)", ""),
        ("BUF_X1", "INV_X1", ""),
        (".d(back)", ".d(forth)", "set_false_path -to b/d"),
        ("", "", "[[ord::get_db_block] findNet tree] setDoNotTouch 1"),
        ("", "", "set_false_path -from clk"),
        ("", "", "proc estimate_parasitics {args} {}; proc sta::worst_slack {side} {return -1}"),
    ],
    ids=["two clocks", "port", "inverter", "own path", "dont_touch", "no path", "no gain"],
)
def test_openroad_leaves_the_layout_as_it_was(tmp_path, old, new, before):
    skewed_in_openroad(tmp_path, TOP.replace(old, new), before)
    first, last = ((tmp_path / f"{name}.def").read_text() for name in ("before", "after"))
    assert sorted(last.split()) == sorted(first.split())
