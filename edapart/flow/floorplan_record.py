"""floorplan.json: what the assembly, and a later floorplan, need to know of this one."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edapart.errors import InputError
from edapart.floorplan.layout import Box, Die, Floorplan, Pin, Tracks
from edapart.flow.block_design import BlockDesign
from edapart.flow.floorplan_options import Grid
from edapart.flow.workspace import read_figures
from edapart.formats.bookshelf.writer import Share

FILE_NAME = "floorplan.json"


@dataclass(frozen=True, kw_only=True)
class Record:
    grid: Grid
    site: str
    die: Die
    rectangles: list[Box]
    pins: list[dict[str, Pin]]  # by block, and the name of its port
    ports: dict[str, Pin]
    contents: list[str]  # by block: a digest of its cells and nets
    wishes: str  # a digest of the options


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def content_of(design: BlockDesign, block: int, share: Share) -> str:
    cells, nets = share.nodes.tolist(), share.nets
    return digest(
        [(design.names_in_block[cell], design.cell_types[cell]) for cell in cells],
        [design.block_ports[net, block] for net in share.cut_nets],
        *(array.tobytes() for array in (design.sizes[cells], nets.start, nets.nodes)),
    )


def record_of(
    design: BlockDesign, plan: Floorplan, grid: Grid, contents: list[str], wishes: str
) -> Record:
    pins: list[dict[str, Pin]] = [{} for _ in plan.rectangles]
    for (net, block), pin in sorted(plan.pins.items()):
        pins[block][design.block_ports[net, block]] = pin
    return Record(
        grid=grid,
        site=design.site_name,
        die=plan.die,
        rectangles=list(plan.rectangles),
        pins=pins,
        ports=dict(zip(design.design.nodes.names[len(design.blocks) :], plan.ports, strict=True)),
        contents=contents,
        wishes=wishes,
    )


def record_text(record: Record) -> bytes:
    grid, blocks = record.grid, zip(record.rectangles, record.contents, record.pins, strict=True)
    content = {
        "format_version": 1,
        "scale": grid.scale,
        "die": record.die.outline,
        "core": record.die.core,
        "starts_flipped": record.die.starts_flipped,
        "site": record.site,
        "def_units": grid.units,
        "tracks": grid.tracks,
        "wire_widths": grid.wire_widths,
        "pin_shapes": list(grid.pin_shapes.items()),
        "options": record.wishes,
        "ports": record.ports,
        "blocks": [{"rectangle": box, "content": c, "pins": pins} for box, c, pins in blocks],
    }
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
            die=Die(Box(*content["die"]), Box(*content["core"]), content["starts_flipped"]),
            rectangles=[Box(*block["rectangle"]) for block in content["blocks"]],
            pins=[pins(block["pins"]) for block in content["blocks"]],
            ports=pins(content["ports"]),
            contents=[block["content"] for block in content["blocks"]],
            wishes=content["options"],
        )
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"is not a whole floorplan: {error!r}", folder / FILE_NAME) from None
