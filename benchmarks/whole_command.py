"""From file to file: reading, writing, the second core, and the size of a design.

python -m benchmarks.whole_command DATA TILE_ARRAY [--against PYTHON] [--parts write read ...]

TILE_ARRAY prints a top of so many copies of a module. docs/speed.md has the method.
"""

import argparse
import gzip
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean, median

import edapart
from benchmarks import wide
from edapart.hypergraph.narrow_weights import with_32_bit_weights
from edapart.runtime.programs import OPENSTA

LARGE = ("nvdla_p", "ariane136", "hidden4", "aes_256")
TILE = "mempool_tile_wrap"
TILE_SDC = """create_clock -name clk -period 4 [get_ports clk_i]
set_input_delay 0.4 -clock clk [get_ports {INPUTS}]
set_output_delay 0.4 -clock clk [all_outputs]
"""
EDAPART = Path(sys.executable).with_name("edapart")


class Designs:
    """Unpacked into a folder, so that no side pays for gzip."""

    def __init__(self, data, tile_array, folder):
        self.data, self._tile_array, self.folder = data, tile_array, folder
        self.nangate = sorted((data / "lib/nangate45").glob("*.lef"))
        self.tile = self.unpacked("verilog/dc_mempool_tile_nangate45.v.gz")

    def unpacked(self, name):
        path = self.folder / Path(name).stem
        if not path.exists():
            path.write_bytes(gzip.decompress((self.data / name).read_bytes()))
        return path

    def large(self, name):
        return [self.unpacked(f"large/{name}.v.gz")], sorted((self.data / "large").glob("*.lef"))

    def array(self, count):
        command = [self._tile_array, self.tile, TILE, str(count), "clk_i", "rst_ni"]
        (path := self.folder / f"array{count}.v").write_bytes(subprocess.check_output(command))
        return [path, self.tile], self.nangate

    def timed(self):
        """Each with its name, top, Liberty files and constraints."""
        cells = [self.unpacked("lib/nangate45/nangate45_typ.lib.gz")]
        rams = sorted((self.data / "lib/nangate45").glob("fakeram*.lib"))
        body = re.search(rf"(?s)module {TILE}\b.*?endmodule", self.tile.read_text())[0]
        lists = re.findall(r"\binput\s+(\[.*?\])?([^;]+);", body)
        inputs = [n + "[*]" * bool(bus) for bus, names in lists for n in re.findall(r"\w+", names)]
        inputs.remove("clk_i")
        (sdc := self.folder / "tile.sdc").write_text(TILE_SDC.replace("INPUTS", " ".join(inputs)))
        yield "tile", self.tile, TILE, cells + rams, sdc
        jpeg = self.unpacked("routed/jpeg.v.gz")
        yield "jpeg", jpeg, "jpeg_encoder", cells, self.data / "routed/jpeg.sdc"


