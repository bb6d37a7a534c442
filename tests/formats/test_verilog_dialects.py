"""Habits of real netlist writers, and how a library bears on the hierarchy."""

import itertools

import pytest

from edapart.errors import InputError
from edapart.formats.verilog import read_verilog
from tests.netlist.oracles import needs, prove_equivalent, simulate
from tests.netlist.support import circuit, nets_of, read_source, write_blocks

CHAIN = "INV g0 (.A(a), .Y(n1)); INV g1 (.A(n1), .Y(n2)); INV g2 (.A(n2), .Y(y));"
PORTS = "(input a, output y);"


def sizes(problem):
    return problem.num_cells, problem.hypergraph.num_nets


def liberty(folder, **cells):
    """Each cell is "inputs > outputs"."""
    groups = []
    for name, pins in cells.items():
        sides = zip(pins.split(">"), ("input", "output"), strict=True)
        body = (f"pin ({p}) {{ direction : {way}; }}" for side, way in sides for p in side.split())
        groups.append(f"cell ({name}) {{ area : 1; {' '.join(body)} }}")
    (folder / "cells.lib").write_text(f"library (l) {{ {' '.join(groups)} }}")
    return {"libs": [folder / "cells.lib"]}


def written(problem, folder):
    """Write the cells into two blocks in turn. Return the files and all their text."""
    blocks = list(itertools.islice(itertools.cycle([0, 1]), problem.num_cells))
    files = write_blocks(problem, folder, blocks, k=2)
    return files, "".join(file.read_text() for file in files)


@pytest.mark.parametrize("lef_class", ["CLASS BLOCK ;", ""])
def test_a_library_does_not_take_the_top_out_of_the_choice(tmp_path, lef_class):
    (lef := tmp_path / "chip.lef").write_text(f"MACRO chip {lef_class} SIZE 9 BY 9 ; END chip")
    text = f"module spare {PORTS} INV g (a, y); endmodule module chip {PORTS} {CHAIN} endmodule"
    with pytest.raises(InputError, match="the top could be any of chip, spare; choose with --top"):
        read_source(tmp_path, text, lefs=[lef])
    assert sizes(read_source(tmp_path, text, lefs=[lef], top="chip")) == (3, 4)


def test_an_unused_model_of_a_library_cell_is_passed_over_with_a_warning(tmp_path, caplog):
    text = f"""module BUF (input A, output Y); buf (Y, A); endmodule
        module t {PORTS} {CHAIN} endmodule"""
    assert read_source(tmp_path, text, **liberty(tmp_path, INV="A > Y", BUF="A > Y")).name == "t"
    assert caplog.messages == [
        "the top is t, since these unused modules look like cell models: BUF"
    ]


@pytest.mark.parametrize(
    ("specify", "expected"),
    [
        ('specparam CDS_LIBNAME = "my; lib"; specparam CDS_CELLNAME = "d";', (6, 7)),
        ("", (6, 7)),
        ("specparam t = 1; (a => y) = t;", (2, 3)),
    ],
)
def test_only_timing_in_a_specify_block_makes_a_cell(tmp_path, caplog, specify, expected):
    text = f"""module delay {PORTS} specify {specify} endspecify {CHAIN} endmodule
        module t {PORTS} specify specparam N = "t"; endspecify delay i (a, n), j (n, y);
        endmodule"""
    assert sizes(read_source(tmp_path, text)) == expected
    assert ("specify block are kept whole" in caplog.text) == (expected == (2, 3))


def test_supply_pins_that_a_library_lists_as_inputs_stay_supplies(tmp_path):
    text = """module t (input a, output y, inout VPWR, VGND);
        BLK p (.A(a), .Y(n), .VPWR(VPWR), .VGND(VGND)), q (.A(n), .Y(y), .VPWR(VPWR), .VGND(VGND));
        endmodule"""
    pins = "".join(f"PIN {p} DIRECTION INOUT ; USE SIGNAL ; END {p} " for p in ("VPWR", "VGND"))
    (lef := tmp_path / "blk.lef").write_text(f"MACRO BLK SIZE 1 BY 1 ; {pins} END BLK")
    for libraries in ({}, liberty(tmp_path, BLK="A VPWR VGND > Y"), {"lefs": [lef]}):
        assert sorted(read_source(tmp_path, text, **libraries).net_names) == ["a", "n", "y"]


@pytest.mark.parametrize(
    ("header", "cell", "is_hardened"),
    [
        ("input i, output o", "A > Y", False),
        ("input i, output o", "i j > o", False),
        ("input i, output o", "o > i", False),
        ("input [1:0] i, output o", "i > o", False),
        ("input i, output o", "i > o", True),
        ("input i, output o", "i VDD > o", True),
        ("input i, output o, inout vccd1", "i > o", True),
    ],
)
def test_a_module_named_as_a_cell_is_one_if_the_ports_agree(
    tmp_path, caplog, header, cell, is_hardened
):
    text = f"""module M ({header}); BUF p (.A(i), .Y(t)), q (.A(t), .Y(o)); endmodule
        module t {PORTS} M u (.i(a), .o(n)), v (.i(n), .o(y)); endmodule"""
    problem = read_source(tmp_path, text, **liberty(tmp_path, M=cell, BUF="A > Y"))
    assert problem.cell_types == (["M"] * 2 if is_hardened else ["BUF"] * 4)
    [warning] = [message for message in caplog.messages if "library cell" in message]
    assert warning.endswith("one cell an instance: M" if is_hardened else "are flattened: M")
    files, _ = written(problem, tmp_path)
    assert read_verilog(files).cell_types == ["BUF"] * 4


