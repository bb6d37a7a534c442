"""Many blocks and both objectives, against Mt-KaHyPar on two threads under its own balance rule.

docs/benchmarks.md explains the method. Each case becomes one JSON line.
"""

import json
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, product
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click

import edapart
from benchmarks.served import HEADER, Served, compared
from edapart.hypergraph.narrow_weights import with_32_bit_weights

DESIGNS = "ibm04,ibm10,neuron,nvdla_p,ariane136,hidden4,aes_256"
EPSILON = 0.03
THREADS = 2
# For each preset: its k, its objectives, and the peer's preset.
_PLAN = {
    "quick": ((2, 8, 32, 128), ("cut", "km1"), "default"),
    "fast": ((8, 32, 128), ("cut", "km1"), "quality"),
    "default": ((8, 32, 128), ("km1",), "quality"),
}
_MOST_BLOCKS = {"fast": (1024, "km1", ("ibm10", "hidden4"))}


@click.command()
@click.argument("hypergraphs", type=click.Path(exists=True, path_type=Path))
@click.argument("netlists", type=click.Path(exists=True, path_type=Path))
@click.option("--designs", default=DESIGNS, help="NAME.hgr.gz, or NAME.v.gz beside its LEF files.")
@click.option("--presets", default=",".join(_PLAN))
@click.option("--seed", default=0)
@click.option("--against", help="The Python of another release, which runs each case too.")
@click.option("-o", "--output", type=click.Path(path_type=Path), default="out/bench/wide.jsonl")
def main(
    hypergraphs: Path,
    netlists: Path,
    designs: str,
    presets: str,
    seed: int,
    against: str | None,
    output: Path,
) -> None:
    output.parent.mkdir(parents=True, exist_ok=True)
    rows, other = [], against and Served(against)
    with output.open("w") as log, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for design in designs.split(","):
            path, reading = _source(design, hypergraphs, netlists)
            problem = edapart.read(path, **reading)
            for preset in presets.split(","):
                if preset == "quick":  # the others pay for their workers whenever they start them
                    edapart.partition(problem, 9, preset=preset)
                    if other:
                        other.partition(path, reading, 9, preset=preset)
                for k, objective in _cases(preset, design):
                    row = {"design": design, "k": k, "objective": objective, "preset": preset}
                    rows.append(row | _measure(problem, k, objective, preset, seed, pool))
                    if other:
                        asked = {"objective": objective, "preset": preset, "seed": seed}
                        report = other.partition(path, reading, k, epsilon=EPSILON, **asked)
                        rows[-1]["other"] = report["cost"], report["wall"]
                    print(json.dumps(rows[-1]), file=log, flush=True)
                    click.echo(json.dumps(rows[-1]), err=True)
    click.echo(table(rows))
    if other:
        click.echo(f"\n{HEADER}")
        for preset in presets.split(","):
            some = [row for row in rows if row["preset"] == preset]
            click.echo(compared(preset, [((r["cost"], r["seconds"]), r["other"]) for r in some]))


def _source(design: str, hypergraphs: Path, netlists: Path) -> tuple[Path, dict[str, Any]]:
    if (path := hypergraphs / f"{design}.hgr.gz").exists():
        return path, {}
    return netlists / f"{design}.v.gz", {"lef": sorted(netlists.glob("*.lef"))}


def _cases(preset: str, design: str) -> Iterator[tuple[int, str]]:
    yield from product(*_PLAN[preset][:2])
    if preset in _MOST_BLOCKS and design in _MOST_BLOCKS[preset][2]:
        yield _MOST_BLOCKS[preset][:2]


def _measure(
    problem: edapart.Problem, k: int, objective: str, preset: str, seed: int, pool: Any
) -> dict[str, Any]:
    before = time.perf_counter()
    result = edapart.partition(
        problem, k, epsilon=EPSILON, objective=objective, preset=preset, seed=seed
    )
    seconds = time.perf_counter() - before
    hypergraph = with_32_bit_weights(problem.hypergraph)
    budget = seconds if preset == "default" else 0
    runs = pool.submit(peer_runs, hypergraph, k, objective, _PLAN[preset][2], budget, seed).result()
    # The peer's best counts even where our recount finds it over the bound.
    scored = [edapart.evaluate(problem, blocks, k, epsilon=EPSILON) for blocks, _ in runs]
    return {
        "cost": result.report["cost"],
        "seconds": round(seconds, 3),
        "peer_cost": min(each.report[objective] for each in scored),
        "peer_seconds": round(sum(seconds for _, seconds in runs), 3),
        "peer_runs": len(runs),
        "peer_legal": sum(each.legal for each in scored),
    }


_library: Any = None


def peer_runs(
    hypergraph: edapart.Hypergraph, k: int, objective: str, preset: str, budget: float, seed: int
) -> list[tuple[list[int], float]]:
    """Restart until ``budget`` seconds are used. Only the ``partition`` call is timed."""
    import mtkahypar

    global _library
    _library = _library or mtkahypar.initialize(THREADS, False)
    pins = hypergraph.pins.tolist()
    nets = [pins[start:stop] for start, stop in pairwise(hypergraph.net_start.tolist())]
    weights = hypergraph.vertex_weights[:, 0].tolist(), hypergraph.net_weights.tolist()
    runs: list[tuple[list[int], float]] = []
    while sum(seconds for _, seconds in runs) <= budget:
        mtkahypar.set_seed(1000 * seed + len(runs))
        context = _library.context_from_preset(getattr(mtkahypar.PresetType, preset.upper()))
        goal = getattr(mtkahypar.Objective, objective.upper())
        context.set_partitioning_parameters(k, EPSILON, goal)
        context.logging = False
        graph = _library.create_hypergraph(context, len(weights[0]), len(nets), nets, *weights)
        before = time.perf_counter()
        result = graph.partition(context)
        seconds = time.perf_counter() - before
        runs.append((result.get_partition(), seconds))
    return runs


def table(rows: list[dict[str, Any]]) -> str:
    groups = defaultdict(list)
    for row in rows:
        key = list(_PLAN).index(row["preset"]), row["objective"]
        groups[*key, row["k"]].append(row)
        if row["k"] in _PLAN[row["preset"]][0]:
            groups[*key, 0].append(row)
    lines = ["| Preset | Objective | k | Cases | Time / peer | Cost / peer | Worst cost / peer |"]
    lines.append("|---|---|--:|--:|--:|--:|--:|")
    for (_, objective, k), some in sorted(groups.items()):
        times = geometric_mean(row["seconds"] / row["peer_seconds"] for row in some)
        costs = [row["cost"] / row["peer_cost"] for row in some]
        lines.append(
            f"| `{some[0]['preset']}` | {objective} | {k or 'all'} | {len(some)} | {times:.2f} "
            f"| {geometric_mean(costs):.3f} | {max(costs):.3f} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    main()
