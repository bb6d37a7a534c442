"""Cut and time of the presets on public hypergraphs, beside Mt-KaHyPar in the same run.

docs/benchmarks.md explains the method. Each case becomes one JSON line, which
``benchmarks.tables`` turns into tables and a plot.
"""

import csv
import json
import lzma
import math
import time
from pathlib import Path
from typing import Any

import click

import edapart
from benchmarks import rival, tables
from benchmarks.served import HEADER, Served, compared
from edapart.arguments import make_constraints
from edapart.options import RunOptions, completed
from edapart.runtime.workers.cores import usable_cores
from edapart.search.settings import Request, Settings
from edapart.solve import solve

RECORDS = Path(__file__).with_name("records")
_MAX_START_UP = 2.0


@click.command()
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--suite", default="core", help="Rows of DATA/reference.tsv: core or extra.")
@click.option("--cases", help="In place of the suite: DESIGN:K[:IMBALANCE],...")
@click.option("--presets", default="paper,fast,default,best", help="Or best-without-STAGE.")
@click.option("--limit", default="120", help="Time limit of 'best': seconds, or units as in 10u.")
@click.option("--rival/--no-rival", "with_rival", default=True)
@click.option("--fixed", help="An hMETIS fix file, for both sides.")
@click.option("--seed", default=0)
@click.option("--against", help="The Python of another release, which runs each case too.")
@click.option("--keep", type=click.Path(path_type=Path), help="Folder for the partitions.")
@click.option("-o", "--output", type=click.Path(path_type=Path), default="out/bench/suite.jsonl")
def main(data: Path, suite: str, cases: str | None, output: Path, **options: Any) -> None:
    with (data / "reference.tsv").open() as file:
        rows = {(r["design"], r["k"], "2"): r for r in csv.DictReader(file, delimiter="\t")}
    chosen = [key for key, row in rows.items() if row["suite"] == suite]
    if cases:
        chosen = [(*case.split(":"), "2")[:3] for case in cases.split(",")]
    start_up = min(_MAX_START_UP, _start_up_seconds(), _start_up_seconds())
    output.parent.mkdir(parents=True, exist_ok=True)
    results = []
    options["against"] = options["against"] and Served(options["against"])
    with output.open("w") as log:
        for design, k, imbalance in chosen:
            row = {} if options["fixed"] else rows.get((design, k, imbalance), {})
            case = {"design": design, "k": int(k), "imbalance": imbalance, "start_up": start_up}
            case |= {key: int(row[key]) if row.get(key) else None for key in ("paper", "record")}
            results.append(_measure(data / f"{design}.hgr.gz", case, **options))
            print(json.dumps(results[-1]), file=log, flush=True)
            click.echo(tables.progress(results[-1]), err=True)
    click.echo(tables.render(results))
    if options["against"]:
        click.echo(f"\n{HEADER}")
        for name in results[0]["runs"]:
            runs = [case["runs"][name] for case in results]
            click.echo(compared(name, [((r["cut"], r["wall"]), r["other"]) for r in runs]))


def _start_up_seconds() -> float:
    """Starting the workers and loading the kernels, as timed on four vertices."""
    before = time.perf_counter()
    edapart.partition(edapart.Hypergraph([[0, 1], [2, 3]]), 2, preset="fast", hint="metis")
    return time.perf_counter() - before


def _measure(
    path: Path,
    case: dict[str, Any],
    *,
    presets: str,
    limit: str,
    with_rival: bool,
    fixed: str | None,
    seed: int,
    keep: Path | None,
    against: Served | None,
) -> dict[str, Any]:
    problem, k = edapart.read(path), case["k"]
    options = completed(RunOptions, {"imbalance": case["imbalance"], "fixed": fixed})
    constraints = make_constraints(problem, k, options)
    unit = rival.unit_seconds(constraints)
    seconds = float(limit[:-1]) * unit + case["start_up"] if limit[-1] == "u" else float(limit)
    runs = {}
    for name in presets.split(","):
        preset, _, without = name.partition("-without-")
        request = Request(
            preset=preset,
            seed=seed,
            time_limit=seconds if preset == "best" else math.inf,
            settings=Settings(without=frozenset([without])),
        )
        before = time.perf_counter()
        result = solve(problem, k, options, request=request)
        keys = ("cut", "legal", "hint_cut", "hint_legal", "seconds", "history", "warnings")
        runs[name] = {key: result.report[key] for key in keys}
        runs[name]["wall"] = problem.seconds + time.perf_counter() - before
        if against:
            limits = {"time_limit": seconds} if preset == "best" else {}
            asked = {"imbalance": case["imbalance"], "fixed": fixed, "seed": seed, **limits}
            other = against.partition(path, {}, k, preset=preset, **asked)
            runs[name]["other"] = other["cut"], other["seconds"]["read"] + other["wall"]
        if keep:
            keep.mkdir(parents=True, exist_ok=True)
            (keep / f"{case['design']}.{name}.part.{k}").write_text(_lines(result))
        if case["record"] and result.cut < case["record"]:
            _keep_record(case, result)
    restarts = []
    walls = {name: run["wall"] for name, run in runs.items() if name in ("fast", "default")}
    if with_rival and walls:
        restarts = rival.restarts(constraints, max(walls.values()), usable_cores())
        for name, wall in walls.items():
            runs[name]["rival"] = rival.best_legal(restarts, wall)
    return case | {"unit": unit, "runs": runs, "rival": restarts}


def _keep_record(case: dict[str, Any], result: edapart.Result) -> None:
    stem = f"{case['design']}.k{case['k']}.cut"
    earlier = list(RECORDS.glob(f"{stem}*.part.xz"))
    if all(result.cut < int(path.name[len(stem) :].split(".")[0]) for path in earlier):
        (RECORDS / f"{stem}{result.cut}.part.xz").write_bytes(
            lzma.compress(_lines(result).encode())
        )
        for path in earlier:
            path.unlink()


def _lines(result: edapart.Result) -> str:
    return "".join(f"{block}\n" for block in result.blocks)


if __name__ == "__main__":
    main()
