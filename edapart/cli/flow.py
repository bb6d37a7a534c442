"""``edapart flow``. Each command imports its step, so that ``--help`` stays quick."""

from pathlib import Path
from typing import Any

import click

from edapart.cli.help import Group
from edapart.cli.options import PATH, design_flags, step_flags, taken
from edapart.errors import InputError
from edapart.flow.options import (
    INTEGER,
    LEFS,
    LIBS,
    MANY,
    NETLISTS,
    PARTITION,
    REAL,
    SWITCH,
    TO_FILE,
    TO_FOLDER,
    TOP,
    VARIABLES,
    FloorplanOptions,
    PlacerOptions,
    Synthesis,
    option,
)
from edapart.options import REQUIRED, DesignOptions, WriteOptions, declared

_PLACERS = ("auto", "openroad", "coloquinte")
Paths = tuple[Path, ...]


@click.group(cls=Group)
def flow() -> None:
    """Steps around partitioning: synthesis, checking, placement, hardening."""


@flow.command()
def path() -> None:
    """Print the folder that holds edapart.mk and the Tcl files."""
    from edapart.runtime.programs import flows_folder

    click.echo(flows_folder())


@flow.command()
@click.argument("sources", type=PATH, nargs=-1, required=True)
@step_flags(
    Synthesis,
    variables=option("--variables FILE", "From edapart.mk: use the platform's synthesis."),
    output=TO_FILE,
)
def synth(sources: Paths, output: Path, variables: Path | None, **settings: Any) -> None:
    """Synthesize RTL with Yosys."""
    from edapart.flow.synthesis import synthesize

    _refuse_overwriting(output, *sources, *settings["libs"], *settings["macro_libs"])
    if variables:
        from edapart.flow.orfs.synthesis import synthesized_in_flow
        from edapart.flow.orfs.variables import read_variables

        if synthesized_in_flow(read_variables(variables), output):
            return
    synthesize(sources, Synthesis(**settings), output)


@flow.command(hidden=True)  # `run --sdc` keeps more slack than these weights do
@step_flags(
    netlists=NETLISTS,
    top=TOP,
    libs=LIBS,
    sdc=option("--sdc FILE", "Timing constraints.", default=REQUIRED),
    ignore_nets=option("--ignore-net GLOB", "As for `edapart run`.", MANY),
    paths=option("--paths N", "Worst paths to protect.", INTEGER, 100, bounds=(1, None)),
    weight=option("--weight N", "Weight of their nets.", INTEGER, 20, bounds=(2, None)),
    output=TO_FILE,
)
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
@step_flags(netlists=NETLISTS, top=TOP, libs=LIBS, partition=PARTITION, output=TO_FILE)
def check(netlists: Paths, top: str, libs: Paths, partition: Path, output: Path) -> None:
    """Check with Yosys that the block netlists are the original circuit; exit 1 if not."""
    from edapart.flow.same_circuit import CircuitsDiffer, check_same_circuit
    from edapart.formats.fpga.pin_files import DEVICES, JOINED, LINKS, read_links
    from edapart.formats.renamed import read_renamed
    from edapart.formats.workspace import log_beside, publish, read_figures
    from edapart.netlist.fpga import FAMILIES
    from edapart.report.record import has_fpgas

    written, report = _results(partition / "netlists", "*.v"), partition / "report.json"
    figures = read_figures(report, "design") if report.exists() else {}
    family = FAMILIES.get(figures.get("family", ""))
    devices = []
    if has_fpgas(figures):
        devices = [partition / JOINED, *_results(partition / DEVICES, "*.v")]
    _refuse_overwriting(output, *netlists, *libs, *written, *devices, partition / LINKS)
    output.unlink(missing_ok=True)  # an earlier verdict must not outlive a failure
    renamed, log = read_renamed(partition), log_beside(output)
    try:
        verdict = check_same_circuit(top, netlists, written, libs, log, renamed, family)
        if devices:
            links = read_links(partition / LINKS)
            joined = check_same_circuit(top, netlists, devices, libs, log, None, family, links)
            verdict += f"\nthe devices, joined by {len(links)} wires: {joined}"
    except CircuitsDiffer as difference:
        raise click.ClickException(f"the circuits differ: {difference}") from None
    publish(f"{verdict}\n".encode(), output)
    click.echo(verdict)


