"""Make a floorplan: the die, the rectangles, a guide placement, and then the pins."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from edapart.errors import InputError
from edapart.flow.floorplan import macros
from edapart.flow.floorplan.arrangement import Arranger
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import FLIPPED_ROW, Circuit
from edapart.flow.floorplan.edges import find_edges
from edapart.flow.floorplan.guide import guide_placement
from edapart.flow.floorplan.layout import NO_CHANNELS, Die, Floorplan, FloorplanSpec, Pins
from edapart.flow.floorplan.measure import wirelength
from edapart.flow.floorplan.pins import assign_pins, port_keys
from edapart.flow.floorplan.room import BlockDemand, block_demands
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Coordinates, Flags, Reals, Rng

_log = logging.getLogger(__name__)

_CHANNEL_PRICE = 2  # of a wire, against one in a block: channels are what fills up first
_ARRANGEMENTS = 4
_MOST_GROWTHS, _GROWTH = 60, 1.12
_LEAST_SHARE = 0.02  # of the mean block, for one that is empty
_MOST_BIAS = 1.5  # of a block's free area, up or down: one with few wires still needs buffers
_FULLEST_BY_BIAS = 0.7  # a fuller block gives nothing away, as repairs add a fifth to its cells
# The default density is this far from the utilisation towards 1. The rest of the free area stays
# between the cells, for taps, buffers and the clock tree.
_PACKING = 0.3
_FULLEST_BESIDE_MACROS = 0.85  # beyond this, a legaliser needs the strips too


@dataclass(frozen=True, kw_only=True)
class Kept:
    """What stays of an earlier floorplan."""

    die: Die
    rectangles: Sequence[Box]
    pins: Pins
    corners: Reals  # by cell; not a number where it is to be placed anew
    is_mirrored: Flags  # by cell
    density: float | None = None

    @classmethod
    def rectangles_alone(cls, circuit: Circuit, die: Die, rectangles: Sequence[Box]) -> "Kept":
        unplaced, upright = np.full((circuit.num_cells, 2), np.nan), np.zeros_like(circuit.is_macro)
        return cls(die=die, rectangles=rectangles, pins={}, corners=unplaced, is_mirrored=upright)


def plan_chip(circuit: Circuit, spec: FloorplanSpec, kept: Kept | None = None) -> Floorplan:
    rng = np.random.default_rng(spec.seed)
    if kept:
        return _completed(circuit, spec, kept, rng)[0]
    try:
        die, arrangements = _arranged(circuit, spec, rng)
    except InputError:
        if not (spec.macro_halo and circuit.is_macro.any()):
            raise
        die, arrangements = _arranged(circuit, replace(spec, macro_halo=0), rng)
        _log.warning("the die has no room for a halo around every macro, so some have none")
    starts = [Kept.rectangles_alone(circuit, die, boxes) for boxes in arrangements]
    if len(starts) > 1:
        starts.sort(key=lambda start: _draft_length(circuit, spec, start, rng))
    return _completed(circuit, spec, starts[0], rng)[0]


def _draft_length(circuit: Circuit, spec: FloorplanSpec, start: Kept, rng: Rng) -> float:
    try:
        return _completed(circuit, spec, start, rng, is_draft=True)[1]
    except InputError:  # no room for its macros or pins; another arrangement may have some
        return math.inf


def misfits(
    circuit: Circuit, spec: FloorplanSpec, die: Die, rectangles: Sequence[Box]
) -> list[int]:
    """The blocks that have outgrown these rectangles."""
    fullest = fullest_block(circuit, spec, die)
    rooms = enumerate(zip(block_needs(circuit, spec), rooms_of(spec, die, rectangles), strict=True))
    return [block for block, (need, box) in rooms if not need.fits_in(box, _vacancy(spec), fullest)]


def rooms_of(spec: FloorplanSpec, die: Die, rectangles: Sequence[Box]) -> list[Box]:
    channels = spec.channels or NO_CHANNELS
    outlines = spec.outlines or [channels.outline_of(box, die.core) for box in rectangles]
    return list(map(channels.room_in, outlines))


def _vacancy(spec: FloorplanSpec) -> Vacancy | None:
    return spec.floor.vacancy if spec.floor else None


def _free_area(spec: FloorplanSpec, box: Box) -> float:
    """At least 1, since others are divided by it."""
    return max(spec.floor.vacancy.area(box) if spec.floor else box.width * box.height, 1)


def macro_halo(circuit: Circuit, spec: FloorplanSpec) -> Coordinates:
    """Along x and y, in whole sites and rows."""
    site = np.array(circuit.site)
    return -(-spec.macro_halo // site) * site


def block_needs(circuit: Circuit, spec: FloorplanSpec) -> list[BlockDemand]:
    # The neighbours' pins take slots of a block's edge too, so it may fill two in three.
    edge_per_pin = 1.5 * 2 / sum(1 / layer.pitch for layer in spec.tracks)
    return block_demands(circuit, edge_per_pin, macro_halo(circuit, spec), spec.least_room)


def fullest_block(circuit: Circuit, spec: FloorplanSpec, die: Die) -> float:
    """One block may be fuller than the chip, by half of the way to full."""
    mean = circuit.areas.sum() / _free_area(spec, die.core)
    return (1 + (mean if spec.die else spec.utilisation)) / 2


def area_shares(circuit: Circuit, spec: FloorplanSpec, needs: Sequence[BlockDemand]) -> Reals:
    """The area of each block's rows and macros. The free area goes where standard cells are."""
    solid = np.array([need.macro_area for need in needs])
    logic = np.array([need.area for need in needs]) - solid
    whole = circuit.areas.sum() / spec.utilisation
    if spec.die:
        whole = _free_area(spec, spec.die.core)
    # Where there are few standard cells, they have no use for all of it.
    most = 2 * whole / max(circuit.areas.sum(), 1)
    per_logic = np.clip((whole - solid.sum()) / max(logic.sum(), 1), 1, most)
    free = logic * (per_logic - 1)
    if sum(spec.wire_lengths) and free.any():
        free = _where_the_wires_are(free, logic, np.array(spec.wire_lengths))
    shares = solid + logic + free
    return (shares * max(whole / max(shares.sum(), 1), 1)).clip(_LEAST_SHARE * whole / circuit.k)


