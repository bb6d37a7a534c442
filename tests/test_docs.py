import inspect
import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.options import DesignOptions, RunOptions, WriteOptions, declared
from tests.netlist.support import ROOT

pytestmark = pytest.mark.usefixtures("inline")

API, USAGE, CONSTRAINTS = (
    (ROOT / f"docs/{page}.md").read_text() for page in ("api", "usage", "constraints")
)


@pytest.mark.parametrize("number", range(API.count("```python")))
def test_the_python_examples_run(number, tmp_path, monkeypatch):
    (tmp_path / "designs").symlink_to(ROOT / "designs")
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", API, re.DOTALL)[number], {})


def test_the_example_of_constraint_files_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "formats/constraints", tmp_path / "samples"))
    with open("README.md") as page:
        command = re.search(r"^edapart (.*)", page.read(), re.MULTILINE)[1]
    assert CliRunner().invoke(main, [*shlex.split(command), "--preset", "fast"]).exit_code == 0


def test_the_example_of_a_settings_file_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = USAGE[USAGE.index("## Settings in a file") :]
    (tmp_path / "run.toml").write_text("\n".join(re.findall(r"^    (.*)", section, re.MULTILINE)))
    flags = ["--netlist", ROOT / "designs/receiver/netlist.v", "--resource", "flip-flops"]
    flags += ["--lib", ROOT / "designs/library/cells.lib", "-o", "r.hgr"]
    run = CliRunner().invoke(main, ["convert", "--config", "run.toml", *map(str, flags)])
    assert run.exit_code == 0, run.stderr


def test_every_flag_and_keyword_is_documented():
    for record in (DesignOptions, RunOptions, WriteOptions):
        for option in declared(record).values():
            assert re.search(rf"`{option.flags[-1]}[ `]", USAGE + CONSTRAINTS)
    for function in (edapart.read, edapart.partition, edapart.evaluate):
        listed = re.search(rf"`{function.__name__}\((.*?)\)`", API, re.DOTALL)[1]
        assert set(re.findall(r"\w+", listed)) == set(inspect.signature(function).parameters)
