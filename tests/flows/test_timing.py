import pytest

from edapart.errors import InputError
from edapart.flow.net_weights import analyze, net_weights, weights_file
from edapart.formats.load import read_problem
from edapart.runtime.programs import ToolError
from tests.flows.support import LIBS, needs_opensta

pytestmark = needs_opensta

NETLIST = """
module slow(a, y); input a; output y; wire [1:0] n; wire \\odd[0]$x ;
  XOR2_X1 g0(.A(a), .B(a), .Y(n[1])); XOR2_X1 g1(.A(n[1]), .B(a), .Y(\\odd[0]$x ));
  XOR2_X1 g2(.A(\\odd[0]$x ), .B(a), .Y(y));
endmodule
module top(clk, d, q); input clk, d; output q; wire ck, start, late, early, spare;
  BUF_X1 tree(.A(clk), .Y(ck));
  DFF_X1 launch(.CK(ck), .D(d), .Q(start));
  slow s(.a(start), .y(late));
  INV_X1 quick(.A(start), .Y(early));
  DFF_X1 f1(.CK(ck), .D(late), .Q(q));
  DFF_X1 f2(.CK(ck), .D(early), .Q(spare));
endmodule
"""


def time(tmp_path, constraints):
    netlist, sdc = tmp_path / "my [top] $x.v", tmp_path / "my [top] $x.sdc"
    netlist.write_text(NETLIST)
    sdc.write_text(constraints)
    problem = read_problem(netlist, libs=LIBS)
    return problem, analyze(problem, [netlist], LIBS, sdc, num_paths=1, log=tmp_path / "log")


def test_only_the_nets_of_the_long_path_get_heavy(tmp_path, caplog):
    problem, timing = time(tmp_path, "create_clock -period 1 [get_ports clk]")
    lines = weights_file(problem, net_weights(timing, 9)).decode().splitlines()
    assert sorted(lines) == ["late 9", "s/n[1] 9", "s/odd[0]$x 9", "start 9"]
    slack = dict(zip(problem.net_names, timing.slacks, strict=True))
    assert 0.5e-9 < slack["late"] < slack["early"] < 1e-9
    assert not caplog.text


def test_constraints_without_a_clock_are_refused(tmp_path):
    with pytest.raises(ToolError, match="OpenSTA found no constrained path"):
        time(tmp_path, "")


def test_an_error_in_the_constraints_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match=r"sdc:2: .*no_such_command"):
        time(tmp_path, "create_clock -period 1 [get_ports clk]\nno_such_command\n")
