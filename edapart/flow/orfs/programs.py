"""Find the programs of OpenROAD-flow-scripts, and run its Makefile."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from edapart.flow.orfs.variables import Variables
from edapart.runtime.programs import MAKE, OPENROAD, YOSYS, Program, ToolError

# What a Make that calls us would pass on to the flow's.
_OF_OUR_MAKE = (
    *("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES"),
    *("DESIGN_CONFIG", "RESULTS_DIR", "WORK_HOME", "FLOW_VARIANT"),
)
_ERROR = re.compile(
    r"\[ERROR|^(?:\w*Error|ERROR)\b|: not found|No such file|\*\*\* (?!\[)|Signal \d"
)
_OLDEST_YOSYS = (0, 58)  # that the flow's own synthesis runs on


def openroad(variables: Variables) -> Program:
    installed = variables.flow_home.parent / "tools/install/OpenROAD/bin/openroad"
    return _with_the_flows(OPENROAD, "OPENROAD_EXE", installed)._replace(
        remedy="build OpenROAD, and set EDAPART_OPENROAD to it"
    )


def yosys(variables: Variables) -> Program:
    """The flow drives Yosys from Tcl, which the WebAssembly build lacks."""
    installed = variables.flow_home.parent / "tools/install/yosys/bin/yosys"
    native = YOSYS._replace(commands=("yosys",), remedy="install one with Tcl, and set YOSYS_EXE")
    if os.environ.get("YOSYS_EXE") or "yowasp" in os.environ.get(YOSYS.variable, ""):
        native = native._replace(variable="YOSYS_EXE")
    return _with_the_flows(native, "YOSYS_EXE", installed)


def _with_the_flows(tool: Program, variable: str, installed: Path) -> Program:
    if not os.environ.get(tool.variable) and os.environ.get(variable):
        return tool._replace(variable=variable)
    return tool._replace(commands=(str(installed), *tool.commands))


def obstacle_to_synthesis(variables: Variables) -> str:
    """Why the flow's own synthesis cannot run here, if it cannot."""
    if not (program := yosys(variables).find()):
        return "no Yosys with Tcl was found"
    said = subprocess.run([program, "-V"], capture_output=True, text=True, check=False).stdout
    version = re.search(r"Yosys (\d+)\.(\d+)", said)
    if version and (int(version[1]), int(version[2])) < _OLDEST_YOSYS:
        return f"{program} is {version[0]}, and the flow needs {'.'.join(map(str, _OLDEST_YOSYS))}"
    return ""


def run_flow(
    variables: Variables,
    config: Path,
    home: Path,
    targets: Sequence[str],
    log: Path,
    settings: Mapping[str, str],
) -> None:
    """Make the targets one after the other. The flow's folders lie in ``home``."""
    makefile = variables.flow_home / "Makefile"
    if not makefile.is_file():
        raise ToolError(f"{makefile} is missing; FLOW_HOME is flow/ of OpenROAD-flow-scripts")
    theirs = {*variables.resolved, *_OF_OUR_MAKE}
    environment = {name: value for name, value in os.environ.items() if name not in theirs}
    # Threads that spin while they wait would slow the blocks that are built beside this one.
    environment = {"OMP_WAIT_POLICY": "passive", "PYTHON_EXE": sys.executable} | environment
    environment |= {"YOSYS_EXE": yosys(variables).require(), **settings}
    command = [MAKE.require(), "-f", str(makefile), f"DESIGN_CONFIG={config}", f"WORK_HOME={home}"]
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as output:
        for target in targets:
            status = subprocess.call(
                [*command, target],
                cwd=home,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
            if status:
                raise ToolError(_failure(log))


def _failure(log: Path) -> str:
    text = log.read_text(errors="replace")
    last_step = text.rpartition("\nRunning ")[2]  # an earlier one may have recovered from an error
    lines = last_step.strip().splitlines() or ["no output"]
    cause = next((line for line in lines if _ERROR.search(line)), lines[-1])
    steps = re.findall(r"\*\*\* \[.*?do-([\w.-]+)\]", text)
    step = f"step {steps[0]}" if steps else "the Makefile"
    return f"{step} of OpenROAD-flow-scripts failed: {cause.strip()}\n  its log is {log}"
