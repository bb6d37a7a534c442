"""The graph that comes through an SDF file is the one that OpenSTA gives pin by pin."""

import numpy as np
import pytest

import edapart
from edapart.formats import sdf, timing
from edapart.runtime.texts import texts
from edapart.timing.timed import point_name
from tests.flows.support import LIBS, needs_opensta
from tests.netlist.support import SHARED, needs_shared
from tests.timing.designs import LATCH
from tests.timing.drawn import drawn_design

ODD = r"""module inner (a, y); input a; output y; INV_X1 \g[0] (.A(a), .Y(y)); endmodule
module top (clk, a, b, y); input clk; input [1:0] a; inout b; output y;
  inner \u.v (.a(a[0]), .y(n1)); XOR2_X1 x (.A(n1), .B(1'b1), .Y(n2));
  NAND2_X1 off (.A(n2), .B(1'b0), .Y(n3)); NOR3_X1 \g(1) (.A(n2), .B(b), .C(n4), .Y(n5));
  OR2_X1 loop (.A(n5), .B(a[1]), .Y(n4)); LATCH l (.G(clk), .D(n5), .Q(n6));
  NAND2_X1 out (.A(n6), .B(n3), .Y(y)); BUF_X1 drives (.A(n6), .Y(b)); FILL f ();
  BOX b1 (.A(n1), .B(n2)); BOX b2 (.A(n1)); BOX b3 (.C(n5));
  DFF_X1 r (.CK(clk), .D(n6), .Q());
endmodule"""
ODD_SDC = """create_clock -name clk -period 1 clk
set_input_delay 0.1 -clock clk {a* b}
set_output_delay 0.1 -clock clk {y b}
"""


def described(timed):
    delays = timed.delays
    names = [point_name(timed.netlist, delays, point) for point in range(len(delays.vertices))]
    facts = {"nets": sorted(zip(names, delays.nets.tolist(), strict=True))}
    numbers = []
    for sort in ("wires", "gates", "latches"):
        arcs = zip(*(column.tolist() for column in getattr(delays, sort)), strict=True)
        arcs = sorted((names[tail], names[head], four) for tail, head, four in arcs)
        facts[sort] = [arc[:2] for arc in arcs]
        numbers += [delay for arc in arcs for delay in arc[2]]
    ends = [end.required for end in delays.ends]
    for sort, events in (("starts", delays.starts), ("ticks", delays.ticks), ("ends", ends)):
        facts[sort] = sorted((names[e.point], e.falls, e.launch, e.time) for e in events)
    for sort in ("slews", "constants"):
        facts[sort] = sorted((names[point], own) for point, own in getattr(delays, sort).items())
    return facts, np.array(numbers)


def compare(monkeypatch, netlist, sdc, lib, before_layout=False):
    found = []
    for least in (0, np.inf):
        monkeypatch.setattr(timing, "BY_TYPE_FROM", least)
        problem = edapart.read(netlist, lib=lib, sdc=sdc, before_layout=before_layout)
        found.append(described(problem.timing))
    assert found[0][0] == found[1][0]
    np.testing.assert_allclose(found[0][1], found[1][1], rtol=1e-4, atol=1e-7)


def written(folder, netlist, sdc):
    (folder / "top.v").write_text(netlist)
    (folder / "top.sdc").write_text(sdc)
    return folder / "top.v", folder / "top.sdc"


@needs_opensta
@pytest.mark.parametrize("seed", range(8))
def test_drawn_constraints(tmp_path, monkeypatch, seed):
    compare(monkeypatch, *written(tmp_path, *drawn_design(seed)), LIBS)


