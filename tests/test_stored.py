"""What the first release wrote, and a program written against it, still work."""

import json
import runpy
import shutil
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from edapart.cli import main

STORED = Path(__file__).with_name("stored") / "format-1-netlist"
DESIGN = "--netlist ring.v --lef cells.lef"


@pytest.fixture(autouse=True)
def in_a_copy(inline, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


def cli(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


def load(path):
    return json.loads(Path(path).read_text())


def test_a_script_runs():
    assert runpy.run_path("script.py")["result"].legal


def test_every_flag_is_still_there():
    for name, flags in load("flags.json").items():
        command = main
        for word in name.split():
            command = command.commands[word]
        assert set(flags.split()) <= {flag for option in command.params for flag in option.opts}


def test_an_output_folder_is_read_and_is_replaced_with_every_file_and_key():
    old, files = load("result/report.json"), set(Path("result").rglob("*"))
    for name in ("ring.v.part.2", "blocks.txt"):
        check = cli(f"eval {DESIGN} -k 2 --partition result/{name}")
        assert json.loads(check.stdout)["cut"] == old["cut"]
    assert cli(f"run {DESIGN} -k 2 --preset fast --hint result/blocks.txt").exit_code == 0
    assert cli(f"run {DESIGN} -k 2 --preset fast -o result").exit_code == 0
    new = load("result/report.json")
    assert files <= set(Path("result").rglob("*")) and "block_cells" in new
    assert old.keys() <= new.keys() and old["resources"][0].keys() <= new["resources"][0].keys()
    assert new["total_weight"] + new["physical_weight"] == old["total_weight"]


@pytest.mark.parametrize("words", [f"{DESIGN} -k 8 --hint metis", "--config many.toml"])
def test_a_study_of_many_blocks_with_fill_cells_resumes_under_its_own_balance(words):
    stored = {path: path.read_text() for path in Path("many.study").iterdir()}
    for trials in (2, 3):
        run = cli(f"tune {words} --trials {trials + 1} -o many.toml")
        assert run.exit_code == 0 and f"Resuming after {trials} trials" in run.stderr
    assert "2 trials of this study are not legal now" in run.stderr
    assert all(path.read_text() == text for path, text in stored.items())
    assert tomllib.loads(Path("many.toml").read_text())["imbalance"] == ["2"]
    assert load("many.result/report.json")["resources"][0]["imbalance"] == 2


def test_a_settings_file_keeps_its_imbalance_unless_the_command_line_gives_an_epsilon():
    assert cli("run --config many.toml --preset fast").exit_code == 0
    assert load("out/report.json")["resources"][0]["imbalance"] == 2
    assert cli("run --config many.toml --preset fast --epsilon 0.25").exit_code == 0
    assert load("out/report.json")["resources"][0]["upper"] == [9] * 8
