"""The commands of ``edapart flow`` that drive OpenROAD-flow-scripts."""

from pathlib import Path
from typing import Any

import click

from edapart.cli.help import Command
from edapart.cli.options import PATH, step_flags
from edapart.errors import InputError
from edapart.flow.options import (
    INTEGER,
    NETLISTS,
    PARTITION,
    REAL,
    SWITCH,
    TO_FOLDER,
    VARIABLES,
    option,
)


@click.command(cls=Command)
@step_flags(
    netlists=NETLISTS,
    partition=PARTITION,
    variables=VARIABLES,
    keep=option("--keep", "Keep the floorplan, and the blocks that are the same.", SWITCH),
    crossing_delay=option("--crossing-delay T", "A design with no clock needs it.", REAL),
    output=TO_FOLDER,
)
def orfs(
    netlists: tuple[Path, ...], partition: Path, variables: Path, output: Path, **options: Any
) -> None:
    """Write the blocks and their top as a design of OpenROAD-flow-scripts."""
    from edapart.flow.orfs.handover import hand_over
    from edapart.flow.orfs.variables import read_variables

    click.echo(hand_over(netlists, partition, read_variables(variables), output, **options))


@click.command(cls=Command)
@click.argument("folder", type=PATH)
@step_flags(
    variables=VARIABLES,
    block=option("--block N", "Its number. Without it: the top.", INTEGER, bounds=(0, None)),
)
def harden(folder: Path, variables: Path, block: int | None) -> None:
    """Build a block, or the top, of the FOLDER that `orfs` wrote, through detailed routing."""
    from edapart.flow.orfs.build import build
    from edapart.flow.orfs.folder import read_units
    from edapart.flow.orfs.variables import read_variables

    *blocks, top = read_units(folder)
    if block is not None and block >= len(blocks):
        raise InputError(f"has no block {block}, but {len(blocks)} blocks", folder)
    click.echo(build(top if block is None else blocks[block], blocks, read_variables(variables)))


@click.command(cls=Command)
@click.argument("folder", type=PATH)
@step_flags(variables=VARIABLES)
def signoff(folder: Path, variables: Path) -> None:
    """Time the routed blocks and top of FOLDER as one design, with their extracted wires."""
    from edapart.flow.orfs.signoff import sign_off
    from edapart.flow.orfs.variables import read_variables

    click.echo(sign_off(folder, read_variables(variables)))
