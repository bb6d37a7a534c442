"""Each dialect of structural Verilog gives the circuit that it means."""

import codecs
import gzip

import pytest

from edapart.formats.verilog import read_verilog
from tests.netlist.support import LIBRARIES, SAMPLES, circuit, nets_of, read_source

HIERARCHY = SAMPLES / "verilog/hierarchy.v"


def test_the_sample_is_flattened_with_its_aliases_merged():
    problem = read_verilog([HIERARCHY], **LIBRARIES)
    assert (problem.name, problem.num_cells, problem.num_ports) == ("chip", 6, 9)
    assert problem.cell_types == ["RAM4X2", "FILL", "NAND2", "DFF", "NAND2", "DFF"]
    graph, names = problem.hypergraph, problem.vertex_names
    edges = {
        name: {names[v] for v in graph.pins[graph.net_start[e] : graph.net_start[e + 1]]}
        for e, name in enumerate(problem.net_names)
    }
    assert len(edges) == 11
    assert edges["clk"] == {"clk", "memory", "low/state[0]$_DFF_P_", "high/state[0]$_DFF_P_"}
    assert edges["data[3]"] == {"data[3]", "echo", "high/gate"}
    assert edges["low/sum[0]"] == {"low/gate", "low/state[0]$_DFF_P_"}


@pytest.mark.parametrize(
    ("body", "nets"),
    [
        (r"wire \a[0] ; C u (.P(\a[0] ), .Q(a[0]));", ["u.P.0", "u.Q.0 a.1"]),
        (r"wire [3:2] \d[4]_x ; C u (.P(\d[4]_x [3]), .Q(\d[4]_x ));", ["u.P.0 u.Q.0", "u.Q.1"]),
        (r"C u (.P(\n ), .Q(n));", ["u.P.0 u.Q.0"]),
        ("wire [-1:0] w = a; C u (.P(w[-1]));", ["u.P.0 a.0"]),
        ("wire [0:7] w; assign w[2+:2] = a; C u (.P(w[3-:1]));", ["u.P.0 a.1"]),
        ("C u (.P({2{a[1], 1'b1}}));", ["u.P.0 u.P.2 a.0", "u.P.1 u.P.3 1"]),
        ("C u (.P(4 'b x1z), .Q('0));", ["u.P.0 u.P.1 x", "u.P.2 1", "u.P.3 z", "u.Q.0 0"]),
        ("wire [2:0] w = a; C u (.P(w));", ["u.P.0 0", "u.P.1 a.0", "u.P.2 a.1"]),
        ("wire signed s = a[0]; wire [1:0] w = s; C u (.P(w));", ["u.P.0 u.P.1 a.1"]),
        ("wire [1:0] w = -1; C u (.P(w));", ["u.P.0 u.P.1 1"]),
        ("C u (a[0], , n), v (n);", ["u.1.0 a.1", "u.3.0 v.1.0"]),
        ("C u (.P(), .Q(n)), v (.P(n), .Q()), w (.P(), .Q(n));", ["u.Q.0 v.P.0 w.Q.0"]),
        ("C u[1:0] (.P(a), .Q(n));", ["u[1].P.0 a.0", "u[0].P.0 a.1", "u[1].Q.0 u[0].Q.0"]),
        ("C u (.a, (* late *) .P(n), .P(n), );", ["u.a.0 a.0", "u.a.1 a.1", "u.P.0"]),
        ("wire [1:0] m [0:1]; assign m[1] = a; C u (m[1][0], m[0][0]);", ["u.1.0 a.1", "u.2.0"]),
        ("localparam N = $clog2(5) - 2; C u (a[N], a[N > 0 ? 0 : 1]);", ["u.1.0 a.0", "u.2.0 a.1"]),
        ("wire logic, bit; C time (.do(logic), .int(bit));", ["time.do.0", "time.int.0"]),
        ("logic w; assign #(1, 2) w = a[0];; C u (w);", ["u.1.0 a.1"]),
        ("// synopsys translate_off\ninitial $x;\n// synopsys translate_on\nC u (n);", ["u.1.0"]),
    ],
)
def test_connections(tmp_path, body, nets):
    found = circuit(read_source(tmp_path, f"module t (input [1:0] a);\n{body}\nendmodule"))[1]
    assert found - nets_of("a.0", "a.1") == nets_of(*nets)


