"""``edapart flow``. Each command imports its step, so that ``--help`` stays quick."""

from pathlib import Path
from typing import Any

import click

from edapart.cli.harden import harden, orfs, signoff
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
_lefs = click.option(
    "--lef", "lefs", type=_PATH, multiple=True, help="LEF file: the technology, then the cells."
)
_site = click.option("--site", default="", help="The site of the rows.")
_horizontal = click.option(
    "--horizontal-pin-layer",
    "horizontal_pin_layers",
    multiple=True,
    help="Layers of the pins on left and right edges.",
)
_vertical = click.option(
    "--vertical-pin-layer",
    "vertical_pin_layers",
    multiple=True,
    help="Layers of the pins on bottom and top edges.",
)
_utilisation = click.option(
    "--utilisation", type=click.FloatRange(0.01, 1), default=0.7, help="Of the core (0.7)."
)
_density = click.option(
    "--density", type=click.FloatRange(0.01, 1), help="To which global placement packs the cells."
)


@click.group(cls=Group, commands=[orfs, harden, signoff])
def flow() -> None:
    """Steps around partitioning: synthesis, timing, checking, placement, hardening."""


@flow.command()
def path() -> None:
    """Print the folder that holds edapart.mk and the Tcl files."""
    from edapart.runtime.programs import flows_folder

    click.echo(flows_folder())


@flow.command()
@click.argument("sources", type=_PATH, nargs=-1, required=True)
@_top
@click.option("--lib", "libs", type=_PATH, multiple=True, required=True, help="Cells to map to.")
@click.option("--macro-lib", "macro_libs", type=_PATH, multiple=True, help="Liberty of macros.")
@click.option("-D", "--define", "defines", multiple=True, metavar="NAME[=VALUE]")
@click.option("-I", "--include-dir", "include_dirs", type=_PATH, multiple=True)
@click.option(
    "--parameter", "parameters", multiple=True, metavar="'NAME VALUE'", help="Of the top."
)
@click.option("--dont-use", multiple=True, metavar="GLOB", help="Cells not to map to.")
@click.option("--latch-map", type=_PATH, help="Techmap file from Yosys's latches to cells.")
@click.option("--hierarchical", is_flag=True, help="Keep the module hierarchy.")
@click.option("--tie-high", default="", metavar="'CELL PIN'", help="Driver of constant 1.")
@click.option("--tie-low", default="", metavar="'CELL PIN'", help="Driver of constant 0.")
@click.option("--buffer", default="", metavar="'CELL IN OUT'", help="Replaces assignments.")
@click.option("--variables", type=_PATH, help="From edapart.mk: use the platform's own synthesis.")
@_output
def synth(output: Path, variables: Path | None, **settings: Any) -> None:
    """Synthesize RTL with Yosys."""
    from edapart.flow.synthesis import Synthesis, synthesize

    _refuse_overwriting(output, *settings["sources"], *settings["libs"], *settings["macro_libs"])
    if variables:
        from edapart.flow.orfs.synthesis import synthesized_in_flow
        from edapart.flow.orfs.variables import read_variables

        if synthesized_in_flow(read_variables(variables), output):
            return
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
    from edapart.flow.net_weights import analyze, net_weights, weights_file
    from edapart.formats.verilog import read_verilog
    from edapart.formats.workspace import log_beside, publish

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
    from edapart.formats.workspace import log_beside, publish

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
@_lefs
@_libs
@_site
@_horizontal
@_vertical
@_utilisation
@_density
@click.option(
    "--aspect-ratio", type=click.FloatRange(0.01, 100), default=1.0, help="Height over width (1)."
)
@click.option(
    "--margin", type=click.FloatRange(0, 1e5), default=0.0, help="Around the core, in um (0)."
)
@click.option(
    "--macro-halo", type=click.FloatRange(0, 1e5), default=2.0, help="Free of cells, in um (2)."
)
@click.option("--die", default="", metavar="'X0 Y0 X1 Y1'", help="Its corners, in um.")
@click.option("--core", default="", metavar="'X0 Y0 X1 Y1'", help="The rows within that die.")
@click.option("--def", "floorplan_def", type=_PATH, help="Gives the die, rows, tracks and ports.")
@click.option("--keep", is_flag=True, help="Keep the floorplan in the folder, if the blocks fit.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the random choices.")
@click.option("-o", "--output", type=_PATH, required=True, help="Folder to write.")
def floorplan(partition: Path, keep: bool, output: Path, **options: Any) -> None:
    """Give each block a rectangle of one die, and pins that face its neighbours'."""
    from edapart.flow.chip.floorplan import make_floorplan
    from edapart.flow.chip.floorplan_options import FloorplanOptions

    click.echo(make_floorplan(partition, FloorplanOptions(**options), output, keep=keep))


