"""``edapart tune`` against the untuned search, given the same wall time."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import click

_CASES = "ibm01:4,ibm02.weight:4,ibm03:3,ibm04.weight:4,ibm06.weight:4,ibm07:3"


@click.command()
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--cases", default=_CASES, help="DESIGN:K,...")
@click.option("--trials", default=20)
def main(data: Path, cases: str, trials: int) -> None:
    click.echo(
        "| Case | Seconds | Best trial | Overlay | Untuned `best` | `fast` | `fast`, tuned |"
    )
    click.echo("|---|" + "--:|" * 6)
    ratios = []
    for case in cases.split(","):
        design, k = case.split(":")
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            problem = ["--netlist", (data / f"{design}.hgr.gz").resolve(), "-k", k]
            before = time.perf_counter()
            overlaid = _cut(folder, "tuned.result", "tune", *problem, "--trials", trials)
            seconds = time.perf_counter() - before
            found = [json.loads(path.read_text())["cut"] for path in folder.glob("*.study/trial-*")]
            untuned = _cut(
                folder, "out", "run", *problem, "--preset", "best", "--time-limit", seconds
            )
            # A seed that tuning has not seen shows whether the settings themselves are better.
            fast = ["run", "--preset", "fast", "--seed", 1]
            plain = _cut(folder, "out", *fast, *problem)
            tuned = _cut(folder, "out", *fast, "--config", "tuned.toml")
        row = [
            f"{design}, k={k}",
            f"{seconds:.0f}",
            min(filter(None, found)),
            overlaid,
            untuned,
            plain,
            tuned,
        ]
        click.echo(f"| {' | '.join(map(str, row))} |")
        ratios.append((overlaid / untuned, tuned / plain))
    to_best, to_fast = map(geometric_mean, zip(*ratios, strict=True))
    click.echo(f"\noverlay / untuned best: {to_best:.3f}; tuned fast / fast: {to_fast:.3f}")


def _cut(folder: Path, result: str, *words: object) -> int:
    command = [sys.executable, "-m", "edapart", *map(str, words)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return json.loads((folder / result / "report.json").read_text())["cut"]


if __name__ == "__main__":
    main()
