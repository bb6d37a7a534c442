import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import edapart.solve
from edapart.runtime import texts
from edapart.runtime.workers.inline import InlineExecutor
from tests.graphs import random_nets, write_hgr


@pytest.fixture
def stand_in(tmp_path):
    """Make an executable that runs the given Python code."""

    def make(name, code):
        path = tmp_path / name
        path.write_text(f"#!{sys.executable}\nimport os, sys\n{code}\n")
        path.chmod(0o755)
        return str(path)

    return make


@pytest.fixture
def edapart_program():
    return str(Path(sys.executable).with_name("edapart"))


@pytest.fixture
def ring_file(tmp_path):
    nets = random_nets(np.random.default_rng(0), 300, 600, reach=12)
    return write_hgr(tmp_path / "ring.hgr", nets, 300)


@pytest.fixture
def inline(monkeypatch):
    """Spare a test the start of worker processes."""
    monkeypatch.setattr(
        edapart.solve, "_executor", lambda *arguments: nullcontext(InlineExecutor())
    )


@pytest.fixture
def in_workers(monkeypatch):
    """Start workers for a small problem too."""
    monkeypatch.setattr(edapart.solve, "_SMALL_PINS", 0)


@pytest.fixture(params=["in Python", "in kernels"])
def either_way(request, monkeypatch):
    """Treat a small design as a large one too, and in parts."""
    if request.param == "in kernels":
        monkeypatch.setattr(texts, "FEW", 0)
        monkeypatch.setattr(texts, "_CHUNK", 7)
        monkeypatch.setattr("edapart.runtime.string_pool._MOST_UNPACKED", 0)
        monkeypatch.setattr("edapart.runtime.string_pool._SEARCHED", 50)
        monkeypatch.setattr("edapart.runtime.string_pool._JOINED", 7)
        monkeypatch.setattr("edapart.runtime.assembly._PIECE", 100)