def _where_the_wires_are(free: Reals, logic: Reals, wires: Reals) -> Reals:
    """Share the blocks' free area out anew, as nearly by their wires as the bounds allow."""
    least = np.maximum(free / _MOST_BIAS, np.minimum(free, logic * (1 / _FULLEST_BY_BIAS - 1)))
    wanted = wires * free.sum() / wires.sum()
    shifts = wanted.clip(least, free * _MOST_BIAS) - free
    gains, losses = shifts.clip(min=0), -shifts.clip(max=0)
    moved = min(gains.sum(), losses.sum())
    return free + moved * (gains / gains.sum() - losses / losses.sum()) if moved else free


def _arranged(circuit: Circuit, spec: FloorplanSpec, rng: Rng) -> tuple[Die, list[list[Box]]]:
    """A block that does not fit gets a larger share, until all do."""
    needs, area = block_needs(circuit, spec), circuit.areas.sum()
    channels = spec.channels or NO_CHANNELS
    if spec.die and (use := area / _free_area(spec, spec.die.core)) > 1:
        room = "the rows that the DEF leaves free" if spec.floor else "the core"
        raise InputError(f"the cells would fill {use:.0%} of {room}; give a larger die")
    for block, need in enumerate(needs):
        if spec.die and (need.widest > spec.die.core.width or need.tallest > spec.die.core.height):
            raise InputError(f"a cell of block {block} is wider or taller than the core")
        if spec.floor and not need.fits_in(spec.floor.vacancy.core, spec.floor.vacancy, 1):
            cause = f"the rows that the DEF leaves free have no room for a cell of block {block}"
            raise InputError(cause + "; fix its macros in the DEF" * bool(len(need.macros)))
    shares = area_shares(circuit, spec, needs)
    shares += np.sqrt(shares) * sum(channels.border) + math.prod(channels.border)
    grown: set[int] = set()
    for _ in range(_MOST_GROWTHS):
        die = spec.die or die_of(shares.sum(), circuit, spec)
        fullest, ports = fullest_block(circuit, spec, die), spec.fixed_ports
        arranger = Arranger(
            circuit, die.core, shares.tolist(), needs, fullest, ports, channels, _vacancy(spec)
        )
        tight = arranger.misfits(arranger.search(rng, 1)[0]) if grown else []
        if not tight:
            found = arranger.search(rng, _ARRANGEMENTS)
            if fitting := [boxes for boxes in found if not arranger.misfits(boxes)]:
                if grown:
                    _say_grown(grown, area / _free_area(spec, die.core))
                return die, fitting
            tight = arranger.misfits(found[0])
        shares[tight] *= _GROWTH
        grown.update(tight)
    raise InputError(
        f"found no floorplan with room for the cells, macros and pins of block {tight[0]}; give "
        + ("a larger die" if spec.die else "a lower utilisation")
    )


