"""Hops on the multi-FPGA cases against RePart's, the fewest pins for tinyRocket, and a proof.

python benchmarks/boards.py DATA [--scorer PROGRAM] [--parts cases pins proof] [--seconds 60]

DATA holds boards/reference.tsv with its cases, verilog/yosys_tinyrocket_nangate45.v and
lib/nangate45/. The scorer is called with a case's folder and our result, and prints JSON.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import edapart
from edapart.flow.same_circuit import check_same_circuit
from edapart.flow.yosys import run_yosys
from edapart.formats.workspace import stage, workspace

DESIGNS = Path(__file__).parents[1] / "designs"
LEFS = ("lib/nangate45/Nangate45.lef", "lib/nangate45/fakeram45_64x32.lef")
TRIVIAL = "case01"  # is left out of the mean, and gets a tenth of the time


def run_case(arguments, case, flags, folder):
    """Return the hops and the seconds of one command."""
    source, started = arguments.data / "boards" / case, time.monotonic()
    command = [sys.executable, "-m", "edapart", "run", "--netlist", source / "design.are"]
    jobs = ["--jobs", str(arguments.jobs)] if arguments.jobs else []
    subprocess.run([*command, *flags, *jobs, "-o", folder], check=True, stdout=subprocess.DEVNULL)
    seconds = time.monotonic() - started
    hops = json.loads((folder / "report.json").read_text())["cost"]
    if arguments.scorer:
        reply = subprocess.check_output([arguments.scorer, source, folder / "design.fpga.out"])
        scored = json.loads(reply)
        assert scored["legal"] and scored["hops"] == hops, scored
    return hops, seconds


def cases(arguments, folder):
    with open(arguments.data / "boards/reference.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    print("case     replicas  RePart  its seconds  preset     hops  ratio  seconds")
    for replicas, columns in (
        (True, ("repart", "repart_seconds")),
        (False, ("repart_without_replicas", "seconds_without")),
    ):
        for preset in arguments.presets:
            ratios = []
            for row in rows:
                case, peer, its_seconds = row["case"], int(row[columns[0]]), row[columns[1]]
                flags = ["--preset", preset, *["--replicate"] * replicas]
                if preset == "best":
                    flags += ["--time-limit", str(arguments.seconds / (1 + 9 * (case == TRIVIAL)))]
                hops, seconds = run_case(arguments, case, flags, folder / "out")
                ratios += [hops / peer] * (case != TRIVIAL)
                print(
                    f"{case:9}{replicas!s:8}{peer:8}{its_seconds:>13}  {preset:8}{hops:7}"
                    f"{hops / peer:7.3f}{seconds:9.1f}",
                    flush=True,
                )
            print(f"geometric mean without {TRIVIAL}: {geometric_mean(ratios):.3f}")


def four_devices(path, share, pins="inf"):
    device = '[[device]]\nname = "d{}"\ncapacity = {{ area = "{}%" }}\npins = {}\n'
    path.write_text("".join(device.format(number, share, pins) for number in range(4)))
    return path


def pins(arguments, folder):
    """From 600 pins down, until the search finds nothing."""
    netlist = arguments.data / "verilog/yosys_tinyrocket_nangate45.v"
    problem, cap = edapart.read(netlist, lef=[arguments.data / lef for lef in LEFS]), 600
    while True:
        board, started = four_devices(folder / "board.toml", 30, cap), time.monotonic()
        try:
            result = edapart.partition(
                problem, board=board, time_limit=arguments.seconds / 3, jobs=arguments.jobs
            )
        except edapart.InfeasibleError as error:
            print(f"tinyRocket, {cap} pins: {error}")
            return
        ports, seconds = result.report["block_ports"], time.monotonic() - started
        print(f"tinyRocket, {cap} pins: ports {ports}, {result.cost} hops, {seconds:.0f} s")
        cap = (max(ports) - 1) // 20 * 20


def is_equivalent(top, original, written, lib):
    """Whether Yosys proves it, from the functions that the library gives its cells."""
    with workspace() as folder:
        (cells,), script = stage([lib], folder, "cells{}.lib"), []
        for side, paths in (("gold", [original]), ("gate", written)):
            script += [f"read_liberty -lib {cells}"]
            script += [f"read_verilog {path}" for path in stage(paths, folder, side + "{}.v")]
            script += [f"hierarchy -top {top}", "flatten", "rename -hide w:*"]
            script += [f"rename {top} {side}", f"design -stash {side}"]
        script += [f"read_liberty {cells}"]
        script += [f"design -copy-from {side} -as {side} {side}" for side in ("gold", "gate")]
        script += ["equiv_make gold gate both", "hierarchy -top both", "equiv_struct", "flatten"]
        script += ["opt_merge", "equiv_simple", "equiv_induct", "tee -o status equiv_status"]
        status = run_yosys(script, folder=folder, log=folder / "log", result="status")
    return b"Equivalence successfully proven" in status


def proof(arguments, folder):
    netlist, lib = DESIGNS / "receiver/netlist.v", DESIGNS / "library/cells.lib"
    board = four_devices(folder / "board.toml", 29)
    problem = edapart.read(netlist, lib=lib, ignore_clocks=True)
    edapart.partition(problem, board=board, replicate=True, preset="fast").write(folder / "proof")
    written = sorted((folder / "proof/netlists").glob("*.v"))
    print("receiver:", check_same_circuit("receiver", [netlist], written, [lib], folder / "log"))
    print("proven equivalent:", is_equivalent("receiver", netlist, written, lib))


def main():
    parts = {part.__name__: part for part in (cases, pins, proof)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--scorer", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--presets", nargs="+", default=["default", "best"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts:
            parts[name](arguments, Path(folder))


if __name__ == "__main__":
    main()
