"""The commands of ``edapart flow`` that drive OpenROAD-flow-scripts."""

from pathlib import Path
from typing import Any

import click

from edapart.errors import InputError

_PATH = click.Path(path_type=Path)
_folder = click.argument("folder", type=_PATH)
_variables = click.option(
    "--variables", type=_PATH, required=True, help="The design's, as edapart.mk records them."
)


@click.command()
@click.option(
    "--netlist", "netlists", type=_PATH, multiple=True, required=True, help="Synthesized Verilog."
)
@click.option("--partition", type=_PATH, required=True, help="Output folder of `edapart run`.")
@_variables
@click.option("--keep", is_flag=True, help="Keep the floorplan, and the blocks that are the same.")
@click.option("--crossing-delay", type=float, help="A design with no clock needs it.")
@click.option("-o", "--output", type=_PATH, required=True, help="Folder to write.")
def orfs(
    netlists: tuple[Path, ...], partition: Path, variables: Path, output: Path, **options: Any
) -> None:
    """Write the blocks and their top as a design of OpenROAD-flow-scripts."""
    from edapart.flow.orfs.handover import hand_over
    from edapart.flow.orfs.variables import read_variables

    click.echo(hand_over(netlists, partition, read_variables(variables), output, **options))


@click.command()
@_folder
@_variables
@click.option("--block", type=click.IntRange(0), help="Its number. Without it: the top.")
def harden(folder: Path, variables: Path, block: int | None) -> None:
    """Build a block, or the top, of the FOLDER that `orfs` wrote, through detailed routing."""
    from edapart.flow.orfs.build import build
    from edapart.flow.orfs.folder import read_units
    from edapart.flow.orfs.variables import read_variables

    *blocks, top = read_units(folder)
    if block is not None and block >= len(blocks):
        raise InputError(f"has no block {block}, but {len(blocks)} blocks", folder)
    click.echo(build(top if block is None else blocks[block], blocks, read_variables(variables)))


@click.command()
@_folder
@_variables
def signoff(folder: Path, variables: Path) -> None:
    """Time the routed blocks and top of FOLDER as one design, with their extracted wires."""
    from edapart.flow.orfs.signoff import sign_off
    from edapart.flow.orfs.variables import read_variables

    click.echo(sign_off(folder, read_variables(variables)))