@flow.command(hidden=True)  # for edapart.mk
@step_flags(partition=PARTITION, output=TO_FILE)
def blocks(partition: Path, output: Path) -> None:
    """Write a partition's blocks, and the first of each kind, as variables of Make."""
    from edapart.flow.apart import blocks_for_make
    from edapart.formats.workspace import publish

    _refuse_overwriting(output, partition / "report.json")
    publish(blocks_for_make(partition), output)


@flow.command()
@design_flags
@step_flags(
    partition=PARTITION, utilisation=declared(WriteOptions)["utilisation"], output=TO_FOLDER
)
def apart(path: Paths, partition: Path, utilisation: float, output: Path, **values: Any) -> None:
    """Give each copy that --reuse made files of its own, for floorplan, place and chip."""
    from edapart.api import read
    from edapart.flow.apart import write_apart

    click.echo(
        write_apart(read(path, **taken(DesignOptions, values)), partition, output, utilisation)
    )


@flow.command()
@step_flags(
    FloorplanOptions,
    partition=PARTITION,
    keep=option("--keep", "Keep the floorplan in the folder, if the blocks fit.", SWITCH),
    output=TO_FOLDER,
)
def floorplan(partition: Path, keep: bool, output: Path, **options: Any) -> None:
    """Give each block a rectangle of one die, and pins that face its neighbours'.

    On a board, each block is a die of its own.
    """
    from edapart.flow.chip.dies import dies_of, plan_dies
    from edapart.flow.chip.floorplan import make_floorplan

    if dies := dies_of(partition):
        click.echo(plan_dies(partition, dies, FloorplanOptions(**options), output, keep=keep))
    else:
        click.echo(make_floorplan(partition, FloorplanOptions(**options), output, keep=keep))


@flow.command()
@step_flags(
    PlacerOptions,
    partition=PARTITION,
    floorplan=option("--floorplan DIR", "Its folder. Without it, the block stands alone."),
    block=option("--block N", "Its number.", INTEGER, REQUIRED, bounds=(0, None)),
    placer=option(
        "--placer NAME", "auto takes OpenROAD if it is found.", default="auto", choices=_PLACERS
    ),
    effort=option("--effort N", "Coloquinte: 1 to 9.", INTEGER, 3, bounds=(1, 9)),
    top=option("--top MODULE", "OpenROAD: the design's top module.", default=""),
    output=TO_FILE,
)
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
    from edapart.flow.chip.block_files import block_constraints, refuse_shared_kinds
    from edapart.flow.chip.dies import dies_of, has_dies
    from edapart.flow.chip.floorplan_record import FILE_NAME, read_record
    from edapart.flow.chip.place_coloquinte import place_with_coloquinte
    from edapart.flow.chip.place_openroad import place_with_openroad
    from edapart.flow.chip.placed_block import save_block, save_nothing
    from edapart.runtime.programs import OPENROAD

    if output.suffix != ".json":
        raise InputError("the output of place must end in .json", output)
    refuse_shared_kinds(partition)
    title, dies = f"block {block}", dies_of(partition)
    if block < len(dies):
        die, title = dies[block], dies[block].name
        if not die.has_cells:
            save_nothing(output)
            click.echo(f"{title}: holds no cell")
            return
        if floorplan and has_dies(floorplan):
            partition, floorplan = die.partition(floorplan), die.within(floorplan)
            block, top = 0, top and die.module
    record = read_record(floorplan) if floorplan and (floorplan / FILE_NAME).exists() else None
    platform["density"] = platform["density"] or (record and record.density)
    if placer == "openroad" or (placer == "auto" and top and OPENROAD.find()):
        netlist = _results(partition / "netlists", f"*_partition{block}.v")[-1]
        module = f"{top}_partition{block}" if top else netlist.stem
        outline = _results(floorplan, f"block{block}.def")[0] if floorplan else None
        _refuse_overwriting(output.with_suffix(".def"), *filter(None, [outline]))
        sdc = block_constraints(partition, netlist)
        placed = place_with_openroad(
            netlist, module, PlacerOptions(**platform), output, floorplan=outline, sdc=sdc
        )
    else:
        pattern = f"block{block}.aux" if floorplan else f"*/*_partition{block}.aux"
        aux = _results(floorplan or partition, pattern)[0]
        for suffix in (".pl", ".def"):
            _refuse_overwriting(output.with_suffix(suffix), aux.with_suffix(suffix))
        if any(partition.glob(f"sdc/*_partition{block}.sdc")):
            click.echo(f"{title}: Coloquinte knows no timing, and leaves its SDC unused")
        placed = place_with_coloquinte(
            aux,
            output,
            effort=effort,
            is_guided=bool(floorplan),
            density=platform["density"],
            floorplan=record,
        )
    save_block(placed, output)
    click.echo(f"{title}: wirelength {placed.wirelength:,.0f} {placed.unit}")


