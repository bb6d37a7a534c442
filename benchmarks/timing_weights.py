"""Count the cut nets on the worst timing paths, with and without timing weights.

python benchmarks/timing_weights.py NETLIST --clock clk -k 3 --lib F... --lef F...
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

from edapart.flow.timing import analyze, net_weights, weights_file
from edapart.flow.workspace import workspace
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("netlist", type=Path)
    parser.add_argument("--lib", type=Path, nargs="+", required=True)
    parser.add_argument("--lef", type=Path, nargs="+", default=[])
    parser.add_argument("--clock", required=True, help="clock port")
    parser.add_argument("--period", type=float, default=1.0, help="in the library's time unit")
    parser.add_argument("-k", type=int, default=3)
    parser.add_argument("--paths", type=int, default=100)
    parser.add_argument("--weights", type=int, nargs="+", default=[20])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--preset", default="fast")
    return parser.parse_args()


def cut_nets(settings, problem, folder, seed, options):
    """Partition with the command line, and mark the nets that are cut."""
    command = [Path(sys.executable).with_name("edapart"), "run", "--netlist", settings.netlist]
    command += [f"--lef={path}" for path in settings.lef]
    command += [f"--lib={path}" for path in settings.lib]
    command += ["-k", settings.k, "--preset", settings.preset, "--seed", seed, *options]
    command += ["--ignore-net", settings.clock, "-o", folder / "run"]
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    graph = problem.hypergraph
    blocks = read_partition(folder / "run/blocks.txt", problem, settings.k)[graph.pins]
    first = graph.net_start[:-1]
    return np.minimum.reduceat(blocks, first) != np.maximum.reduceat(blocks, first)


def main():
    settings = parse_arguments()
    problem = read_problem(settings.netlist, libs=settings.lib, ignore_nets=[settings.clock])
    with workspace() as folder:
        sdc, log = folder / "clock.sdc", folder / "sta.log"
        sdc.write_text(f"create_clock -period {settings.period} [get_ports {{{settings.clock}}}]\n")
        netlists = [settings.netlist]
        timing = analyze(problem, netlists, settings.lib, sdc, num_paths=settings.paths, log=log)
        critical = sorted({edge for path in timing.paths for edge in path})
        print(f"{len(critical)} of {len(timing.slacks)} nets lie on {len(timing.paths)} paths")
        print("weight  seed  cut nets  of them on the paths  most on one path")
        for weight in (1, *settings.weights):
            (folder / "weights").write_bytes(weights_file(problem, net_weights(timing, weight)))
            options = ["--net-weights", folder / "weights"] if weight > 1 else []
            for seed in range(settings.seeds):
                cut = cut_nets(settings, problem, folder, seed, options)
                most = max(cut[path].sum() for path in timing.paths)
                print(f"{weight:6}{seed:6}{cut.sum():10}{cut[critical].sum():22}{most:18}")


if __name__ == "__main__":
    main()