def alone(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn"), logging.disable, [logging.WARNING]) as pool:
        return pool.submit(function, *arguments).result()


def seconds_of(function, *arguments, **options):
    started = time.perf_counter()
    _kept = function(*arguments, **options)  # or the time to free it would count
    return time.perf_counter() - started


def _medians(one_round, count=3):
    return map(median, zip(*(one_round() for _ in range(count)), strict=True))


def command(program, netlists, lefs, output, *flags):
    """Its seconds, its peak bytes and its report. ``quick`` starts no other process."""
    words = [program, "run", "--preset", "quick", "-o", output, *map(str, flags)]
    words += [word for path in netlists for word in ("--netlist", path)]
    words += [word for path in lefs for word in ("--lef", path)]
    shutil.rmtree(output, ignore_errors=True)
    started = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - started, status
    return seconds, usage.ru_maxrss * 1024, json.loads((output / "report.json").read_text())


def _written(netlists, lefs, k, output):
    result = edapart.partition(edapart.read(netlists, lef=lefs), k, preset="quick")
    return seconds_of(result.write, output)


def write(designs, _):
    cases = {name: (*designs.large(name), 8) for name in LARGE}
    cases |= {"tile": ([designs.tile], designs.nangate, 8), "array": (*designs.array(16), 16)}
    output, ratios = designs.folder / "out", []

    def measured(case):
        shutil.rmtree(output, ignore_errors=True)
        ours = alone(_written, *case, output)
        files = [path for path in output.rglob("*") if path.is_file()]
        peer = seconds_of(subprocess.check_output, ["sha256sum", *files])
        return ours, peer, sum(path.stat().st_size for path in files) / 1e6

    for name, case in cases.items():
        ours, peer, size = _medians(partial(measured, case))
        ratios.append(ours / peer)
        yield f"writing {name}, {size:,.0f} MB: {ours:.2f} s, {ours / peer:.2f} of sha256sum"
    yield f"writing, mean: {geometric_mean(ratios):.2f}"


def _read(netlist, options, is_warm):
    if is_warm:
        edapart.read(netlist, **options)
    return seconds_of(edapart.read, netlist, **options)


def _opensta(folder, netlist, top, libs, *more):
    """Its commands alone, without its start."""
    lines = [f"read_liberty {{{lib}}}" for lib in libs]
    lines += [f"read_verilog {{{netlist}}}", f"link_design {top}", *more]
    body = "\n".join(lines)
    (folder / "peer.tcl").write_text(f"puts [time {{{body}}}]\n")
    said = subprocess.check_output(
        [OPENSTA.find(), "-no_splash", "-exit", folder / "peer.tcl"], stderr=subprocess.STDOUT
    )
    return float(re.search(rb"(\d+) microseconds", said)[1]) / 1e6


def read(designs, _):
    def measured(netlist, top, libs):
        peer = _opensta(designs.folder, netlist, top, libs)
        return peer, *(alone(_read, netlist, {"lib": libs}, is_warm) for is_warm in (False, True))

    for name, netlist, top, libs, _ in designs.timed():
        peer, first, again = _medians(partial(measured, netlist, top, libs))
        yield (
            f"reading {name}: OpenSTA {peer:.2f} s; a first call {first / peer:.2f} of that, "
            f"and {again / peer:.2f} with the kernels loaded"
        )


def sdc(designs, _):
    def measured(netlist, top, libs, path):
        peer = _opensta(designs.folder, netlist, top, libs, f"source {{{path}}}", "report_tns")
        return peer, alone(_read, netlist, {"lib": libs, "sdc": path}, False)

    for name, *design in designs.timed():
        peer, ours = _medians(partial(measured, *design))
        yield f"reading {name} with --sdc: {ours:.1f} s, {ours / peer:.2f} of OpenSTA"


def _searched(netlists, lefs):
    from benchmarks.serial_share import profiled

    problem = edapart.read(netlists, lef=lefs)

    def seconds(jobs):
        return edapart.partition(problem, 64, preset="quick", jobs=jobs).report["seconds"]["search"]

    seconds(2)
    one, two = _medians(lambda: (seconds(1), seconds(2)))
    return one, two, profiled(problem, 64), with_32_bit_weights(problem.hypergraph)


def _peer(hypergraph, threads):
    wide.THREADS = threads
    return wide.peer_runs(hypergraph, 64, "cut", "default", 0, 0)[0][1]


def cores(designs, _):
    one, two, work, hypergraph = alone(_searched, *designs.array(16))
    replayed = ", ".join(f"{work.seconds / work.seconds_on(n):.1f} on {n}" for n in (2, 16, 64))
    yield f"quick at k = 64: {work.serial / work.seconds:.1%} is not parallel; replayed, {replayed}"
    peer = [alone(_peer, hypergraph, threads) for threads in (1, 2)]
    for name, (first, second) in (("quick", (one, two)), ("Mt-KaHyPar", peer)):
        serial = max(0, 2 * second / first - 1)
        amdahl = ", ".join(f"{1 / (serial + (1 - serial) / n):.1f} on {n}" for n in (16, 64))
        yield f"{name}: {first:.1f} s on one core, {second / first:.2f} of it on two; {amdahl}"


def whole(designs, against):
    programs, output = (EDAPART, Path(against).with_name("edapart")), designs.folder / "out"
    gcd = [designs.data / "verilog/openroad_gcd_nangate45.v"], designs.nangate[:2]

    def measured(design, k):
        return [command(program, *design, output, "-k", k)[0] for program in programs]

    for name, design, k, count in (("gcd", gcd, 2, 101), ("array", designs.array(16), 16, 1)):
        ours, other = _medians(partial(measured, design, k), count)
        yield f"the command on {name}: {ours:.2f} s, {ours / other:.3f} of the other release"


def size(designs, _):
    output, flat = designs.folder / "out", designs.folder / "flat"

    def described(name, *design, k):
        seconds, peak, report = command(EDAPART, *design, output, "-k", k, "--write", "netlists")
        cells = report["cells_to_build"]
        memory = f"{peak / 1e9:.2f} GB, {peak // cells} bytes a cell"
        return f"{name}: {cells:,} cells, {seconds:.1f} s, {memory}"

    for count in (16, 73):
        yield described(f"{count} tiles", *designs.array(count), k=count)
    (netlist,), lefs = designs.large("aes_256")
    _repeat_within_one_module(netlist, 8, flat.with_suffix(".v"))
    yield described("eight aes_256, flat", [flat.with_suffix(".v")], lefs, k=16)
    command(EDAPART, *designs.array(16), flat, "-k", 1, "--write", "netlists")
    yield described("16 tiles, flat", [flat / "netlists/array_partition0.v"], designs.nangate, k=16)


def _repeat_within_one_module(netlist, count, target):
    """Each copy has its own cells and wires, and they share the ports."""
    head, mark, body = netlist.read_text().rpartition("endmodule")[0].partition("\n wire ")
    ports = set(re.findall(r"\w+", head))
    names = r"(?m)(?:^ \w+ (?:\[\d+:\d+\] )?|\()\\?(\w+)"
    body = re.sub(names, lambda name: name[0] + "\0" * (name[1] not in ports), mark + body)
    with target.open("w") as file:
        file.writelines(
            [head, *(body.replace("\0", f"_c{n}") for n in range(count)), "endmodule\n"]
        )


def main():
    parts = {part.__name__: part for part in (write, read, sdc, cores, whole, size)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("tile_array", type=Path)
    parser.add_argument("--against", help="the Python of another release")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    if "whole" in given.parts and not given.against:
        parser.error("the part `whole` needs --against")
    subprocess.run([EDAPART, "doctor"], check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        designs = Designs(given.data.resolve(), given.tile_array.resolve(), Path(folder))
        for name in given.parts:
            for line in parts[name](designs, given.against):
                print(line, flush=True)


if __name__ == "__main__":
    main()
