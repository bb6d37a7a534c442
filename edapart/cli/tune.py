"""``edapart tune``."""

import os
import time
from pathlib import Path
from typing import Any

import click

import edapart
from edapart.cli.commands import write_and_summarize
from edapart.cli.config import is_path, key_of, parse_config, render_config
from edapart.cli.help import Command
from edapart.cli.options import config_flag, design_flags, flag, flags, k_flag, named_files, taken
from edapart.errors import InputError
from edapart.formats.text import read_text
from edapart.options import (
    OUTPUT,
    PARAMETERS,
    SEARCH,
    BlockOptions,
    DesignOptions,
    Form,
    Option,
    RunOptions,
    WorkerOptions,
)
from edapart.runtime.programs import require
from edapart.runtime.watch import caught_signals
from edapart.search.settings import Request, Settings

_MARK = "Written by edapart tune. Use it with: edapart run --config FILE"
_SECONDS = Option("--trial-seconds SECONDS", SEARCH, "Of one core. Without it: the preset's time.")
_PRESETS: dict[str, Any] = {"default": "fast", "choices": ("fast", "default", "paper")}
_TUNED = [name for name in PARAMETERS if name != "gamma"]
_OF_THIS_RUN = ("config", "output", "trials", "trial-seconds", "seed", "jobs", "cluster", "preset")


@click.command(cls=Command)
@design_flags
@k_flag
@flags(BlockOptions)
@flag("trials", Option("--trials N", SEARCH, "In all.", Form.INTEGER, 20, bounds=(1, 99_999)))
@flag("trial_seconds", _SECONDS, type=click.FloatRange(0, 1e7, min_open=True))
@flag("preset", Option("--preset NAME", SEARCH, "Of a trial: fast, default or paper.", **_PRESETS))
@flags(WorkerOptions)
@flag("output", Option("-o --output FILE.toml", OUTPUT, "Settings to write.", default="tuned.toml"))
@config_flag
@click.pass_context
def tune(context: click.Context, /, k: int, output: str, **values: Any) -> None:
    """Find the settings that suit a design.

    Beside FILE.toml, FILE.study keeps the trials, so that the same command resumes, and
    FILE.result gets the overlay of their partitions.
    """
    started = time.monotonic()
    require("optuna", extra="tune")
    from edapart.arguments import has_board, make_request
    from edapart.formats.output_folder import staged_beside
    from edapart.result import check_can_write
    from edapart.search.tuning.tuner import Tuner, with_balance_of_study
    from edapart.solve import solve

    if values["sdc"] or values["crossing_delay"] or values["max_ports"] is not None:
        other = "--max-ports" if values["max_ports"] is not None else "--sdc and --crossing-delay"
        raise InputError(f"tune lowers the cut alone; give {other} to run")
    for name in ("max_cells", "max_area", "reuse"):
        if values[name] not in (None, False):
            raise InputError(f"tune balances its blocks; give --{name.replace('_', '-')} to run")
    path = Path(output)
    additions = _users_additions(context, path)
    study_folder, result_folder = (
        path.with_name(f"{path.stem}.{end}") for end in ("study", "result")
    )
    options = with_balance_of_study(taken(RunOptions, values), study_folder)
    problem = edapart.read(values["path"], **taken(DesignOptions, values))
    if has_board(problem, options):
        raise InputError("tune does not go with a board: its parameters do not count hops")
    check_can_write(problem, k, result_folder, named_files(RunOptions, options))
    tuner = Tuner(study_folder, make_request(options), values["trials"], values["trial_seconds"])
    with caught_signals():
        result = solve(problem, k, options, strategy=tuner)
        with staged_beside(path, problem.files) as staged:
            used = context.params | options
            tuned = _settings_of(context.command, used, tuner.best_request(), path.parent)
            staged.write_text(render_config(tuned | additions, _MARK), encoding="utf-8")
        write_and_summarize(result, result_folder, {}, started)
    if tuner.study and (best := tuner.study.best):
        settings = ", ".join(f"{name} {value}" for name, value in best.parameters.items())
        cost = f"{options['objective']} {best.cut}"
        click.echo(f"best of {len(tuner.study.trials)} trials: {cost} with {settings}")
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


def _settings_of(
    command: click.Command, used: dict[str, Any], request: Request, folder: Path
) -> dict[str, Any]:
    """The tuned settings, with the design and constraints that they were tuned for."""
    values: dict[str, Any] = {}
    for option in command.params:
        value: Any = used.get(option.name or "")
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
