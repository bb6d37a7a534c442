"""The summary and the progress line on a terminal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from statistics import median_low

from rich.console import Console
from rich.text import Text

from edapart.report import wording
from edapart.report.board import device_columns, link_lines
from edapart.report.numbers import column, counted, pretty
from edapart.report.record import Report
from edapart.report.wording import slack_lines, worst_path_line
from edapart.runtime.progress import watched_by

_MOST_BLOCKS = 64
_MOST_VIOLATIONS = 10


def print_summary(report: Report, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        # As Text, no name is read as markup. With soft_wrap, no line is cropped or broken.
        if text:
            console.print(Text(text, style), soft_wrap=True)

    cells, nets = counted(report.cells, "cell"), counted(report.nets, "net")
    say(f"{report.design}: {cells}, {nets}")
    say(wording.physical_cells(report))
    say(wording.clock_nets(report))
    board = report.board
    if report.modules and (shared := wording.shared_kinds(report)):
        say(shared)
        largest = sorted(report.modules.kinds, key=lambda kind: -kind.copies * kind.cells)
        columns, rest = wording.kind_columns(largest[:_MOST_BLOCKS]), len(largest) - _MOST_BLOCKS
        more = f"and {counted(rest, 'more kind')}; report.json has each" * (rest > 0)
    else:
        columns = device_columns(report, board) if board else _block_columns(report)
        more = f"over {report.k:,} blocks; report.json has each" * (report.k > _MOST_BLOCKS)
    header, *rows = _lines(columns)
    say(header, "bold")
    say("\n".join(rows))
    say(more)
    if board:
        say("\n".join(link_lines(board)))
    for resource in report.resources if not board else ():
        if (bounds := wording.common_bounds(resource)) and wording.is_bounded(report, resource):
            unit = wording.unit_of(report, resource)
            say(f"allowed {resource.name}: {bounds} {unit}".rstrip())
    say(wording.split_modules(report))
    say(wording.change(report))
    say(wording.placement(report))
    say("\n".join([*slack_lines(report), worst_path_line(report)]))
    if report.search and report.search.hint == "given":
        say(wording.hint(report))
    say(_verdict(report), "bold green" if report.legal else "bold red")
    say("\n".join(report.violations[:_MOST_VIOLATIONS]), "red")
    if (rest := len(report.violations) - _MOST_VIOLATIONS) > 0:
        say(f"and {counted(rest, 'more violation')}", "red")
    say("\n".join(report.advice), "yellow")


def _block_columns(report: Report) -> list[list[str]]:
    """A line a block; or of many blocks, the least, median and most of each figure."""
    lists_all = report.k <= _MOST_BLOCKS

    def shown(values: Sequence[float]) -> Sequence[float]:
        return values if lists_all else [min(values), median_low(values), max(values)]

    labels = map(str, range(report.k)) if lists_all else ("least", "median", "most")
    columns = [["block", *labels]]
    for resource in report.resources:
        weights, total = shown(resource.block_weights), resource.total or 1
        columns.append([resource.name, *column(weights)])
        columns.append(["share", *(f"{weight / total:.2%}" for weight in weights)])
        if lists_all and not wording.common_bounds(resource):
            columns.append(["allowed", *(wording.bounds(resource, b) for b in range(report.k))])
    counts = wording.block_counts(report)
    return columns + [[title, *column(shown(values))] for title, values in counts.items()]


def _lines(columns: list[list[str]]) -> list[str]:
    widths = [max(map(len, cells)) for cells in columns]
    padded = [[cell.rjust(w) for cell in cells] for cells, w in zip(columns, widths, strict=True)]
    return ["  ".join(row) for row in zip(*padded, strict=True)]


def _verdict(report: Report) -> str:
    cost = f"{counted(report.cut_nets, 'net')} cut"
    if report.weighted or report.objective != "cut":
        value, name = pretty(report.cost), "weighted " * report.weighted + report.objective
        cost = f"{value} {name}, with {cost}" if report.board else f"{name} {value}, with {cost}"
    status = "every constraint holds" if report.legal else "ILLEGAL"
    interrupted = "interrupted" if report.search and report.search.interrupted else ""
    return "; ".join(filter(None, [cost, status, wording.run_time(report), interrupted]))


@contextmanager
def progress_line(
    console: Console, objective: str
) -> Iterator[Callable[[str, float], None] | None]:
    """Yield a callback for each new best, or None where there is no terminal."""
    if not console.is_terminal:
        yield None
        return
    with _status_line(console, "searching") as show:
        yield lambda stage, cost: show(f"{objective} {pretty(cost)} from {stage}; Ctrl-C keeps it")


@contextmanager
def step_line(console: Console) -> Iterator[None]:
    """On a terminal, show the steps of a read or a write."""
    if not console.is_terminal:
        yield
        return
    with _status_line(console, "") as show, watched_by(show):
        yield


@contextmanager
def _status_line(console: Console, text: str) -> Iterator[Callable[[str], None]]:
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as display:
        line = display.add_task(text, total=None)
        yield lambda text: display.update(line, description=text)
