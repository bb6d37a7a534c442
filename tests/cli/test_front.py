"""Help, exit statuses, switches and the time limit."""

import errno
import json
import signal

import click
import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from tests.netlist.support import ROOT

pytestmark = pytest.mark.usefixtures("inline")


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def commands(command=main, words=()):
    yield words, command
    if isinstance(command, click.Group):
        for name, inner in command.commands.items():
            yield from commands(inner, (*words, name))


def test_the_short_help_of_every_command_names_all_of_its_flags():
    for words, command in commands():
        run = invoke(*words, "-h")
        flags = [p.opts[-1] for p in command.params if isinstance(p, click.Option)]
        assert run.exit_code == 0 and all(flag in run.stdout for flag in flags), words
    shown = invoke("run", "-h").stdout
    assert all(text in shown for text in ("─ Design ─", "─ Search ─", "edapart run --netlist"))


def interrupted_import(number):
    try:
        signal.raise_signal(number)
    except KeyboardInterrupt:
        pass
    else:
        pytest.skip("this signal is ignored here")
    raise ImportError("a library did not finish loading")


def throw(error):
    raise error


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (lambda: throw(KeyboardInterrupt), 130, "interrupted"),
        (lambda: signal.raise_signal(signal.SIGTERM), 143, "interrupted"),
        (lambda: interrupted_import(signal.SIGTERM), 143, "interrupted"),
        (lambda: throw(MemoryError), 3, "out of memory"),
        (lambda: throw(OSError(errno.ENOMEM, "no room")), 3, "out of memory"),
        (lambda: throw(ImportError("x.so: failed to map segment from")), 3, "out of memory"),
    ],
)
def test_a_fault_before_the_search_is_one_line_with_its_own_status(
    monkeypatch, fault, status, message
):
    monkeypatch.setattr("edapart.api.read", lambda *arguments, **options: fault())
    run = invoke("run", "--netlist", "any.hgr", "-k", 2)
    assert run.exit_code == status
    assert run.stderr.startswith(f"error: {message}") and run.stderr.count("\n") == 1


def test_reading_that_uses_up_the_time_limit_is_named_and_the_total_covers_it(ring_file, tmp_path):
    run = invoke("run", "--netlist", ring_file, "-k", 2, "--time-limit", 1e-6, "-o", tmp_path / "o")
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert report["legal"] and "uses up the time limit of 1e-06 s" in report["warnings"][0]
    assert run.stderr.count("uses up") == 1
    seconds = report["seconds"]
    assert seconds["total"] >= seconds["read"] + seconds["search"] + seconds["write"] - 0.003


def test_clocks_and_cells_are_ignored_by_flag_or_by_key(tmp_path):
    netlist, lib = ROOT / "designs/receiver/netlist.v", ROOT / "designs/library/cells.lib"
    problem = edapart.read(netlist, lib=lib)
    (blocks := tmp_path / "blocks").write_text("0\n" * problem.hypergraph.num_vertices)
    (config := tmp_path / "a.toml").write_text('ignore-clocks = true\nignore-cell = ["INV*"]\n')
    command = ["eval", "--netlist", netlist, "--lib", lib, "-k", 1, "--partition", blocks]
    for words in (["--config", config], ["--ignore-clocks", "--ignore-cell", "INV*"]):
        report = json.loads(invoke(*command, *words).stdout)
        assert report["nets"] == problem.hypergraph.num_nets - 1
        assert report["physical_cells"] == sum(t.startswith("INV") for t in problem.cell_types) > 0
    config.write_text('ignore-clocks = "no"\n')
    assert "1: ignore-clocks: expected true or false" in invoke(*command, "--config", config).stderr
