"""How time and memory grow, on generated netlist-like hypergraphs."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import psutil

from edapart import Hypergraph
from edapart.formats.hmetis import write_hgr

_RENT_EXPONENT = 0.6


def netlist_like(n: int, seed: int = 0) -> Hypergraph:
    """Each cell drives a net. Sinks lie in a binary hierarchy, at distances that obey Rent's rule.

    Fan-out has a heavy tail, one clock net reaches a tenth of the cells, and ids are shuffled.
    """
    rng = np.random.default_rng(seed)
    fanouts = np.minimum(rng.zipf(2.2, n), 200)
    drivers = np.repeat(np.arange(n), fanouts)
    net_levels = 1 + rng.geometric(1 - 2 ** (_RENT_EXPONENT - 1), n) + np.log2(fanouts).astype(int)
    spans = 2 ** np.minimum(net_levels, n.bit_length())[drivers]
    sinks = (drivers // spans * spans + rng.integers(spans)) % n
    clock = rng.choice(n, n // 10, replace=False)
    pins = np.append(np.insert(sinks, np.cumsum(fanouts) - fanouts, np.arange(n)), clock)
    net_start = np.cumsum([0, *(fanouts + 1), len(clock)])
    areas = rng.choice([2, 3, 4, 6, 17], n, p=[0.2, 0.35, 0.2, 0.15, 0.1])
    return Hypergraph.from_csr(net_start, rng.permutation(n)[pins], n, vertex_weights=areas)


@click.command()
@click.option("--sizes", default="500000,5000000")
@click.option("-k", default=256)
@click.option("--preset", default="quick")
def main(sizes: str, k: int, preset: str) -> None:
    program = [sys.executable, "-m", "edapart"]
    subprocess.run([*program, "doctor"], check=True, stdout=subprocess.DEVNULL)
    first = None
    for n in map(int, sizes.split(",")):
        with tempfile.TemporaryDirectory() as folder:
            write_hgr(netlist_like(n), path := Path(folder, "generated.hgr"))
            options = ["--netlist", str(path), "-k", str(k), "--preset", preset, "-o", folder]
            seconds, peak = _observe([*program, "run", *options])
            report = json.loads(Path(folder, "report.json").read_text())
        first = first or seconds
        click.echo(
            f"{n} vertices: cut {report['cut']}, {seconds:.1f} s ({seconds / first:.1f} times the "
            f"first), {peak / 1e9:.2f} GB; {report['seconds']}"
        )


def _observe(command: list[str]) -> tuple[float, int]:
    """Return the wall time, and the peak of the summed resident memory of all its processes."""
    before, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    if process.returncode:
        raise click.ClickException(f"edapart exited with {process.returncode}")
    return time.perf_counter() - before, peak


if __name__ == "__main__":
    main()