def _say_grown(blocks: set[int], utilisation: float) -> None:
    message = (
        "blocks %s get more room, for their macros, pins or wide cells; the core is %.0f%% full"
    )
    _log.warning(message, ", ".join(map(str, sorted(blocks))), 100 * utilisation)


def die_of(area: float, circuit: Circuit, spec: FloorplanSpec) -> Die:
    (site_width, row_height), (widest, tallest) = circuit.site, circuit.footprints.max(axis=0)
    height = min(math.sqrt(area * spec.aspect_ratio), area / widest)
    height = max(round(height / row_height) * row_height, int(tallest))
    width = max(math.ceil(area / height / site_width) * site_width, int(widest))
    x, y = (-(-spec.margin // step) * step for step in circuit.site)
    return Die(Box(0, 0, width + 2 * x, height + 2 * y), Box(x, y, x + width, y + height))


def _default_density(circuit: Circuit, spec: FloorplanSpec, rooms: Sequence[Box]) -> float:
    free = sum(_free_area(spec, room) for room in rooms) - circuit.areas[circuit.is_macro].sum()
    used = min(circuit.areas[~circuit.is_macro].sum() / max(free, 1), 1)
    return math.ceil(100 * (used + _PACKING * (1 - used))) / 100


def _completed(
    circuit: Circuit, spec: FloorplanSpec, start: Kept, rng: Rng, is_draft: bool = False
) -> tuple[Floorplan, float]:
    """Add what ``start`` lacks. Also return the guide's wirelength through the pins."""
    cells, k, halves = circuit.num_cells, circuit.k, circuit.sizes / 2
    ports, rooms = port_keys(circuit), rooms_of(spec, start.die, start.rectangles)
    density = spec.density or start.density or _default_density(circuit, spec, rooms)
    given = start.pins | _pins_of_fixed_ports(circuit, spec, start)
    places = [given[key][:2] if key in given else (np.nan, np.nan) for key in ports]
    centres = np.vstack([start.corners + halves, np.reshape(places, (-1, 2))])
    centres[list(circuit.anchors)] = np.reshape(list(circuit.anchors.values()), (-1, 2))
    is_fixed: Flags = ~np.isnan(centres[:, 0])
    centres[~is_fixed] = 0
    big, is_mirrored = np.flatnonzero(circuit.is_macro), start.is_mirrored.copy()
    is_mirrored[list(circuit.anchors)] = False
    halos = _halos(circuit, spec, rooms)[circuit.blocks[big]]
    vacancies = [spec.floor.vacancy.part(room) for room in rooms] if spec.floor else []

    def guided(sizes: Coordinates, shifts: Reals, is_draft: bool) -> Reals:
        """Place the cells around the macros, which count as boxes of these sizes."""
        moves = np.zeros_like(centres)
        moves[big] = shifts
        seen = macros.padded(macros.mirrored(circuit, is_mirrored), big, sizes, shifts)
        found = guide_placement(
            seen,
            rooms,
            start.die.outline,
            centres + moves,
            is_fixed,
            rng,
            density,
            is_draft,
            vacancies,
        )
        return found - moves

    sizes = circuit.footprints[big] + 2 * halos
    if not is_fixed[big].all():
        draft = guided(sizes, np.zeros((len(big), 2)), is_draft=True)
        for block in np.unique(circuit.blocks[big[~is_fixed[big]]]).tolist():
            own = circuit.blocks[big] == block
            wanted = draft[big[own]] - sizes[own] / 2
            low = _macro_corners(circuit, spec, sizes[own], wanted, rooms[block])
            centres[big[own]] = draft[big[own]] = low + halos[own] + halves[big[own]]
            is_mirrored[big[own]] = macros.better_mirrored(circuit, draft, big[own])
        is_fixed[big] = True
    low = np.rint(centres[big] - halves[big]).astype(np.int64) - halos
    boxes = _keepouts(circuit, spec, rooms, np.hstack([low, low + sizes]))
    if not is_fixed[:cells].all():
        middles = (boxes[:, :2] + boxes[:, 2:]) / 2
        centres = guided(boxes[:, 2:] - boxes[:, :2], middles - centres[big], is_draft)

    keepouts = [[Box(*box) for box in boxes[circuit.blocks[big] == b].tolist()] for b in range(k)]
    turned = macros.mirrored(circuit, is_mirrored)
    pins = _pins(turned, spec, start, centres, given, [box for own in keepouts for box in own])
    orientations = np.where(is_mirrored, "FN", "N")
    if circuit.row_kinds is not None:
        orientations[circuit.row_kinds == FLIPPED_ROW] = "FS"
    plan = Floorplan(
        die=start.die,
        rectangles=start.rectangles,
        pins={key: pin for key, pin in pins.items() if key[1] < k},
        ports=[pins[key] for key in ports],
        corners=np.rint(centres[:cells] - halves).astype(np.int64),
        orientations=orientations.tolist(),
        keepouts=keepouts,
        density=density,
        channels=spec.channels or NO_CHANNELS,
        floor=spec.floor,
        outlines=spec.outlines,
    )
    centres[cells:] = np.reshape([port[:2] for port in plan.ports], (-1, 2))
    length = wirelength(circuit, centres[circuit.nodes] + turned.offsets, plan.pins)
    return plan, length.through_pins


def _macro_corners(
    circuit: Circuit, spec: FloorplanSpec, sizes: Coordinates, targets: Reals, room: Box
) -> Coordinates:
    if not spec.floor or spec.floor.vacancy.part(room).is_free.all():
        return macros.unblocking_corners(sizes, targets, room, circuit.site, spec.least_strip)
    corners = macros.vacant_corners(sizes, targets, spec.floor.vacancy.part(room))
    if corners is None:
        cause = "found no room for the macros in the rows that the DEF leaves free"
        raise InputError(f"{cause}; fix them in the DEF, or give a smaller halo")
    return corners


def _halos(circuit: Circuit, spec: FloorplanSpec, rooms: Sequence[Box]) -> Coordinates:
    """By block: the halo of its macros, or none if it has no room for that."""
    needs = zip(block_needs(circuit, spec), rooms, strict=True)
    has_room = [need._replace(rim=0).fits_in(room, _vacancy(spec), 1) for need, room in needs]
    return np.outer(has_room, macro_halo(circuit, spec))


def _keepouts(
    circuit: Circuit, spec: FloorplanSpec, rooms: Sequence[Box], boxes: Coordinates
) -> Coordinates:
    """By macro: its box with the strips beside it, unless the block's cells need those."""
    boxes, blocks = boxes.copy(), circuit.blocks[circuit.is_macro]
    logic = np.bincount(circuit.blocks, circuit.areas * ~circuit.is_macro, circuit.k)
    for block in np.unique(blocks).tolist():
        room = rooms[block]
        for strip in (spec.least_strip, 0):
            wider = macros.without_strips(boxes[blocks == block], room, strip)
            if spec.floor:  # a strip may hold a fence, or cells that the user fixed
                is_free = spec.floor.vacancy.holds(wider)[:, None]
                wider = np.where(
                    is_free, wider, boxes[blocks == block].clip(room[:2] * 2, room[2:] * 2)
                )
            lost = (wider[:, 2:] - wider[:, :2]).astype(np.float64).prod(axis=1).sum()
            if logic[block] <= _FULLEST_BESIDE_MACROS * (_free_area(spec, room) - lost):
                break
        boxes[blocks == block] = wider
    return boxes


def _pins(
    circuit: Circuit,
    spec: FloorplanSpec,
    start: Kept,
    centres: Reals,
    given: Pins,
    keepouts: list[Box],
) -> Pins:
    """No pin lies behind a macro or beside a clock's, unless the edges are too short for that."""

    def assigned(boxes: list[Box], clocks: Pins) -> Pins:
        shapes = {t.layer: [*spec.port_shapes.get(t.layer, ()), *boxes] for t in spec.tracks}
        for layer, blockages in spec.floor.no_pins.items() if spec.floor else ():
            shapes.setdefault(layer, []).extend(blockages)
        for x, y, layer in clocks.values():
            shapes.setdefault(layer, []).append(Box(x, y, x, y).grown(1, 1))
        fixed = given | clocks
        edges = find_edges(
            start.die, start.rectangles, spec.tracks, set(fixed.values()), shapes, spec.channels
        )
        return assign_pins(circuit, centres, edges, fixed, _CHANNEL_PRICE if spec.channels else 1)

    hidden = [_out_to_the_edge(box, spec, start) for box in keepouts]
    hidden += spec.floor.macros if spec.floor else ()
    try:
        pins = assigned(hidden, {})
    except InputError:
        hidden = []
        pins = assigned(hidden, {})
    # A clock tree routes its trunk with twice the spacing, right up to the pin.
    if clocks := {key: pin for key, pin in pins.items() if key[0] in circuit.clock_nets}:
        with suppress(InputError):
            return assigned(hidden, clocks)
    return pins


def _out_to_the_edge(keepout: Box, spec: FloorplanSpec, start: Kept) -> Box:
    """Where a keepout touches the end of its block's rows, it hides the edge beyond."""
    rooms = zip(rooms_of(spec, start.die, start.rectangles), start.rectangles, strict=True)
    room, box = next(r for r in rooms if r[0].holds(*keepout[:2]) and r[0].holds(*keepout[2:]))
    sides = zip(keepout, room, start.die.outline_of(box), strict=True)
    return Box(*(edge if own == end else own for own, end, edge in sides))


def _pins_of_fixed_ports(circuit: Circuit, spec: FloorplanSpec, start: Kept) -> Pins:
    """A fixed port that lies in a block of its net is that block's pin too."""
    pins: Pins = {}
    keys = port_keys(circuit)
    for port, pin in spec.fixed_ports.items():
        net = keys[port][0]
        pins[keys[port]] = pin
        if spec.channels:  # a macro has pins of its own
            continue
        for block in (owner for owner in circuit.crossing_nets.get(net, ()) if owner < circuit.k):
            if start.die.outline_of(start.rectangles[block]).holds(pin.x, pin.y):
                pins.setdefault((net, block), pin)
                break
    return pins
