"""``edapart hmetis``: the command lines of hmetis and shmetis 1.5."""

import logging
import math
import os
from dataclasses import replace
from typing import NamedTuple

import click

import edapart
from edapart.cli.help import Command
from edapart.errors import InputError
from edapart.runtime.watch import caught_signals

_log = logging.getLogger(__name__)
_RANGES = {
    "Nparts": (2, 65_536),
    "UBfactor": (1, 49),
    "Nruns": (1, 2**31),
    "CType": (1, 5),
    "RType": (1, 3),
    "Vcycle": (0, 3),
    "Reconst": (0, 1),
    "dbglvl": (0, 2**31),
}
_SHMETIS_RUNS = 10


class Call(NamedTuple):
    graph: str
    fixed: str | None
    k: int
    imbalance: float
    preset: str
    objective: str


@click.command(cls=Command, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1)
def hmetis(arguments: tuple[str, ...]) -> None:
    """Stand in for hmetis or shmetis 1.5, and write GRAPH.part.Nparts.

    \b
      edapart hmetis GRAPH [FIX] Nparts UBfactor
      edapart hmetis GRAPH [FIX] Nparts UBfactor Nruns CType RType Vcycle Reconst dbglvl
    """
    from edapart.formats.hmetis import read_hgr
    from edapart.formats.output_folder import staged_beside
    from edapart.formats.partition import write_partition

    call = parse(arguments)
    problem = replace(read_hgr(call.graph), files=[os.path.abspath(call.graph)])
    _log.info(
        "edapart, preset %s, objective %s; each block is within %.3g%% of the total of its share%s",
        call.preset,
        call.objective,
        call.imbalance,
        "; CType, RType, Vcycle and dbglvl have no effect" * (len(arguments) > 4),
    )
    logging.getLogger("edapart.arguments").addFilter(_is_not_about_flags)
    with caught_signals():
        result = edapart.partition(
            problem,
            call.k,
            imbalance=call.imbalance,
            fixed=call.fixed,
            preset=call.preset,
            objective=call.objective,
        )
        inputs = [call.graph, *filter(None, [call.fixed])]
        with staged_beside(f"{call.graph}.part.{call.k}", inputs) as staged:
            write_partition(result.blocks, staged)
    # Scripts look for these words in the output.
    click.echo(f"Summary for the {call.k}-way partition:")
    click.echo(f"{'Hyperedge Cut':>29}: {result.cut:>9}\t\t(minimize)")
    click.echo(f"{'Sum of External Degrees':>29}: {result.record.soed:>9}\t\t(minimize)")
    click.echo(f"Block weights: {' '.join(map(str, result.block_weights))}")


def _is_not_about_flags(record: logging.LogRecord) -> bool:
    """Advice on --imbalance is of no use to one who gave a UBfactor."""
    command = click.get_current_context(silent=True)
    return not (command and command.command is hmetis and "--imbalance" in record.getMessage())


def parse(arguments: tuple[str, ...]) -> Call:
    if len(arguments) not in (3, 4, 9, 10):
        raise InputError(
            "expected GRAPH [FIX] Nparts UBfactor, and then nothing (as for shmetis) or Nruns "
            f"CType RType Vcycle Reconst dbglvl (as for hmetis); got {len(arguments)} arguments"
        )
    files = 1 + (len(arguments) in (4, 10))
    values = {"Nruns": _SHMETIS_RUNS, "Reconst": 0}
    for (name, (least, most)), text in zip(_RANGES.items(), arguments[files:], strict=False):
        if not (text.isascii() and text.isdigit() and least <= int(text[:20]) <= most):
            raise InputError(f"{name} must be an integer from {least} to {most}, not {text!r}")
        values[name] = int(text)
    runs = values["Nruns"]
    return Call(
        arguments[0],
        arguments[1] if files == 2 else None,
        values["Nparts"],
        _imbalance(values["Nparts"], values["UBfactor"]),
        "quick" if runs == 1 else "fast" if runs <= _SHMETIS_RUNS else "default",
        "soed" if values["Reconst"] else "cut",
    )


def _imbalance(k: int, factor: int) -> float:
    """The factor holds for each bisection, and compounds. This stays inside that, on both sides."""
    lightest = (1 - factor / 50) ** math.log2(k)
    return min(factor, round(100 / k * (1 - lightest), 9))