def test_header_port_expressions_reorder_and_join_bits(tmp_path):
    text = """module m (.x({i[0], i[1]}), .y(w), .z(w), , i2[0]); input [1:0] i, i2; inout w;
        C u (i[1], i2[0]); endmodule
        module t (input [1:0] a, inout p, q); m m (a, p, q, , p); endmodule"""
    assert circuit(read_source(tmp_path, text))[1] == nets_of(
        "a.0", "a.1 m/u.1.0", "p.0 q.0 m/u.2.0"
    )


def test_parameters_reach_leaf_cells_by_override_and_defparam(tmp_path):
    text = """module m (); parameter [3:0] P = 1; parameter R = 0.5, S = "x";
          L #(.A(P + 4'd1), .R(R * 2), .S(S), .N(-3)) u (); endmodule
        module t; m #(18) a (); m #(.S("y")) b (); L #(.A(1), .B(2)) c ();
          defparam b.P = 7, b.u.N = 1'bx; defparam c.A = 16'hBEEF; endmodule"""
    cells = circuit(read_source(tmp_path, text))[0]
    assert {name: cell[1] for name, cell in cells.items()} == {
        "a/u": """#(.A(4'h3), .R((0.5 * 2)), .S("x"), .N(-3))""",
        "b/u": """#(.A(4'h8), .R((0.5 * 2)), .S("y"), .N(1'bx))""",
        "c": "#(.A(16'hBEEF), .B(2))",
    }


def test_parameters_hidden_from_synthesis_are_kept(tmp_path):
    text = r"""module t; tri1 devclrn; lcell \y~0 (.devclrn(devclrn));
        // synopsys translate_off
        defparam \y~0 .lut_mask = 16'h8888;
        defparam \y~0 .mode = "a;b";
        // synopsys translate_on
        endmodule"""
    parameters = circuit(read_source(tmp_path, text))[0]["y~0"][1]
    assert parameters == """#(.lut_mask(16'h8888), .mode("a;b"))"""


def test_ports_of_another_width_are_fitted_with_one_warning(tmp_path, caplog):
    text = """module m (input [1:0] i, output o); C u (i, o); endmodule
        module t (input a, output [1:0] y); m m (a, y); endmodule"""
    nets = circuit(read_source(tmp_path, text))[1]
    assert nets == nets_of("m/u.1.0 y.0 0", "m/u.1.1 a.0", "m/u.2.0 y.1")
    assert "2 connections are wider or narrower than their port; the first is i of m" in caplog.text


def test_macros_includes_and_generate_loops():
    path = SAMPLES / "verilog/generated.v"
    assert read_verilog([path]).num_cells == 6
    cells, nets = circuit(read_verilog([path], defines=["LANES=3"]))
    assert len(cells) == 9
    assert nets >= nets_of("in.0 lane[2]/stage[0].even.inverter.A.0 lane[2]/stage[1].odd.gate.B.0")


def test_wires_of_generate_blocks_are_separate_and_can_be_named(tmp_path):
    text = """module t (input [3:0] a); genvar i;
        generate for (i = 0; i < 4; i = i + 2) begin : g
          wire w; localparam J = i + 1;
          C u (a[i +: 2], w, a[J]);
          if (i > 0) C v (g[i - 2].w);
        end endgenerate
        C last (g[2].w); endmodule"""
    assert circuit(read_source(tmp_path, text))[1] == nets_of(
        "a.3 g[0].u.1.1",
        "a.2 g[0].u.1.0 g[0].u.3.0",
        "a.1 g[2].u.1.1",
        "a.0 g[2].u.1.0 g[2].u.3.0",
        "g[0].u.2.0 g[2].genblk1.v.1.0",
        "g[2].u.2.0 last.1.0",
    )


