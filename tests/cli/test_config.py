import json

import pytest
from click.testing import CliRunner

from edapart.cli import main

pytestmark = pytest.mark.usefixtures("inline")


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_any_option_can_live_in_the_file_and_the_command_line_wins(ring_file, tmp_path, encoding):
    (config := tmp_path / "my run.toml").write_text(
        'netlist = "ring.hgr"\nk = 3\ntargets = [50, 30, 20]\nimbalance = 1.5\nseed = 4\nm = 3\n'
        'preset = "fast"\nhint = "metis"\noutput = "results"\ntrials = 7\n',
        encoding=encoding,
        newline="\r\n",
    )
    assert invoke("run", "--seed", 9, "--config", config).exit_code == 0
    report = json.loads((tmp_path / "results/report.json").read_text())
    assert (report["seed"], report["targets"], report["hint"]) == (9, [50, 30, 20], "metis")
    assert (report["parameters"]["m"], report["resources"][0]["imbalance"]) == (3, 1.5)
    check = invoke("eval", "--config", config, "--partition", tmp_path / "results/ring.hgr.part.3")
    assert json.loads(check.stdout)["cut"] == report["cut"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time_limit = 3", "'time_limit' is not an option of edapart"),
        ("seed = 1.5", "seed: '1.5' is not a valid integer."),
        ("top = true", "top: expected text, a number or a list of them, not True"),
        (
            'preset = "slow"',
            "preset: 'slow' is not one of 'quick', 'fast', 'default', 'best', 'paper'.",
        ),
        ("format-version = 2", "is for a later release of edapart"),
        ("top = m", "is not TOML: Invalid value"),
    ],
)
def test_a_wrong_line_is_named(tmp_path, line, message):
    (config := tmp_path / "a.toml").write_text(f"k = 2\n{line}\n")
    run = invoke("run", "--config", config)
    assert (run.exit_code, run.stderr) == (2, f"error: {config}:2: {message}\n")


def test_another_engine_on_the_command_line_leaves_out_the_files_hint_options(ring_file, tmp_path):
    (config := tmp_path / "a.toml").write_text(
        'netlist = "ring.hgr"\nk = 2\npreset = "fast"\noutput = "o"\nhint-option.vcycles = 1\n'
    )
    run = invoke("run", "--config", config, "--hint", "metis")
    assert run.exit_code == 0 and "hint-option is for another engine" in run.stderr
