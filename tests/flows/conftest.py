import sys
from pathlib import Path

import pytest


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