@flow.command()
@click.argument("placements", type=PATH, nargs=-1, required=True)
@step_flags(
    partition=PARTITION,
    floorplan=option("--floorplan DIR", "Its folder.", default=REQUIRED),
    lefs=LEFS,
    libs=LIBS,
    regions=option("--regions", "Give chip.def a fence and a group for each block.", SWITCH),
    output=TO_FILE,
)
def chip(placements: Paths, partition: Path, floorplan: Path, output: Path, **options: Any) -> None:
    """Assemble and check the placed blocks, given in order by their JSON files.

    Writes the chip's figures as JSON, and its DEF, Bookshelf files and picture beside them.
    """
    from edapart.flow.chip.assembly import assemble
    from edapart.flow.chip.dies import assemble_dies, dies_of, has_dies

    if output.suffix != ".json":
        raise InputError("the output of chip must end in .json", output)
    _refuse_overwriting(
        output, *placements, partition / "report.json", floorplan / "floorplan.json"
    )
    if has_dies(floorplan):
        click.echo(assemble_dies(dies_of(partition), floorplan, placements, output, **options))
    else:
        click.echo(assemble(partition, floorplan, placements, output=output, **options))


@flow.command()
@step_flags(
    netlists=NETLISTS,
    partition=PARTITION,
    variables=VARIABLES,
    keep=option("--keep", "Keep the floorplan, and the blocks that are the same.", SWITCH),
    crossing_delay=option("--crossing-delay T", "A design with no clock needs it.", REAL),
    output=TO_FOLDER,
)
def orfs(netlists: Paths, partition: Path, variables: Path, output: Path, **options: Any) -> None:
    """Write the blocks and their top as a design of OpenROAD-flow-scripts."""
    from edapart.flow.chip.dies import dies_of
    from edapart.flow.orfs.handover import hand_over
    from edapart.flow.orfs.variables import read_variables

    if dies_of(partition):
        raise InputError("is on a board, so its blocks are no macros of one chip", partition)
    click.echo(hand_over(netlists, partition, read_variables(variables), output, **options))


@flow.command()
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
    units, count = {unit.block: unit for unit in (*blocks, top)}, sum(u.copies for u in blocks)
    if block is not None and block >= count:
        raise InputError(f"has no block {block}, but {count} blocks", folder)
    if block not in units:
        raise InputError(f"block {block} is a copy; build the first block of its kind", folder)
    click.echo(build(units[block], blocks, read_variables(variables)))


@flow.command()
@click.argument("folder", type=PATH)
@step_flags(variables=VARIABLES)
def signoff(folder: Path, variables: Path) -> None:
    """Time the routed blocks and top of FOLDER as one design, with their extracted wires."""
    from edapart.flow.orfs.signoff import sign_off
    from edapart.flow.orfs.variables import read_variables

    click.echo(sign_off(folder, read_variables(variables)))


@flow.command()
@click.argument("placements", type=PATH, nargs=-1)
@step_flags(
    partition=PARTITION,
    chip=option("--chip FILE", "The JSON file of the assembled chip."),
    hardened=option("--hardened DIR", "The folder of `orfs`, once it is signed off."),
    must_be_clean=option("--must-be-clean", "Exit 1 if a router left a violation.", SWITCH),
    output=TO_FILE,
)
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
