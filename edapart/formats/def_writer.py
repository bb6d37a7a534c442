"""Write a floorplan, or a placed design, as DEF. Lengths are database units."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from edapart.formats.bookshelf.placed import Rows
from edapart.formats.def_layout import (
    Blockage,
    Component,
    Group,
    PlacedPin,
    Rectangle,
    Region,
    Row,
    TrackSet,
)

# What a reader would take for a comment, a string, the end of a statement or a keyword.
_UNSAFE = re.compile(r""""|^[#';]|;$|^[-+()*]$|^P(?=IN$)""")
_PLACED_COMPONENT = re.compile(r"^(  - \S+ \S+ \+ (?:PLACED|FIXED)) \(.*", re.MULTILINE)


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
    groups: Sequence[Group] = ()
    blockages: Sequence[Blockage] = ()
    stated_rows: Sequence[Row] = ()  # in place of ``rows``
    stated_tracks: Sequence[TrackSet] = ()  # in place of the ``tracks`` of their layer and axis


def def_text(design: DefDesign) -> bytes:
    return "\n".join([*_lines(design), ""]).encode()


def moved(floor: DefDesign, x: int, y: int) -> DefDesign:
    """A design that has nothing of a user's DEF, with all of it that much further right and up."""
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
    yield from map(_row, design.stated_rows or _rows(design))
    yield from map(_tracks, [*_track_sets(design), *design.stated_tracks])
    yield from _section("REGIONS", [_region(region) for region in design.regions])

    yield f"COMPONENTS {len(design.components)} ;"
    for name, kind, place, status, halo, is_soft, source, _ in design.components:
        where = f" + SOURCE {_word(source)}" if source else ""
        where += " + {} ( {} {} ) {}".format(status, *place) if place else ""
        where += " + HALO {}{} {} {} {}".format("SOFT " * is_soft, *halo) if any(halo) else ""
        yield f"  - {_word(name)} {_word(kind)}{where} ;"
    yield f"END COMPONENTS\nPINS {len(design.ports)} ;"
    for name, net, direction, pin in design.ports:
        yield f"  - {_word(name)} + NET {_word(net)} + DIRECTION {direction} + USE SIGNAL"
        shape = f"+ LAYER {_word(pin.layer)} {_corners(pin.shape)} " if pin.layer else ""
        yield f"    {shape}+ FIXED ( {pin.x} {pin.y} ) N ;"
    yield "END PINS"
    yield from _section("BLOCKAGES", [_blockage(blockage) for blockage in design.blockages])
    if design.nets:
        yield f"NETS {len(design.nets)} ;"
        for name, ends in design.nets:
            pins = [f"( {_word(cell) or 'PIN'} {_word(pin)} )" for cell, pin in ends]
            body = "\n    ".join(" ".join(pins[i : i + 8]) for i in range(0, len(pins), 8))
            yield f"  - {_word(name)} {body} + USE SIGNAL ;"
        yield "END NETS"
    yield from _section("GROUPS", [_group(group) for group in design.groups])
    yield "END DESIGN"


def _section(keyword: str, entries: Sequence[str]) -> list[str]:
    lines = [f"  - {entry} ;" for entry in entries]
    return [f"{keyword} {len(lines)} ;", *lines, f"END {keyword}"] if lines else []


def _rows(design: DefDesign) -> Iterator[Row]:
    for number, (x, y, num_sites, orientation) in enumerate(design.rows.stretches()):
        yield Row(
            design.site, x, y, orientation, num_sites, design.rows.site_width, f"ROW_{number}"
        )


def _row(row: Row) -> str:
    sites = f"DO {row.num_sites} BY {row.num_rows}"
    sites += f" STEP {row.step} {row.rise}" if row.step or row.rise else ""
    return f"ROW {_word(row.name)} {_word(row.site)} {row.x} {row.y} {row.orientation} {sites} ;"


def _track_sets(design: DefDesign) -> Iterator[TrackSet]:
    stated = {own[:2] for own in design.stated_tracks}
    for layer, axis, offset, pitch, wire_width in design.tracks:
        lines = tracks_within(design.outline, axis, offset, pitch, wire_width)
        if lines and (layer, axis) not in stated:
            yield TrackSet(layer, axis, lines[0], len(lines), pitch)


def tracks_within(outline: Rectangle, axis: str, offset: int, pitch: int, wire_width: int) -> range:
    """A router that takes a track whose wire reaches out of the die finds no way on from it."""
    rim = max(-(-wire_width // 2), 1)
    low, high = outline[axis == "Y"] + rim, outline[2 + (axis == "Y")] - rim
    return range(low + (offset - low) % pitch, high + 1, pitch)


def _tracks(own: TrackSet) -> str:
    more = [own.mask, own.layer and f"LAYER {_word(own.layer)}", ";"]
    lines = f"TRACKS {own.axis} {own.start} DO {own.num_tracks} STEP {own.step}"
    return " ".join([lines, *filter(None, more)])


def _region(region: Region) -> str:
    kind = f" + TYPE {region.kind}" if region.kind else ""
    return f"{_word(region.name)} {' '.join(map(_corners, region.boxes))}{kind}"


def _group(group: Group) -> str:
    region = [f"+ REGION {_word(group.region)}"] if group.region else []
    return "\n    ".join([_word(group.name), *map(_word, group.members), *region])


def _blockage(blockage: Blockage) -> str:
    words = [f"LAYER {_word(blockage.layer)}" if blockage.layer else "PLACEMENT"]
    words += [f"+ {key} {_word(str(value))}".rstrip() for key, value in blockage.options.items()]
    for shape in blockage.shapes:
        words += ["RECT" if len(shape) == 2 else "POLYGON", *(f"( {x} {y} )" for x, y in shape)]
    return " ".join(words)


def _corners(box: Rectangle) -> str:
    return "( {} {} ) ( {} {} )".format(*box)


def _word(name: str) -> str:
    return _UNSAFE.sub(r"\\\g<0>", name)
