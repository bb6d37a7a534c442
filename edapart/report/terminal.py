"""The summary and the progress line on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from edapart.report.numbers import pretty

_MAX_ROWS = 32


def print_summary(report: dict[str, Any], console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(Text(text, style), soft_wrap=True)  # Text, so that no name is read as markup

    say(f"{report['design']}: {report['cells']:,} cells, {report['nets']:,} nets")
    table = Table("block", box=None, pad_edge=False)
    for resource in report["resources"]:
        for title in (resource["name"], "share", "allowed"):
            table.add_column(Text(title), justify="right")
    for b in range(min(report["k"], _MAX_ROWS)):
        row = [str(b)]
        for resource in report["resources"]:
            weight, lower, upper = (resource[key][b] for key in ("block_weights", "lower", "upper"))
            share = weight / (resource["total"] or 1)
            row += [pretty(weight), f"{share:.2%}", f"{pretty(lower)} to {pretty(upper)}"]
        table.add_row(*row)
    console.print(table)
    if report["k"] > _MAX_ROWS:
        say(f"and {report['k'] - _MAX_ROWS} more blocks")

    facts = [f"cut {pretty(report['cut'])}", "legal" if report["legal"] else "ILLEGAL"]
    if report.get("hint_cut") is not None:
        kind = "hint" if report["hint_legal"] else "illegal hint"
        facts[0] += f" ({kind} {pretty(report['hint_cut'])})"
    if "seconds" in report:
        facts.append(f"{report['seconds']['search']:.1f} s")
    if report.get("interrupted"):
        facts.append("interrupted")
    say(", ".join(facts), "bold green" if report["legal"] else "bold red")
    for violation in report["violations"]:
        say(violation, "red")


@contextmanager
def progress_line(console: Console) -> Iterator[Callable[[str, float], None] | None]:
    """Yield a callback for each new best cut, or None where there is no terminal."""
    if not console.is_terminal:
        yield None
        return
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as display:
        line = display.add_task("searching", total=None)
        yield lambda stage, cut: display.update(
            line, description=f"cut {pretty(cut)} from {stage}; Ctrl-C keeps it"
        )