@pytest.mark.parametrize(("defines", "cell"), [([], "C"), (["A"], "A"), (["B", "N"], "B")])
def test_conditionals_choose_one_branch(tmp_path, defines, cell):
    text = """`default_nettype none module t;
        `ifdef A A `elsif B `ifndef N `undefined `else B `endif `else C `endif u (); endmodule"""
    assert read_source(tmp_path, text, defines=defines).cell_types == [cell]


def test_a_design_may_span_files_and_include_folders(tmp_path):
    (tmp_path / "inc dir").mkdir()
    (tmp_path / "inc dir/cell.vh").write_text("`define CELL(n, t = INV) t u_``n (); // note")
    (tmp_path / "a.v").write_text(
        '`include "cell.vh"\nmodule t; m m (); endmodule module m; endmodule'
    )
    (tmp_path / "b.v").write_text("module m; `CELL(x) endmodule")
    problem = read_verilog(
        [tmp_path / "a.v", tmp_path / "b.v"], include_dirs=[tmp_path / "inc dir"]
    )
    assert (problem.vertex_names, problem.cell_types) == (["m/u_x"], ["INV"])


def test_cell_models_are_leaves_and_no_candidates_for_the_top(tmp_path):
    text = """module stub (a); input a; endmodule
        module unused (a); input a; endmodule
        `celldefine module marked (input a); C u (a); endmodule `endcelldefine
        (* blackbox *) module boxed (input a); C u (a); endmodule
        module timed (input a, output y); buf (y, a); specify (a => y) = 1; endspecify endmodule
        primitive udp (y, a); output y; input a; table 0 : 1; 1 : 0; endtable endprimitive
        module INV (input A, output Y); not (Y, A); endmodule
        module glbl (); parameter W = 10; tri (weak1, strong0) lock = up; reg r = 0;
          assign (weak1, weak0) gsr = r;
          initial begin r = 1; #(W) if (r) r = 0; else begin case (r) 0: ; endcase end end
          always @(*) r = 0; endmodule
        module t (input a); stub s (a); marked m (a); boxed b (a); timed d (a, n); udp #1 (p, a);
          INV i (a, q); endmodule"""
    problem = read_source(tmp_path, text, **LIBRARIES)
    assert problem.cell_types == ["stub", "marked", "boxed", "timed", "udp", "INV"]


def test_the_top_can_be_named_or_marked(tmp_path):
    text = "module a; C u (); endmodule (* top = 1 *) module b; C v (); endmodule"
    assert read_source(tmp_path, text).name == "b"
    assert read_source(tmp_path, text, top="a").name == "a"


def test_a_module_may_recur_while_its_parameter_shrinks(tmp_path):
    text = """module tree #(parameter N = 3) ();
        if (N == 0) C leaf (); else begin tree #(N - 1) l (); tree #(N - 1) r (); end endmodule"""
    assert read_source(tmp_path, text).num_cells == 8


def test_flattened_names_stay_distinct(tmp_path, caplog):
    text = r"module m; C b (); endmodule module t; m a (); C \a/b (); endmodule"
    assert read_source(tmp_path, text).vertex_names == ["a/b", "a/b_1"]
    assert "1 flattened cell names were already in use" in caplog.text


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("  ", "\t").replace(" ;", "\t;").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"// café\n\n{text}".encode("latin-1"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_untidy_files_are_read(tmp_path, save):
    (tmp_path / "my design.V").write_bytes(save(HIERARCHY.read_text()))
    assert circuit(read_verilog([tmp_path / "my design.V"])) == circuit(read_verilog([HIERARCHY]))
