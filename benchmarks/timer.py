"""Our worst slack before the split, with OpenSTA and without, against the report of OpenSTA.

python -m benchmarks.timer DATA [--flow FLOW_HOME]

It times the designs of DATA/routed. With --flow, it times netlists of DATA under the SDC files of
OpenROAD-flow-scripts, which need OpenSTA 3. Errors are shares of the period.
"""

import argparse
import gzip
import logging
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

import edapart
from edapart.runtime.programs import OPENSTA

REPORT = """
foreach library [lsort [glob *.lib]] {read_liberty $library}
read_verilog top.v; link_design $env(TOP); source $env(SDC)
set failing [find_timing_paths -slack_max 0 -group_count 1000000]
puts "figures [sta::worst_slack -max] [llength $failing]"
"""
NANGATE = "lib/nangate45/nangate45_typ.lib.gz"
OF_THE_FLOW = {
    "nangate45/gcd": "verilog/openroad_gcd_nangate45.v",
    "nangate45/aes": "verilog/yosys_aes_bitblast_nangate45.v",
    "nangate45/ibex": "routed/ibex.v.gz",
    "nangate45/jpeg": "routed/jpeg.v.gz",
    "nangate45/tinyRocket": "verilog/yosys_tinyrocket_nangate45.v",
    "asap7/riscv32i": "verilog/yosys_riscv32i_asap7.v",
}


def designs(data, flow):
    """Each with its netlist, its SDC file and its libraries."""
    if not flow:
        for name in ("gcd", "aes", "ibex", "jpeg"):
            yield name, data / f"routed/{name}.v.gz", data / f"routed/{name}.sdc", [data / NANGATE]
        return
    for name, netlist in OF_THE_FLOW.items():
        platform = name.partition("/")[0]
        libs = [data / NANGATE, *sorted(data.glob("lib/nangate45/fakeram*.lib"))]
        if platform == "asap7":
            libs = sorted(flow.glob("platforms/asap7/lib/NLDM/*_RVT_FF_nldm_2[12]*"))
            libs.append(data / "lib/asap7/fakeram7_256x32.lib")
        yield name, data / netlist, flow / f"designs/{name}/constraint.sdc", libs


def ours(folder, sdc):
    problem = edapart.read(folder / "top.v", lib=sorted(folder.glob("*.lib")), sdc=sdc)
    halves = np.arange(problem.hypergraph.num_vertices) % 2
    return problem.name, edapart.evaluate(problem, halves, 2).report["timing"]


def by_opensta(folder, top, sdc):
    (folder / "run.tcl").write_text(REPORT)
    command = [OPENSTA.require(), "-no_init", "-no_splash", "-exit", "run.tcl"]
    settings = {"TOP": top, "SDC": str(sdc.resolve())}
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)
    slack, failing = done.stdout.partition("figures")[2].split()
    return float(slack), int(failing)


def row(netlist, sdc, libs, folder):
    for name, path in {"top.v": netlist, **{f"{n}.lib": p for n, p in enumerate(libs)}}.items():
        content = path.read_bytes()
        (folder / name).write_bytes(gzip.decompress(content) if path.suffix == ".gz" else content)
    top, through = ours(folder, sdc)
    with patch("edapart.formats.timing.OPENSTA", SimpleNamespace(find=lambda: None)):
        _, own = ours(folder, sdc)
    (slack, failing), period = by_opensta(folder, top, sdc), own["period"]
    errors = (f"{abs(t['worst_slack_before'] - slack) / period:.2%}" for t in (through, own))
    return f"{period:g}", f"{slack:.4g}", *errors, failing, own["failing_endpoints_before"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--flow", type=Path)
    settings = parser.parse_args()
    logging.disable(logging.WARNING)
    print("| Design | Period | OpenSTA's slack | Error through it | Without it | Failing | Ours |")
    for name, *files in designs(settings.data, settings.flow):
        with tempfile.TemporaryDirectory() as folder:
            print("|", " | ".join(map(str, [name, *row(*files, Path(folder))])), "|", flush=True)


if __name__ == "__main__":
    main()
