from edapart.formats.openroad import write_instance_files
from edapart.formats.verilog import read_verilog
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
