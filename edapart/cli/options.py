"""Options that several commands share. Their names are the API's keywords."""

from collections.abc import Callable
from typing import Any

import click

from edapart.cli.config import load_config
from edapart.search.settings import ENGINES

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

DESIGN_KEYWORDS = (
    "path",
    "lib",
    "lef",
    "top",
    "ignore_nets",
    "defines",
    "include_dirs",
    "resources",
    "net_weights",
)


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _file(*names: str, help: str, **settings: Any) -> Decorator:
    return click.option(
        *names, metavar="FILE", type=click.Path(readable=False), help=help, **settings
    )


def _commas(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.replace("/", ",").replace("%", "").split(",")


def name_value_pairs(context: click.Context, option: click.Parameter, texts: tuple[str]) -> dict:
    pairs: dict[str, str] = {}
    for name, _, value in (text.partition("=") for text in texts):
        if name in pairs:
            raise click.BadParameter(f"{name!r} is given twice")
        pairs[name] = value
    return pairs


def _classes(context: click.Context, option: click.Parameter, texts: tuple[str]) -> dict:
    pairs = name_value_pairs(context, option, texts)
    return {name: globs.split(",") if globs else [] for name, globs in pairs.items()}


design_options = _together(
    _file(
        "--netlist",
        "path",
        multiple=True,
        required=True,
        help="Structural Verilog (may repeat), hMETIS .hgr or Bookshelf; plain or gzipped.",
    ),
    _file("--lib", multiple=True, help="Liberty file, for cell areas. May repeat."),
    _file("--lef", multiple=True, help="LEF file, for cell footprints. May repeat."),
    click.option("--top", metavar="MODULE", help="Top module, if it is ambiguous."),
    click.option(
        "--ignore-net",
        "ignore_nets",
        metavar="PATTERN",
        multiple=True,
        help="Leave out nets such as clocks. May repeat.",
    ),
    click.option("-D", "--define", "defines", metavar="NAME[=TEXT]", multiple=True, help="Macro."),
    click.option(
        "-I", "--include-dir", "include_dirs", metavar="DIR", multiple=True, help="For `include."
    ),
    click.option(
        "--resource",
        "resources",
        metavar="NAME[=TYPES]",
        multiple=True,
        callback=_classes,
        help="Also balance macros, flip-flops, luts, or cells whose type matches a glob.",
    ),
    _file("--net-weights", help="Lines of 'net weight'."),
)

constraint_options = _together(
    click.option("-k", type=int, required=True, help="Number of blocks."),
    click.option(
        "--imbalance",
        metavar="PCT",
        default="2",
        callback=_commas,
        help="Each block holds its target +- this percentage of the total.  [default: 2]",
    ),
    click.option("--targets", metavar="A,B,...", callback=_commas, help="Such as 50,30,20."),
    _file("--fixed", help="Vertices that must be in given blocks."),
    _file("--groups", help="Vertices that must stay together."),
)

worker_options = _together(
    click.option("--hint", metavar="ENGINE|FILE", help=f"{', '.join(ENGINES)}, or a partition."),
    _file("--hint-config", help="KaHyPar's .ini, in place of ours."),
    click.option("--seed", type=int, default=0, help="Of the random choices.  [default: 0]"),
    click.option("-j", "--jobs", type=int, help="Worker processes.  [default: the usable cores]"),
    click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler to run on instead."),
)

config_option = _file(
    "--config",
    is_eager=True,
    expose_value=False,
    callback=load_config,
    help="TOML with any of these options. The command line wins.",
)


def take_design(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the keywords of ``edapart.read`` from ``options``, and return them."""
    return {keyword: options.pop(keyword) for keyword in DESIGN_KEYWORDS}


def constraint_files(options: dict[str, Any]) -> list[str]:
    """What a search reads besides the design."""
    return [options[key] for key in ("fixed", "groups", "hint", "hint_config") if options[key]]
