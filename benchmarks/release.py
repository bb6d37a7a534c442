"""The timing, board, placement and change benchmarks, by turns with another release.

python -m benchmarks.release PYTHON DATA [--parts timing board placement change] [--seeds 2]

PYTHON has that release installed. ``benchmarks.suite`` and ``.wide`` take it as --against.
"""

import argparse
import itertools
import sys
import tempfile
from functools import partial
from pathlib import Path

import edapart
from benchmarks import changes
from benchmarks.edits import Edited
from benchmarks.served import HEADER, Served, compared

LEF, LIB = "lib/nangate45/Nangate45.lef", "lib/nangate45/nangate45_typ.lib.gz"


def timing(side, data, seed, folder):
    """Two costs: the cut, and the least period. The time has reading and writing in it."""
    for design in ("aes", "ibex", "jpeg"):
        reading = {"lib": data / LIB, "lef": data / LEF, "sdc": data / f"routed/{design}.sdc"}
        report = side.partition(
            data / f"routed/{design}.v.gz", reading, 4, folder / "out", preset="fast", seed=seed
        )
        seconds, facts = report["seconds"]["read"] + report["wall"], report["timing"]
        yield "timing: cut", design, report["cost"], seconds
        yield "timing: period", design, 10 * facts["crossing_delay"] - facts["worst_slack"], seconds


def board(side, data, seed, folder):
    for case, replicate in itertools.product(("case02", "case03", "case05"), (False, True)):
        path = data / "boards" / case / "design.are"
        report = side.partition(path, {}, None, replicate=replicate, seed=seed)
        yield "board", case, report["cost"], report["wall"]


def placement(side, data, seed, folder):
    for design in ("aes", "ibex"):
        path, placed = (data / f"routed/{design}.{kind}.gz" for kind in ("v", "def"))
        reading = {"lib": data / LIB, "lef": data / LEF}
        report = side.partition(path, reading, 4, placement=placed, seed=seed)
        assert report["placement"]["cells_in_region"] >= 0.91 * report["placement"]["cells_placed"]
        yield "placement", design, report["cost"], report["wall"]


def change(side, data, seed, folder):
    reading = {"lef": sorted((data / "lib/nangate45").glob("*.lef"))}
    for name, path in changes.DESIGNS.items():
        side.partition(data / path, reading, 4, folder / "previous", seed=seed)
        design = Edited(edapart.read(data / path, **reading), seed)
        for number, edit in enumerate((None, partial(design.edit, 0.01), design.renumber)):
            if edit:
                edit()
            (edited := folder / f"{name}{seed}.{number}.v").write_text(design.text())
            report = side.partition(edited, reading, 4, previous=folder / "previous", seed=seed)
            yield "change", name, report["cost"], report["wall"]


def main():
    parts = {part.__name__: part for part in (timing, board, placement, change)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python")
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    sides, pairs = [Served(sys.executable), Served(arguments.python)], {}
    for side in sides:  # so that neither pays for loading its kernels in a measured run
        side.partition(arguments.data / "hgr/ibm01.hgr.gz", {}, 2, preset="quick")
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        for name, seed in itertools.product(arguments.parts, range(arguments.seeds)):
            runs = (
                parts[name](side, arguments.data.resolve(), seed, Path(folder))
                for side, folder in zip(sides, (ours, theirs), strict=True)
            )
            for (title, design, *own), (_, _, *other) in zip(*runs, strict=True):
                pairs.setdefault(title, []).append((own, other))
                print(title, design, seed, own, other, file=sys.stderr)
    print(HEADER, *(compared(title, some) for title, some in pairs.items()), sep="\n")


if __name__ == "__main__":
    main()
