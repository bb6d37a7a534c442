import gzip
import json
import os
import pty
import signal
import subprocess
import sys

import psutil
import pytest

from tests.netlist.support import ROOT, SHARED, needs_shared

RECEIVER = ["--netlist", ROOT / "designs/receiver/netlist.v"]
RECEIVER += ["--lef", ROOT / "designs/library/cells.lef"]


@pytest.fixture
def cli(edapart_program, tmp_path):
    def call(*arguments):
        command = [edapart_program, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return call


def test_run_writes_every_file_and_eval_agrees_and_a_smaller_k_leaves_none_stale(cli, tmp_path):
    for k in (3, 2):
        run = cli("run", *RECEIVER, "-k", k, "--preset", "fast", "-o", "my results")
        assert run.returncode == 0, run.stderr
        assert "\x1b" not in run.stdout + run.stderr
    out = tmp_path / "my results"
    assert sorted(path.name for path in out.iterdir() if path.name[0] != ".") == [
        "blocks.txt",
        "bookshelf",
        "instances.part",
        "instances.txt",
        "netlist.v.part.2",
        "netlists",
        "nets.txt",
        "report.html",
        "report.json",
    ]
    assert not list(out.rglob("*partition2*"))
    report = json.loads((out / "report.json").read_text())
    assert report["legal"] and report["weight_unit"] == "um^2" and report["hint_cut"] > 0
    assert sum(report["block_weights"]) == pytest.approx(report["total_weight"])
    for name in ("netlist.v.part.2", "blocks.txt"):
        check = cli("eval", *RECEIVER, "-k", 2, "--partition", out / name)
        assert (check.returncode, json.loads(check.stdout)["cut"]) == (0, report["cut"])
    assert cli("convert", *RECEIVER, "-o", "r.hgr").returncode == 0
    check = cli("eval", "--netlist", "r.hgr", "-k", 2, "--partition", out / "netlist.v.part.2")
    assert json.loads(check.stdout)["cut"] == report["cut"]


@needs_shared
def test_the_independent_scorer_agrees_with_fixed_vertices(cli, tmp_path):
    graph, fixed = SHARED / "data/hgr/ibm01.hgr.gz", SHARED / "data/fixed/ibm01.k4.p1.fix"
    assert (
        cli("run", "--netlist", graph, "-k", 4, "--fixed", fixed, "--preset", "fast").returncode
        == 0
    )
    partition = tmp_path / "out/ibm01.hgr.part.4"
    command = [sys.executable, SHARED / "tools/score", graph, partition, "4"]
    scored = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert scored == {key: report[key] for key in scored}
    pairs = zip(fixed.read_text().split(), partition.read_text().split(), strict=True)
    assert all(wanted in ("-1", block) for wanted, block in pairs)


def test_an_illegal_partition_exits_1_and_can_be_repaired(cli, ring_file, tmp_path):
    (tmp_path / "lopsided").write_text("0\n" * 250 + "1\n" * 50)
    check = cli("eval", "--netlist", ring_file, "-k", 2, "--partition", "lopsided")
    assert check.returncode == 1
    assert "illegal: block 0 has weight 250, outside 144..156" in check.stderr
    run = cli("run", "--netlist", ring_file, "-k", 2, "--hint", "lopsided", "--preset", "paper")
    assert run.returncode == 0 and "before it was made to meet the constraints" in run.stdout


def test_a_hint_that_would_be_overwritten_is_refused_before_the_search(cli, ring_file, tmp_path):
    command = ["run", "--netlist", ring_file, "-k", 2, "--preset", "fast"]
    assert cli(*command).returncode == 0
    run = cli(*command, "--hint", "out/ring.hgr.part.2")
    assert run.returncode == 2 and run.stderr.endswith("would be overwritten; choose another -o\n")
    assert not list(tmp_path.glob("out/result-*"))


def test_convert_replaces_a_name_map_but_no_other_file_of_that_name(cli, tmp_path):
    assert [cli("convert", *RECEIVER, "-o", "r.hgr").returncode for _ in range(2)] == [0, 0]
    (tmp_path / "r.hgr.names").write_text("my notes\n")
    assert "r.hgr.names: is not a name map" in cli("convert", *RECEIVER, "-o", "r.hgr").stderr
    assert (tmp_path / "r.hgr.names").read_text() == "my notes\n"


@pytest.mark.parametrize(
    ("name", "data", "status", "message"),
    [
        ("a.hgr", b"1 3\n1 4\n", 2, "error: a.hgr:2: "),
        (
            "a.hgr.gz",
            gzip.compress(b"1 2\n1 2\n", mtime=0)[:-6],
            2,
            "error: a.hgr.gz: broken gzip data",
        ),
        ("a.v", b"module m;\n m u ();\nendmodule\n", 2, "error: a.v:"),
        ("a.hgr", b"1 3\n1 2\n", 1, "error: no legal partition exists"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(cli, tmp_path, name, data, status, message):
    (tmp_path / name).write_bytes(data)
    run = cli("run", "--netlist", name, "-k", 2)
    assert run.returncode == status
    assert run.stderr.startswith(message) and run.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_with_the_best_so_far_and_nothing_left_behind(
    edapart_program, ring_file, tmp_path, number
):
    (scratch := tmp_path / "scratch").mkdir()
    terminal, its_end = pty.openpty()
    options = ["--netlist", ring_file, "-k", "3", "--preset", "best", "--time-limit", "600"]
    process = psutil.Popen(
        [edapart_program, "run", *options],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=its_end,
        env=os.environ | {"TMPDIR": str(scratch), "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(its_end)
    shown = b""
    while b"Ctrl-C keeps it" not in shown:  # the progress line, which only a terminal gets
        shown += os.read(terminal, 4096)
    workers = process.children()
    process.send_signal(number)
    assert process.wait(60) == 0
    os.close(terminal)
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["interrupted"] and report["legal"]
    assert workers and not any(worker.is_running() for worker in workers)
    assert not list(scratch.iterdir())


def test_two_runs_in_one_folder_do_not_disturb_each_other(edapart_program, ring_file, tmp_path):
    command = [edapart_program, "run", "--netlist", ring_file, "-k", "3", "--preset", "fast", "-o"]
    runs = [
        subprocess.Popen([*command, out], cwd=tmp_path, stdout=subprocess.DEVNULL) for out in "ab"
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert len({(tmp_path / out / "ring.hgr.part.3").read_text() for out in "ab"}) == 1


def test_help_imports_nothing_heavy():
    script = "import sys, edapart.cli; print({'numpy', 'numba', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout == b"set()\n"


def test_doctor_lists_engines_and_compiles(cli):
    run = cli("doctor")
    assert run.returncode == 0
    assert all(word in run.stdout for word in ("highspy", "hMETIS", "Yosys", "compiled in"))
