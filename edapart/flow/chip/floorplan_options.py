"""Turn a floorplan's options, its LEF files and the user's DEF into a specification on one grid."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.chip.user_rows import row_grid
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.layout import Die, FloorplanSpec, Pin, Tracks
from edapart.flow.options import FloorplanOptions
from edapart.formats.def_layout import Layout, box_around, is_rectangle
from edapart.formats.def_reader import read_def
from edapart.formats.lef import MAX_LENGTH, read_technology
from edapart.netlist.library import Layer, Technology

_log = logging.getLogger(__name__)

_DEFAULT_UNITS = 1000
_MOST_UNITS = 10**6  # in a micron; LEF allows 20,000
_LEAST_STRIP = 4  # in row heights: room for a pair of power straps, end caps and a flip-flop


class Grid(NamedTuple):
    """What the files need to know beyond the floorplan. Its lengths are ``scale`` to a micron."""

    scale: int
    units: int  # of DEF files in a micron; a multiple of the scale
    tracks: Sequence[Tracks]  # of all routing layers; their preferred directions come first
    wire_widths: dict[str, int]  # in DEF units, by layer
    pin_shapes: dict[Pin, Box]  # likewise, of the ports that the user fixed


def read_given(options: FloorplanOptions) -> Layout:
    """The user's DEF, or an empty one, in units that hold its lengths and the LEF's."""
    given = read_def(options.floorplan_def) if options.floorplan_def else Layout(units=1)
    units = math.lcm(read_technology(options.lefs).units or _DEFAULT_UNITS, given.units)
    if units > _MOST_UNITS:
        raise InputError("its UNITS do not go with those of the LEF files", given.path)
    return given.in_units(units)


def spec_on_grid(
    options: FloorplanOptions,
    design: BlockDesign,
    given: Layout,
    platform_tracks: Sequence[Tracks] = (),
    *,
    coarsen: bool = True,
) -> tuple[FloorplanSpec, Grid]:
    """The grid is the coarsest that holds every length, since Coloquinte has 32-bit areas.

    ``given`` is from ``read_given``. ``platform_tracks``, in the LEF's units, replace those of the
    LEF and the DEF.
    """
    technology, units = read_technology(options.lefs), given.units
    site = round(design.site.width * units), round(design.site.height * units)
    pin_layers = _pin_layers(options, technology, design.site.width)
    layers = {layer.name: layer for layer in (*technology.layers.values(), *pin_layers)}

    per_lef = units // (technology.units or _DEFAULT_UNITS)
    stated_tracks = [Tracks(*t[:2], t.offset * per_lef, t.pitch * per_lef) for t in platform_tracks]

    def tracks_of(layer: Layer) -> Tracks:
        offset, pitch = round(layer.offset * units), max(round(layer.pitch * units), 1)
        for own in stated_tracks:
            if own[:2] == (layer.name, layer.is_horizontal):
                return own
        stated = given.tracks.get((layer.name, "XY"[layer.is_horizontal]))
        if stated and stated[1] > 0:
            offset, pitch = stated
        return Tracks(layer.name, int(layer.is_horizontal), offset % pitch, pitch)

    die = _die(options, given, design, site)
    ports = _fixed_ports(options, given, design)
    pin_tracks = [tracks_of(layer) for layer in pin_layers]
    all_tracks = [tracks_of(layer) for layer in technology.layers.values()]
    crosswise = _crosswise_tracks(technology, given)
    all_tracks += [*_missing_crosswise(all_tracks, crosswise), *crosswise]
    covered = {tracks.layer for tracks in stated_tracks}
    all_tracks = [tracks for tracks in all_tracks if tracks.layer not in covered] + stated_tracks
    lengths = [units, *site, *np.unique(np.rint(design.sizes * units)).astype(int).tolist()]
    lengths += [length for tracks in pin_tracks for length in (tracks.offset, tracks.pitch)]
    lengths += [*die.outline, *die.core] if die else []
    lengths += [length for name in ports.values() for length in given.pins[name][:2]]
    lengths += [length for part in given.fixed if part.place for length in part.place[:2]]
    step = math.gcd(*lengths) if coarsen else 1

    fixed_ports, pin_shapes, port_shapes = {}, {}, dict[str, list[Box]]()
    for port, name in ports.items():
        x, y, layer, shape = given.pins[name]
        pin = fixed_ports[port] = Pin(x // step, y // step, layer)
        pin_shapes[pin] = Box(*shape)
        around = np.add(shape, (x, y, x, y)).tolist()
        port_shapes.setdefault(layer, []).append(Box(*around).coarsened(step))
    spec = FloorplanSpec(
        tracks=[t._replace(offset=t.offset // step, pitch=t.pitch // step) for t in pin_tracks],
        utilisation=options.utilisation,
        density=options.density,
        macro_halo=math.ceil(options.macro_halo * units / step),
        least_strip=_LEAST_STRIP * site[1] // step,
        aspect_ratio=options.aspect_ratio,
        margin=math.ceil(options.margin * units / step),
        die=die
        and die._replace(outline=die.outline.coarsened(step), core=die.core.coarsened(step)),
        fixed_ports=fixed_ports,
        port_shapes=port_shapes,
        seed=options.seed,
    )
    widths = {name: round(layer.width * units) for name, layer in layers.items()}
    return spec, Grid(units // step, units, all_tracks, widths, pin_shapes)


def _missing_crosswise(preferred: Sequence[Tracks], given: Sequence[Tracks]) -> list[Tracks]:
    """A router wants tracks both ways. A layer takes those of the nearest one that crosses it."""
    found, has_both = [], {tracks.layer for tracks in given}
    for level, own in enumerate(preferred):
        nearest = (*preferred[:level][::-1], *preferred[level + 1 :])
        other = next((tracks for tracks in nearest if tracks.axis != own.axis), own)
        if other.pitch < own.pitch:  # too close for this layer's wires
            other = own
        if own.layer not in has_both:
            found.append(Tracks(own.layer, 1 - own.axis, other.offset, other.pitch))
    return found


def _crosswise_tracks(technology: Technology, given: Layout) -> list[Tracks]:
    """The DEF's tracks against their layer's direction."""
    layers = technology.layers
    if strangers := dict.fromkeys(
        t.layer for t in given.track_sets if t.layer not in {"", *layers}
    ):
        message = "%s has TRACKS of %s, which is no routing layer of the LEF files"
        _log.warning(message, given.path, ", ".join(strangers))
    return [
        Tracks(name, int(axis == "Y"), start % step, step)
        for (name, axis), (start, step) in given.tracks.items()
        if name in layers and step > 0 and (axis == "Y") != layers[name].is_horizontal
    ]


def _pin_layers(
    options: FloorplanOptions, technology: Technology, site_width: float
) -> list[Layer]:
    """Without a choice: each way, the lowest layer that neither cells' pins nor power rails use."""
    known, chosen = technology.layers, []
    if not known:
        _log.warning("the LEF files have no routing layers, so pins are one site apart")
    lists = (options.vertical_pin_layers, options.horizontal_pin_layers)
    for is_horizontal, way, listed in zip(
        (False, True), ("vertical", "horizontal"), lists, strict=True
    ):
        names = list(dict.fromkeys(name for entry in listed for name in entry.split()))
        on_board = [name for name, layer in known.items() if layer.is_horizontal == is_horizontal]
        if not on_board:
            guess = Layer("", is_horizontal, site_width, 0, site_width / 2)
            chosen += [guess._replace(name=name) for name in names or [""]]
            continue
        if wrong := [name for name in names if name not in on_board]:
            cause = f"{wrong[0]!r} is not a {way} routing layer; those are {', '.join(on_board)}"
            _log.warning("%s. Pins do not use %s", cause, ", ".join(wrong))
            names = [name for name in names if name in on_board]
        if not names:
            is_taken = is_horizontal or on_board[0] == next(iter(known))
            names = [on_board[is_taken and len(on_board) > 1]]
            _log.info("the %s pin layer is %s, by default", way, names[0])
        chosen += [known[name] for name in names]
    return chosen


