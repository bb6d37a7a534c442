"""Make a floorplan: the die, the rectangles, a guide placement, and then the pins."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edapart.errors import InputError
from edapart.floorplan.arrangement import Arranger
from edapart.floorplan.circuit import Circuit
from edapart.floorplan.edges import find_edges
from edapart.floorplan.guide import guide_placement
from edapart.floorplan.layout import Box, Die, Floorplan, Wishes
from edapart.floorplan.measure import wirelength
from edapart.floorplan.pins import Pins, assign_pins, port_keys
from edapart.floorplan.room import Need, block_needs, legal_corners
from edapart.model.arrays import Flags, Reals

_log = logging.getLogger(__name__)

_ARRANGEMENTS = 4
_MOST_GROWTHS, _GROWTH = 60, 1.12
_LEAST_SHARE = 0.02  # of the mean block, for one that is empty
_DRAFT = {"coarseness": 2.0, "growth": 1.12, "overflow_left": 0.2}


@dataclass(frozen=True, kw_only=True)
class Kept:
    """What stays of an earlier floorplan."""

    die: Die
    rectangles: Sequence[Box]
    pins: Pins
    corners: Reals  # by cell; not a number where it is to be placed anew


def plan_chip(circuit: Circuit, wishes: Wishes, kept: Kept | None = None) -> Floorplan:
    rng = np.random.default_rng(wishes.seed)
    if kept:
        return _completed(circuit, wishes, kept, rng)[0]
    die, arrangements = _arranged(circuit, wishes, rng)
    unplaced = np.full((circuit.num_cells, 2), np.nan)
    starts = [Kept(die=die, rectangles=r, pins={}, corners=unplaced) for r in arrangements]
    if len(starts) > 1:
        starts.sort(key=lambda start: _completed(circuit, wishes, start, rng, **_DRAFT)[1])
    return _completed(circuit, wishes, starts[0], rng)[0]


def misfits(circuit: Circuit, wishes: Wishes, die: Die, rectangles: Sequence[Box]) -> list[int]:
    """The blocks that have outgrown these rectangles."""
    fullest = _fullest(circuit, wishes, die)
    rooms = enumerate(zip(_needs(circuit, wishes), rectangles, strict=True))
    return [block for block, (need, box) in rooms if not need.fits(box.width, box.height, fullest)]


def _needs(circuit: Circuit, wishes: Wishes) -> list[Need]:
    # The neighbours' pins take slots of a block's edge too, so it may fill two in three.
    return block_needs(circuit, 1.5 * 2 / sum(1 / layer.pitch for layer in wishes.tracks))


def _fullest(circuit: Circuit, wishes: Wishes, die: Die) -> float:
    """One block may be fuller than the chip, by half of the way to full."""
    mean = circuit.areas.sum() / (die.core.width * die.core.height)
    return (1 + (mean if wishes.die else wishes.utilisation)) / 2


def _arranged(
    circuit: Circuit, wishes: Wishes, rng: np.random.Generator
) -> tuple[Die, list[list[Box]]]:
    """A block that does not fit gets a larger share, until all do."""
    needs = _needs(circuit, wishes)
    areas = np.array([need.area for need in needs])
    shares = areas.clip(_LEAST_SHARE * areas.mean()) / wishes.utilisation
    if wishes.die and (use := areas.sum() / wishes.die.core.width / wishes.die.core.height) > 1:
        raise InputError(f"the cells would fill {use:.0%} of the core; give a larger die")
    for block, need in enumerate(needs):
        if wishes.die and (
            need.widest > wishes.die.core.width or need.tallest > wishes.die.core.height
        ):
            raise InputError(f"a cell of block {block} is wider or taller than the core")
    grown: set[int] = set()
    for _ in range(_MOST_GROWTHS):
        die = wishes.die or _die_of(shares.sum(), circuit, wishes)
        fullest = _fullest(circuit, wishes, die)
        arranger = Arranger(circuit, die.core, shares.tolist(), needs, fullest, wishes.fixed_ports)
        tight = arranger.misfits(arranger.search(rng, 1)[0]) if grown else []
        if not tight:
            found = arranger.search(rng, _ARRANGEMENTS)
            if fitting := [boxes for boxes in found if not arranger.misfits(boxes)]:
                if grown:
                    _say_grown(grown, areas.sum() / (die.core.width * die.core.height))
                return die, fitting
            tight = arranger.misfits(found[0])
        shares[tight] *= _GROWTH
        grown.update(tight)
    raise InputError(
        f"found no floorplan with room for the cells, macros and pins of block {tight[0]}; give "
        + ("a larger die" if wishes.die else "a lower utilisation")
    )


def _say_grown(blocks: set[int], utilisation: float) -> None:
    message = (
        "blocks %s get more room, for their macros, pins or wide cells; the core is %.0f%% full"
    )
    _log.warning(message, ", ".join(map(str, sorted(blocks))), 100 * utilisation)


def _die_of(area: float, circuit: Circuit, wishes: Wishes) -> Die:
    (site_width, row_height), (widest, tallest) = circuit.site, circuit.footprints.max(axis=0)
    height = min(math.sqrt(area * wishes.aspect_ratio), area / widest)
    height = max(round(height / row_height) * row_height, int(tallest))
    width = max(math.ceil(area / height / site_width) * site_width, int(widest))
    x, y = (-(-wishes.margin // step) * step for step in circuit.site)
    return Die(Box(0, 0, width + 2 * x, height + 2 * y), Box(x, y, x + width, y + height))


def _completed(
    circuit: Circuit, wishes: Wishes, start: Kept, rng: np.random.Generator, **effort: float
) -> tuple[Floorplan, float]:
    """Add what ``start`` lacks. Also return the guide's wirelength through the pins."""
    cells, k, halves = circuit.num_cells, circuit.k, circuit.sizes / 2
    ports = port_keys(circuit)
    given = start.pins | _pins_of_fixed_ports(circuit, wishes, start)
    places = [given[key][:2] if key in given else (np.nan, np.nan) for key in ports]
    centres = np.vstack([start.corners + halves, np.reshape(places, (-1, 2))])
    is_fixed: Flags = ~np.isnan(centres[:, 0])
    centres[~is_fixed] = 0

    def guided(**effort: float) -> Reals:
        rooms, outline = start.rectangles, start.die.outline
        return guide_placement(
            circuit, rooms, outline, centres, is_fixed, rng, density=wishes.density, **effort
        )

    loose_macros = circuit.is_macro & ~is_fixed[:cells]
    if loose_macros.any():
        draft = guided(**_DRAFT)
        for block in np.unique(circuit.blocks[loose_macros]).tolist():
            macros = np.flatnonzero(loose_macros & (circuit.blocks == block))
            sizes, wanted = circuit.footprints[macros], draft[macros] - halves[macros]
            corners = legal_corners(sizes, wanted, start.rectangles[block], circuit.site)
            centres[macros], is_fixed[macros] = corners + halves[macros], True
    if not is_fixed[:cells].all():
        centres = guided(**effort)

    taken = set(given.values())
    edges = find_edges(start.die, start.rectangles, wishes.tracks, taken, wishes.port_shapes)
    pins = assign_pins(circuit, centres, edges, given)
    plan = Floorplan(
        die=start.die,
        rectangles=start.rectangles,
        pins={key: pin for key, pin in pins.items() if key[1] < k},
        ports=[pins[key] for key in ports],
        corners=np.rint(centres[:cells] - halves).astype(np.int64),
    )
    centres[cells:] = np.reshape([port[:2] for port in plan.ports], (-1, 2))
    length = wirelength(circuit, centres[circuit.nodes] + circuit.offsets, plan.pins)
    return plan, length.through_pins


def _pins_of_fixed_ports(circuit: Circuit, wishes: Wishes, start: Kept) -> Pins:
    """A fixed port that lies in a block of its net is that block's pin too."""
    pins: Pins = {}
    keys = port_keys(circuit)
    for port, pin in wishes.fixed_ports.items():
        net = keys[port][0]
        pins[keys[port]] = pin
        for block in (owner for owner in circuit.crossing_nets.get(net, ()) if owner < circuit.k):
            if start.die.outline_of(start.rectangles[block]).holds(pin.x, pin.y):
                pins.setdefault((net, block), pin)
                break
    return pins
