from edapart.formats.save import write_instance_files
from edapart.formats.verilog import read_verilog
from tests.netlist.oracles import needs, run
from tests.netlist.support import SAMPLES, read_source

AWKWARD = r"""module m (a); input a; INV \x.y[0]$_DFF_P_ (.A(a)); INV \p/q (.A(a)); endmodule
    module t (a); input a; m \u[1] (.a(a)); INV plain (.A(a)); endmodule"""


def instance_names(folder):
    write_instance_files(read_source(folder, AWKWARD), [0, 1, 0, 1], folder)
    return (folder / "instances.txt").read_text().splitlines()


def test_the_files_match_the_samples(tmp_path):
    problem = read_verilog([SAMPLES / "verilog/hierarchy.v"])
    write_instance_files(problem, [0, 0, 1, 1, 0, 1] + [0] * problem.num_ports, tmp_path)
    for name in ("instances.txt", "instances.part"):
        assert (tmp_path / name).read_bytes() == (SAMPLES / "openroad" / name).read_bytes()


def test_only_the_dividers_of_the_hierarchy_are_left_unescaped(tmp_path):
    assert instance_names(tmp_path) == ["plain", r"u\[1\]/x.y\[0\]$_DFF_P_", r"u\[1\]/p\/q"]


@needs("sta")
def test_opensta_prints_the_names_that_the_problem_has(tmp_path):
    problem = read_source(tmp_path, AWKWARD.replace("p/q", "pq"))
    (tmp_path / "cells.lib").write_text(
        "library (l) { cell (INV) { pin (A) { direction : input; } } }"
    )
    (tmp_path / "names.tcl").write_text(
        "read_liberty cells.lib; read_verilog design.v; link_design t\n"
        "foreach cell [get_cells -hierarchical *] { puts [get_full_name $cell] }\n"
    )
    printed = run(["sta", "-no_splash", "-exit", "names.tcl"], tmp_path).splitlines()
    assert set(printed) >= set(problem.vertex_names[: problem.num_cells])
