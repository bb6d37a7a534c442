"""One cache folder, shared by processors, installations and jobs that run side by side."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from edapart.runtime import kernel_cache
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search import warm_up

ROOT = Path(__file__).parents[2]
KERNEL = """
from edapart.hypergraph.tiny_constant import STEP
from edapart.runtime.jit import lean_kernel

@lean_kernel
def advanced(x):
    return x + STEP
"""
JOB = """
import sys, numpy as np
from edapart.hypergraph.tiny import advanced
from edapart.runtime.kernel_cache import cache_folder, is_compiled, mark_compiled

was_complete = is_compiled()
total = sum(advanced(np.dtype(kind).type(1)) for kind in sys.argv[1:])
mark_compiled()
print(cache_folder().name, was_complete, sum(advanced.stats.cache_misses.values()), int(total))
"""


class Farm:
    def __init__(self, folder):
        self.site, self.cache = folder / "site", folder / "cache"

    def install(self, step=1):
        """The real cache under a package that has one small kernel, always at the same path."""
        shutil.rmtree(self.site, ignore_errors=True)
        package = self.site / "edapart"
        shutil.copytree(ROOT / "edapart/runtime", package / "runtime", copy_function=shutil.copy)
        (package / "hypergraph").mkdir()
        (package / "__init__.py").touch()
        (package / "hypergraph/tiny.py").write_text(KERNEL)
        (package / "hypergraph/tiny_constant.py").write_text(f"STEP = {step}\n")

    def start(self, *kinds, **variables):
        environment = os.environ | {"EDAPART_CACHE": str(self.cache)} | variables
        command = [sys.executable, "-B", "-c", JOB, *(kinds or ["int64"])]
        return subprocess.Popen(
            command, cwd=self.site, env=environment, stdout=subprocess.PIPE, text=True
        )

    def run(self, *kinds, **variables):
        """Its folder; whether that was complete; how many signatures it compiled; its result."""
        name, was_complete, *numbers = self.start(*kinds, **variables).communicate()[0].split()
        return self.cache / name, was_complete == "True", *map(int, numbers)


@pytest.fixture
def farm(tmp_path):
    farm = Farm(tmp_path)
    farm.install()
    return farm


def test_processors_and_installations_each_compile_once(farm):
    assert farm.run()[1:] == (False, 1, 2)
    assert farm.run(NUMBA_CPU_NAME="generic")[1:] == (False, 1, 2)
    farm.install(step=5)
    assert farm.run()[1:] == (False, 1, 6)
    farm.install(step=1)
    farm.site = farm.site.rename(farm.site.with_name("elsewhere"))
    assert farm.run()[1:] == (True, 0, 2)


def test_writers_side_by_side_lose_nothing_and_damage_is_mended(farm):
    kinds = ["int32", "int64", "float64"]
    assert [job.wait() for job in [farm.start(kind) for kind in kinds]] == [0] * 3
    folder, *found = farm.run(*kinds)
    assert found == [True, 0, 6]
    lost, damaged, _ = folder.glob("*.nbc")
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:100])
    assert farm.run(*kinds)[1:] == (False, 2, 6)


def test_only_our_folders_that_lay_unused_for_a_month_are_removed(farm):
    ages = {f"kernels-{'a' * 16}": 31, f"boards-{'b' * 16}": 29, "my-notes": 99}
    for name, days in ages.items():
        (farm.cache / name / "inner").mkdir(parents=True)
        os.utime(farm.cache / name, (time.time() - days * 86_400,) * 2)
    folder = farm.run()[0]
    assert {path.name for path in farm.cache.iterdir()} == {folder.name, *list(ages)[1:]}
    os.utime(folder, (0, 0))
    look = "from edapart.runtime.kernel_cache import is_compiled; assert is_compiled()"
    environment = os.environ | {"EDAPART_CACHE": str(farm.cache)}
    subprocess.run([sys.executable, "-B", "-c", look], cwd=farm.site, env=environment, check=True)
    assert folder.stat().st_mtime > 86_400  # a run that compiles nothing is a use too


def test_doctor_leaves_no_kernel_uncompiled():
    """A kernel that only kernels call is compiled with them, and loaded within them."""
    code = """
import ast, importlib, pathlib, sys
from click.testing import CliRunner
from edapart.cli import main
from edapart.search import warm_up

assert CliRunner().invoke(main, ["doctor"]).exit_code == 0
warm_up.load_kernels()  # the two halves and the board, which doctor leaves to its workers
warm_up._board(None)
kernels, called = {}, set()
for path in pathlib.Path("edapart").rglob("*.py"):
    for node in ast.parse(path.read_text()).body:
        marks = " ".join(map(ast.unparse, getattr(node, "decorator_list", [])))
        if "kernel" in marks or "step" in marks.split("(")[0]:
            called |= {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}
        if "kernel" in marks:
            module = importlib.import_module(".".join(path.with_suffix("").parts))
            kernels[node.name] = getattr(module, node.name)
print(len(kernels), *(n for n, k in kernels.items() if not k.signatures and n not in called))
"""
    count, *missed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert int(count) > 30 and not missed


def test_a_cache_on_a_full_disk_is_not_marked_complete(tmp_path, monkeypatch, caplog):
    def compile_one(shared):
        kernel_cache.KernelFiles(tmp_path / "gone", "kernel").save(("signature",), b"code")

    marked = []
    monkeypatch.setattr(kernel_cache, "_unsaved", [])
    monkeypatch.setattr(warm_up, "is_compiled", marked.__contains__)
    monkeypatch.setattr(warm_up, "mark_compiled", marked.append)
    monkeypatch.setattr(warm_up, "_refining", compile_one)
    assert not warm_up.ensure_compiled(InlineExecutor())
    assert "could not all be kept" in caplog.text
