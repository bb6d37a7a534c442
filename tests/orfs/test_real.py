"""A design of OpenROAD-flow-scripts, hardened by the real programs."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.flows.support import ROOT, needs_openroad

pytestmark = [
    needs_openroad,
    pytest.mark.skipif("FLOW_HOME" not in os.environ, reason="needs FLOW_HOME"),
]
PAGES, HARDENING = ("README.md", "docs/harden.md"), re.compile(r"```sh\n([^`]*FLOW_HOME[^`]*)```")


def test_gcd_is_routed_without_a_violation(tmp_path, edapart_program):
    ((command,),) = {tuple(HARDENING.findall((ROOT / page).read_text())) for page in PAGES}
    path = f"{Path(edapart_program).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "EDAPART_FLAGS": "--preset quick"}
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    orfs = tmp_path / "out/gcd/orfs"
    whole, top = (
        json.loads((orfs / f"harden/{name}.json").read_text()) for name in ("whole", "top")
    )
    assert whole["route_violations"] == 0 and whole["routed_length"] > top["routed_length"] > 0
    # The top's own timing, over the abstracts, is a second opinion on the joined wires.
    assert whole["worst_slack"] == pytest.approx(top["worst_slack"], abs=0.04)
    left, bottom, right, upper = json.loads((orfs / "design.json").read_text())["outlines"][0]
    (abstract,) = orfs.glob("results/*/*/base/gcd_partition0.lef")
    size = re.search(r"SIZE (\S+) BY (\S+)", abstract.read_text()).groups()
    assert list(map(float, size)) == pytest.approx([right - left, upper - bottom])
    assert "gcd in 2 hardened blocks" in (orfs.parent / "report.html").read_text()
