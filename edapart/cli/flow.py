"""``edapart flow``. Each command imports its step, so that ``--help`` stays quick."""

from pathlib import Path
from typing import Any

import click

from edapart.cli.help import Group
from edapart.errors import InputError

_PATH = click.Path(path_type=Path)
Paths = tuple[Path, ...]

_output = click.option("-o", "--output", type=_PATH, required=True, help="File to write.")
_top = click.option("--top", required=True, help="Top module.")
_libs = click.option("--lib", "libs", type=_PATH, multiple=True, help="Liberty file.")
_netlists = click.option(
    "--netlist", "netlists", type=_PATH, multiple=True, required=True, help="Synthesized Verilog."
)
_partition = click.option(
    "--partition", type=_PATH, required=True, help="Output folder of `edapart run`."
)


@click.group(cls=Group)
def flow() -> None:
    """Steps around partitioning: synthesis, timing, checking, placement."""


@flow.command()
def path() -> None:
    """Print the folder that holds edapart.mk and the Tcl files."""
    from edapart.flow.tools import flows_folder

    click.echo(flows_folder())


@flow.command()
@click.argument("sources", type=_PATH, nargs=-1, required=True)
@_top
@click.option("--lib", "libs", type=_PATH, multiple=True, required=True, help="Cells to map to.")
@click.option("--macro-lib", "macro_libs", type=_PATH, multiple=True, help="Liberty of macros.")
@click.option("-D", "--define", "defines", multiple=True, metavar="NAME[=VALUE]")
@click.option("-I", "--include-dir", "include_dirs", type=_PATH, multiple=True)
@click.option("--hierarchical", is_flag=True, help="Keep the module hierarchy.")
@click.option("--tie-high", default="", metavar="'CELL PIN'", help="Driver of constant 1.")
@click.option("--tie-low", default="", metavar="'CELL PIN'", help="Driver of constant 0.")
@click.option("--buffer", default="", metavar="'CELL IN OUT'", help="Replaces assignments.")
@_output
def synth(output: Path, **settings: Any) -> None:
    """Synthesize RTL with Yosys."""
    from edapart.flow.synthesis import Synthesis, synthesize

    _refuse_overwriting(output, *settings["sources"], *settings["libs"], *settings["macro_libs"])
    synthesize(Synthesis(**settings), output)


@flow.command()
@_netlists
@_top
@_libs
@click.option("--sdc", type=_PATH, required=True, help="Timing constraints.")
@click.option("--ignore-net", "ignore_nets", multiple=True, help="As for `edapart run`.")
@click.option(
    "--paths",
    type=click.IntRange(1),
    default=100,
    show_default=True,
    help="Worst paths to protect.",
)
@click.option(
    "--weight", type=click.IntRange(2), default=20, show_default=True, help="Weight of their nets."
)
@_output
def timing(
    netlists: Paths,
    top: str,
    libs: Paths,
    sdc: Path,
    ignore_nets: tuple[str, ...],
    paths: int,
    weight: int,
    output: Path,
) -> None:
    """Write a --net-weights file from OpenSTA's slacks."""
    from edapart.flow.timing import analyze, net_weights, weights_file
    from edapart.flow.workspace import log_beside, publish
    from edapart.formats.verilog import read_verilog

    _refuse_overwriting(output, *netlists, *libs, sdc)
    problem = read_verilog(netlists, libs=libs, top=top, ignore_nets=ignore_nets)
    result = analyze(problem, netlists, libs, sdc, num_paths=paths, log=log_beside(output))
    weights = net_weights(result, weight)
    publish(weights_file(problem, weights), output)
    click.echo(
        f"worst slack {result.slacks.min() * 1e9:.3f} ns; {(weights == weight).sum()} nets on the "
        f"{len(result.paths)} worst paths weigh {weight}"
    )


@flow.command()
@_netlists
@_top
@_libs
@_partition
@_output
def check(netlists: Paths, top: str, libs: Paths, partition: Path, output: Path) -> None:
    """Check with Yosys that the block netlists are the original circuit; exit 1 if not."""
    from edapart.flow.same_circuit import CircuitsDiffer, check_same_circuit
    from edapart.flow.workspace import log_beside, publish

    written = _results(partition / "netlists", "*.v")
    _refuse_overwriting(output, *netlists, *libs, *written)
    output.unlink(missing_ok=True)  # an earlier verdict must not outlive a failure
    try:
        verdict = check_same_circuit(top, netlists, written, libs, log_beside(output))
    except CircuitsDiffer as difference:
        raise click.ClickException(f"the circuits differ: {difference}") from None
    publish(f"{verdict}\n".encode(), output)
    click.echo(verdict)


@flow.command()
@_partition
@click.option("--block", type=click.IntRange(0), required=True, help="Number of the block.")
@click.option(
    "--placer",
    type=click.Choice(["auto", "openroad", "coloquinte"]),
    default="auto",
    help="auto takes OpenROAD where it is found.",
)
@click.option("--effort", type=click.IntRange(1, 9), default=3, help="Coloquinte: 1 to 9.")
@click.option("--top", default="", help="OpenROAD: the design's top module.")
@click.option("--lef", "lefs", type=_PATH, multiple=True, help="OpenROAD: technology, then cells.")
@_libs
@click.option("--site", default="", help="OpenROAD: the site of the rows.")
@click.option("--horizontal-pin-layer", default="", help="OpenROAD.")
@click.option("--vertical-pin-layer", default="", help="OpenROAD.")
@click.option("--utilisation", type=click.FloatRange(0.01, 1), default=0.7, help="OpenROAD.")
@_output
def place(
    partition: Path, block: int, placer: str, effort: int, top: str, output: Path, **platform: Any
) -> None:
    """Place one block. Writes its figures as JSON, and its picture and placement beside them."""
    from edapart.flow.place_coloquinte import place_with_coloquinte
    from edapart.flow.place_openroad import Platform, place_with_openroad
    from edapart.flow.placed_block import save_block
    from edapart.flow.tools import OPENROAD

    if output.suffix != ".json":
        raise InputError("the output of place must end in .json", output)
    if placer == "openroad" or (placer == "auto" and top and OPENROAD.find()):
        netlist = _results(partition / "netlists", f"*_partition{block}.v")[-1]
        module = f"{top}_partition{block}" if top else netlist.stem
        placed = place_with_openroad(netlist, module, Platform(**platform), output)
    else:
        aux = _results(partition, f"*/*_partition{block}.aux")[0]
        _refuse_overwriting(output.with_suffix(".pl"), aux.with_suffix(".pl"))
        placed = place_with_coloquinte(aux, output, effort=effort)
    save_block(placed, output)
    click.echo(f"block {block}: wirelength {placed.wirelength:,.0f} {placed.unit}")


@flow.command()
@click.argument("placements", type=_PATH, nargs=-1, required=True)
@_partition
@_output
def report(placements: Paths, partition: Path, output: Path) -> None:
    """Gather the placed blocks' wirelengths and pictures on one page."""
    from edapart.flow.summary import summarize

    _refuse_overwriting(output, *placements, partition / "report.html")
    click.echo(summarize(partition, placements, output))


def _results(folder: Path, pattern: str) -> list[Path]:
    if found := sorted(folder.glob(pattern)):
        return found
    need = "Bookshelf input, or Verilog with --lef" if pattern.endswith(".aux") else "Verilog input"
    raise InputError(f"holds no {pattern}; `edapart run` writes it for {need}", folder)


def _refuse_overwriting(output: Path, *inputs: Path) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError("is an input of this step, so it cannot be the output", output)
