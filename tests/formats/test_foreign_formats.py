"""Formats that are not read are named, with a command that works."""

import gzip
import shutil
import subprocess

import pytest

from edapart.errors import InputError
from edapart.formats.load import read_problem
from tests.netlist.oracles import needs, run

BLIF = "# made\n.model t\n.inputs a b\n.outputs y\n.names a b n\n11 1\n.names n y\n0 1\n.end\n"
DEF = '# made\nVERSION 5.8 ;\nDIVIDERCHAR "/" ;\nBUSBITCHARS "[]" ;\nDESIGN t ;\nEND DESIGN\n'
VERILOG = "module t (input a, output y); INV u (.A(a), .Y(n)), v (.A(n), .Y(y)); endmodule"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(name):
    with pytest.raises(InputError) as raised:
        read_problem(name)
    return raised.value.cause


def follow_advice(name):
    subprocess.run(refusal(name).partition(" with: ")[2], shell=True, check=True)


@pytest.mark.parametrize(
    ("name", "text", "title", "command"),
    [
        ("t.txt", BLIF, "BLIF", "read_blif -wideports t.txt;"),
        ("t.edf", "(edif t (edifVersion 2 0 0))", "EDIF", "s.parse('t.edf')"),
        ("t.json", '{\n "creator": "Yosys",\n "modules": {}}', "Yosys JSON", "read_json t.json;"),
        ("placed", DEF, "DEF", "read_def placed;"),
        ("t.DEF", "TECHNOLOGY x ;", "DEF", "read_def t.DEF;"),
        ("a'; [b].def", DEF, "DEF", "read_def FILE;"),
    ],
)
def test_a_format_is_named_by_content_or_extension(tmp_path, name, text, title, command):
    (tmp_path / name).write_text(text)
    assert refusal(name).startswith(f"is {title}, ") and command in refusal(name)


def test_other_json_is_not_called_a_netlist(tmp_path):
    (tmp_path / "report.json").write_text('{"cut": 3}')
    assert refusal("report.json").startswith("is not an hMETIS hypergraph")


@needs("yosys")
@pytest.mark.parametrize("name", ["t.blif", "u.blif.gz", "t.json"])
def test_the_yosys_commands_give_a_netlist(tmp_path, name):
    (tmp_path / "t.blif").write_text(BLIF)
    (tmp_path / "u.blif.gz").write_bytes(gzip.compress(BLIF.encode()))
    run(["yosys", "-o", "t.json", "t.blif"], tmp_path)
    follow_advice(name)
    assert read_problem("netlist.v").num_cells == 2


@needs("tar")
@pytest.mark.parametrize(
    ("kind", "name"), [("tar", "d.tar"), ("gztar", "d.v.gz"), ("gztar", "d.tgz")]
)
def test_a_tar_archive_is_named_whatever_its_extension(tmp_path, kind, name):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/t.v").write_text(VERILOG)
    shutil.move(shutil.make_archive("packed", kind, "in"), name)
    assert refusal(name) == f"is a tar archive; unpack it with: tar -xf {name}"
    follow_advice(name)
    assert read_problem("t.v").num_cells == 2


@pytest.mark.parametrize(("kind", "title"), [("zip", "zip"), ("xztar", "tar"), ("bztar", "tar")])
def test_other_archives_are_named(tmp_path, kind, title):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/t.v").write_text(VERILOG)
    assert refusal(shutil.make_archive("d", kind, "in")).startswith(f"is a {title} archive")
