"""Have OpenROAD-flow-scripts synthesize the design's RTL, with all of its variables."""

import logging
import shutil
from pathlib import Path

from edapart.flow.orfs.programs import obstacle_to_synthesis, run_flow
from edapart.flow.orfs.unbuffer import flow_removes_buffers, unbuffered
from edapart.flow.orfs.variables import Variables, config_text, safe_path
from edapart.formats.workspace import log_beside, publish

_log = logging.getLogger(__name__)


def synthesized_in_flow(variables: Variables, output: Path) -> bool:
    """False if that cannot run here. The flow's folders lie in ``orfs`` beside the output."""
    if obstacle := obstacle_to_synthesis(variables):
        _log.warning("edapart's own synthesis replaces that of OpenROAD-flow-scripts: %s", obstacle)
        return False
    home = safe_path(output.parent / "orfs")
    netlist = netlist_of_flow(variables, home)
    shutil.rmtree(netlist.parent, ignore_errors=True)  # the flow does not notice a changed variable
    own = {"SYNTH_USE_SYN": 0, "BLOCKS": ""}
    publish(config_text("For synthesis alone.", variables, own), home / "config.mk")
    run_flow(variables, home / "config.mk", home, [str(netlist)], log_beside(output), {})
    is_spare = flow_removes_buffers(variables)
    publish(unbuffered(netlist, variables) if is_spare else netlist.read_bytes(), output)
    return True


def netlist_of_flow(variables: Variables, home: Path) -> Path:
    platform = variables.required("PLATFORM")
    return home / "results" / platform / variables.nickname / "base/1_2_yosys.v"
