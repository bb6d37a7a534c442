"""``edapart tune``."""

import os
import signal
from pathlib import Path
from typing import Any

import click

import edapart
from edapart.cli.config import is_path, key_of, parse_config, render_config
from edapart.cli.options import (
    config_option,
    constraint_files,
    constraint_options,
    design_options,
    take_design,
    worker_options,
)
from edapart.errors import InputError
from edapart.extras import require
from edapart.formats.text import read_text
from edapart.search.settings import PARAMETERS, Request, Settings
from edapart.watch import caught_signals

_MARK = "Written by edapart tune. Use it with: edapart run --config FILE"
_TUNED = [name for name in PARAMETERS if name != "gamma"]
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
    from edapart.formats.output_folder import staged_beside
    from edapart.report.terminal import print_summary
    from edapart.result import check_can_write
    from edapart.solve import solve
    from edapart.tuning.tuner import Tuner

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    path = Path(output)
    additions = _users_additions(context, path)
    study_folder, result_folder = (
        path.with_name(f"{path.stem}.{end}") for end in ("study", "result")
    )
    problem, k = edapart.read(**take_design(options)), options.pop("k")
    check_can_write(problem, k, result_folder, constraint_files(options))
    constraints = tuple(options.pop(name) for name in ("imbalance", "targets", "fixed", "groups"))
    effort = options.pop("trials"), options.pop("trial_seconds")
    request = make_request(hint_options=None, time_limit=None, **options)
    tuner = Tuner(study_folder, request, *effort)
    with caught_signals():
        result = solve(problem, k, constraints, options["hint"], request, strategy=tuner)
        with staged_beside(path, problem.files) as staged:
            values = _settings_of(context, tuner.best_request(), path.parent) | additions
            staged.write_text(render_config(values, _MARK), encoding="utf-8")
        result.write(result_folder)
    print_summary(result.report, Console())
    if tuner.study and (best := tuner.study.best):
        settings = ", ".join(f"{name} {value}" for name, value in best.parameters.items())
        click.echo(f"best of {len(tuner.study.trials)} trials: cut {best.cut} with {settings}")
    click.echo(f"wrote {click.format_filename(path)} and {click.format_filename(result_folder)}")


def _users_additions(context: click.Context, path: Path) -> dict[str, Any]:
    """The keys of an earlier result that tuning does not set. Any other file is refused."""
    if not path.name or path.suffix in (".study", ".result"):
        raise InputError("expected a file name such as tuned.toml", path)
    if not os.path.lexists(path):
        return {}
    text = read_text(path) if path.is_file() and not path.is_symlink() else ""
    if _MARK not in text:
        raise InputError("was not written by edapart tune; choose another -o", path)
    ours = {key_of(option) for option in context.command.params} - set(_OF_THIS_RUN)
    ours |= {*_TUNED, "hint-option"}
    earlier = parse_config(text, path).items()
    return {k: v for k, v in earlier if k not in ours and (k, v) != ("preset", "paper")}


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
    values |= {name: getattr(settings, name) for name in _TUNED}
    return values | ({"hint-option": settings.hint_options} if settings.hint_options else {})


def _seen_from(folder: Path, name: str) -> str:
    if os.path.isabs(name):
        return name
    parent, base = os.path.split(name)
    return os.path.relpath(os.path.join(os.path.realpath(parent), base), folder.resolve())
