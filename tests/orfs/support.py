"""A design for a stand-in of OpenROAD-flow-scripts, whose platform is the example library."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.floorplan.support import ring_netlist
from tests.flows.support import LIBRARY, ROOT

FLOW = Path(__file__).with_name("flow")
CONFIG = f"""
export PLATFORM = toy
export DESIGN_NAME = top
export LIBRARY = {LIBRARY}
export SYNTH_NETLIST_FILES = top.v
export SDC_FILE = top.sdc
export ADDITIONAL_LEFS = $(LIBRARY)/ram.lef
export ADDITIONAL_LIBS = $(LIBRARY)/ram.lib
export DONT_USE_CELLS = MUX2_X1
export CORE_UTILIZATION = 40
export OWN_NOTE = $(DESIGN_NICKNAME) on $(PLACE_SITE) costs $$5 \\#1
NUM_BLOCKS = 3
TIMING_DRIVEN = 0
FIXED_FILE = top.fix
EDAPART_FLAGS = --preset quick --imbalance 60
"""
SDC = """
create_clock -name clk -period 2 [get_ports clk]
set_propagated_clock [all_clocks]
set_input_delay 0.2 -clock clk [all_inputs -no_clocks]
set_output_delay 0.2 -clock clk [all_outputs]
"""


def netlist(extra=""):
    """Three clusters in a ring. One gate makes the clock of a flip-flop in each of two."""
    text = ring_netlist(clusters=3, extra=extra).replace(".B(clk)", ".B(idle)")
    text = text.replace(".A(n2_39)", ".A(\\q.0[1] )")
    text = re.sub(r"\.A\(n2_3[678]\), \.B\(idle\)", r".A(\\Q/0[1] ), .B(idle)", text)
    return text.replace(
        "endmodule",
        "AND2_X1 g0_gate(.A(clk), .B(idle), .Y(gated));\n"
        "DFF_X1 g1_ff(.CK(gated), .D(n2_38), .Q(\\Q/0[1] ));\n"
        "DFF_X1 g2_ff(.CK(gated), .D(n2_39), .Q(\\q.0[1] ));\nendmodule",
    )


def write_design(folder, extra="", sdc=""):
    text = netlist(extra)
    (folder / "top.v").write_text(text)
    cells = re.findall(r" (g(\d)_\w+)\(", text)
    (folder / "top.fix").write_text("".join(f"{name} {block}\n" for name, block in cells))
    for name, content in (("top.sdc", SDC + sdc), ("config.mk", CONFIG)):
        if not (folder / name).exists() or (folder / name).read_text() != content:
            (folder / name).write_text(content)


def make(folder, *words, status=0, **environment):
    """Return what Make printed. The stand-in flow runs neither OpenROAD nor Yosys."""
    program = Path(sys.executable).with_name("edapart")
    command = ["make", "-f", ROOT / "flows/edapart.mk", "DESIGN_CONFIG=config.mk"]
    settings = {"FLOW_HOME": str(FLOW), "EDAPART_OPENROAD": "true", "YOSYS_EXE": "true"}
    settings["EDAPART_STA"] = os.environ.get("EDAPART_STA", "sta")
    done = subprocess.run(
        [*command, f"EDAPART={program}", *words],
        cwd=folder,
        env=os.environ | settings | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout
    return done.stdout
