"""What a platform of OpenROAD-flow-scripts gives the floorplan: layers, tracks and power."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edapart.errors import InputError
from edapart.flow.floorplan.layout import Tracks
from edapart.flow.orfs.power import PowerGrid
from edapart.flow.orfs.survey import Call, calls_in
from edapart.flow.orfs.variables import Variables
from edapart.formats.lef import read_technology
from edapart.netlist.library import Layer, Technology

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, eq=False)
class Platform:
    units: int  # of its LEF files, in a micron
    layers: Sequence[Layer]  # that signals may use, from the lowest up
    block_layers: Sequence[Layer]  # the first of those; the rest pass over the blocks
    tracks: Sequence[Tracks]  # in those units; none where the LEF's own hold
    horizontal_pin_layers: list[str]
    vertical_pin_layers: list[str]
    power: PowerGrid

    @property
    def is_short_of_layers(self) -> bool:
        """Whether no pair of directions is left over the blocks, as in sky130."""
        above = self.layers[len(self.block_layers) :]
        return {layer.is_horizontal for layer in above} != {False, True}


def read_platform(variables: Variables, log: Path) -> Platform:
    technology = read_technology(variables.lefs)
    units, every = technology.units or 1000, list(technology.layers.values())
    lowest = _level(technology, variables, "MIN_ROUTING_LAYER", 0)
    highest = _level(technology, variables, "MAX_ROUTING_LAYER", len(every) - 1)
    grid_script = Path(variables.required("PDN_TCL"))
    grid = calls_in(grid_script, variables, log)
    # A platform may keep signals off the thick layers that carry its straps.
    strapped = (n for n, x in enumerate(every) if any(c.value("-layer") == x.name for c in grid))
    power = PowerGrid(grid, every[: max(highest, *strapped, 0) + 1], grid_script)
    script = Path(variables["MAKE_TRACKS"] or f"{variables['PLATFORM_DIR']}/make_tracks.tcl")
    calls = calls_in(script, variables, log) if variables["MAKE_TRACKS"] or script.exists() else []
    tracks = [found for call in calls for found in _tracks(call, technology, units, script)]
    in_blocks = every[lowest : min(every.index(power.pin_layer), highest) + 1]
    return Platform(
        units=units,
        layers=every[lowest : highest + 1],
        block_layers=in_blocks,
        tracks=tracks,
        horizontal_pin_layers=_pin_layers(variables, in_blocks, is_horizontal=True),
        vertical_pin_layers=_pin_layers(variables, in_blocks, is_horizontal=False),
        power=power,
    )


def _level(technology: Technology, variables: Variables, name: str, default: int) -> int:
    names = list(technology.layers)
    if variables[name] and variables[name] not in names:
        raise InputError(
            f"{name} is {variables[name]!r}, which is no routing layer of the LEF files"
        )
    return names.index(variables[name]) if variables[name] else default


def _pin_layers(variables: Variables, layers: Sequence[Layer], is_horizontal: bool) -> list[str]:
    name = "IO_PLACER_H" if is_horizontal else "IO_PLACER_V"
    usable = [layer.name for layer in layers if layer.is_horizontal == is_horizontal]
    if chosen := [layer for layer in variables[name].split() if layer in usable]:
        return chosen
    if not usable:
        raise InputError(f"the blocks have no routing layer in the direction of {name}")
    _log.warning("the blocks cannot route on %s, so pins are on %s", name, usable[-1])
    return usable[-1:]


def _tracks(call: Call, technology: Technology, units: int, path: Path) -> list[Tracks]:
    """``make_tracks`` with no layer makes the LEF's tracks, which are the default anyway."""
    if not (layer := next((word for word in call.words if word in technology.layers), "")):
        return []
    own, found = technology.layers[layer], []
    for axis, letter in enumerate("xy"):
        try:
            pitch = float(call.value(f"-{letter}_pitch") or own.pitch)
            offset = float(call.value(f"-{letter}_offset") or own.offset)
        except ValueError:
            raise InputError(f"expected lengths in: {call}", path) from None
        step = max(round(pitch * units), 1)
        found.append(Tracks(layer, axis, round(offset * units) % step, step))
    return found
