"""The DEF files from which the flow starts: each block's at the origin, and the top's."""

from collections.abc import Sequence
from dataclasses import replace

from edapart.errors import InputError
from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.layout import Pin
from edapart.formats.def_layout import Component
from edapart.formats.def_writer import def_text, moved
from edapart.netlist import cells


def block_floor(files: ChipFiles, block: int, name: str, ports: Sequence[cells.Port]) -> bytes:
    """Its tracks are the top's, moved as it is, so that a pin lies on a track of both."""
    design, plan = files.design, files.plan
    pins = {design.block_ports[key]: pin for key, pin in plan.pins.items() if key[1] == block}
    if lost := [port.name for port in ports if port.name not in pins]:
        raise InputError(f"the port {lost[0]} of {name} is a supply or a constant, and gets no pin")
    tile, outline = plan.die.outline_of(plan.rectangles[block]), plan.outline(block)
    placed = [
        (p.name, p.direction.upper(), _on_outline(pins[p.name], tile, outline)) for p in ports
    ]
    floor = files.block_floor(block, placed)
    return def_text(moved(floor, -floor.outline[0], -floor.outline[1]))


def _on_outline(pin: Pin, tile: Box, outline: Box) -> Pin:
    """From the middle of a channel, straight across to the block."""
    if pin.x in (tile.left, tile.right):
        return pin._replace(x=outline.left if pin.x == tile.left else outline.right)
    return pin._replace(y=outline.bottom if pin.y == tile.bottom else outline.top)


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
