"""Edit 1% of a design's cells, and compare a run with --previous to one from nothing.

python -m benchmarks.changes DATA [--designs tinyRocket jpeg] [--seeds 3] [--preset default]
"""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np

import edapart
from benchmarks.edits import Edited

DESIGNS = {"tinyRocket": "verilog/yosys_tinyrocket_nangate45.v", "jpeg": "routed/jpeg.v.gz"}
COLUMNS = "design | seed | edit | moved | reported | cut | from nothing | ratio | search time ratio"


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder with verilog/, routed/ and lib/")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("-k", type=int, default=4)
    return parser.parse_args()


def search_seconds(result):
    return result.report["seconds"]["search"] - result.report["seconds"]["compile"]


def compare(settings, problem, lefs, seed, folder):
    """Yield the rows of one seed. Moves are counted by the edits' own record of each cell."""
    options = {"preset": settings.preset, "seed": seed, "jobs": settings.jobs}
    first = edapart.partition(problem, settings.k, **options)
    first.write(folder / "previous")
    design, scratch = Edited(problem, seed), first
    for edit in ("none", "1%", "1%, renumbered"):
        if edit == "1%":
            design.edit(0.01)
        elif edit != "none":
            design.renumber()
        (folder / "edited.v").write_text(design.text())
        edited = edapart.read(folder / "edited.v", lef=lefs)
        if edit == "1%":  # names and order do not change what a run from nothing can reach
            scratch = edapart.partition(edited, settings.k, **options)
        result = edapart.partition(edited, settings.k, previous=folder / "previous", **options)
        origins = np.array([-1 if cell.origin is None else cell.origin for cell in design.cells])
        moved = (result.blocks[: len(origins)] != first.blocks[origins])[origins >= 0].sum()
        logic = problem.is_logic[origins[origins >= 0]].sum()
        yield (
            f"{edit} | {moved} ({moved / logic:.2%}) | {result.report['moved']} | {result.cut} | "
            f"{scratch.cut} | {result.cut / scratch.cut:.3f} | "
            f"{search_seconds(result) / search_seconds(scratch):.2f}"
        )


def main():
    settings = parse_arguments()
    logging.basicConfig(level=logging.ERROR)
    lefs = sorted((settings.data / "lib/nangate45").glob("*.lef"))
    print(f"| {COLUMNS} |\n|---|--:|---|--:|--:|--:|--:|--:|--:|")
    for name in settings.designs:
        problem = edapart.read(settings.data / DESIGNS[name], lef=lefs)
        for seed in range(settings.seeds):
            with tempfile.TemporaryDirectory() as folder:
                for row in compare(settings, problem, lefs, seed, Path(folder)):
                    print(f"| {name} | {seed} | {row} |", flush=True)


if __name__ == "__main__":
    main()
