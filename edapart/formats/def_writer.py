"""Write a floorplan, or a placed design, as DEF. Lengths are database units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edapart.formats.bookshelf.placed import Rows
from edapart.formats.def_reader import PlacedPin, Rectangle

# What a reader would take for a comment, a string, the end of a statement or a keyword.
_UNSAFE = re.compile(r"""[;"]|^[#']|^[-+()*]$|^P(?=IN$)""")


class Component(NamedTuple):
    name: str
    type: str
    place: tuple[int, int, str] | None  # x, y and orientation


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


def def_text(design: DefDesign) -> bytes:
    return "\n".join([*_lines(design), ""]).encode()


def _lines(design: DefDesign) -> Iterator[str]:
    yield 'VERSION 5.8 ;\nDIVIDERCHAR "/" ;\nBUSBITCHARS "[]" ;'
    yield f"DESIGN {_word(design.name)} ;"
    yield f"UNITS DISTANCE MICRONS {design.units} ;"
    yield f"DIEAREA {_corners(design.outline)} ;"
    rows = design.rows
    for row, orientation in enumerate(rows.orientations):
        start = f"{rows.left} {rows.bottom + row * rows.height} {orientation}"
        sites = f"DO {rows.num_sites} BY 1 STEP {rows.site_width} 0"
        yield f"ROW ROW_{row} {_word(design.site)} {start} {sites} ;"
    for layer, axis, offset, pitch in design.tracks:
        low, high = design.outline[axis == "Y" :: 2]
        if lines := range(low + (offset - low - 1) % pitch + 1, high, pitch):
            yield f"TRACKS {axis} {lines[0]} DO {len(lines)} STEP {pitch} LAYER {_word(layer)} ;"

    yield f"COMPONENTS {len(design.components)} ;"
    for name, kind, place in design.components:
        where = " + PLACED ( {} {} ) {}".format(*place) if place else ""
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
    yield "END DESIGN"


def _corners(box: Rectangle) -> str:
    return "( {} {} ) ( {} {} )".format(*box)


def _word(name: str) -> str:
    return _UNSAFE.sub(r"\\\g<0>", name)
