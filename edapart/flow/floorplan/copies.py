"""Give the copies of a kind the same macros and the same pins."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.edges import Edge, find_edges
from edapart.flow.floorplan.layout import NO_CHANNELS, Die, Floorplan, FloorplanSpec, Pin, across
from edapart.flow.floorplan.plan import Kept, plan_chip
from edapart.runtime.arrays import Reals


class KindPorts(NamedTuple):
    blocks: list[int]  # the model first
    nets: Mapping[str, Sequence[int | None]]  # by port: the net that it is on in each block


def made_alike(
    circuit: Circuit, spec: FloorplanSpec, plan: Floorplan, kinds: Sequence[KindPorts]
) -> Floorplan:
    """``plan`` has what each copy would like. The design's ports then follow the common pins."""
    corners, is_mirrored = plan.corners.astype(np.float64), np.array(plan.orientations) == "FN"
    pins, of_kinds = dict(plan.pins), {}
    for kind in kinds:
        model, cells = kind.blocks[0], circuit.cells_of(kind.blocks[0])
        of_kinds[model] = common = _common_pins(circuit, spec, plan, kind)
        for row, block in enumerate(kind.blocks):
            outline, tile = plan.outline(block), plan.die.outline_of(plan.rectangles[block])
            x, y = np.subtract(outline[:2], plan.outline(model)[:2]).tolist()
            corners[circuit.cells_of(block)] = corners[cells] + (x, y)
            is_mirrored[circuit.cells_of(block)] = is_mirrored[cells]
            for port, pin in common.items():
                if (net := kind.nets[port][row]) is not None and (net, block) in pins:
                    pins[net, block] = across(Pin(pin.x + x, pin.y + y, pin.layer), outline, tile)
    kept = Kept(
        die=plan.die,
        rectangles=plan.rectangles,
        pins=pins,
        corners=corners,
        is_mirrored=is_mirrored,
    )
    return replace(plan_chip(circuit, spec, kept), kind_pins=of_kinds)


def _common_pins(
    circuit: Circuit, spec: FloorplanSpec, plan: Floorplan, kind: KindPorts
) -> dict[str, Pin]:
    """On the model's outline. The clocks' come first, and the tracks beside those stay free."""
    model = kind.blocks[0]
    outline, room = plan.outline(model), plan.room(model)
    wishes = {port: _wish(plan, kind.blocks, nets) for port, nets in kind.nets.items()}
    clocks = [port for port, nets in kind.nets.items() if circuit.clock_nets.intersection(nets)]
    hidden = [
        Box(
            *(
                edge if own == end else own
                for own, end, edge in zip(box, room, outline, strict=True)
            )
        )
        for box in plan.keepouts[model]
    ]

    def placed(ports: Sequence[str], given: Mapping[str, Pin]) -> dict[str, Pin]:
        beside = [Box(x, y, x, y).grown(1, 1) for x, y, _ in given.values()]
        for boxes in (hidden + beside, beside, []):
            shapes = {tracks.layer: boxes for tracks in spec.tracks}
            taken = set(given.values())
            edges = find_edges(Die(outline, room), [room], spec.tracks, taken, shapes, NO_CHANNELS)
            if sum(len(edge.slots) for edge in edges) >= len(ports):
                return {**given, **_allotted({port: wishes[port] for port in ports}, edges)}
        raise InputError(f"block {model} has no room for its pins; give more pin layers")

    return placed([port for port in wishes if port not in clocks], placed(clocks, {}))


def _wish(plan: Floorplan, blocks: Sequence[int], nets: Sequence[int | None]) -> Reals:
    """Of the copies' own pins, the one that is nearest to the others, around the outline."""
    model, points = plan.outline(blocks[0]), []
    for block, net in zip(blocks, nets, strict=True):
        if net is not None and (pin := plan.pins.get((net, block))):
            outline = plan.outline(block)
            x, y, _ = across(pin, plan.die.outline_of(plan.rectangles[block]), outline)
            points.append((x - outline.left, y - outline.bottom))
    own = np.array(points or [(0, 0)], np.float64).clip(0, (model.width, model.height))
    half = model.width + model.height
    is_first_half = (own[:, 1] == 0) | (own[:, 0] == model.width)
    around = np.where(is_first_half, own.sum(axis=1), 2 * half - own.sum(axis=1))
    apart = abs(around[:, None] - around)
    return own[np.minimum(apart, 2 * half - apart).sum(axis=1).argmin()] + model[:2]


def _allotted(wishes: Mapping[str, Reals], edges: Sequence[Edge]) -> dict[str, Pin]:
    """An edge that is half full sends a pin on to the next, so that every second track is free."""
    asked = defaultdict(list)
    for port, point in wishes.items():
        free = [edge for edge in edges if not edge.is_full]
        roomy = [edge for edge in free if 2 * edge.booked < len(edge.slots)]
        edge = min(roomy or free, key=lambda edge: abs(point[1 - edge.axis] - edge.level))
        edge.booked += 1
        asked[edge].append((port, float(point[edge.axis])))
    pins: dict[str, Pin] = {}
    for edge, own in asked.items():
        ports, positions = zip(*own, strict=True)
        pins |= dict(zip(ports, edge.allot(positions), strict=True))
    return pins
