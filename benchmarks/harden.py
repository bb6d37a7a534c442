"""A chip of hardened blocks, against the same flow run flat on the same netlist.

python -m benchmarks.harden WORK nangate45/aes sky130hd/ibex [--netlist FILE] [-k 4]

FLOW_HOME is flow/ of OpenROAD-flow-scripts. Each block, top and flat run gets one core, and they
run side by side. WORK keeps the results, so a run that was cut short goes on.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from edapart.flow.orfs.build import figures_of
from edapart.flow.orfs.programs import openroad, run_flow
from edapart.flow.orfs.signoff import time_routed
from edapart.flow.orfs.synthesis import netlist_of_flow
from edapart.flow.orfs.unbuffer import area_left
from edapart.flow.orfs.variables import config_text, read_variables
from edapart.runtime.workers.cores import usable_cores

ROOT = Path(__file__).resolve().parents[1]
HEADER = (
    "| Design | Violations | Flat's | Period | / flat | Wire, um | / flat | Die, um^2 | / flat "
    "| Slowest block's time / flat | Its memory / flat | The top's time / flat |"
)


def make(arguments, design, folder, target, check=True):
    config = Path(os.environ["FLOW_HOME"], "designs", design, "config.mk")
    variables = {"DESIGN_CONFIG": config, "NUM_BLOCKS": arguments.k, "RESULTS_DIR": folder}
    variables["EDAPART"] = Path(sys.executable).with_name("edapart")
    if arguments.netlist:
        variables["SYNTH_NETLIST_FILES"] = arguments.netlist.resolve()
    words = [f"{name}={value}" for name, value in variables.items()]
    command = ["make", "-sf", ROOT / "flows/edapart.mk", *words, target]
    subprocess.run(command, stdout=sys.stderr, check=check)


def harden(pool, run, folder, k):
    """Start the blocks. The job of the last one to end goes on with the top."""
    ended = itertools.count(1)

    def build(block):
        run(folder / f"orfs/harden/block{block}.json")
        if next(ended) == k:
            run("harden", check=False)  # it fails on a violation

    return [pool.submit(build, block) for block in range(k)]


def flat(folder):
    """The design's own variables, with the netlist as the flow synthesized it, buffers and all."""
    variables, home = read_variables(folder / "options/variables"), folder / "flat"
    netlist = variables["SYNTH_NETLIST_FILES"] or folder / "synth/netlist.v"
    if not variables["SYNTH_NETLIST_FILES"] and area_left([netlist]) < 1:
        netlist = netlist_of_flow(variables, folder / "synth/orfs")
    logs, results = (
        home / kind / variables["PLATFORM"] / variables.nickname / "base"
        for kind in ("logs", "results")
    )
    home.mkdir(exist_ok=True)
    own = {"SYNTH_NETLIST_FILES": netlist, "VERILOG_FILES": ""}
    (home / "config.mk").write_bytes(config_text("Flat.", variables, own))
    settings = {"OPENROAD_EXE": openroad(variables).require(), "NUM_CORES": "1"}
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


def row(design, folder, k, peer):
    names = [*(f"block{block}" for block in range(k)), "top", "whole"]
    texts = ((folder / f"orfs/harden/{name}.json").read_text() for name in names)
    *blocks, top, whole = map(json.loads, texts)
    slowest = max(blocks, key=lambda block: block["seconds"])
    cells = [design, violations(whole), violations(peer)]
    for key, form in (("least_period", ".3f"), ("routed_length", ",.0f"), ("die_area", ",.0f")):
        cells += [format(whole[key], form), f"{whole[key] / peer[key]:.3f}"]
    costs = ((slowest, "seconds"), (slowest, "peak_megabytes"), (top, "seconds"))
    return cells + [f"{part[key] / peer[key]:.2f}" for part, key in costs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("designs", nargs="+", metavar="PLATFORM/DESIGN")
    parser.add_argument("--netlist", type=Path, help="In place of the design's RTL.")
    parser.add_argument("-k", type=int, default=4)
    arguments = parser.parse_args()

    os.environ["NUM_CORES"] = "1"
    folders = {d: arguments.work.resolve() / d.replace("/", "-") for d in arguments.designs}
    runs = {design: partial(make, arguments, design, folder) for design, folder in folders.items()}
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(lambda run: run("orfs"), runs.values()))
        jobs = {
            design: [pool.submit(flat, folder), *harden(pool, runs[design], folder, arguments.k)]
            for design, folder in folders.items()
        }
        print(HEADER, "|---" + "|--:" * (HEADER.count("|") - 2) + "|", sep="\n", flush=True)
        for design, folder in folders.items():
            peer, *_ = (job.result() for job in jobs[design])
            print(
                "|", " | ".join(map(str, row(design, folder, arguments.k, peer))), "|", flush=True
            )


if __name__ == "__main__":
    main()
