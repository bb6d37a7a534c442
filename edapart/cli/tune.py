"""``edapart tune``."""

import os
import signal
from pathlib import Path
from typing import Any

import click

import edapart
from edapart.cli.config import is_path, key_of, render_config
from edapart.cli.options import (
    config_option,
    constraint_options,
    design_options,
    take_design,
    worker_options,
)
from edapart.errors import InputError
from edapart.extras import require
from edapart.search.settings import PARAMETERS, Request, Settings

_MARK = "Written by edapart tune. Use it with: edapart run --config FILE"
_OF_THIS_RUN = ("config", "output", "trials", "trial-seconds", "seed", "jobs", "cluster", "preset")


@click.command()
@design_options
@constraint_options
@click.option("--trials", type=click.IntRange(1, 99_999), default=20, help="In all.  [default: 20]")
@click.option(
    "--trial-seconds",
    metavar="SECONDS",
    type=click.FloatRange(0, 1e7, min_open=True),
    help="Of one core.  [default: what the untuned preset takes]",
)
@click.option(
    "--preset",
    type=click.Choice(["fast", "default", "paper"]),
    default="fast",
    help="What a trial runs.  [default: fast]",
)
@worker_options
@config_option
@click.option(
    "-o", "--output", metavar="FILE.toml", default="tuned.toml", help="[default: tuned.toml]"
)
@click.pass_context
def tune(context: click.Context, /, output: str, **options: Any) -> None:
    """Find the settings that suit a design.

    Beside FILE.toml, FILE.study keeps the trials, so that the same command resumes, and
    FILE.result gets the overlay of their partitions.
    """
    require("optuna", extra="tune")
    from rich.console import Console

    from edapart.arguments import make_request
    from edapart.formats.output_folder import OutputFolder, staged_beside
    from edapart.report.terminal import print_summary
    from edapart.result import partition_file_name
    from edapart.solve import solve
    from edapart.tuning.tuner import Tuner

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    path = Path(output)
    _check_is_ours(path)
    study_folder, result_folder = (
        path.with_name(f"{path.stem}.{end}") for end in ("study", "result")
    )
    problem, k = edapart.read(**take_design(options)), options.pop("k")
    OutputFolder(result_folder, problem.files).check(
        ["report.json", partition_file_name(problem, k)]
    )
    constraints = tuple(options.pop(name) for name in ("imbalance", "targets", "fixed", "groups"))
    effort = options.pop("trials"), options.pop("trial_seconds")
    request = make_request(hint_options=None, time_limit=None, **options)
    tuner = Tuner(study_folder, request, *effort)
    result = solve(problem, k, constraints, options["hint"], request, strategy=tuner)

    with staged_beside(path, problem.files) as staged:
        values = _settings_of(context, tuner.best_request(), path.parent)
        staged.write_text(render_config(values, _MARK), encoding="utf-8")
    result.write(result_folder)
    print_summary(result.report, Console())
    if tuner.study and (best := tuner.study.best):
        settings = ", ".join(f"{name} {value}" for name, value in best.parameters.items())
        click.echo(f"best of {len(tuner.study.trials)} trials: cut {best.cut} with {settings}")
    click.echo(f"wrote {click.format_filename(path)} and {click.format_filename(result_folder)}")


def _check_is_ours(path: Path) -> None:
    if not path.name or path.suffix in (".study", ".result"):
        raise InputError("expected a file name such as tuned.toml", path)
    if os.path.lexists(path) and not (path.is_file() and _MARK.encode() in path.read_bytes()):
        raise InputError("was not written by edapart tune; choose another -o", path)


def _settings_of(context: click.Context, request: Request, folder: Path) -> dict[str, Any]:
    """The tuned settings, with the design and constraints that they were tuned for."""
    values: dict[str, Any] = {}
    for option in context.command.params:
        value: Any = context.params.get(option.name or "")
        if not value or key_of(option) in _OF_THIS_RUN:
            continue
        if is_path(option, str(value)):
            paths = [_seen_from(folder, name) for name in (value if option.multiple else [value])]
            value = paths if option.multiple else paths[0]
        values[key_of(option)] = value
    if request.preset == "paper":  # the others share one search, so settings carry over
        values["preset"] = request.preset
    settings: Settings = request.settings
    values |= {name: getattr(settings, name) for name in PARAMETERS if name != "gamma"}
    return values | ({"hint-option": settings.hint_options} if settings.hint_options else {})


def _seen_from(folder: Path, name: str) -> str:
    if os.path.isabs(name):
        return name
    parent, base = os.path.split(name)
    return os.path.relpath(os.path.join(os.path.realpath(parent), base), folder.resolve())
