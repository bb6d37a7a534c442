"""The wirelength and CPU time of a chip of separately placed blocks, against a flat placement.

python benchmarks/chip.py DATA [--designs aes ibex] [-k 4 9] [--work FOLDER] [--unguided]

DATA holds routed/<design>.v.gz, verilog/yosys_tinyrocket_nangate45.v and lib/nangate45/.
"""

import argparse
import json
import logging
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import edapart
from edapart.flow.assembly import assemble
from edapart.flow.floorplan import make_floorplan
from edapart.flow.floorplan_options import FloorplanOptions
from edapart.flow.place_coloquinte import place_with_coloquinte
from edapart.flow.placed_block import save_block

NETLISTS = {
    "aes": "routed/aes.v.gz",
    "ibex": "routed/ibex.v.gz",
    "jpeg": "routed/jpeg.v.gz",
    "tinyRocket": "verilog/yosys_tinyrocket_nangate45.v",
}
LEFS = ("lib/nangate45/Nangate45.lef", "lib/nangate45/fakeram45_64x32.lef")
EFFORT = 3


def measure(arguments, design, k, folder):
    """Return the chip's wirelength without and through the pins, and its time, over flat's."""
    lefs = [arguments.data / lef for lef in LEFS]
    partition, floorplan = folder / "partition", folder / "floorplan"
    if not (partition / "report.json").exists():
        problem = edapart.read(arguments.data / NETLISTS[design], lef=lefs)
        edapart.partition(problem, k, preset=arguments.preset).write(partition)

    started = time.process_time()
    make_floorplan(partition, FloorplanOptions(lefs=lefs), floorplan)
    placements = [folder / f"place/block{block}.json" for block in range(k)]
    for output in placements:
        aux = floorplan / output.with_suffix(".aux").name
        placed = place_with_coloquinte(aux, output, effort=EFFORT, is_guided=not arguments.unguided)
        save_block(placed, output)
    assemble(partition, floorplan, placements, lefs, [], folder / "chip/chip.json")
    assembled = time.process_time()
    flat = place_with_coloquinte(folder / "chip/chip.aux", folder / "flat/flat.json", effort=EFFORT)
    times = (assembled - started) / (time.process_time() - assembled)
    save_block(flat, folder / "flat/flat.json")
    chip = json.loads((folder / "chip/chip.json").read_text())
    lengths = chip["wirelength_without_pins"], chip["wirelength"]
    return flat.wirelength, *(length / flat.wirelength for length in lengths), times


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--designs", nargs="+", choices=NETLISTS, default=list(NETLISTS))
    parser.add_argument("-k", nargs="+", type=int, default=[4, 9])
    parser.add_argument("--preset", default="fast")
    parser.add_argument("--work", type=Path, help="Keeps the files, and reuses its partitions.")
    parser.add_argument("--unguided", action="store_true", help="Place each block from scratch.")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.WARNING)

    print("| Design | k | Flat, um | Chip / flat | Through the pins / flat | CPU time / flat |")
    print("|---|--:|--:|--:|--:|--:|")
    row = "| {} | {} | {} | {:.3f} | {:.3f} | {:.2f} |"
    with tempfile.TemporaryDirectory() as scratch:
        for k in arguments.k:
            ratios = []
            for design in arguments.designs:
                folder = Path(arguments.work or scratch, f"{design}{k}")
                flat, *figures = measure(arguments, design, k, folder)
                print(row.format(design, k, f"{flat:,.0f}", *figures), flush=True)
                ratios.append(figures)
            means = map(geometric_mean, zip(*ratios, strict=True))
            print(row.format("Geometric mean", k, "", *means), flush=True)


if __name__ == "__main__":
    main()
