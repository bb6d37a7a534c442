"""The built wheel, outside the checkout. Its dependencies come from the tests' environment."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

from packaging.version import Version

from tests.netlist.support import ROOT


def test_the_wheel_runs_from_a_folder_that_it_never_writes_to(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index"]
    build = ["wheel", *offline, "--no-build-isolation", "-w", tmp_path, ROOT]
    subprocess.run([*pip, *build], check=True)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site packages"
    subprocess.run([*pip, "install", *offline, "--target", site, wheel], check=True)
    assert {path.name for path in site.iterdir() if "-" not in path.name} == {"bin", "edapart"}

    def listing():
        return {path: path.stat().st_mtime_ns for path in site.rglob("*")}

    def edapart(*words):
        # -S leaves out the .pth file through which the checkout is installed.
        paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
        environment = os.environ | {"PYTHONPATH": paths, "EDAPART_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-S", "-m", "edapart", *words]
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        return run

    before = listing()
    netlist = ROOT / "designs/receiver/netlist.v"
    run = edapart("run", "--netlist", netlist, "-k", "3", "--preset", "fast")
    assert "Compiling kernels" in run.stderr
    assert json.loads((tmp_path / "out/report.json").read_text())["legal"]
    assert edapart("flow", "path").stdout.strip() == str(site / "edapart/flow/files")
    assert (site / "edapart/flow/files/edapart.mk").is_file()
    assert listing() == before


def test_every_commit_has_a_higher_version_and_a_tree_without_git_has_one_too(tmp_path):
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)

    def version():
        command = [sys.executable, "-m", "hatchling", "version"]
        return Version(subprocess.check_output(command, cwd=tmp_path, text=True))

    def git(*words):
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *who, *words], cwd=tmp_path, check=True, capture_output=True)

    versions = [Version("0.1.0"), version()]
    git("init")
    for tag in ("rc1-good", "tapeout-2026"):
        git("commit", "--allow-empty", "-m", tag)
        git("tag", tag)
        versions.append(version())
    assert versions == sorted(set(versions)) and versions[-1].release == versions[1].release