def _die(
    options: FloorplanOptions, given: Layout, design: BlockDesign, site: tuple[int, int]
) -> Die | None:
    path, units = options.floorplan_def, given.units
    outline, core = _box(options.die, "die", units), _box(options.core, "core", units)
    if path:
        if outline or core:
            raise InputError("give the die as a DEF file or as corners, not both")
        if not given.die:
            raise InputError("has no DIEAREA", path)
        if not is_rectangle(given.die):
            raise InputError("its DIEAREA is not a rectangle", path)
        outline = Box(*box_around(given.die))
        if max(map(abs, outline)) > MAX_LENGTH * units:
            raise InputError(f"its DIEAREA reaches beyond {MAX_LENGTH:,.0f} um", path)
        if given.rows:
            return row_grid(design, given, outline).die
    if not outline:
        if core:
            raise InputError("a core needs its die too")
        return None
    margin = round(options.margin * units)
    wanted = np.array(core or np.add(outline, (margin, margin, -margin, -margin)))
    low = outline[:2] - (outline[:2] - wanted[:2]) // site * site  # the next site of the die's grid
    core = Box(*low.tolist(), *(low + (wanted[2:] - low) // site * site).tolist())
    if core.width <= 0 or core.height <= 0:
        raise InputError("the core has no room for a row", path)
    if not (outline.holds(*core[:2]) and outline.holds(*core[2:])):
        raise InputError("the core reaches out of the die", path)
    return Die(outline, core)


def _box(text: str, what: str, units: int) -> Box | None:
    if not text.strip():
        return None
    try:
        sides = [float(word) for word in text.replace(",", " ").strip("{} ").split()]
    except ValueError:
        sides = []
    if len(sides) != 4 or not all(abs(side) <= MAX_LENGTH for side in sides):
        raise InputError(f"expected the {what} as 'LEFT BOTTOM RIGHT TOP' in um, not {text!r}")
    return Box(*(round(side * units) for side in sides))


def _fixed_ports(options: FloorplanOptions, given: Layout, design: BlockDesign) -> dict[int, str]:
    """The ports that the DEF places, by number."""
    path, names = options.floorplan_def, design.design.nodes.names[len(design.blocks) :]
    ports = {port: name for port, name in enumerate(names) if name in given.pins}
    if strangers := sorted(given.pins.keys() - set(names)):
        _log.warning("%s: %d pins are no port, such as %r", path, len(strangers), strangers[0])
    if path and len(ports) < len(names):
        _log.info("%s: %d ports have no place in it, and get one", path, len(names) - len(ports))
    return ports
