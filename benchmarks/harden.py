"""A chip of hardened blocks, against the same flow run flat on the same netlist.

python -m benchmarks.harden WORK nangate45/aes sky130hd/ibex [--netlist FILE] [-k 4]

FLOW_HOME is flow/ of OpenROAD-flow-scripts. Everything runs one job at a time, on all cores. WORK
keeps the results, so a run that was cut short goes on.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from edapart.orfs.build import figures_of
from edapart.orfs.programs import openroad, run_flow
from edapart.orfs.signoff import time_routed
from edapart.orfs.variables import config_text, read_variables

ROOT = Path(__file__).resolve().parents[1]
HEADER = (
    "| Design | Violations | Flat's | Period | / flat | Wire, um | / flat | Die, um^2 | / flat "
    "| Slowest block's time / flat | Its memory / flat | The top's time / flat |"
)


def harden(arguments, design, folder):
    config = Path(os.environ["FLOW_HOME"], "designs", design, "config.mk")
    variables = {"DESIGN_CONFIG": config, "NUM_BLOCKS": arguments.k, "RESULTS_DIR": folder}
    variables["EDAPART"] = Path(sys.executable).with_name("edapart")
    if arguments.netlist:
        variables["SYNTH_NETLIST_FILES"] = arguments.netlist.resolve()
    command = [
        "make",
        "-sf",
        ROOT / "flows/edapart.mk",
        *(f"{k}={v}" for k, v in variables.items()),
    ]
    subprocess.run([*command, "harden"], stdout=sys.stderr, check=False)  # it fails on a violation
    names = [*(f"block{block}" for block in range(arguments.k)), "top", "whole"]
    return [json.loads((folder / f"orfs/harden/{name}.json").read_text()) for name in names]


def flat(folder):
    """The design's own variables, with the netlist that was partitioned."""
    variables, home = read_variables(folder / "options/variables"), folder / "flat"
    netlist = variables["SYNTH_NETLIST_FILES"] or folder / "synth/netlist.v"
    logs, results = (
        home / kind / variables["PLATFORM"] / variables.nickname / "base"
        for kind in ("logs", "results")
    )
    home.mkdir(exist_ok=True)
    own = {"SYNTH_NETLIST_FILES": netlist, "VERILOG_FILES": ""}
    (home / "config.mk").write_bytes(config_text("Flat.", variables, own))
    settings = {"OPENROAD_EXE": openroad(variables).require()}
    run_flow(
        variables,
        home / "config.mk",
        home,
        [str(logs / "6_report.log")],
        home / "flat.log",
        settings,
    )
    sdc, wires = Path(variables["SDC_FILE"]), {"": results / "6_final.spef"}
    return figures_of(logs) | time_routed(
        variables, [results / "6_final.v"], wires, sdc, home / "timing.log"
    )


def violations(figures):
    return figures["route_violations"] + figures["antenna_violations"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("designs", nargs="+", metavar="PLATFORM/DESIGN")
    parser.add_argument("--netlist", type=Path, help="In place of the design's RTL.")
    parser.add_argument("-k", type=int, default=4)
    arguments = parser.parse_args()

    print(HEADER, "|---" + "|--:" * (HEADER.count("|") - 2) + "|", sep="\n")
    for design in arguments.designs:
        folder = arguments.work.resolve() / design.replace("/", "-")
        *blocks, top, whole = harden(arguments, design, folder)
        peer, slowest = flat(folder), max(blocks, key=lambda block: block["seconds"])
        cells = [design, violations(whole), violations(peer)]
        for key, form in (("least_period", ".3f"), ("routed_length", ",.0f"), ("die_area", ",.0f")):
            cells += [format(whole[key], form), f"{whole[key] / peer[key]:.3f}"]
        costs = ((slowest, "seconds"), (slowest, "peak_megabytes"), (top, "seconds"))
        cells += [f"{part[key] / peer[key]:.2f}" for part, key in costs]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