@flow.command()
@_partition
@click.option("--floorplan", type=_PATH, help="Its folder. Without it, the block stands alone.")
@click.option("--block", type=click.IntRange(0), required=True, help="Number of the block.")
@click.option(
    "--placer",
    type=click.Choice(["auto", "openroad", "coloquinte"]),
    default="auto",
    help="auto takes OpenROAD where it is found.",
)
@click.option("--effort", type=click.IntRange(1, 9), default=3, help="Coloquinte: 1 to 9.")
@click.option("--top", default="", help="OpenROAD: the design's top module.")
@_lefs
@_libs
@_site
@_horizontal
@_vertical
@_utilisation
@_density
@click.option("--wire-rc", type=_PATH, help="OpenROAD: a platform's setRC.tcl, for timing.")
@_output
def place(
    partition: Path,
    floorplan: Path | None,
    block: int,
    placer: str,
    effort: int,
    top: str,
    output: Path,
    **platform: Any,
) -> None:
    """Place one block. Writes its figures as JSON, and its picture and placement beside them.

    The library, site, layers and utilisation are for OpenROAD.
    """
    from edapart.flow.chip.block_files import block_constraints
    from edapart.flow.chip.floorplan_record import FILE_NAME, read_record
    from edapart.flow.chip.place_coloquinte import place_with_coloquinte
    from edapart.flow.chip.place_openroad import Platform, place_with_openroad
    from edapart.flow.chip.placed_block import save_block
    from edapart.runtime.programs import OPENROAD

    if output.suffix != ".json":
        raise InputError("the output of place must end in .json", output)
    record = read_record(floorplan) if floorplan and (floorplan / FILE_NAME).exists() else None
    platform["density"] = platform["density"] or (record and record.density)
    if placer == "openroad" or (placer == "auto" and top and OPENROAD.find()):
        netlist = _results(partition / "netlists", f"*_partition{block}.v")[-1]
        module = f"{top}_partition{block}" if top else netlist.stem
        outline = _results(floorplan, f"block{block}.def")[0] if floorplan else None
        _refuse_overwriting(output.with_suffix(".def"), *filter(None, [outline]))
        sdc = block_constraints(partition, netlist)
        placed = place_with_openroad(
            netlist, module, Platform(**platform), output, floorplan=outline, sdc=sdc
        )
    else:
        pattern = f"block{block}.aux" if floorplan else f"*/*_partition{block}.aux"
        aux = _results(floorplan or partition, pattern)[0]
        for suffix in (".pl", ".def"):
            _refuse_overwriting(output.with_suffix(suffix), aux.with_suffix(suffix))
        if any(partition.glob(f"sdc/*_partition{block}.sdc")):
            click.echo(f"block {block}: Coloquinte knows no timing, and leaves its SDC unused")
        placed = place_with_coloquinte(
            aux,
            output,
            effort=effort,
            is_guided=bool(floorplan),
            density=platform["density"],
            floorplan=record,
        )
    save_block(placed, output)
    click.echo(f"block {block}: wirelength {placed.wirelength:,.0f} {placed.unit}")


@flow.command()
@click.argument("placements", type=_PATH, nargs=-1, required=True)
@_partition
@click.option("--floorplan", type=_PATH, required=True, help="Its folder.")
@_lefs
@_libs
@click.option("--regions", is_flag=True, help="Give chip.def a fence and a group for each block.")
@_output
def chip(
    placements: Paths,
    partition: Path,
    floorplan: Path,
    lefs: Paths,
    libs: Paths,
    regions: bool,
    output: Path,
) -> None:
    """Assemble and check the placed blocks, given in order by their JSON files.

    Writes the chip's figures as JSON, and its DEF, Bookshelf files and picture beside them.
    """
    from edapart.flow.chip.assembly import assemble

    if output.suffix != ".json":
        raise InputError("the output of chip must end in .json", output)
    _refuse_overwriting(
        output, *placements, partition / "report.json", floorplan / "floorplan.json"
    )
    click.echo(assemble(partition, floorplan, placements, lefs, libs, output, regions=regions))


@flow.command()
@click.argument("placements", type=_PATH, nargs=-1)
@_partition
@click.option("--chip", type=_PATH, help="The JSON file of the assembled chip.")
@click.option("--hardened", type=_PATH, help="The folder of `orfs`, once it is signed off.")
@click.option("--must-be-clean", is_flag=True, help="Exit 1 if a router left a violation.")
@_output
def report(
    placements: Paths,
    partition: Path,
    chip: Path | None,
    hardened: Path | None,
    must_be_clean: bool,
    output: Path,
) -> None:
    """Gather the figures and pictures of the chip and its blocks on one page."""
    from edapart.flow.orfs.panels import Hardened
    from edapart.flow.summary import summarize

    if not placements and (chip or not hardened):
        raise click.UsageError("Missing argument 'PLACEMENTS...'.")
    _refuse_overwriting(output, *placements, partition / "report.html", *filter(None, [chip]))
    built = Hardened(hardened) if hardened else None
    click.echo(summarize(partition, placements, output, chip, built))
    if must_be_clean and built and built.faults():
        raise click.ClickException("\n".join(built.faults()))


def _results(folder: Path, pattern: str) -> list[Path]:
    if found := sorted(folder.glob(pattern)):
        return found
    if pattern.startswith("block"):
        raise InputError(f"holds no {pattern}; `edapart flow floorplan` writes it", folder)
    need = "Bookshelf input, or Verilog with --lef" if pattern.endswith(".aux") else "Verilog input"
    raise InputError(f"holds no {pattern}; `edapart run` writes it for {need}", folder)


def _refuse_overwriting(output: Path, *inputs: Path) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError("is an input of this step, so it cannot be the output", output)
