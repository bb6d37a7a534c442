"""Measure what keeping modules whole costs in cut, and check the netlists with their hierarchy.

python -m benchmarks.hierarchy DATA [--designs mpd mempool] [--preset fast] [--check PROGRAM]
"""

import argparse
import logging
import subprocess
import tempfile
from pathlib import Path

import edapart
from edapart.netlist.hierarchy.instances import instances_of

# The netlist, its library, and the modules to keep.
DESIGNS = {
    "mpd": ("yosys_mpd_aes_hier_sky130hd.v", "sky130hd", ["aes_cipher_top"]),
    "mempool": ("dc_mempool_tile_nangate45.v.gz", "nangate45", ["mempool_cc*"]),
}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder with verilog/ and lib/")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--preset", default="fast")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--check", help="run as PROGRAM TOP ORIGINAL WRITTEN... on the last result")
    parser.add_argument("-k", type=int, default=3)
    return parser.parse_args()


def kept_but_split(problem, blocks, globs, share, k):
    """Counted from the cells' paths, apart from the groups that the search was given."""
    weights = problem.hypergraph.vertex_weights[:, 0]
    seen, totals = {}, {}
    for cell, name in enumerate(problem.vertex_names[: problem.num_cells]):
        while name := name.rpartition("/")[0]:
            seen.setdefault(name, set()).add(int(blocks[cell]))
            totals[name] = totals.get(name, 0) + int(weights[cell])
    return sum(
        len(seen[instance.path]) > 1
        for instance in instances_of(problem.source)
        if instance.path in seen
        and (
            any(Path(instance.module.name).match(glob) for glob in globs)
            or totals[instance.path] <= share * weights.sum() / k
        )
    )


def main():
    settings = parse_arguments()
    logging.basicConfig(level=logging.ERROR)
    print("| design | kept | kept instances | of them split | all split | cut | ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in settings.designs:
        file, library, modules = DESIGNS[name]
        path = settings.data / "verilog" / file
        problem = edapart.read(path, lef=sorted((settings.data / "lib" / library).glob("*.lef")))
        free = None
        for globs, share in (([], 0), ([], 0.1), ([], 0.5), (modules, 0)):
            kept = {"keep_modules": globs, "keep_below": share or None}
            result = edapart.partition(
                problem, settings.k, preset=settings.preset, jobs=settings.jobs, **kept
            )
            free, report = free or result.cut, result.report
            broken = kept_but_split(problem, result.blocks, globs, share, settings.k)
            print(
                f"| {name} | {', '.join(globs) or share or 'nothing'} | {report['kept_instances']}"
                f" | {broken} | {len(report['split_modules'])} of {report['module_instances']}"
                f" | {result.cut} | {result.cut / free:.2f} |",
                flush=True,
            )
        if settings.check:
            with tempfile.TemporaryDirectory() as folder:
                result.write(folder, keep_hierarchy=True)
                written = sorted(Path(folder, "netlists").iterdir())
                subprocess.run([settings.check, problem.name, path, *written], check=True)


if __name__ == "__main__":
    main()
