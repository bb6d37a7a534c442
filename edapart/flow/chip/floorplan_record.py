"""floorplan.json: what the assembly, and a later floorplan, need to know of this one."""

import hashlib
import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.chip.floorplan_options import Grid
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.layout import (
    NO_CHANNELS,
    Channels,
    Die,
    FloorplanSpec,
    Pin,
    Tracks,
    UserFloor,
)
from edapart.formats.bookshelf.writer import Share
from edapart.formats.workspace import read_figures

FILE_NAME = "floorplan.json"
_OPTIONS_OF_VERSION_1 = (
    *("tracks", "utilisation", "density", "aspect_ratio", "margin", "die"),
    *("fixed_ports", "port_shapes", "seed"),
)


@dataclass(frozen=True, kw_only=True)
class Record:
    grid: Grid
    site: str
    die: Die
    rectangles: list[Box]
    pins: list[dict[str, Pin]]  # by block, and the name of its port
    ports: dict[str, Pin]
    contents: list[str]  # by block: a digest of its cells and nets
    options: str  # their digest
    keepouts: list[list[Box]]  # by block
    density: float | None  # unknown in version 1
    allows_one_site_gaps: bool
    obstacles: list[list[Box]]  # by block: what the user's DEF takes from its rectangle
    has_given_def: bool = False
    channels: Channels | None = None  # between blocks that become macros
    version: int = 2


def options_digest(spec: FloorplanSpec, grid: Grid, site: tuple[int, int], version: int = 2) -> str:
    """Version 1 knew fewer options, and its default density was 1."""
    facts = {field.name: getattr(spec, field.name) for field in fields(spec)}
    facts["fixed_ports"] = {}
    if floor := facts.pop("floor"):
        facts["floor"] = _floor_digest(floor)
    if version == 1:
        facts = {name: facts[name] for name in _OPTIONS_OF_VERSION_1}
        facts["density"] = spec.density or 1.0
    listed = ", ".join(f"{name}={value!r}" for name, value in facts.items())
    # Stored floorplans hold the digest of this very text.
    listed = listed.replace(", odd_rows=()", "")
    text = f"(Wishes({listed}), {sorted(grid.pin_shapes)!r}, {grid.scale!r}, {site!r})"
    return hashlib.sha256(text.encode()).hexdigest()


def _floor_digest(floor: UserFloor) -> str:
    """Without the cells' numbers, which an edit of the design changes."""
    fences = [(fence.vacancy.core, fence.vacancy.free_boxes()) for fence in floor.fences]
    facts = floor.vacancy.blocked_boxes(), sorted(floor.fixed.values()), fences, floor.no_pins
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def content_of(design: BlockDesign, block: int, share: Share) -> str:
    cells, nets = share.nodes.tolist(), share.nets
    facts = (
        [(design.names_in_block[cell], design.cell_types[cell]) for cell in cells],
        [design.block_ports[net, block] for net in share.cut_nets],
        *(array.tobytes() for array in (design.sizes[cells], nets.start, nets.nodes)),
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def record_of(files: ChipFiles, contents: list[str], options: str) -> Record:
    design, plan = files.design, files.plan
    pins: list[dict[str, Pin]] = [{} for _ in plan.rectangles]
    for (net, block), pin in sorted(plan.pins.items()):
        pins[block][design.block_ports[net, block]] = pin
    return Record(
        grid=files.grid,
        site=design.site_name,
        die=plan.die,
        rectangles=list(plan.rectangles),
        pins=pins,
        ports=dict(zip(design.design.nodes.names[len(design.blocks) :], plan.ports, strict=False)),
        contents=contents,
        options=options,
        keepouts=[list(boxes) for boxes in plan.keepouts],
        obstacles=[plan.obstacles(block) for block in range(design.k)],
        has_given_def=files.user is not None,
        density=plan.density,
        allows_one_site_gaps=design.has_one_site_cell,
        channels=None if plan.channels == NO_CHANNELS else plan.channels,
    )


def record_text(record: Record) -> bytes:
    grid = record.grid
    blocks = zip(record.rectangles, record.keepouts, record.contents, record.pins, strict=True)
    content = {
        "format_version": record.version,
        "scale": grid.scale,
        "die": record.die.outline,
        "core": record.die.core,
        "starts_flipped": record.die.starts_flipped,
        "site": record.site,
        "def_units": grid.units,
        "tracks": grid.tracks,
        "wire_widths": grid.wire_widths,
        "pin_shapes": list(grid.pin_shapes.items()),
        "density": record.density,
        "allows_one_site_gaps": record.allows_one_site_gaps,
        "channels": record.channels,
        "options": record.options,
        "ports": record.ports,
        "blocks": [
            {"rectangle": box, "keepouts": keepouts, "content": content, "pins": pins}
            for box, keepouts, content, pins in blocks
        ],
    }
    if record.has_given_def:
        content |= {"odd_rows": record.die.odd_rows, "obstacles": record.obstacles}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_record(folder: Path) -> Record:
    content = read_figures(folder / FILE_NAME, "blocks")

    def pins(listed: dict[str, Any]) -> dict[str, Pin]:
        return {name: Pin(*pin) for name, pin in listed.items()}

    try:
        tracks = [Tracks(*layer) for layer in content["tracks"]]
        shapes = {Pin(*pin): Box(*box) for pin, box in content["pin_shapes"]}
        return Record(
            grid=Grid(
                content["scale"], content["def_units"], tracks, content["wire_widths"], shapes
            ),
            site=content["site"],
            die=Die(
                Box(*content["die"]),
                Box(*content["core"]),
                content["starts_flipped"],
                tuple(content.get("odd_rows", ())),
            ),
            rectangles=[Box(*block["rectangle"]) for block in content["blocks"]],
            pins=[pins(block["pins"]) for block in content["blocks"]],
            ports=pins(content["ports"]),
            contents=[block["content"] for block in content["blocks"]],
            options=content["options"],
            keepouts=[[Box(*box) for box in b.get("keepouts", ())] for b in content["blocks"]],
            obstacles=[
                [Box(*box) for box in boxes]
                for boxes in content.get("obstacles", [()] * len(content["blocks"]))
            ],
            has_given_def="obstacles" in content,
            density=content.get("density"),
            allows_one_site_gaps=content.get("allows_one_site_gaps", True),
            channels=content.get("channels") and Channels(*map(tuple, content["channels"])),
            version=content["format_version"],
        )
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"is not a whole floorplan: {error!r}", folder / FILE_NAME) from None
