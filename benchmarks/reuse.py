"""A design of many copies: --reuse against a plain run, and quick against the copies kept whole.

python -m benchmarks.reuse NETLIST... --lef FILE... --max-cells N [--presets quick default]
    [--module NAME]
"""

import argparse
import logging

import edapart
from edapart.netlist.hierarchy.instances import instances_of

HEADER = "| Preset | k | Kinds | Cells to build | Cut | / plain | Search, s | / plain |"


def seconds(result):
    spent = result.report["seconds"]
    return spent["search"] - spent.get("compile", 0)


def against_plain(problem, most, preset):
    reused = edapart.partition(problem, max_cells=most, reuse=True, preset=preset)
    report = reused.report
    plain = edapart.partition(problem, report["k"], preset=preset)
    counts = report["k"], len(report["kinds"]), report["cells_to_build"], reused.cut
    ratios = f"{reused.cut / plain.cut:.3f}", f"{seconds(reused):.1f}"
    return [preset, *(f"{n:,}" for n in counts), *ratios, f"{seconds(reused) / seconds(plain):.2f}"]


def against_kept(problem, module):
    k = sum(instance.module.name == module for instance in instances_of(problem.source))
    for title, kept in (("as it is", ()), (f"with {module} kept whole", module)):
        result = edapart.partition(problem, k, preset="quick", keep_modules=kept)
        split = len(result.report["split_modules"])
        print(f"quick at k = {k}, {title}: cut {result.cut:,}, {split} instances split", end="")
        print(f", {seconds(result):.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("netlist", nargs="+")
    parser.add_argument("--lef", nargs="+", default=[])
    parser.add_argument("--max-cells", type=int, required=True)
    parser.add_argument("--presets", nargs="*", default=["quick", "default"])
    parser.add_argument("--module", help="the one that is repeated")
    arguments = parser.parse_args()

    logging.disable(logging.WARNING)
    problem = edapart.read(arguments.netlist, lef=arguments.lef)
    edapart.partition(edapart.Hypergraph([[v, v + 1] for v in range(999)]), 3, preset="quick")
    print(HEADER, "|---" + "|--:" * 7 + "|", sep="\n")
    for preset in arguments.presets:
        print("|", " | ".join(against_plain(problem, arguments.max_cells, preset)), "|", flush=True)
    if arguments.module:
        against_kept(problem, arguments.module)


if __name__ == "__main__":
    main()
