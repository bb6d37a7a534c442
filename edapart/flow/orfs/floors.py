"""The DEF files from which the flow starts: each block's at the origin, and the top's."""

from collections.abc import Sequence
from dataclasses import replace

from edapart.errors import InputError
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.floorplan.layout import across
from edapart.formats.def_layout import Component
from edapart.formats.def_writer import def_text, moved
from edapart.netlist import cells


def block_floor(files: ChipFiles, block: int, name: str, ports: Sequence[cells.Port]) -> bytes:
    """Its tracks are the top's, moved as it is, so that a pin lies on a track of both."""
    design, plan = files.design, files.plan
    tile, outline = plan.die.outline_of(plan.rectangles[block]), plan.outline(block)
    pins = plan.kind_pins.get(block) or {
        design.block_ports[key]: across(pin, tile, outline)
        for key, pin in plan.pins.items()
        if key[1] == block
    }
    if lost := [port.name for port in ports if port.name not in pins]:
        raise InputError(f"the port {lost[0]} of {name} is a supply or a constant, and gets no pin")
    placed = [(port.name, port.direction.upper(), pins[port.name]) for port in ports]
    floor = files.block_floor(block, placed)
    return def_text(moved(floor, -floor.outline[0], -floor.outline[1]))


def top_floor(files: ChipFiles, modules: Sequence[str], halo: tuple[int, int]) -> bytes:
    die, outlines = files.plan.die, [files.plan.outline(block) for block in range(len(modules))]
    corners = (files.in_def_units(outline) for outline in outlines)
    keepouts = [outline.grown(*halo) for outline in outlines]
    floor = replace(
        files.floor(files.design.design.name, die.outline, die.core, keepouts),
        components=[
            Component(instance, module, (box.left, box.bottom, "N"), "FIXED")
            for instance, module, box in zip(files.design.instances, modules, corners, strict=True)
        ],
        ports=files.ports(),
    )
    return def_text(floor)


def channel_middles(files: ChipFiles, halo: int) -> list[float]:
    """Of the rows along the left and right edge of the core, in um from the left one."""
    core, scale = files.plan.die.core, files.grid.scale
    middle = (files.plan.channels.outer[0] - halo) / 2
    return [middle / scale, (core.width - middle) / scale]
