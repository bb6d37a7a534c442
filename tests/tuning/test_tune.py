import json
import shutil
import signal
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from edapart.cli import main
from edapart.runtime import programs
from edapart.search import run as search_run
from edapart.search.tuning.study import Study
from tests.workers import faults

STORED = Path(__file__).parents[1] / "stored/format-1"
pytestmark = pytest.mark.usefixtures("inline")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def trials_in(folder):
    return [json.loads(path.read_text()) for path in sorted(folder.glob("trial-*.json"))]


def test_a_study_resumes_overlays_its_trials_and_its_settings_run(cli, ring_file, tmp_path):
    command = ["tune", "--netlist", "ring.hgr", "-k", 3, "-o", "my settings/t.toml", "--trials"]
    folder = tmp_path / "my settings"
    assert cli(*command, 2).exit_code == 0
    first = trials_in(folder / "t.study")
    again = cli(*command, 10)
    assert "Resuming after 2 trials" in again.stderr
    trials = trials_in(folder / "t.study")
    assert trials[:2] == first and [trial["number"] for trial in trials] == list(range(10))
    assert len({trial["allowed"] for trial in trials}) == 1
    assert len({json.dumps(trial["parameters"]) for trial in trials}) > 5

    best = min((t for t in trials if t["cut"]), key=lambda t: (t["cut"], t["seconds"]))
    assert json.loads((folder / "t.result/report.json").read_text())["cut"] <= best["cut"]
    assert cli("run", "--config", folder / "t.toml", "--preset", "fast").exit_code == 0
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["parameters"] | report["hint_options"] == best["parameters"] | {"gamma": 500}


def test_an_interrupted_study_keeps_its_trials_and_resumes(cli, ring_file, monkeypatch, tmp_path):
    add = Study.add

    def add_and_interrupt(study, trial):
        add(study, trial)
        if trial.number == 1:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(Study, "add", add_and_interrupt)
    command = ["tune", "--netlist", ring_file, "-k", 2, "--trials", 4]
    assert cli(*command).exit_code == 0
    assert json.loads((tmp_path / "tuned.result/report.json").read_text())["interrupted"]
    assert "Resuming after 2 trials" in cli(*command).stderr
    assert len(trials_in(tmp_path / "tuned.study")) == 4


def test_tuning_again_keeps_what_the_user_added(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "tuned.toml").open("a") as file:
        file.write('preset = "best"\ntime-limit = 600\n')
    assert cli("tune", "--config", "tuned.toml", "--trials", 3).exit_code == 0
    settings = tomllib.loads((tmp_path / "tuned.toml").read_text())
    assert (settings["preset"], settings["time-limit"]) == ("best", 600)


def test_a_failing_engine_costs_no_trial_unless_it_was_named(cli, ring_file, monkeypatch, tmp_path):
    monkeypatch.setattr(search_run, "find_engine", lambda *arguments: faults.TiringEngine(0))
    command = ["tune", "--netlist", ring_file, "-k", 2, "--trials", 2]
    assert cli(*command, "--hint", "hmetis").stderr == "error: tired\n"
    assert "lost a candidate of stage 'hint': tired" in cli(*command).stderr
    assert trials_in(tmp_path / "tuned.study")[0]["cut"] > 0


def test_hmetis_has_its_four_schemes_tuned(cli, ring_file, stand_in, monkeypatch, tmp_path):
    folder = str(Path(__file__).parents[1] / "hints")
    code = f"sys.path.insert(0, {folder!r})\nimport stand_ins\nstand_ins.hmetis()"
    monkeypatch.setenv("EDAPART_HMETIS", stand_in("hmetis", code))
    assert (
        cli("tune", "--netlist", ring_file, "-k", 2, "--hint", "hmetis", "--trials", 3).exit_code
        == 0
    )
    settings = tomllib.loads((tmp_path / "tuned.toml").read_text())
    assert settings["hint"] == "hmetis"
    assert set(settings["hint-option"]) == {"ctype", "rtype", "vcycle", "reconst"}


def test_what_the_first_format_stored_still_opens(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    stored = trials_in(tmp_path / "tuned.study")
    cut = json.loads((tmp_path / "report.json").read_text())["cut"]
    check = cli("eval", "--config", "tuned.toml", "--partition", "grid.hgr.part.2")
    assert json.loads(check.stdout)["cut"] == cut
    assert cli("tune", "--config", "tuned.toml", "--trials", 3).exit_code == 0
    assert trials_in(tmp_path / "tuned.study")[:-1] == stored


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        (
            "other",
            "",
            ["--imbalance", 9],
            "is a study that differs in: constraints; remove the folder",
        ),
        ("other", "", ["--trial-seconds", 77], "leave out --trial-seconds"),
        ("tuned.study/trial-00001.json", '{"blocks": "AAAA"}', [], "trial-00001.json: is damaged"),
        ("tuned.study/study.json", "{\n", [], "study.json:2: is damaged"),
        ("tuned.toml", "k = 2\n", [], "tuned.toml: was not written by edapart tune"),
    ],
)
def test_a_study_is_never_mixed_up_or_overwritten(cli, tmp_path, name, text, options, message):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text)
    run = cli("tune", "--netlist", "grid.hgr", "-k", 2, "--hint", "metis", *options)
    assert run.exit_code == 2 and message in run.stderr
    assert (tmp_path / name).read_text() == text


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["tune"], "pip install optuna"),
        (["run", "--cluster", "x"], "pip install 'dask[distributed]'"),
    ],
)
def test_a_missing_extra_gives_the_install_command(cli, ring_file, monkeypatch, words, advice):
    monkeypatch.undo()
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    run = cli(*words, "--netlist", ring_file, "-k", 2, "-o", ring_file.with_name("x.toml"))
    assert run.exit_code == 2 and advice in run.stderr


def test_a_new_study_of_many_blocks_keeps_the_default_balance(cli, ring_file, tmp_path):
    command = ["tune", "--netlist", ring_file, "-k", 10, "--trials", 1]
    assert cli(*command).exit_code == 0
    assert "Resuming after 1 trials" in cli(*command).stderr
    assert "imbalance" not in tomllib.loads((tmp_path / "tuned.toml").read_text())
    report = json.loads((tmp_path / "tuned.result/report.json").read_text())
    assert report["resources"][0]["upper"] == [33] * 10
