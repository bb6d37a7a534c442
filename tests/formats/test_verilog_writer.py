"""Block netlists are valid Verilog, and together the original circuit."""

import re
import shutil

import pytest

from edapart.errors import InputError
from edapart.formats.verilog import read_verilog
from tests.netlist.oracles import needs, prove_equivalent, run, simulate
from tests.netlist.random_design import RandomDesign
from tests.netlist.support import LIBRARIES, SAMPLES, circuit, read_source, write_blocks

EXPRESSIONS = """
module part #(parameter W = 4, parameter [7:0] TABLE = 8'h96) (
    input [W-1:0] a, input signed [W-1:0] b, output [W+1:0] y, output bit_of_table);
  assign y = b * $signed(a) % 3 + (b >>> 1);
  assign bit_of_table = TABLE[a[2:0]];
endmodule
module top (input [0:7] a, input [2:0] s, output [4:0] y, output [7:0] z, output [3:0] w,
    output [5:0] k, output [1:0] g);
  localparam [3:0] K = 4'hf + 2;
  wire [11:4] high = a;
  part #(.W(3)) p (.a(a[0:2] ^ s), .b(a[5:7]), .y(y), .bit_of_table(w[0]));
  assign z = {2{high[4 + s[1:0] +: 2], ~&s, a[s]}} - -K;
  assign {w[3:2], w[1]} = s == K ? a[1+:3] : s < 2 && !a[0] || ~^a;
  assign k = {K[1:0], K << 1} ~^ (K ** 2 / 3);
  assign g = s[1:0] ^ a[7];
endmodule
"""


def directions(path):
    found = re.findall(r"^  (input|output|inout) (\S+) ?;", path.read_text(), re.MULTILINE)
    return {name: direction for direction, name in found}


@pytest.mark.parametrize("sample", ["gates", "top"])
def test_yosys_proves_gates_and_logic_equivalent(tmp_path, sample):
    text = EXPRESSIONS if sample == "top" else (SAMPLES / "verilog/gates.v").read_text()
    files = write_blocks(read_source(tmp_path, text), tmp_path)
    prove_equivalent(tmp_path, sample, tmp_path / "design.v", files)


@needs("iverilog")
def test_icarus_simulates_switches_pulls_and_wired_nets_alike(tmp_path):
    text = """primitive flip (y, a); output y; input a; table 0 : 1; 1 : 0; endtable endprimitive
    module t (input [3:0] a, output bus, output [1:0] low, output [6:0] y);
      xor array[1:0] (y[6:5], a[1:0], a[3]);
      tri1 pulled; wand all; supply0 ground;
      bufif1 (bus, a[0], a[1]), (bus, a[2], a[3]);
      notif0 (strong0, weak1) #(1:2:3) (pulled, a[0], a[2]);
      assign all = a[0], all = a[1], low = {ground, 1'bz};
      buf (y[0], y[1], pulled); nmos (y[2], all, a[3]); pulldown (y[2]);
      or (y[3], ground, a[0]); flip (y[4], all);
    endmodule"""
    problem = read_source(tmp_path, text)
    expected = simulate(tmp_path, problem.source, ["design.v"])
    assert len(set(expected)) > 5
    files = write_blocks(problem, tmp_path, range(problem.num_cells), problem.num_cells)
    assert simulate(tmp_path, problem.source, files) == expected


@needs("iverilog")
def test_icarus_accepts_awkward_names(tmp_path):
    cells = r""" module INV (input A, Y); endmodule module FILL; endmodule
        module \odd/cell% (input \A[0] , input [2:0] bus, input \input ); endmodule"""
    for seed in range(10):
        folder = tmp_path / str(seed)
        folder.mkdir()
        text = RandomDesign(seed).text.replace('#(.INIT(4\'h8), .MODE("a;b)"))', "")
        # Icarus looks for macros and comments even inside escaped names.
        text = re.sub(
            r"\\(`tick|//|/\*|\"q)(?=\s)", lambda name: f"\\n{name[1].encode().hex()}", text
        )
        problem = read_source(folder, text + cells, top="top")
        run(["iverilog", "-s", "top", "-o", "top.vvp", *write_blocks(problem, folder)], folder)
        assert (folder / "top.vvp").stat().st_size


def test_a_port_is_inout_only_where_the_driver_is_unknown_or_on_both_sides(tmp_path):
    text = """module t (input in, output out, inout pad, input power);
        NAND2 a (.A(in), .B(pad), .Y(one), .VDD(power)); INV b (.A(one), .Y(out));
        INV c (.A(out), .Y(both)); INV d (.A(guess), .Y(both));
        BOX e (.P(guess), .Q(out)); BOX f (.P(in), .Q(pad)); endmodule"""
    problem = read_source(tmp_path, text, **LIBRARIES)
    _, first, second = write_blocks(problem, tmp_path, [0, 1, 0, 1, 0, 1], 2)
    common = {"in": "input", "partition_both": "inout"}
    assert directions(first) == common | {
        "out": "input",
        "pad": "input",
        "power": "input",
        "partition_one": "output",
        "partition_guess": "inout",
    }
    assert directions(second) == common | {
        "out": "output",
        "pad": "inout",
        "partition_one": "input",
        "partition_guess": "input",
    }


def test_ignored_nets_supplies_and_attributes_are_still_written(tmp_path):
    problem = read_verilog([SAMPLES / "verilog/hierarchy.v"], ignore_nets=["clk"], **LIBRARIES)
    files = write_blocks(problem, tmp_path)
    assert [file.name for file in files] == ["chip.v", *(f"chip_partition{i}.v" for i in range(3))]
    assert circuit(read_verilog(files), in_blocks=True) == circuit(problem)
    assert sum("supply1 VDD;" in file.read_text() for file in files) == 1


def test_attributes_of_the_top_its_ports_and_wires_are_kept(tmp_path):
    text = "(* m *) module t ((* p *) input a); (* w = 1 *) wire n; C u (a, n); endmodule"
    written = "".join(f.read_text() for f in write_blocks(read_source(tmp_path, text), tmp_path))
    for kept in ("(* m *) module t", "(* p *) input a;", "(* w = 1 *) wire n;"):
        assert kept in " ".join(written.split())


def test_the_same_split_gives_the_same_bytes(tmp_path):
    def written():
        shutil.rmtree(tmp_path / "netlists", ignore_errors=True)
        problem = read_source(tmp_path, RandomDesign(3).text, top="top")
        return [file.read_bytes() for file in write_blocks(problem, tmp_path)]

    assert written() == written()


@pytest.mark.parametrize("name", ["../../escape", "/tmp/abs", "..", "-rf", "a\\b:c", "x" * 400])
def test_a_module_name_cannot_steer_a_file_out_of_the_folder(tmp_path, name):
    problem = read_source(tmp_path, f"module \\{name} ; C u (n), v (n); endmodule")
    files = write_blocks(problem, tmp_path, [0, 1], 2)
    assert len(files) == 3
    assert all(re.fullmatch(r"\w[\w.-]*\.v", file.name) for file in files)
    assert read_verilog(files).name == name


def test_a_block_out_of_range_is_refused(tmp_path):
    problem = read_source(tmp_path, "module t; C u (n), v (n); endmodule")
    with pytest.raises(InputError, match="each of the 2 cells needs a block from 0 to 1"):
        write_blocks(problem, tmp_path, [0, 2], 2)
