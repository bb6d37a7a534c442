"""Flags, made from the records of options."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from edapart.cli.config import load_config
from edapart.options import (
    BLOCKS,
    DESIGN,
    EXPERT,
    OUTPUT,
    REQUIRED,
    DesignOptions,
    Form,
    Option,
    Record,
    completed,
    declared,
)

PATH = click.Path(path_type=Path)
Callback = TypeVar("Callback", bound=Callable[..., Any])


class Flag(click.Option):
    """An option that knows its section of the help."""

    def __init__(self, *arguments: Any, section: str | None, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section, self.hidden = section, section == EXPERT


def flag(keyword: str, option: Option, **settings: Any) -> Callable[[Callback], Callback]:
    """``settings`` are click's, and win over what follows from the option."""
    own: dict[str, Any] = {"metavar": option.metavar, "help": option.help, **_FORMS[option.form]}
    if option.choices:
        own["type"] = click.Choice(option.choices)
    elif option.bounds:
        within: Any = click.IntRange if option.form is Form.INTEGER else click.FloatRange
        own["type"] = within(*option.bounds)
    elif option.metavar == "FILE":
        own["type"] = click.Path(readable=False)
    if (own | settings).get("multiple"):
        own["help"] += " May repeat."
    elif option.default is not None:
        own |= {
            "default": option.default,
            "show_default": option.form is not Form.SWITCH and option.default != "",
        }
    return click.option(*option.flags, keyword, cls=Flag, section=option.section, **own | settings)


def flags(*records: type) -> Callable[[Callback], Callback]:
    def decorate(command: Callback) -> Callback:
        for record in reversed(records):
            for keyword, option in reversed(declared(record).items()):
                command = flag(keyword, option)(command)
        return command

    return decorate


def step_flags(*records: type, **options: Option) -> Callable[[Callback], Callback]:
    """For a step of the flow. Paths arrive as ``Path``, and what has no default is required."""

    def decorate(command: Callback) -> Callback:
        every = {
            keyword: option._replace(default=getattr(record, keyword, REQUIRED))
            for record in records
            for keyword, option in declared(record).items()
        }
        for keyword, option in reversed((every | options).items()):
            settings: dict[str, Any] = {"type": PATH} if option.metavar in ("FILE", "DIR") else {}
            if option.default is REQUIRED:
                option, settings["required"] = option._replace(default=None), True
            command = flag(keyword, option, **settings)(command)
        return command

    return decorate


def taken(record: type[Record], values: Mapping[str, Any]) -> Record:
    """A record from the running command's values. Of two rivals, the command line's wins."""
    source, values = click.get_current_context().get_parameter_source, dict(values)
    for keyword, option in declared(record).items():
        for one, other in ((keyword, option.instead_of), (option.instead_of, keyword)):
            if (source(one), source(other)) == _LINE_AND_FILE:
                values[other] = None
    return completed(record, values)


def named_files(record: type, values: Mapping[str, Any]) -> list[str]:
    """The files that the record's options name, which no output may replace."""
    named = (values[k] for k, option in declared(record).items() if "FILE" in option.usage)
    return [path for paths in named if paths for path in _listed(paths)]


def _listed(paths: str | tuple[str, ...]) -> tuple[str, ...]:
    return (paths,) if isinstance(paths, str) else paths


def _commas(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.replace("/", ",").replace("%", "").split(",")


def _pairs(context: click.Context, option: click.Parameter, texts: tuple[str]) -> dict:
    pairs: dict[str, str] = {}
    for name, _, value in (text.partition("=") for text in texts):
        if name in pairs:
            raise click.BadParameter(f"{name!r} is given twice")
        pairs[name] = value
    return pairs


def _named_lists(context: click.Context, option: click.Parameter, texts: tuple[str]) -> dict:
    pairs = _pairs(context, option, texts)
    return {name: items.split(",") if items else [] for name, items in pairs.items()}


_LINE_AND_FILE = (ParameterSource.COMMANDLINE, ParameterSource.DEFAULT_MAP)
_FORMS: dict[Form, dict[str, Any]] = {
    Form.TEXT: {},
    Form.INTEGER: {"type": int},
    Form.REAL: {"type": float},
    Form.POSITIVE: {"type": click.FloatRange(0, min_open=True)},
    Form.SHARE: {"type": click.FloatRange(0, 1, min_open=True)},
    Form.SWITCH: {"is_flag": True},
    Form.COMMAS: {"callback": _commas},
    Form.REPEATED: {"multiple": True},
    Form.PAIRS: {"multiple": True, "callback": _pairs},
    Form.NAMED_LISTS: {"multiple": True, "callback": _named_lists},
}
_NETLIST = Option(
    "--netlist FILE",
    DESIGN,
    "Structural Verilog, hMETIS .hgr, Bookshelf or a multi-FPGA case; plain or gzipped.",
    Form.REPEATED,
)


def design_flags(command: Callback) -> Callback:
    return flag("path", _NETLIST, required=True)(flags(DesignOptions)(command))


def require_k(k: int | None, netlists: tuple[str, ...], values: Mapping[str, Any]) -> None:
    """Before the design is read. A board or a size gives k, and a .are file may bring one."""
    if k is None and all(values[name] is None for name in ("board", "max_cells", "max_area")):
        from edapart.formats.fpga_case import is_case

        if not is_case(netlists[0]):
            raise click.MissingParameter(param_hint="'-k'", param_type="option")


_K = Option("-k K", BLOCKS, "Number of blocks.", Form.INTEGER)
k_flag = flag("k", _K, required=True)
k_or_board_flag = flag(
    "k", _K, help="Number of blocks. Required, unless a board or a size gives it."
)
config_flag = flag(
    "config",
    Option("--config FILE", OUTPUT, "TOML with any of these options. The command line wins."),
    is_eager=True,
    expose_value=False,
    callback=load_config,
)
