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


FOUR = """module four(input clk, reset, start, take, input [31:0] operands, output busy, done,
            output reg [15:0] result);
  wire [4:0] valid, ready;
  wire [15:0] value [0:4];
  assign valid[0] = start, ready[4] = take, value[0] = operands[15:0];
  assign busy = !ready[0], done = valid[4];
  genvar i;
  for (i = 0; i < 4; i = i + 1) begin : stage
    gcd unit(.clk(clk), .reset(reset), .req_msg({operands[31:16], value[i]}), .req_val(valid[i]),
             .req_rdy(ready[i]), .resp_msg(value[i + 1]), .resp_val(valid[i + 1]),
             .resp_rdy(ready[i + 1]));
  end
  always @(posedge clk) result <= value[4];
endmodule
"""
FOUR_CONFIG = """export PLATFORM = nangate45
export DESIGN_NAME = four
export VERILOG_FILES = $(DESIGN_HOME)/src/gcd/gcd.v $(CURDIR)/four.v
export SDC_FILE = $(CURDIR)/four.sdc
export SYNTH_KEEP_MODULES = gcd
export CORE_UTILIZATION = 45
NUM_BLOCKS = 4
REUSE = 1
EDAPART_FLAGS = --preset quick
"""
FOUR_SDC = """create_clock -name clk -period 0.8 [get_ports clk]
set_input_delay 0.1 -clock clk [all_inputs -no_clocks]
set_output_delay 0.1 -clock clk [all_outputs]
"""


def test_four_copies_are_routed_with_one_block_run(tmp_path, edapart_program):
    for name, text in (("four.v", FOUR), ("config.mk", FOUR_CONFIG), ("four.sdc", FOUR_SDC)):
        (tmp_path / name).write_text(text)
    words = [f"EDAPART={edapart_program}", "DESIGN_CONFIG=config.mk", "harden"]
    command = ["make", "-f", ROOT / "flows/edapart.mk", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    orfs = tmp_path / "out/four/orfs"
    assert [lef.name for lef in orfs.glob("results/*/*/base/*.lef")] == ["four_partition0.lef"]
    whole, top, block = (
        json.loads((orfs / f"harden/{name}.json").read_text())
        for name in ("whole", "top", "block0")
    )
    assert whole["route_violations"] == whole["antenna_violations"] == 0
    assert whole["routed_length"] == top["routed_length"] + 4 * block["routed_length"]
    assert 0 < whole["worst_slack"] < top["worst_slack"] + 0.04  # the top sees no path within one
    assert "placed 4 times" in (orfs.parent / "report.html").read_text()
