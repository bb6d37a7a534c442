"""Share a platform's power grid between the blocks and the top.

A block keeps the platform's grid, and its highest straps are its power pins. The top lays a mesh
of horizontal straps over the blocks, and feeds the rails in its channels by vertical ones. If the
platform leaves no layer for that mesh, the blocks give up their highest straps to it.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from edapart.errors import InputError
from edapart.flow.orfs.survey import Call
from edapart.netlist.library import Layer

_log = logging.getLogger(__name__)

_SHARED = ("add_global_connection", "global_connect", "set_voltage_domain")
_GRID, _OVER_BLOCKS = "top", "blocks"


@dataclass(frozen=True, kw_only=True)
class Straps:
    """Lengths are in um."""

    layer: Layer
    width: float
    pitch: float
    spacing: float
    offset: float

    @property
    def reach(self) -> float:
        """The least length of core that has room for a strap of each supply."""
        return self.offset + self.spacing + 2 * self.width

    def call(self, grid: str, *more: str) -> Call:
        lengths = {"width": self.width, "pitch": self.pitch, "spacing": self.spacing}
        words = [w for name, length in lengths.items() for w in (f"-{name}", f"{length:.6g}")]
        place = more or ("-offset", f"{self.offset:.6g}")
        return Call("add_pdn_stripe", ["-grid", grid, "-layer", self.layer.name, *words, *place])


class PowerGrid:
    def __init__(self, calls: Sequence[Call], layers: Sequence[Layer], path: Path) -> None:
        """``layers`` are those that straps may use, from the lowest up."""
        self._layers, self._path = list(layers), path
        self._level = {layer.name: level for level, layer in enumerate(layers)}
        self._shared = [call for call in calls if call.name in _SHARED]
        self._grids = _by_grid(calls)
        self._core = next((g for g in self._grids if "-macro" not in g[0].words), [])
        if any(call.name == "add_pdn_ring" for call in self._core):
            _log.warning("%s: the blocks and the top get no power ring", path)
        stripes = [call for call in self._core if call.name == "add_pdn_stripe"]
        self._rails = [call for call in stripes if "-followpins" in call.words]
        straps = [self._straps(call) for call in stripes if call not in self._rails]
        straps.sort(key=lambda own: self._level[own.layer.name])
        self._in_blocks, self._over_blocks = self._divided(straps)
        upright = [own for own in self._in_blocks if not own.layer.is_horizontal]
        if not upright or not self._rails:
            raise InputError("has no rails with vertical straps, which the blocks need", path)
        feeder = upright[0]
        # Side by side, so that a narrow channel holds both.
        gap = max(feeder.width, 2 * feeder.layer.pitch)
        self._feeder = replace(feeder, spacing=min(gap, feeder.spacing))

    @property
    def pin_layer(self) -> Layer:
        """Of the blocks' power pins, and the highest that they use."""
        return self._in_blocks[-1].layer

    @property
    def feeder_width(self) -> float:
        """Of the straps in a channel, with the same again around them for their vias."""
        return 2 * self._feeder.width + 3 * self._feeder.spacing

    @property
    def least_block(self) -> tuple[float, float]:
        """The width and height that a block's rows need, to meet every layer of straps."""
        sizes = [0.0, 0.0]
        for straps in (*self._in_blocks, *self._over_blocks):
            # The mesh is not laid out from the block's corner, so any whole pitch must do.
            need = straps.pitch + straps.width if straps is self._over_blocks[-1] else straps.reach
            axis = int(straps.layer.is_horizontal)
            sizes[axis] = max(sizes[axis], need + straps.width)
        return sizes[0], sizes[1]

    def of_block(self, has_macros: bool) -> list[Call]:
        highest, calls = self._level[self.pin_layer.name], list(self._shared)
        for head, *rest in self._grids if has_macros else [self._core]:
            own = [c for c in rest if c.name != "add_pdn_ring" and self._highest(c) <= highest]
            if head is self._core[0]:
                head = head.with_value("-pins", self.pin_layer.name)
            calls += [head, *own] if own else []
        return calls

    @property
    def feeds_macros_from_top(self) -> bool:
        """Whether the platform reaches its macros' pins from a layer that the blocks give up."""
        grids = (grid for grid in self._grids if grid is not self._core)
        return any(self._highest(c) > self._level[self.pin_layer.name] for g in grids for c in g)

    def of_top(self, feeders: Sequence[float], halo: float) -> list[Call]:
        """``feeders`` are the middles of the vertical channels, from the left edge of the core."""
        mesh, feeder = self._over_blocks[-1], self._feeder
        level, domain = self._level[feeder.layer.name], self._core[0].value("-voltage_domains")
        domains = ["-voltage_domains", domain] if domain else []

        def joined(grid: str, low: Straps, high: Straps) -> Call:
            layers = f"{low.layer.name} {high.layer.name}"
            return Call("add_pdn_connect", ["-grid", grid, "-layers", layers])

        below = [c for c in self._core if c.name == "add_pdn_connect" and self._highest(c) <= level]
        starts = (max(x - (feeder.width + feeder.spacing) / 2, feeder.width / 2) for x in feeders)
        upward = [self._in_blocks[-1], *self._over_blocks]
        over = ["-name", _OVER_BLOCKS, *domains, "-macro", "-default", "-halo", f"{halo:g}"]
        return [
            *self._shared,
            Call("define_pdn_grid", ["-name", _GRID, *domains, "-pins", mesh.layer.name]),
            *(call.with_value("-grid", _GRID) for call in self._rails),
            *(feeder.call(_GRID, "-offset", f"{x:.2f}", "-number_of_straps", "1") for x in starts),
            mesh.call(_GRID),
            *(call.with_value("-grid", _GRID) for call in below),
            joined(_GRID, feeder, mesh),
            Call("define_pdn_grid", over),
            *(straps.call(_OVER_BLOCKS) for straps in self._over_blocks[:-1]),
            *(joined(_OVER_BLOCKS, *pair) for pair in pairwise(upward)),
        ]

    def _divided(self, straps: list[Straps]) -> tuple[list[Straps], list[Straps]]:
        """The straps within a block, and those over it, which end with a horizontal layer."""
        if not straps:
            raise InputError("has no straps, so the blocks would have no power pins", self._path)
        highest = straps[-1]
        above = self._layers[self._level[highest.layer.name] + 1 :]
        wanted = [False, True] if highest.layer.is_horizontal else [True]
        if [layer.is_horizontal for layer in above[: len(wanted)]] == wanted:
            return straps, [_like(highest, layer) for layer in above[: len(wanted)]]
        if highest.layer.is_horizontal and straps[:-1] and not straps[-2].layer.is_horizontal:
            return straps[:-1], [highest]
        cause = "leaves no horizontal layer for straps over the blocks; raise MAX_ROUTING_LAYER"
        raise InputError(cause, self._path)

    def _straps(self, call: Call) -> Straps:
        if (name := call.value("-layer")) not in self._level:
            raise InputError(f"has straps on {name}, which is no routing layer", self._path)
        try:
            width, pitch = float(call.value("-width")), float(call.value("-pitch"))
            spacing = float(call.value("-spacing") or pitch / 2 - width)
            offset = float(call.value("-offset") or 0)
        except ValueError:
            raise InputError(f"expected lengths in: {call}", self._path) from None
        layer = self._layers[self._level[name]]
        return Straps(layer=layer, width=width, pitch=pitch, spacing=spacing, offset=offset)

    def _highest(self, call: Call) -> int:
        names = f"{call.value('-layer')} {call.value('-layers')}".split()
        return max((self._level.get(name, len(self._level)) for name in names), default=0)


def _like(model: Straps, layer: Layer) -> Straps:
    width = max(model.width, 2 * layer.width)
    pitch = max(model.pitch, 8 * width)  # most of the layer is for signals
    return Straps(
        layer=layer, width=width, pitch=pitch, spacing=pitch / 2 - width, offset=2 * width
    )


def _by_grid(calls: Sequence[Call]) -> list[list[Call]]:
    """Each grid's definition, and then its commands. One that names no grid is for the last."""
    grids: list[list[Call]] = []
    for call in calls:
        if call.name == "define_pdn_grid":
            grids.append([call])
        elif call.name.startswith("add_pdn") and grids:
            named = (grid for grid in grids if grid[0].value("-name") == call.value("-grid"))
            (next(named, grids[-1]) if call.value("-grid") else grids[-1]).append(call)
    return grids