def test_an_inversion_stays_on_its_pin(tmp_path):
    text = """`celldefine
        module lut (input p, input [2:0] q, output o);
          assign o = p ^ (q[0] & q[1] | q[2]); endmodule
        `endcelldefine
        module t (input a, b, input [1:0] c, output y);
          lut l0 (.p(!a), .q({!b, c}), .o(n));
          lut l1 (.p(~ n), .q({~c, !(!b)}), .o(m));
          lut l2 (.p(m), .q({b, c}), .o(y));
        endmodule"""
    problem = read_source(tmp_path, text)
    assert sizes(problem) == (3, 7)
    files, output = written(problem, tmp_path)
    assert ".p(!a)" in output and ".p(~partition_n)" in output
    assert circuit(read_verilog(files), in_blocks=True) == circuit(problem)
    prove_equivalent(tmp_path, "t", tmp_path / "design.v", files)


@pytest.mark.parametrize("instance", ["C u (.A(!c))", "C u (.A(!a & b))", "and u (y, !a, b)"])
def test_other_logic_in_a_connection_is_still_a_cell(tmp_path, instance):
    text = f"module t (input a, b, input [1:0] c); {instance}; endmodule"
    assert read_source(tmp_path, text).num_cells == 2


@pytest.mark.parametrize(
    "statement",
    [
        'begin $sdf_annotate("d.sdf",,,,"tool_control"); end',
        '$sdf_annotate("d.sdf");',
        'begin : dump #1 $dumpfile("d.vcd"); $dumpvars; end',
    ],
)
def test_a_call_of_the_simulator_is_not_rtl(tmp_path, caplog, statement):
    problem = read_source(tmp_path, f"module t {PORTS} initial {statement} {CHAIN} endmodule")
    assert sizes(problem) == (3, 4)
    assert caplog.text.count("1 initial blocks only call the simulator") == 1


@pytest.mark.parametrize("statement", ['begin $display("a"); r = 0; end', '$readmemh("a", m);'])
def test_an_initial_block_that_sets_a_signal_is_rtl(tmp_path, statement):
    with pytest.raises(InputError, match="`initial` in module t is RTL"):
        read_source(tmp_path, f"module t {PORTS} initial {statement} {CHAIN} endmodule")


@pytest.mark.parametrize("word", ["buf", "or", "end", "default"])
def test_a_keyword_may_name_an_instance_a_net_a_port_or_a_pin(tmp_path, word):
    text = f"""module t (a, xor); input a; output xor; wire nand;
        BUF {word} (.A(a), .Y(nand)); INV g (.not(nand), .Y(n)), h (.A(n), .Y(xor)); endmodule"""
    problem = read_source(tmp_path, text)
    assert circuit(problem)[1] == nets_of(
        f"a.0 {word}.A.0", f"{word}.Y.0 g.not.0", "g.Y.0 h.A.0", "h.Y.0 xor.0"
    )
    files, output = written(problem, tmp_path)
    assert f"BUF \\{word} " in output and ".\\not (" in output and "output \\xor ;" in output
    assert circuit(read_verilog(files), in_blocks=True) == circuit(problem)


GLOBAL_RESET = """
    module stage (input a, output y); wire GSR = glbl.GSR; FF g (.A(a), .Y(y), .RST(GSR)); endmodule
    module t (input a, output y, seen); stage u (a, n), v (n, m); assign seen = glbl.GSR;
      FF g (.A(m), .Y(y), .RST(glbl.GSR)); endmodule
"""


@pytest.mark.parametrize("holder", ["wire GSR;", "wire GSR; assign GSR = 0;", None])
def test_a_global_net_is_one_net_and_is_written_back(tmp_path, caplog, holder):
    definition = f"module glbl (); {holder} endmodule" if holder else ""
    problem = read_source(tmp_path, GLOBAL_RESET + definition)
    assert nets_of("u/g.RST.0 v/g.RST.0 g.RST.0 seen.0") <= circuit(problem)[1]
    assert caplog.text.count("no file defines module glbl") == (holder is None)
    files, output = written(problem, tmp_path)
    assert output.count("(glbl.GSR)") == 2 and definition in output
    assert circuit(read_verilog(files), in_blocks=True) == circuit(problem)


def test_a_global_supply_is_no_hyperedge(tmp_path):
    text = r"""module cds_globals; supply1 \vdd! ; endmodule
        module t; C u (n, cds_globals.\vdd! ), v (n, cds_globals.\vdd! ); endmodule"""
    problem = read_source(tmp_path, text)
    assert list(problem.net_names) == ["n"]
    assert written(problem, tmp_path)[1].count(r"(cds_globals.\vdd! )") == 2


@needs("iverilog")
def test_global_nets_that_the_design_drives_simulate_the_same(tmp_path):
    text = """module shared; wire [2:1] bus; wire copy; wire back = ~copy; endmodule
        module source (input a, b); assign shared.copy = a; xor (shared.bus[1], a, b); endmodule
        module t (input a, b, output y, z); source s (a, b); not (shared.bus[2], b);
          and (y, shared.bus[1], shared.back); and (z, shared.bus[2], shared.copy); endmodule"""
    problem = read_source(tmp_path, text)
    files, _ = written(problem, tmp_path)
    before = simulate(tmp_path, problem.source, ["-s", "shared", tmp_path / "design.v"])
    assert len(set(before)) > 2 and "x" not in "".join(before)
    assert simulate(tmp_path, problem.source, ["-s", "shared", *files]) == before


@pytest.mark.parametrize("path", ["glbl.other", "u.n", "t.n", "nowhere.n"])
def test_other_references_across_modules_are_refused(tmp_path, path):
    text = f"""module glbl; wire GSR; endmodule module m; wire n; C c (n); endmodule
        module t; wire n; m u (); C c ({path}); endmodule"""
    with pytest.raises(InputError, match=f"{path} is not declared in module t"):
        read_source(tmp_path, text)
