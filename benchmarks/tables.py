"""Markdown tables, and a plot of cut against time, from the JSON lines of ``benchmarks.suite``."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click

from benchmarks.rival import Run, best_legal

Case = dict[str, Any]
_WHOLE_RUN = ("read", "search", "compile", "total")


@click.command()
@click.argument("logs", type=click.Path(exists=True, path_type=Path), nargs=-1, required=True)
@click.option("--plot", type=click.Path(path_type=Path), help="Picture to write.")
def main(logs: tuple[Path, ...], plot: Path | None) -> None:
    cases = [json.loads(line) for log in logs for line in log.read_text().splitlines()]
    click.echo(render(cases))
    if plot:
        draw(cases, plot)


def progress(case: Case) -> str:
    runs = (
        f"{name} {run['cut']} in {_units(case, run):.1f}u"
        + f" (rival {run.get('rival')})" * ("rival" in run)
        for name, run in case["runs"].items()
    )
    return f"{_title(case)}: paper {case['paper']}, unit {case['unit']:.2f} s; {'; '.join(runs)}"


def render(cases: Sequence[Case]) -> str:
    presets = list(cases[0]["runs"])
    by_case = [
        [
            _title(case),
            case["paper"],
            case["record"],
            case["runs"].get("default", {}).get("rival"),
            *(case["runs"][name]["cut"] for name in presets),
        ]
        for case in cases
    ]
    summary = ["Preset", "Units", "Cut / paper", "Cut / hint", "Cut / rival", "Worst / rival"]
    summary += ["Cut / record", "Under, at, over record"]
    return "\n\n".join(
        [
            _table(["Case", "Paper", "Record", "Rival", *(f"`{p}`" for p in presets)], by_case),
            _table(summary, [_summary(cases, name) for name in presets]),
            _stage_table(cases, presets),
        ]
    )


def draw(cases: Sequence[Case], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    times = [1.08**step for step in range(70)]
    for name in ("rival", *cases[0]["runs"]):
        ends = geometric_mean(_end(case, name) for case in cases)
        points = [(t, _mean_cut_by(cases, name, t)) for t in times if t < ends]
        points = [(t, cut) for t, cut in [*points, (ends, _mean_cut_by(cases, name, 1e9))] if cut]
        label = "Mt-KaHyPar, restarted" if name == "rival" else name
        axes.plot(*zip(*points, strict=True), label=label, marker="o", markevery=[-1])
    axes.set(xscale="log", xlabel="wall time on 2 cores, in units", ylabel="cut / paper's cut")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:g}"[0] in "235" else "")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(path, dpi=120)


def _end(case: Case, name: str) -> float:
    if name == "rival":
        return case["rival"][-1][0] / case["unit"]
    return _units(case, case["runs"][name])


def _mean_cut_by(cases: Sequence[Case], name: str, units: float) -> float | None:
    """None until every case has a legal result."""
    ratios = []
    for case in cases:
        seconds = units * case["unit"]
        if name == "rival":
            cut = best_legal([Run(*run) for run in case["rival"] if run[1] <= seconds], seconds)
        else:
            steps = case["runs"][name]["history"]
            in_time = [s["cut"] for s in steps if s["seconds"] <= seconds + case["start_up"]]
            cut = min(in_time, default=None)
        if cut is None:
            return None
        ratios.append(cut / case["paper"])
    return geometric_mean(ratios)


def _summary(cases: Sequence[Case], name: str) -> list[object]:
    runs = [case["runs"][name] for case in cases]

    def ratios(bases: Iterable[int | None]) -> list[float]:
        return [run["cut"] / base for run, base in zip(runs, bases, strict=True) if base]

    def mean(values: list[float]) -> str | None:
        return f"{geometric_mean(values):.3f}" if values else None

    to_rival = ratios(run.get("rival") for run in runs)
    to_record = ratios(case["record"] for case in cases)
    signs = Counter((ratio > 1) - (ratio < 1) for ratio in to_record)
    return [
        f"`{name}`" + ", ILLEGAL" * (not all(run["legal"] for run in runs)),
        f"{geometric_mean(_units(case, case['runs'][name]) for case in cases):.1f}",
        mean(ratios(case["paper"] for case in cases)),
        mean(ratios(run["hint_cut"] for run in runs)),
        mean(to_rival),
        f"{max(to_rival):.3f}" if to_rival else None,
        mean(to_record),
        f"{signs[-1]}, {signs[0]}, {signs[1]}" if to_record else None,
    ]


def _stage_table(cases: Sequence[Case], presets: list[str]) -> str:
    totals: dict[str, Counter[str]] = {name: Counter() for name in presets}
    for case in cases:
        for name, run in case["runs"].items():
            totals[name].update({s: t for s, t in run["seconds"].items() if s not in _WHOLE_RUN})
    stages = [stage for stage, _ in sum(totals.values(), Counter()).most_common()]
    rows = [
        [f"`{name}`", *(f"{t[s] / t.total():.0%}" for s in stages)] for name, t in totals.items()
    ]
    return _table(["Worker time", *stages], rows)


def _units(case: Case, run: dict[str, Any]) -> float:
    return max(run["wall"] - case["start_up"], 0.01) / case["unit"]


def _title(case: Case) -> str:
    imbalance = f", {case['imbalance']}%" if case["imbalance"] != "2" else ""
    return f"{case['design']}, k={case['k']}{imbalance}"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join('' if c is None else str(c) for c in row)} |" for row in lines)


if __name__ == "__main__":
    main()
