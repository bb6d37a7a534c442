"""``edapart run``, ``eval`` and ``convert``."""

import json
import signal
import sys
import time
from pathlib import Path
from typing import Any

import click

import edapart
from edapart.cli.config import is_for_another_engine
from edapart.cli.options import (
    config_option,
    constraint_files,
    constraint_options,
    design_options,
    name_value_pairs,
    take_design,
    worker_options,
)
from edapart.search.settings import PRESETS, Settings


@click.command(
    epilog="For experts: --hint-option, and K-SpecPart's --m, --delta, --beta, --zeta, --gamma."
)
@design_options
@constraint_options
@click.option("--preset", type=click.Choice(PRESETS), default="default", help="Effort.")
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=click.FloatRange(0, min_open=True),
    help="Stop with the best result so far. The preset 'best' uses all of it.",
)
@worker_options
@click.option(
    "--hint-option",
    "hint_options",
    metavar="NAME=VALUE",
    multiple=True,
    callback=name_value_pairs,
    hidden=True,
)
@config_option
@click.option(
    "--utilisation",
    metavar="SHARE",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.7,
    help="Of the rows in per-block Bookshelf designs.  [default: 0.7]",
)
@click.option("-o", "--output", metavar="DIR", default="out", help="Results.  [default: out]")
@click.option("--m", default=Settings.m, hidden=True)
@click.option("--delta", default=Settings.delta, hidden=True)
@click.option("--beta", default=Settings.beta, hidden=True)
@click.option("--zeta", default=Settings.zeta, hidden=True)
@click.option("--gamma", default=Settings.gamma, hidden=True)
def run(output: str, utilisation: float, time_limit: float | None, **options: Any) -> None:
    """Partition a design, and write its blocks and a report."""
    started = time.monotonic()
    from rich.console import Console

    from edapart.report.terminal import print_summary, progress_line
    from edapart.result import check_can_write
    from edapart.watch import caught_signals

    # Before the search, SIGTERM unwinds as Ctrl-C does, which removes temporary files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    problem = edapart.read(**take_design(options))
    check_can_write(problem, options["k"], output, constraint_files(options))
    if is_for_another_engine(click.get_current_context()):
        click.echo("warning: the settings file's hint-option is for another engine", err=True)
        options["hint_options"] = {}
    if time_limit is not None:
        writing = 0 if problem.source is None else problem.seconds  # blocks take as long as reading
        time_limit = max(1e-3, time_limit - (time.monotonic() - started) - writing)
    with caught_signals():
        with progress_line(Console(stderr=True)) as progress:
            result = edapart.partition(problem, time_limit=time_limit, progress=progress, **options)
        result.write(output, utilisation=utilisation)
    print_summary(result.report, Console())
    click.echo(
        f"wrote {click.format_filename(Path(output, 'report.html'))} and the files beside it"
    )


@click.command("eval")
@design_options
@click.option(
    "--partition", metavar="FILE", required=True, help="Block ids, or 'name block' lines."
)
@constraint_options
@config_option
def evaluate(partition: str, **options: Any) -> None:
    """Print a partition's report as JSON. Exit with 1 if it is illegal."""
    result = edapart.evaluate(edapart.read(**take_design(options)), partition, **options)
    click.echo(json.dumps(result.report, indent=2))
    for violation in result.report["violations"]:
        click.echo(f"illegal: {violation}", err=True)
    sys.exit(0 if result.legal else 1)


@click.command()
@design_options
@click.option("-o", "--output", metavar="FILE.hgr", required=True, help="Hypergraph to write.")
@config_option
def convert(output: str, **options: Any) -> None:
    """Write a design as an hMETIS hypergraph, with a map of its vertex names."""
    from edapart.formats.output_folder import staged_beside
    from edapart.formats.save import check_name_map_is_free, convert_to_hgr

    problem = edapart.read(**options)
    with staged_beside(output, problem.files) as staged:
        check_name_map_is_free(problem, output)
        names = [path.name for path in convert_to_hgr(problem, staged)]
    click.echo(
        f"wrote {', '.join(click.format_filename(Path(output).with_name(n)) for n in names)}"
    )
