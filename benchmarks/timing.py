"""Slack lost, cut and time of timing-driven runs, beside plain runs.

python benchmarks/timing.py DATA [--designs aes ibex jpeg] [-k 4 ...] [--preset fast]

DATA has routed/ and lib/nangate45/, and DATA/../tools/crossing-slack is the judge. A wire between
blocks costs a tenth of the period. Each block is also timed with its own SDC file.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from edapart.runtime.programs import OPENSTA


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--designs", nargs="+", default=["aes", "ibex", "jpeg"])
    parser.add_argument("-k", type=int, nargs="+", default=[4])
    parser.add_argument("--preset", default="fast")
    parser.add_argument("--jobs", default=str(os.cpu_count()))
    parser.add_argument("--seed", default="0")
    return parser.parse_args()


def call(*words):
    """Returns the output, and the wall and CPU seconds."""
    started, before = time.monotonic(), sum(os.times()[2:4])
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=3600)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout, time.monotonic() - started, sum(os.times()[2:4]) - before


def block_slacks(out, lib):
    """Each block's worst slack. OpenSTA must find nothing to say of its ports."""
    slacks = []
    for sdc in sorted((out / "sdc").iterdir()):
        script = out / "block.tcl"
        script.write_text(
            f"read_liberty {lib}\nread_verilog {out}/netlists/{sdc.stem}.v\n"
            f"link_design {sdc.stem}\nputs linked\nsource {sdc}\n"
            "check_setup -no_input_delay -no_output_delay\nputs [sta::worst_slack -max]\n"
        )
        printed = call(OPENSTA.require(), "-no_init", "-no_splash", "-exit", script)[0]
        slacks.append(float(printed.partition("linked")[2]))
    return slacks


def compare(settings, design, k, folder):
    data, lib = settings.data, folder / "cells.lib"
    netlist, sdc = data / f"routed/{design}.v.gz", data / f"routed/{design}.sdc"
    edapart = (sys.executable, "-m", "edapart")
    given = ("--netlist", netlist, "--lib", lib)

    def run(name, *options):
        lef = data / "lib/nangate45/Nangate45.lef"
        options += ("--preset", settings.preset, "--jobs", settings.jobs, "--seed", settings.seed)
        seconds = call(
            *edapart, "run", *given, "--lef", lef, "-k", k, "-o", folder / name, *options
        )
        return json.loads((folder / name / "report.json").read_text()), *seconds[1:]

    def judged(name):
        judge, blocks = data.parent / "tools/crossing-slack", folder / name / "blocks.txt"
        found = json.loads(call(judge, timed["design"], netlist, sdc, blocks, delay, lib)[0])
        return (found["worst_before"] - found["worst"]) / delay, found["worst"]

    (plain, *plain_seconds), (timed, *seconds) = run("plain"), run("timed", "--sdc", sdc)
    delay = timed["timing"]["crossing_delay"]
    lost, worst = judged("timed")
    wall, cpu = (ours / theirs for ours, theirs in zip(seconds, plain_seconds, strict=True))
    worst_block = min(block_slacks(folder / "timed", lib))
    error = abs(worst - timed["timing"]["worst_slack"]) / (10 * delay)
    print(
        f"| {design} | {k} | {judged('plain')[0]:.2f} | {lost:.2f} "
        f"| {plain['cut_nets']} | {timed['cut_nets'] / plain['cut_nets']:.2f} | {wall:.1f} "
        f"| {cpu:.1f} | {error:.2%} | {worst:.3f} | {worst_block:.3f} |",
        flush=True,
    )
    return lost


def main():
    settings = parse_arguments()
    print("| design | k | lost: plain | --sdc | plain cut | cut ratio | wall ratio ", end="")
    print("| CPU ratio | our error / period | worst slack | worst block |")
    with tempfile.TemporaryDirectory() as name:
        packed = settings.data / "lib/nangate45/nangate45_typ.lib.gz"
        Path(name, "cells.lib").write_bytes(gzip.decompress(packed.read_bytes()))
        for k in settings.k:
            losses = [compare(settings, design, k, Path(name)) for design in settings.designs]
            mean = geometric_mean(losses) if min(losses) > 0 else 0
            print(f"k = {k}: the geometric mean is {mean:.2f} crossings")


if __name__ == "__main__":
    main()
