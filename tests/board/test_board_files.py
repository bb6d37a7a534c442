import json
import shutil

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.errors import InputError
from tests.netlist.support import ROOT, SAMPLES

BOARD = (SAMPLES / "board/line.toml").read_text()
PAIR = SAMPLES / "constraints/pair.v"


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"middle", "right"', '"middle", "rihgt"', 23, "there is no device 'rihgt'"),
        ("{ weight = 2 }", "{}", 6, "device 'left' has no capacity for 'weight'"),
        ("{ weight = 2 }", "{ weight = 2, dsp = 1 }", 6, "the design has no resource 'dsp'"),
        ('[[link]]\nbetween = ["middle", "right"]', "", 14, "no links join right to left"),
        ('"middle", "right"', '"middle", "left"', 23, "'middle' and 'left' have a link already"),
        ('name = "right"', 'name = "left"', 14, "device 'left' is declared twice"),
        ('name = "right"', 'name = "2"', 14, "a device's name starts with a letter"),
        ('name = "right"\n', "", 13, "this device has no 'name'"),
        ("pins = 2", "pin = 2", 16, "'pin' is none of name, capacity, pins"),
        ("pins = 2", "pins = -2", 16, "pins is a whole number"),
        ('"50%"', "nan", 10, "a capacity is a number"),
        ("hop-limit = 1", "hop-limit = 1.5", 2, "hop-limit is a whole number"),
        ("wires = 4", "wires 4", 20, "is not TOML"),
    ],
)
def test_a_bad_board_gets_its_line_and_cause(old, new, line, cause, tmp_path):
    (tmp_path / "board.toml").write_text(BOARD.replace(old, new))
    with pytest.raises(InputError) as caught:
        edapart.partition(edapart.read(PAIR), board=tmp_path / "board.toml")
    assert (caught.value.line, caught.value.cause[: len(cause)]) == (line, cause)


def test_a_fault_in_an_inline_array_gets_its_line(tmp_path):
    rows = '  { name = "a", capacity = { weight = 9 } },\n  { name = "b", capacity = {} },\n'
    (tmp_path / "board.toml").write_text(f"device = [\n{rows}]\n")
    with pytest.raises(InputError, match=r"board\.toml:3: device 'b' has no capacity"):
        edapart.partition(edapart.read(PAIR), board=tmp_path / "board.toml")


@pytest.mark.parametrize(
    ("end", "old", "new", "message"),
    [
        ("are", "decode 0 2", "decode 0 x", "2: LUT is a whole number"),
        ("are", "decode 0 2", "decode 2", "2: expected 'NODE FF LUT"),
        ("are", "right", "left", "5: 'left' is declared twice"),
        ("net", "2 right", "2 wrong", "4: the design has no node 'wrong'"),
        ("info", "FPGA2 12", "FPGA2", "2: expected 'FPGA PINS FF"),
        ("topo", "FPGA3", "FPGA4", "3: design.info has no device 'FPGA4'"),
        ("topo", "FPGA2 FPGA3", "", "2: no links join FPGA3 to FPGA1"),
    ],
)
def test_a_bad_case_gets_its_line_and_cause(end, old, new, message, tmp_path):
    path = shutil.copytree(SAMPLES / "multi-fpga", tmp_path / "case") / f"design.{end}"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"design\.{end}:{message}"):
        edapart.read(path.with_suffix(".are"))


def test_a_case_with_an_empty_file_of_nets_is_refused(tmp_path):
    folder = shutil.copytree(SAMPLES / "multi-fpga", tmp_path / "case")
    (folder / "design.net").write_text("\n")
    with pytest.raises(InputError, match=r"design\.net:1: holds no net"):
        edapart.read(folder / "design.are")


def test_a_case_is_run_written_and_read_back(tmp_path):
    design = ("--netlist", SAMPLES / "multi-fpga/design.are")
    run = command("run", *design, "--replicate", "--preset", "quick", "-o", tmp_path)
    assert run.exit_code == 0, run.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    result = ("--partition", tmp_path / "design.fpga.out")
    again = json.loads(command("eval", *design, *result, "--replicate").stdout)
    assert again["board"] == report["board"]
    assert report["board"]["replicas"] == result[1].read_text().count("*") > 0
    assert "--replicate does not allow" in command("eval", *design, *result).stderr
    assert 'aria-label="The board"' in (tmp_path / "report.html").read_text()
    sample = ("--partition", SAMPLES / "multi-fpga/design.fpga.out")
    assert json.loads(command("eval", *design, *sample, "--replicate").stdout)["cost"] == 5


def test_a_fixed_file_names_devices(tmp_path):
    problem = edapart.read(PAIR)
    cell = problem.vertex_names[0]
    (tmp_path / "fixed").write_text(f"{cell} left\n")
    result = edapart.partition(problem, board=SAMPLES / "board/line.toml", fixed=tmp_path / "fixed")
    assert result.block_of[cell] == 0


def test_k_is_needed_without_a_board():
    run = command("run", "--netlist", PAIR)
    assert (run.exit_code, "Missing option '-k'" in run.stderr) == (2, True)


def test_nets_without_a_driver_are_counted_from_their_first_vertex(tmp_path):
    (tmp_path / "board.toml").write_text(BOARD)
    star = edapart.Hypergraph([[2, 1, 0]])
    report = edapart.evaluate(star, [0, 1, 2], board=tmp_path / "board.toml").report
    assert report["cost"] == 3
    assert "1 nets have no single known driver" in report["warnings"][0]


def test_a_bookshelf_net_is_driven_by_its_output_pin(tmp_path):
    (tmp_path / "board.toml").write_text(BOARD)
    (tmp_path / "d.nodes").write_text("UCLA nodes 1.0\na 1 1\nb 1 1\nc 1 1\n")
    (tmp_path / "d.nets").write_text("UCLA nets 1.0\nNetDegree : 3\na I\nb O\nc I\n")
    problem = edapart.read(tmp_path / "d.nodes")
    assert edapart.evaluate(problem, [0, 1, 2], board=tmp_path / "board.toml").cost == 2


def test_a_board_file_of_version_1_keeps_its_meaning(tmp_path):
    """Its devices have no family, so a pin serves all of a net's wires, and routes pass free."""
    (tmp_path / "top.v").write_text(
        "module top(input a, output y, z); LUT4 u(.I0(a), .O(n));"
        "FF v(.D(n), .Q(y)), w(.D(n), .Q(z)); endmodule"
    )
    lib = "cell (%s) { area : 1; %s pin (%s) { direction : input } pin (%s) { direction : output }}"
    cells = lib % ("LUT4", "", "I0", "O") + lib % ("FF", "ff (s, t) { }", "D", "Q")
    (tmp_path / "cells.lib").write_text(f"library (l) {{ {cells} }}")
    problem = edapart.read(tmp_path / "top.v", lib=tmp_path / "cells.lib")
    blocks = {"a": 0, "u": 0, "v": 2, "y": 2, "w": 3, "z": 3}
    report = edapart.evaluate(
        problem, blocks, board=ROOT / "tests/stored/format-1-board/ring.toml"
    ).report
    assert [device["pins"]["used"] for device in report["board"]["devices"]] == [2, 0, 2, 2]
    assert [link["wires"]["used"] for link in report["board"]["links"]] == [1, 1, 0, 1]
