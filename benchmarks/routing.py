"""Route the chip of separately placed blocks in OpenROAD, against its own flat placement.

python -m benchmarks.routing DATA ROUTE_CHIP [--designs ibex] [--placers openroad] [--work FOLDER]

ROUTE_CHIP is a program that adds tap cells to a placed DEF, legalises, routes globally and prints
JSON; with --flat DENSITY it first places the cells anew. FLOW_HOME gives it the platforms.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Design(NamedTuple):
    platform: str
    netlist: str
    top: str
    clock: str
    period: float
    utilisation: int
    macros: tuple[str, ...] = ()


DESIGNS = {
    "aes": Design(
        "sky130hd", "verilog/yosys_mpd_aes_hier_sky130hd.v", "aes_cipher_top", "clk", 4, 35
    ),
    "ibex": Design("nangate45", "routed/ibex.v.gz", "ibex_core", "clk_i", 2.2, 70),
    "tinyRocket": Design(
        "nangate45",
        "verilog/yosys_tinyrocket_nangate45.v",
        "RocketTile",
        "clock",
        1.2,
        70,
        ("fakeram45_64x32",),
    ),
}
LIBRARIES = {
    "sky130hd": (
        "sky130hd.tlef",
        "sky130_fd_sc_hd_merged.lef",
        "sky130_fd_sc_hd__tt_025C_1v80.lib.gz",
    ),
    "nangate45": ("Nangate45.lef", "nangate45_typ.lib.gz"),
}


def measure(arguments, name, placer, folder):
    """Return what the router says of the chip, and of the flat placement at the chip's density."""
    design, libraries = DESIGNS[name], arguments.data / "lib" / DESIGNS[name].platform
    *lefs, lib = (libraries / file for file in LIBRARIES[design.platform])
    lefs += [libraries / f"{macro}.lef" for macro in design.macros]
    libs = [lib, *(libraries / f"{macro}.lib" for macro in design.macros)]
    variables = {
        "EDAPART": Path(sys.executable).with_name("edapart"),
        "DESIGN_NAME": design.top,
        "SYNTH_NETLIST_FILES": arguments.data / design.netlist,
        "SC_LEF": " ".join(map(str, lefs)),
        "LIB_FILES": " ".join(map(str, libs)),
        "CORE_UTILIZATION": design.utilisation,
        "NUM_BLOCKS": arguments.k,
        "EDAPART_FLAGS": "--preset fast --ignore-clocks",
        "PLACER": placer,
        "RESULTS_DIR": folder,
    }
    command = ["make", "-sj2", "-f", ROOT / "flows/edapart.mk", "chip"]
    subprocess.run(
        [*command, *(f"{k}={v}" for k, v in variables.items())], check=True, stdout=sys.stderr
    )
    sdc = folder / "clock.sdc"
    sdc.write_text(f"create_clock -period {design.period} [get_ports {design.clock}]\n")
    platform = Path(os.environ["FLOW_HOME"], "platforms", design.platform)
    route = [
        sys.executable,
        arguments.route_chip,
        platform,
        folder / "chip/chip.def",
        sdc,
        *lefs,
        *libs,
    ]
    density = json.loads((folder / "chip/chip.json").read_text())["density"]
    runs = [
        subprocess.Popen(route + more, stdout=subprocess.PIPE)
        for more in ([], ["--flat", str(density)])
    ]
    return density, *(json.loads(run.communicate()[0]) for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=lambda path: Path(path).resolve())
    parser.add_argument("route_chip", type=Path)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--placers", nargs="+", default=["coloquinte", "openroad"])
    parser.add_argument("-k", type=int, default=4)
    parser.add_argument("--work", type=Path, help="Keeps the files, and reuses its partitions.")
    arguments = parser.parse_args()

    print("| Design | Placer | Density | Cells moved | Routed, um | / flat | Overflow | Flat's |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for placer in arguments.placers:
            ratios = []
            for name in arguments.designs:
                folder = Path(arguments.work or scratch, f"{name}{arguments.k}").resolve()
                density, ours, flat = measure(arguments, name, placer, folder)
                ratios.append(ours["routed_length"] / flat["routed_length"])
                figures = f"{ours['share_moved_by_legalising']:.0%} | {ours['routed_length']:,}"
                figures += f" | {ratios[-1]:.3f} | {ours['overflow']} | {flat['overflow']}"
                print(f"| {name} | {placer} | {density} | {figures} |", flush=True)
            print(f"| Geometric mean | {placer} | | | | {geometric_mean(ratios):.3f} | | |")


if __name__ == "__main__":
    main()
