"""Write a floorplan, or a placed design, as DEF. Lengths are database units."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from edapart.formats.bookshelf.placed import Rows
from edapart.formats.def_reader import PlacedPin, Rectangle

# What a reader would take for a comment, a string, the end of a statement or a keyword.
_UNSAFE = re.compile(r""""|^[#';]|;$|^[-+()*]$|^P(?=IN$)""")
_PLACED_COMPONENT = re.compile(r"^(  - \S+ \S+ \+ (?:PLACED|FIXED)) \(.*", re.MULTILINE)


class Component(NamedTuple):
    name: str
    type: str
    place: tuple[int, int, str] | None  # x, y and orientation
    is_fixed: bool = False


class Region(NamedTuple):
    """A fence, and the group of the same name that it holds."""

    name: str
    box: Rectangle
    members: Sequence[str]


class Port(NamedTuple):
    name: str
    net: str
    direction: str  # INPUT, OUTPUT or INOUT
    pin: PlacedPin


class TrackLines(NamedTuple):
    layer: str
    axis: str  # X for vertical wires
    offset: int
    pitch: int
    wire_width: int


@dataclass(frozen=True, kw_only=True)
class DefDesign:
    """Names are as OpenROAD stores them: a ``[`` or ``/`` that means nothing has its backslash."""

    name: str
    units: int
    outline: Rectangle
    site: str
    rows: Rows
    tracks: Sequence[TrackLines]
    components: Sequence[Component]
    ports: Sequence[Port]
    nets: Sequence[tuple[str, Sequence[tuple[str, str]]]] = ()  # with (cell, pin); "" for a port
    regions: Sequence[Region] = ()


def def_text(design: DefDesign) -> bytes:
    return "\n".join([*_lines(design), ""]).encode()


def moved(floor: DefDesign, x: int, y: int) -> DefDesign:
    """A design that has no regions, with all of it that much further right and up."""
    (left, bottom, right, top), rows = floor.outline, floor.rows
    spans = [[(low + x, high + x) for low, high in row] for row in rows.spans]
    return replace(
        floor,
        outline=(left + x, bottom + y, right + x, top + y),
        rows=rows._replace(left=rows.left + x, bottom=rows.bottom + y, spans=spans),
        tracks=[t._replace(offset=t.offset + (x if t.axis == "X" else y)) for t in floor.tracks],
        components=[
            part._replace(
                place=part.place and (part.place[0] + x, part.place[1] + y, part.place[2])
            )
            for part in floor.components
        ],
        ports=[p._replace(pin=p.pin._replace(x=p.pin.x + x, y=p.pin.y + y)) for p in floor.ports],
    )


def with_places(text: str, places: Iterable[tuple[int, int, str]]) -> bytes:
    """A file of ``def_text`` with new places for its components, which all have one."""
    remaining = iter(places)

    def placed(found: re.Match[str]) -> str:
        return "{} ( {} {} ) {} ;".format(found[1], *next(remaining))

    return _PLACED_COMPONENT.sub(placed, text).encode()


def _lines(design: DefDesign) -> Iterator[str]:
    yield 'VERSION 5.8 ;\nDIVIDERCHAR "/" ;\nBUSBITCHARS "[]" ;'
    yield f"DESIGN {_word(design.name)} ;"
    yield f"UNITS DISTANCE MICRONS {design.units} ;"
    yield f"DIEAREA {_corners(design.outline)} ;"
    for row, (left, bottom, num_sites, orientation) in enumerate(design.rows.stretches()):
        sites = f"DO {num_sites} BY 1 STEP {design.rows.site_width} 0"
        yield f"ROW ROW_{row} {_word(design.site)} {left} {bottom} {orientation} {sites} ;"
    for layer, axis, offset, pitch, wire_width in design.tracks:
        # A router that takes a track whose wire reaches out of the die finds no way on from it.
        rim = max(-(-wire_width // 2), 1)
        low, high = design.outline[axis == "Y"] + rim, design.outline[2 + (axis == "Y")] - rim
        if lines := range(low + (offset - low) % pitch, high + 1, pitch):
            yield f"TRACKS {axis} {lines[0]} DO {len(lines)} STEP {pitch} LAYER {_word(layer)} ;"

    if design.regions:
        yield f"REGIONS {len(design.regions)} ;"
        yield from (f"  - {name} {_corners(box)} + TYPE FENCE ;" for name, box, _ in design.regions)
        yield "END REGIONS"

    yield f"COMPONENTS {len(design.components)} ;"
    for name, kind, place, is_fixed in design.components:
        status = "FIXED" if is_fixed else "PLACED"
        where = " + {} ( {} {} ) {}".format(status, *place) if place else ""
        yield f"  - {_word(name)} {_word(kind)}{where} ;"
    yield f"END COMPONENTS\nPINS {len(design.ports)} ;"
    for name, net, direction, pin in design.ports:
        yield f"  - {_word(name)} + NET {_word(net)} + DIRECTION {direction} + USE SIGNAL"
        shape = f"+ LAYER {_word(pin.layer)} {_corners(pin.shape)} " if pin.layer else ""
        yield f"    {shape}+ FIXED ( {pin.x} {pin.y} ) N ;"
    yield "END PINS"
    if design.nets:
        yield f"NETS {len(design.nets)} ;"
        for name, ends in design.nets:
            pins = [f"( {_word(cell) or 'PIN'} {_word(pin)} )" for cell, pin in ends]
            body = "\n    ".join(" ".join(pins[i : i + 8]) for i in range(0, len(pins), 8))
            yield f"  - {_word(name)} {body} + USE SIGNAL ;"
        yield "END NETS"
    if design.regions:
        yield f"GROUPS {len(design.regions)} ;"
        for name, _, members in design.regions:
            yield f"  - {name}"
            yield from (f"    {_word(member)}" for member in members)
            yield f"    + REGION {name} ;"
        yield "END GROUPS"
    yield "END DESIGN"


def _corners(box: Rectangle) -> str:
    return "( {} {} ) ( {} {} )".format(*box)


def _word(name: str) -> str:
    return _UNSAFE.sub(r"\\\g<0>", name)
