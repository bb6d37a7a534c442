"""How closely --placement follows routed designs, and at what cut.

python benchmarks/placement.py DATA [--shares 0.91 0.95] [--preset fast] [--ignore-clocks]

DATA holds routed/<design>.v.gz and .def.gz, and lib/nangate45/.
"""

import argparse
import time
from pathlib import Path

import edapart


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--designs", nargs="+", default=["aes", "ibex"])
    parser.add_argument("--shares", nargs="+", type=float, default=[0.91])
    parser.add_argument("-k", type=int, default=4)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--ignore-clocks", action="store_true")
    arguments = parser.parse_args()
    library, routed = arguments.data / "lib/nangate45", arguments.data / "routed"
    search = {name: getattr(arguments, name) for name in ("preset", "seed", "jobs")}

    print(
        "| Design | Share asked | In their region | Cut | Straight cut | Ratio | Time / free run |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for design in arguments.designs:
        problem = edapart.read(
            routed / f"{design}.v.gz",
            lef=library / "Nangate45.lef",
            lib=library / "nangate45_typ.lib.gz",
            ignore_clocks=arguments.ignore_clocks,
        )
        started = time.monotonic()
        free = edapart.partition(problem, arguments.k, **search)
        unit = time.monotonic() - started
        print(f"| {design} | no placement | | {free.cut} | | | |")
        for share in arguments.shares:
            started = time.monotonic()
            wish = {"placement": routed / f"{design}.def.gz", "placement_share": share}
            result = edapart.partition(problem, arguments.k, **wish, **search)
            facts, times = result.report["placement"], (time.monotonic() - started) / unit
            staying, straight = (
                facts["cells_in_region"] / facts["cells_placed"],
                facts["straight_cut"],
            )
            figures = f"{staying:.1%} | {result.cut} | {straight} | {result.cut / straight:.3f}"
            print(f"| {design} | {share} | {figures} | {times:.1f} |", flush=True)


if __name__ == "__main__":
    main()
