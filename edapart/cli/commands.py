"""``edapart run``, ``eval`` and ``convert``."""

import json
import logging
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import edapart
from edapart.cli.config import is_for_another_engine
from edapart.cli.help import Command
from edapart.cli.options import (
    config_flag,
    design_flags,
    flag,
    flags,
    k_or_board_flag,
    named_files,
    require_k,
    taken,
)
from edapart.options import (
    BLOCKS,
    OUTPUT,
    DesignOptions,
    EvalOptions,
    Option,
    RunOptions,
    WriteOptions,
)
from edapart.runtime.watch import caught_signals

if TYPE_CHECKING:
    from edapart.result import Result

_log = logging.getLogger(__name__)


@click.command(cls=Command)
@design_flags
@k_or_board_flag
@flags(RunOptions)
@flag("output", Option("-o --output DIR", OUTPUT, "Folder of the results.", default="out"))
@flags(WriteOptions)
@config_flag
def run(path: tuple[str, ...], k: int | None, output: str, **values: Any) -> None:
    """Partition a design, and write its blocks and a report.

    \b
    Examples:
      edapart run --netlist top.v --lef cells.lef -k 4
      edapart run --netlist ibm01.hgr -k 2 --preset best --time-limit 60
    """
    started = time.monotonic()
    from rich.console import Console

    from edapart.arguments import board_of, size_limits
    from edapart.problem.sizes import fewest_by_sum
    from edapart.report.terminal import progress_line, step_line
    from edapart.result import check_can_write, check_write_options, seconds_to_write, wanted_files
    from edapart.search.settings import NO_TIME

    require_k(k, path, values)
    options = taken(RunOptions, values)
    wanted = wanted_files(taken(WriteOptions, values))
    with step_line(Console(stderr=True)):
        problem = edapart.read(path, **taken(DesignOptions, values))
    problem, board = board_of(problem, k, options)
    k = board.k if board else k
    check_write_options(problem, taken(WriteOptions, values), options["reuse"])
    check_can_write(problem, k, output, named_files(RunOptions, options), bool(board))
    if is_for_another_engine(click.get_current_context()):
        _log.warning("the settings file's hint-option is for another engine")
        options["hint_options"] = {}
    if (limit := options["time_limit"]) is not None:
        expected = k or fewest_by_sum(problem, *size_limits(options))
        reading, writing = time.monotonic() - started, seconds_to_write(problem, expected)
        writing *= bool(set(wanted) - {"html"})
        options["time_limit"] = max(NO_TIME, limit - reading - writing)
        if reading + writing >= limit:
            cause = f"reading took {reading:.1f} s"
            cause += f", and writing will take about {writing:.1f} s" * (reading < limit)
            message = f"{cause}, which uses up the time limit of {limit:g} s; there is no search"
            _log.warning(message)
            problem = replace(problem, warnings=[*problem.warnings, message])
    with caught_signals():
        with progress_line(
            Console(stderr=True), "hops" if board else options["objective"]
        ) as progress:
            result = edapart.partition(problem, k, progress=progress, **options)
        write_and_summarize(result, output, taken(WriteOptions, values), started)
    report = Path(output, "report.html" if "html" in wanted else "report.json")
    rest = "files" if wanted else "partition"
    click.echo(f"wrote {click.format_filename(report)} and the {rest} beside it")


def write_and_summarize(
    result: "Result", folder: str | Path, options: WriteOptions, started: float
) -> None:
    """The time that both show is the command's, which ``started`` on the monotonic clock."""
    from rich.console import Console

    from edapart.report.terminal import print_summary, step_line

    assert result.record.search is not None
    seconds = result.record.search.seconds
    seconds["total"] = time.monotonic() - started
    with step_line(Console(stderr=True)):
        result.write(folder, **options)
    seconds["total"] = round(time.monotonic() - started, 3)
    print_summary(result.record, Console())


@click.command("eval", cls=Command)
@design_flags
@flag(
    "partition",
    Option("--partition FILE", BLOCKS, "Block ids, or 'name block' lines."),
    required=True,
)
@k_or_board_flag
@flags(EvalOptions)
@config_flag
def evaluate(path: tuple[str, ...], partition: str, k: int | None, **values: Any) -> None:
    """Print a partition's report as JSON. Exit with 1 if it is illegal."""
    require_k(k, path, values)
    options = taken(EvalOptions, values)
    problem = edapart.read(path, **taken(DesignOptions, values))
    result = edapart.evaluate(problem, partition, k, **options)
    click.echo(json.dumps(result.report, indent=2))
    for violation in result.record.violations:
        click.echo(f"illegal: {violation}", err=True)
    sys.exit(0 if result.legal else 1)


@click.command(cls=Command)
@design_flags
@flag("output", Option("-o --output FILE.hgr", OUTPUT, "Hypergraph to write."), required=True)
@config_flag
def convert(path: tuple[str, ...], output: str, **values: Any) -> None:
    """Write a design as an hMETIS hypergraph, with a map of its vertex names."""
    from edapart.formats.output_folder import staged_beside
    from edapart.formats.save import check_name_map_is_free, convert_to_hgr

    problem = edapart.read(path, **taken(DesignOptions, values))
    with staged_beside(output, problem.files) as staged:
        check_name_map_is_free(problem, output)
        names = [file.name for file in convert_to_hgr(problem, staged)]
    click.echo(
        f"wrote {', '.join(click.format_filename(Path(output).with_name(n)) for n in names)}"
    )
