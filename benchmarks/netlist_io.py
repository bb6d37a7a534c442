"""Time reading and writing Verilog, against pyverilog's parser on the same file.

    python benchmarks/netlist_io.py [NETLIST] [--copies N]

Each measurement runs alone in a fresh process. The exit status is 1 if a target is missed.
"""

import argparse
import logging
import multiprocessing
import re
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from edapart.formats.text import read_text
from edapart.formats.verilog import read_verilog, write_block_netlists
from edapart.formats.verilog.words import NAME, bare, identifier

SHARED = Path(__file__).resolve().parents[2] / "shared"
MEMPOOL = SHARED / "data/verilog/dc_mempool_tile_nangate45.v.gz"
BLOCKS = 3

Result = TypeVar("Result")


class Reading(NamedTuple):
    top: str
    cells: int
    seconds: float
    peak_mb: float
    write_seconds: float


def time_edapart(path: Path, write: bool) -> Reading:
    logging.disable(logging.WARNING)
    start = time.perf_counter()
    problem = read_verilog([path])
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    # A random split cuts most nets, which is the most work for the writer.
    blocks = np.random.default_rng(0).integers(0, BLOCKS, problem.num_cells)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        if write:
            write_block_netlists(problem, blocks, BLOCKS, folder)
        write_seconds = time.perf_counter() - start
    return Reading(problem.name, problem.num_cells, seconds, peak_mb, write_seconds)


def time_pyverilog(path: Path) -> float:
    """The parse alone: no preprocessing, and no building of the parser's tables."""
    from pyverilog.vparser.parser import VerilogParser

    with tempfile.TemporaryDirectory() as folder:
        parser = VerilogParser(outputdir=folder, debug=False)
    text = read_text(path)
    start = time.perf_counter()
    parser.parse(text)
    return time.perf_counter() - start


def write_copies(path: Path, top: str, copies: int, target: Path) -> None:
    """Repeat every module under new names, so that there is more text as well as more cells."""
    text = read_text(path)
    modules = {bare(name) for name in re.findall(rf"\bmodule\s+({NAME})", text)}
    marked = re.sub(NAME, lambda name: name[0] + "\0" * (bare(name[0]) in modules), text)
    with open(target, "w", encoding="utf-8") as file:
        for copy in range(copies):
            file.write(marked.replace("\0", f"_copy{copy}") + "\n")
        instances = (f"{identifier(f'{top}_copy{copy}')} u{copy} ();\n" for copy in range(copies))
        file.write(f"module all_copies;\n{''.join(instances)}endmodule\n")


def alone(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("netlist", nargs="?", type=Path, default=MEMPOOL)
    parser.add_argument("--copies", type=int, default=10, help="size of the larger netlist")
    options = parser.parse_args()
    if not options.netlist.is_file():
        parser.error(f"{options.netlist} does not exist; name a netlist")

    with tempfile.TemporaryDirectory() as folder:
        # Unpacked, so that the two sizes are read from the same kind of file.
        plain, larger = Path(folder, "plain.v"), Path(folder, "larger.v")
        plain.write_text(read_text(options.netlist), encoding="utf-8")
        ours = alone(time_edapart, plain, True)
        peer = alone(time_pyverilog, plain)
        write_copies(plain, ours.top, options.copies, larger)
        scaled = alone(time_edapart, larger, False)
        print(f"{options.netlist.name}: {plain.stat().st_size / 1e6:.1f} MB, {ours.cells} cells")
    print(f"read {ours.seconds:.2f} s, write {ours.write_seconds:.2f} s, pyverilog {peer:.2f} s")
    print(f"{scaled.cells} cells: read {scaled.seconds:.2f} s in {scaled.peak_mb:.0f} MB\n")

    rows = [
        ("pyverilog's parse / our read", peer / ours.seconds, ">=", 12),
        ("peak memory of our read, MB", ours.peak_mb, "<=", 1000),
        ("write / read", ours.write_seconds / ours.seconds, "<=", 1),
        (
            f"read of {options.copies} copies / read",
            scaled.seconds / ours.seconds,
            "<=",
            1.2 * options.copies,
        ),
    ]
    missed = False
    for title, value, relation, target in rows:
        met = value >= target if relation == ">=" else value <= target
        missed |= not met
        print(
            f"{title:32} {value:8.2f}   target {relation} {target:<6g} {'met' if met else 'MISSED'}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
