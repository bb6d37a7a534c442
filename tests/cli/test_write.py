import json
import os
import pty
import subprocess

import pytest

import edapart
from tests.netlist.support import ROOT

NETLIST, LIBRARY = ROOT / "designs/receiver/netlist.v", ROOT / "designs/library"
FILES = {
    "names": {"blocks.txt"},
    "netlists": {"netlists"},
    "sdc": {"sdc"},
    "openroad": {"instances.txt", "instances.part", "nets.txt"},
    "bookshelf": {"bookshelf"},
    "html": {"report.html"},
}
ALWAYS = {"netlist.v.part.2", "report.json"}


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.name[0] != ".")
    return {file.relative_to(folder): file.read_bytes() for file in files}


def test_each_choice_gives_its_files_as_a_whole_run_does(tmp_path, inline):
    libraries = {"lib": LIBRARY / "cells.lib", "lef": LIBRARY / "cells.lef"}
    problem = edapart.read(NETLIST, sdc=NETLIST.with_name("constraint.sdc"), **libraries)
    result = edapart.partition(problem, 2, preset="quick")
    result.write(tmp_path / "all")
    whole = contents(tmp_path / "all")
    assert {path.parts[0] for path in whole} == ALWAYS.union(*FILES.values())
    for word, names in FILES.items():
        result.write(tmp_path / "one", write=[word])
        written = contents(tmp_path / "one")
        assert written.keys() == {path for path in whole if path.parts[0] in ALWAYS | names}
        assert all(written[p] == whole[p] for p in written if not p.name.startswith("report."))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"write": "netlist"}, "--write takes names, .*, not 'netlist'"),
        ({"write": "names, sdc"}, "--write sdc needs --sdc"),
        ({"write": "bookshelf"}, "--write bookshelf needs .* LEF"),
        ({"write": "names", "partition_only": True}, "not both"),
        ({"write": "names", "keep_hierarchy": True}, "this --write writes no netlists"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(tmp_path, options, cause, inline):
    result = edapart.partition(edapart.read(NETLIST), 2, preset="quick")
    with pytest.raises(edapart.InputError, match=cause):
        result.write(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_blocks_without_new_netlists_are_still_reported_as_changed(tmp_path, inline):
    problem = edapart.read(NETLIST)
    first = edapart.partition(problem, 2, preset="quick")
    first.write(tmp_path / "first")
    cell = problem.vertex_names[0]
    fixed = {cell: 1 - first.block_of[cell]}
    second = edapart.partition(problem, 2, preset="quick", previous=tmp_path / "first", fixed=fixed)
    second.write(tmp_path / "second", write="names")
    report = json.loads((tmp_path / "second/report.json").read_text())
    assert report["previous"]["changed_blocks"] == [0, 1]


def test_a_terminal_shows_the_steps_of_reading_and_writing(edapart_program, tmp_path):
    screen, terminal = pty.openpty()
    command = [edapart_program, "run", "--netlist", NETLIST, "-k", "2", "--preset", "quick"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, cwd=tmp_path, stderr=terminal, env=environment, check=True)
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"making the hypergraph" in shown and b"waiting for the disk" in shown
