import re
import subprocess

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.errors import InfeasibleError, InputError
from edapart.formats.verilog import read_verilog
from edapart.runtime.programs import OPENSTA
from tests.flows.support import LIBS, needs_opensta
from tests.netlist.oracles import needs, prove_equivalent
from tests.netlist.support import circuit, read_source, write_blocks

pytestmark = pytest.mark.usefixtures("inline")

# Cutting the one net inside a core is cheaper than cutting the bus between two.
CORES = """
module half(input [3:0] a, output y);
  wire p, q;
  NAND2_X1 g0 (.A(a[0]), .B(a[1]), .Y(p));
  NAND2_X1 g1 (.A(a[2]), .B(a[3]), .Y(q));
  NAND2_X1 g2 (.A(p), .B(q), .Y(y));
endmodule
module core(input [3:0] a, output [3:0] y);
  wire m;
  half h (.a(a), .y(m));
  INV_X1 o0 (.A(m), .Y(y[0]));
  INV_X1 o1 (.A(m), .Y(y[1]));
  INV_X1 o2 (.A(m), .Y(y[2]));
  INV_X1 o3 (.A(m), .Y(y[3]));
  FILL f0 ();
  FILL f1 ();
endmodule
module top(input [3:0] a, output [3:0] y);
  wire [3:0] s, t, u;
  core c0 (a, s), c1 (s, t), c2 (t, u), c3 (u, y);
endmodule
"""
OPTIONS = {"preset": "fast", "imbalance": 15}


@pytest.fixture
def cores(tmp_path):
    (tmp_path / "cores.v").write_text(CORES)
    return edapart.read(tmp_path / "cores.v", lib=LIBS)


def blocks_of(result, path):
    return {block for name, block in result.block_of.items() if name.startswith(f"{path}/")}


def test_each_kept_instance_is_whole_and_on_its_own(cores):
    free = edapart.partition(cores, 2, **OPTIONS)
    (split,) = free.report["split_modules"]
    assert (free.cut, split["module"], sum(split["cells"])) == (1, "core", 9)
    kept = edapart.partition(cores, 2, keep_modules="co?e", **OPTIONS)
    assert [len(blocks_of(kept, f"c{i}")) for i in range(4)] == [1] * 4
    assert (kept.cut, kept.report["kept_instances"], kept.report["split_modules"]) == (4, 4, [])
    violations = edapart.evaluate(cores, free.blocks, 2, imbalance=15, keep_modules="core")
    assert (
        f"instance '{split['instance']}' of kept module core" in violations.report["violations"][0]
    )


def test_only_instances_above_the_share_are_opened(cores):
    assert edapart.partition(cores, 2, keep_below=0.5, **OPTIONS).cut == 4
    halves = edapart.partition(cores, 2, keep_below=0.49, **OPTIONS)
    assert (halves.cut, halves.report["kept_instances"]) == (1, 4)


def test_what_cannot_be_kept_is_named(cores):
    with pytest.raises(InfeasibleError, match=r"instance 'c.' of kept module core"):
        edapart.partition(cores, 3, keep_modules="core")
    with pytest.raises(InputError, match="instance 'c1' of kept module core ties 'c1/"):
        edapart.partition(cores, 2, keep_modules="core", fixed={"c1/h": 0, "c1/o0": 1})
    with pytest.raises(InputError, match="matches no module; 'c1' is an instance of core"):
        edapart.partition(cores, 2, keep_modules="c1")
    with pytest.raises(InputError, match="--keep-module needs a Verilog netlist"):
        edapart.partition(edapart.Hypergraph([[0, 1]]), 2, keep_modules="core")


def run_with_hierarchy(tmp_path):
    flags = ["--netlist", tmp_path / "cores.v", "--lib", LIBS[0], "-k", 2, "--imbalance", 15]
    flags += ["--preset", "fast", "--keep-hierarchy", "-o", tmp_path / "out"]
    run = CliRunner().invoke(main, ["run", *map(str, flags)])
    assert "1 of 8 module instances split: c" in run.output
    return sorted((tmp_path / "out/netlists").iterdir())


def test_whole_modules_are_written_once_as_they_were(cores, tmp_path):
    files = run_with_hierarchy(tmp_path)
    text = "".join(file.read_text() for file in files)
    for source in re.findall(r"module (?:half|core).*?endmodule", CORES, re.DOTALL):
        assert text.count(source) == 1
    assert len(re.findall(r"^module core_c[12]_partition[01] ", text, re.MULTILINE)) == 2
    assert circuit(read_verilog(files, libs=LIBS), in_blocks=True) == circuit(cores)
    assert "Split modules" in (tmp_path / "out/report.html").read_text()


@needs_opensta
def test_opensta_links_each_block_with_its_instance_paths(cores, tmp_path):
    files = [file for file in run_with_hierarchy(tmp_path) if file.name != "top.v"]
    script = [f"read_liberty {LIBS[0]}"]
    for block in range(2):
        script += [f"read_verilog {file}" for file in (files[0], files[1 + block])]
        script += [f"link_design top_partition{block}"]
        script += ["foreach c [get_cells */h/g2] {puts [get_full_name $c]}"]
    (tmp_path / "link.tcl").write_text("\n".join(script))
    command = [OPENSTA.find(), "-no_splash", "-exit", tmp_path / "link.tcl"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    assert sorted(re.findall(r"^c./h/g2$", said, re.MULTILINE)) == [f"c{i}/h/g2" for i in range(4)]
    assert "Error" not in said


def test_a_bus_that_crosses_whole_stays_a_bus(cores, tmp_path):
    blocks = [int(name >= "c2") for name in cores.source.cell_names]
    top, _, first, second = write_blocks(cores, tmp_path, blocks, 2, keep_hierarchy=True)
    assert "output [3:0] partition_t;" in first.read_text()
    assert "input [3:0] partition_t;" in second.read_text()
    assert ".partition_t(t)" in top.read_text()


@needs("yosys")
def test_parameters_defparams_and_wires_through_modules_survive(tmp_path):
    text = """
    module through(input [1:0] a, output [1:0] y, output zero); assign y = a, zero = 0; endmodule
    module pick #(parameter BIT = 0) (input [1:0] a, output y); not (y, a[BIT]); endmodule
    module outer(input [1:0] a, output y); pick p (a, y); endmodule
    module top(input [1:0] a, output [4:0] y);
      wire [1:0] b; wire zero;
      through t (a, b, zero);
      pick #(1) one (b, y[0]);
      pick none (b, y[1]);
      outer plain (b, y[2]), changed (b, y[3]);
      defparam changed.p.BIT = 1;
      or (y[4], zero, b[0]);
    endmodule"""
    problem = read_source(tmp_path, text)
    files = write_blocks(problem, tmp_path, [0, 1, 2, 0, 1], keep_hierarchy=True)
    # Yosys does not take a defparam through two levels, so its copy says the same without one.
    plain = text.replace(", changed (b, y[3]);", "; pick #(1) changed (b, y[3]);")
    (tmp_path / "plain.v").write_text(plain.replace("defparam changed.p.BIT = 1;", ""))
    prove_equivalent(tmp_path, "top", tmp_path / "plain.v", files)
