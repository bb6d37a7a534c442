import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.options import DesignOptions, RunOptions, WriteOptions, declared
from tests.netlist.support import ROOT

pytestmark = pytest.mark.usefixtures("inline")

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
API, USAGE, CONSTRAINTS = (
    (ROOT / f"docs/{page}.md").read_text() for page in ("api", "usage", "constraints")
)


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_each_page_run_in_order(page, tmp_path, edapart_program):
    """Those that harden are run by tests/orfs/test_real.py."""
    for folder in ("designs", "formats"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    scripts = [["sh", "-ec", text] for text in examples(page, "sh") if "FLOW_HOME" not in text]
    for number, text in enumerate(examples(page, "python")):
        if "dask_jobqueue" not in text:  # it needs a batch system
            (tmp_path / f"{number}.py").write_text(text)
            scripts.append([sys.executable, f"{number}.py"])
    assert scripts or page.stem in ("harden", "cuts")
    folders = [Path(edapart_program).parent, Path(sys.executable).parent, os.environ["PATH"]]
    variables = os.environ | {"PATH": os.pathsep.join(map(str, folders))}
    for script in scripts:
        done = subprocess.run(script, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md", *ROOT.glob("formats/**/README.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            names = (re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings)
            assert anchor in names, (page, path, anchor)


def test_the_example_of_constraint_files_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "formats/constraints", tmp_path / "samples"))
    with open("README.md") as page:
        command = re.search(r"^edapart (.*)", page.read(), re.MULTILINE)[1]
    assert CliRunner().invoke(main, [*shlex.split(command), "--preset", "fast"]).exit_code == 0


def test_the_example_of_a_settings_file_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = USAGE.partition("## Settings in a file")[2].partition("\n## ")[0]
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
