"""The flow's floorplan step: from a partition to the files that each block's placer reads."""

import hashlib
import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign, read_block_design
from edapart.flow.chip.block_files import block_constraints, block_netlist
from edapart.flow.chip.chip_files import ChipFiles, Files, block_shares
from edapart.flow.chip.floorplan_options import Grid, read_given, spec_on_grid
from edapart.flow.chip.floorplan_record import (
    FILE_NAME,
    Record,
    content_of,
    options_digest,
    read_record,
    record_of,
    record_text,
)
from edapart.flow.chip.user_floor import UserDef
from edapart.flow.chip.user_parts import GIVEN_FILE, given_text
from edapart.flow.chip.user_rows import with_row_pitch
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.held_cells import loose_part, plan_on_floor
from edapart.flow.floorplan.layout import Floorplan, FloorplanSpec
from edapart.flow.floorplan.pins import port_keys
from edapart.flow.floorplan.plan import Kept, misfits
from edapart.flow.options import FloorplanOptions
from edapart.formats.bookshelf.placement import read_pl
from edapart.formats.workspace import publish_together

_log = logging.getLogger(__name__)

OWN_FILE = re.compile(r"block\d+\.(?:def|aux|nodes|nets|wts|pl|scl|sum)|(?:guide\d+|given)\.def")


def make_floorplan(
    partition: Path, options: FloorplanOptions, folder: Path, *, keep: bool = False
) -> str:
    """Fill ``folder``, and return a line about it. With ``keep``, start from what it holds."""
    design = read_block_design(partition, options.lefs, options.libs, options.site)
    if design.num_left_out:
        _log.info("%s fill and tap cells are left out", f"{design.num_left_out:,}")
    if design.shapeless_types:
        _log.warning(
            "no LEF footprint for %s: such a cell gets a shape from its area, or else one site",
            ", ".join(design.shapeless_types),
        )
    given = read_given(options)
    design = with_row_pitch(design, given)
    spec, grid = spec_on_grid(options, design, given)
    circuit, shares, user = design.circuit(grid.scale), block_shares(design), None
    if options.floorplan_def and spec.die:
        user = UserDef(given, design, circuit, spec.die, grid.scale)
        user.warn()
        spec = replace(spec, floor=user.floor(spec.tracks))
    contents = [content_of(design, block, share) for block, share in enumerate(shares)]
    asked = options_digest(spec, grid, circuit.site)
    kept = None
    if keep and (folder / FILE_NAME).exists():
        try:
            kept = _kept(folder, design, circuit, spec, grid, contents)
        except InputError as obstacle:
            _log.warning("the floorplan is made anew: %s", obstacle)
    plan = plan_on_floor(circuit, spec, kept)
    _warn_of_held_cells(design, circuit, plan)

    writer, files = ChipFiles(design, circuit, plan, grid, user), Files()
    if user:
        empty = writer.floor(design.design.name, plan.die.outline, plan.die.core, ())
        files[GIVEN_FILE] = given_text(empty, given)
    for block, share in enumerate(shares):
        own = writer.of_block(block, share)
        netlist = block_netlist(partition, design.design.name, block)
        sources = filter(None, [netlist, block_constraints(partition, netlist)])
        sums = own | {path.name: path.read_bytes() for path in sources}
        lines = (f"{hashlib.sha256(text).hexdigest()}  {name}\n" for name, text in sums.items())
        files |= own | {
            f"block{block}.sum": "".join([*lines, f"{contents[block]}  cells and nets\n"]).encode()
        }
    source = options.floorplan_def
    if source and source.resolve() in {folder.resolve() / name for name in files}:
        raise InputError("is an input of this step, and would be overwritten", source)
    earlier = (path for path in folder.glob("*") if OWN_FILE.fullmatch(path.name))
    publish_together(
        {folder / name: content for name, content in files.items()},
        record_text(record_of(writer, contents, asked)),
        folder / FILE_NAME,
        stale=[path for path in earlier if path.name not in files],
    )
    return _summary(plan, circuit, grid.scale, "kept" if kept else "new")