@needs_opensta
@pytest.mark.parametrize(
    "line",
    [
        "set_clock_latency -min 0.1 clk; set_clock_latency -max 0.3 clk",
        "set_clock_latency -source -early 0.1 clk; set_clock_latency -source -late 0.3 clk",
        "set_clock_transition -min 0.01 clk; set_clock_transition -max 0.3 clk",
        "set_input_transition -max 0.3 [all_inputs]; set_load -max 9 y; set_clock_latency 0.1 clk",
        "set_input_transition -max 0.3 clk; set_propagated_clock clk",
        "set_clock_latency 0.2 clk; set_timing_derate -early 0.5",
    ],
)
def test_early_delays_are_spared_only_where_no_check_needs_them(tmp_path, monkeypatch, line):
    text = """module top (clk, a, y); input clk, a; output y; BUF_X1 b (.A(clk), .Y(late));
      DFF_X1 r (.CK(clk), .D(a), .Q(q)); DFF_X1 s (.CK(late), .D(q), .Q(y)); endmodule"""
    sdc = ODD_SDC.replace("{a* b}", "a").replace("{y b}", "y") + line
    compare(monkeypatch, *written(tmp_path, text, sdc), LIBS)


@needs_opensta
def test_constants_loops_latches_inouts_and_escapes(tmp_path, monkeypatch, caplog):
    (tmp_path / "latch.lib").write_text(LATCH)
    compare(monkeypatch, *written(tmp_path, ODD, ODD_SDC), [*LIBS, tmp_path / "latch.lib"])
    assert "asked again" not in caplog.text


@needs_opensta
def test_names_that_the_file_cannot_tell_apart_are_asked_for_again(tmp_path, monkeypatch, caplog):
    text = ODD.replace("FILL f ()", r"INV_X1 \u.v/g[0] (.A(n1), .Y())")
    (tmp_path / "latch.lib").write_text(LATCH)
    compare(monkeypatch, *written(tmp_path, text, ODD_SDC), [*LIBS, tmp_path / "latch.lib"])
    assert caplog.text.count("asked again") == 1


@needs_opensta
@needs_shared
def test_a_routed_design(monkeypatch):
    routed, lib = SHARED / "data/routed", SHARED / "data/lib/nangate45/nangate45_typ.lib.gz"
    for before_layout in (False, True):
        compare(monkeypatch, routed / "gcd.v.gz", routed / "gcd.sdc", lib, before_layout)


@needs_opensta
@needs_shared
def test_an_arc_between_two_outputs(tmp_path, monkeypatch, caplog):
    text = "module top (a, y); input a; output y; HAxp5_ASAP7_75t_R h (.A(a), .B(a), .SN(y));"
    sdc = "create_clock -name c -period 90\n"
    sdc += "set_input_delay 1 -clock c a\nset_output_delay 1 -clock c y"
    libs = list((SHARED / "data/lib/asap7").glob("*SIMPLE*"))
    compare(monkeypatch, *written(tmp_path, text + " endmodule", sdc), libs)
    assert "asked again" not in caplog.text


def test_the_forms_of_an_entry(tmp_path, monkeypatch):
    monkeypatch.setattr(sdf, "_PART", 40)
    (tmp_path / "a.sdf").write_text(
        "(DELAYFILE\n (TIMESCALE 10ps)\n (INSTANCE)\n"
        "  (INTERCONNECT a[0] u/g\\[1\\]/A (1.0::2.5) (-3.0:-2.0:-1.25))\n (INSTANCE u/g\\[1\\])\n"
        "  (COND B\n   (IOPATH A Y () (0.5::0.75)))\n  (IOPATH B Y (4::4))\n  (SETUP A B (1::1))"
    )
    wires, arcs = sdf.read_sdf(tmp_path / "a.sdf")
    a, pin_a, pin_b, pin_y = texts(["a[0]", "u/g[1]/A", "u/g[1]/B", "u/g[1]/Y"]).hashes()
    assert [*wires.tails, *wires.heads] == [a, pin_a]
    assert [*arcs.tails, *arcs.heads] == [pin_a, pin_b, pin_y, pin_y]
    np.testing.assert_allclose(wires.seconds, [[25e-12, -12.5e-12]])
    np.testing.assert_allclose(arcs.seconds, [[-np.inf, 7.5e-12], [40e-12, 40e-12]])
