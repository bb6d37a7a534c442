"""Turn a floorplan's options, its LEF files and the user's DEF into a specification on one grid."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.floorplan.layout import Box, Die, FloorplanSpec, Pin, Tracks
from edapart.flow.options import FloorplanOptions
from edapart.formats.def_reader import Layout, read_def
from edapart.formats.lef import MAX_LENGTH, read_technology
from edapart.netlist.library import Layer, Technology

_log = logging.getLogger(__name__)

_DEFAULT_UNITS = 1000
_LEAST_STRIP = 4  # in row heights: room for a pair of power straps, end caps and a flip-flop


class Grid(NamedTuple):
    """What the files need to know beyond the floorplan. Its lengths are ``scale`` to a micron."""

    scale: int
    units: int  # of DEF files in a micron; a multiple of the scale
    tracks: Sequence[Tracks]  # of all routing layers; their preferred directions come first
    wire_widths: dict[str, int]  # in DEF units, by layer
    pin_shapes: dict[Pin, Box]  # likewise, of the ports that the user fixed


def spec_on_grid(
    options: FloorplanOptions,
    design: BlockDesign,
    given: Layout | None = None,
    platform_tracks: Sequence[Tracks] = (),
    *,
    coarsen: bool = True,
) -> tuple[FloorplanSpec, Grid]:
    """The grid is the coarsest that holds every length, since Coloquinte has 32-bit areas.

    ``given`` stands in for the content of the user's DEF file. ``platform_tracks``, in the LEF's
    units, replace those of the LEF and the DEF.
    """
    technology = read_technology(options.lefs)
    given = given or (read_def(options.floorplan_def) if options.floorplan_def else Layout(units=1))
    units = math.lcm(technology.units or _DEFAULT_UNITS, given.units)
    factor = units // given.units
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
            offset, pitch = stated[0] * factor, stated[1] * factor
        return Tracks(layer.name, int(layer.is_horizontal), offset % pitch, pitch)

    die = _die(options, given, units, site)
    ports = _fixed_ports(options, given, design)
    pin_tracks = [tracks_of(layer) for layer in pin_layers]
    all_tracks = [tracks_of(layer) for layer in technology.layers.values()]
    crosswise = _crosswise_tracks(options, technology, given, factor)
    all_tracks += [*_missing_crosswise(all_tracks, crosswise), *crosswise]
    covered = {tracks.layer for tracks in stated_tracks}
    all_tracks = [tracks for tracks in all_tracks if tracks.layer not in covered] + stated_tracks
    lengths = [units, *site, *np.unique(np.rint(design.sizes * units)).astype(int).tolist()]
    lengths += [length for tracks in pin_tracks for length in (tracks.offset, tracks.pitch)]
    lengths += [*die.outline, *die.core] if die else []
    lengths += [length * factor for name in ports.values() for length in given.pins[name][:2]]
    step = math.gcd(*lengths) if coarsen else 1

    def on_grid(box: Sequence[int]) -> Box:
        return Box(box[0] // step, box[1] // step, -(-box[2] // step), -(-box[3] // step))

    fixed_ports, pin_shapes, port_shapes = {}, {}, dict[str, list[Box]]()
    for port, name in ports.items():
        x, y, layer, shape = given.pins[name]
        pin = fixed_ports[port] = Pin(x * factor // step, y * factor // step, layer)
        pin_shapes[pin] = Box(*(side * factor for side in shape))
        around = (np.add(shape, (x, y, x, y)) * factor).tolist()
        port_shapes.setdefault(layer, []).append(on_grid(around))
    spec = FloorplanSpec(
        tracks=[t._replace(offset=t.offset // step, pitch=t.pitch // step) for t in pin_tracks],
        utilisation=options.utilisation,
        density=options.density,
        macro_halo=math.ceil(options.macro_halo * units / step),
        least_strip=_LEAST_STRIP * site[1] // step,
        aspect_ratio=options.aspect_ratio,
        margin=math.ceil(options.margin * units / step),
        die=die and Die(on_grid(die.outline), on_grid(die.core), die.starts_flipped),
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


def _crosswise_tracks(
    options: FloorplanOptions, technology: Technology, given: Layout, factor: int
) -> list[Tracks]:
    """The DEF's tracks against their layer's direction. Say which of its tracks are dropped."""
    crosswise, dropped = [], list(given.further_tracks)
    for (name, axis), (start, step) in given.tracks.items():
        if name not in technology.layers or step <= 0:
            dropped.append((name, axis))
        elif (axis == "Y") != technology.layers[name].is_horizontal:
            crosswise.append(Tracks(name, int(axis == "Y"), start % step * factor, step * factor))
    if dropped:
        _log.warning(
            "%s: some TRACKS of %s are dropped; a routing layer of the LEF files keeps one "
            "offset and pitch each way",
            options.floorplan_def,
            ", ".join(dict.fromkeys(map(" ".join, dropped))),
        )
    return crosswise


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


def _die(options: FloorplanOptions, given: Layout, units: int, site: tuple[int, int]) -> Die | None:
    path, factor = options.floorplan_def, units // given.units
    outline, core = _box(options.die, "die", units), _box(options.core, "core", units)
    if path:
        if outline or core:
            raise InputError("give the die as a DEF file or as corners, not both")
        if not given.die:
            raise InputError("has no DIEAREA", path)
        corners = np.array(given.die) * factor
        outline = Box(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
        if any(len(set(column)) > 2 for column in corners.T.tolist()):
            raise InputError("its DIEAREA is not a rectangle", path)
        if given.rows:
            return _die_of_rows(outline, given, factor, site, path)
    if not outline:
        if core:
            raise InputError("a core needs its die too")
        return None
    margin = round(options.margin * units)
    wanted = np.array(core or np.add(outline, (margin, margin, -margin, -margin)))
    low = outline[:2] - (outline[:2] - wanted[:2]) // site * site  # the next site of the die's grid
    return _checked(
        Die(outline, Box(*low.tolist(), *(low + (wanted[2:] - low) // site * site).tolist()))
    )


def _die_of_rows(
    outline: Box, given: Layout, factor: int, site: tuple[int, int], path: Path
) -> Die:
    lowest = min(given.rows, key=lambda row: row.y)
    rows = [row for row in given.rows if row.site == lowest.site]
    left, bottom = min(row.x for row in rows) * factor, lowest.y * factor
    right = max(row.x * factor + row.num_sites * site[0] for row in rows)
    count = (max(row.y for row in rows) * factor - bottom) // site[1] + 1
    sites = (right - left) // site[0]
    if sum(row.num_sites for row in rows) != count * sites:
        _log.warning("%s: its rows are not one full rectangle of the site; they become one", path)
    core = Box(left, bottom, left + sites * site[0], bottom + count * site[1])
    return _checked(Die(outline, core, lowest.orientation in ("FS", "S")))


def _checked(die: Die) -> Die:
    if die.core.width <= 0 or die.core.height <= 0:
        raise InputError("the core has no room for a row")
    if not (die.outline.holds(*die.core[:2]) and die.outline.holds(*die.core[2:])):
        raise InputError("the core reaches out of the die")
    return die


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
    """The ports that the DEF places, by number. Say what else it has that is not followed."""
    path, names = options.floorplan_def, design.design.nodes.names[len(design.blocks) :]
    ports = {port: name for port, name in enumerate(names) if name in given.pins}
    if strangers := sorted(given.pins.keys() - set(names)):
        _log.warning("%s: %d pins are no port, such as %r", path, len(strangers), strangers[0])
    if path and len(ports) < len(names):
        _log.info("%s: %d ports have no place in it, and get one", path, len(names) - len(ports))
    cells, parts = set(design.design.nodes.names), given.components
    if fixed := [n for n, f in zip(parts.names, parts.is_fixed, strict=True) if f and n in cells]:
        _log.warning("%s: %d fixed cells, such as %r, are placed anew", path, len(fixed), fixed[0])
    if given.has_blockages:
        _log.warning("%s: its placement blockages are not followed", path)
    return ports