def _warn_of_held_cells(design: BlockDesign, circuit: Circuit, plan: Floorplan) -> None:
    cells = plan.held_cells.tolist()
    centres = plan.corners + circuit.sizes / 2
    if far := [c for c in cells if not plan.outline(circuit.blocks[c]).holds(*centres[c])]:
        message = "the DEF holds %d cells, such as %r, outside their block's rectangle"
        _log.warning(message, len(far), design.design.nodes.names[far[0]])


def _kept(
    folder: Path,
    design: BlockDesign,
    circuit: Circuit,
    spec: FloorplanSpec,
    grid: Grid,
    contents: Sequence[str],
) -> Kept:
    """Raise InputError with the reason, if the earlier floorplan cannot stay."""
    earlier = read_record(folder)
    asked = options_digest(spec, grid, circuit.site, earlier.version)
    if len(earlier.rectangles) != design.k or earlier.options != asked:
        raise InputError("the number of blocks, the library or the options have changed")
    tightest = replace(spec, macro_halo=0)  # a floorplan may have been made without halos
    if outgrown := misfits(
        loose_part(circuit, spec.floor), tightest, earlier.die, earlier.rectangles
    ):
        raise InputError(f"block {outgrown[0]} no longer fits its rectangle")
    is_same = [old == new for old, new in zip(earlier.contents, contents, strict=True)]
    kept = kept_rectangles_and_pins(earlier, design, circuit, is_same)
    if earlier.version == 1:
        _log.info("the floorplan is from an earlier release, so its cells are spread anew")
        return kept
    for block in np.flatnonzero(is_same).tolist():
        cells, start = circuit.cells_of(block), read_pl(folder / f"block{block}.pl")
        if len(start.names) < len(cells):
            raise InputError("lacks some cells", folder / f"block{block}.pl")
        kept.corners[cells] = start.corners[: len(cells)]
        kept.is_mirrored[cells] = np.array(start.orientations[: len(cells)]) == "FN"
    return replace(kept, density=earlier.density)


def kept_rectangles_and_pins(
    earlier: Record, design: BlockDesign, circuit: Circuit, is_same: Sequence[bool]
) -> Kept:
    """Ports stay. So do the pins of a block that is the same, and of a net with the same blocks."""
    names = design.design.nodes.names[circuit.num_cells :]
    ports = zip(port_keys(circuit), names, strict=False)
    pins = {key: earlier.ports[name] for key, name in ports if name in earlier.ports}
    visits = Counter(name for of_block in earlier.pins for name in of_block)
    for net, owners in circuit.crossing_nets.items():
        named = {block: design.block_ports[net, block] for block in owners if block < circuit.k}
        old = {b: earlier.pins[b][name] for b, name in named.items() if name in earlier.pins[b]}
        stays = all(len(old) == len(named) == visits[name] for name in named.values())
        pins |= {(net, block): pin for block, pin in old.items() if stays or is_same[block]}
    # A slot that two nets now claim goes to the first, or it would be a short.
    holders: dict[object, int] = {}
    pins = {key: pin for key, pin in pins.items() if holders.setdefault(pin, key[0]) == key[0]}
    return replace(Kept.rectangles_alone(circuit, earlier.die, earlier.rectangles), pins=pins)


def _summary(plan: Floorplan, circuit: Circuit, scale: int, state: str) -> str:
    outline, core = plan.die.outline, plan.die.core
    uses = Counter([*plan.pins.values(), *plan.ports])
    facing = sum(uses[pin] > 1 for pin in plan.pins.values())
    return (
        f"{state} floorplan: die {outline.width / scale:g} x {outline.height / scale:g} um, "
        f"{circuit.areas.sum() / core.width / core.height:.0%} used, "
        f"density {plan.density:g}; "
        f"{len(plan.pins):,} block pins, of which {facing:,} face a pin or a port"
    )
