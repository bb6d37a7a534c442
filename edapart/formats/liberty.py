"""Read areas, pins, clocks and storage elements from a Liberty file."""

import re

from edapart.errors import InputError, StrPath
from edapart.formats.liberty_syntax import Group, read_groups
from edapart.netlist.library import (
    MAX_CELL_AREA,
    Direction,
    Library,
    LibraryCell,
    LibraryPin,
    Units,
)

_BIT_RANGE = re.compile(r"(.+)\[(\d{1,9}):(\d{1,9})\]")
_PREFIXES = {"m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}

# Other groups, such as the timing tables that fill most of a file, are skipped unparsed.
_WANTED = {"library", "cell", "pin", "pg_pin", "bus", "bundle", "type", "ff", "latch"}
_PHYSICAL = ("is_filler_cell", "is_decap_cell", "is_tap_cell")
_CLOCK = ("clock", "clock_gate_clock_pin")
_DIRECTIONS = {direction.value: direction for direction in Direction}


def read_liberty(path: StrPath) -> Library:
    root = read_groups(path, _WANTED)
    library = Library(units=units_of(next(root.each("library"), root)))
    for scope in [root, *root.each("library")]:
        bus_types, farads = _bus_types(scope), units_of(scope).capacitance
        for group in scope.each("cell"):
            cell = _cell(group, bus_types | _bus_types(group))
            _add_capacitances(cell, group, farads)
            library.add(cell)
    return library


def units_of(scope: Group) -> Units:
    def unit(name: str, default: float) -> float:
        prefix = re.search(r"([munpf])[sf]$", scope.values.get(name, "").lower())
        size = sum(scope.numbers(name)[:1])
        return size * _PREFIXES[prefix[1]] if prefix and size > 0 else default

    return Units(unit("time_unit", Units.time), unit("capacitive_load_unit", Units.capacitance))


def _add_capacitances(cell: LibraryCell, parent: Group, farads: float) -> None:
    for group in parent.each("pin", "bus", "bundle"):
        rise, fall = (
            group.numbers(f"{edge}_capacitance_range")
            or group.numbers(f"{edge}_capacitance")
            or group.numbers("capacitance")
            for edge in ("rise", "fall")
        )
        for name in group.names if rise and fall else ():
            if pin := cell.pins.get(name) or cell.pins.get(name.partition("[")[0]):
                pin.capacitance = rise[-1] * farads, fall[-1] * farads
        _add_capacitances(cell, group, farads)


def _bus_types(scope: Group) -> dict[str, tuple[int, int]]:
    ranges = {}
    for group in scope.each("type"):
        left, right = (group.values.get(end, "") for end in ("bit_from", "bit_to"))
        if group.names and re.fullmatch(r"\d{1,9} \d{1,9}", f"{left} {right}"):
            ranges[group.names[0]] = (int(left), int(right))
    return ranges


def _cell(group: Group, bus_types: dict[str, tuple[int, int]]) -> LibraryCell:
    if not group.names:
        raise InputError("a cell has no name", group.path, group.line)
    cell = LibraryCell(
        group.names[0],
        liberty_area=_area(group),
        is_in_liberty=True,
        is_flip_flop=any(group.each("ff", "ff_bank")),
        is_latch=any(group.each("latch", "latch_bank")),
        is_macro=any(group.each("memory")) or group.says("is_macro_cell"),
        is_clock_gate="clock_gating_integrated_cell" in group.values,
        is_physical=group.says(*_PHYSICAL),
    )
    for pin in group.each("pg_pin"):
        cell.pins.update({name: LibraryPin(Direction.INOUT, True) for name in pin.names})
    for pin in group.each("pin", "bus", "bundle"):
        direction = _direction(pin, Direction.UNKNOWN)
        for name in pin.values.get("members", "").split():
            cell.pins[name] = LibraryPin(direction)
        for member in pin.each("pin"):
            _add_pins(cell, member, _direction(member, direction))
        if direction is not Direction.UNKNOWN or pin.kind == "pin":
            _add_pins(cell, pin, direction)
        if pin.names and (span := bus_types.get(pin.values.get("bus_type", ""))):
            cell.buses[pin.names[0]] = span
    if not any(pin.is_clock for pin in cell.pins.values()):
        _infer_clock_pins(cell, group)
    for storage in group.each("ff", "latch"):
        controls = " ".join(storage.values.get(key, "") for key in ("clear", "preset"))
        for name in cell.pins.keys() & re.findall(r"[\w\[\]]+", controls):
            cell.pins[name].is_asynchronous = True
    cell.gather_buses()
    return cell


def _direction(pin: Group, default: Direction) -> Direction:
    return _DIRECTIONS.get(pin.values.get("direction", "").lower(), default)


def _add_pins(cell: LibraryCell, group: Group, direction: Direction) -> None:
    for name in group.names:
        bits = _BIT_RANGE.fullmatch(name)
        if bits:
            cell.buses.setdefault(bits[1], (int(bits[2]), int(bits[3])))
        pin = cell.pins.setdefault(bits[1] if bits else name, LibraryPin())
        pin.direction = direction
        pin.is_clock |= group.says(*_CLOCK) and direction is not Direction.OUTPUT


def _infer_clock_pins(cell: LibraryCell, group: Group) -> None:
    """``clock : true`` is optional; a storage element names its clock too."""
    for storage in group.each("ff", "latch"):
        control = storage.values.get("clocked_on") or storage.values.get("enable", "")
        names = re.findall(r"[\w\[\]]+", control)
        if len(names) == 1 and names[0] in cell.pins:
            cell.pins[names[0]].is_clock = True


def _area(cell: Group) -> float | None:
    text = cell.values.get("area")
    if text is None:
        return None
    try:
        if 0 <= float(text) <= MAX_CELL_AREA:
            return float(text)
    except ValueError:
        pass
    cause = f"the area of {cell.names[0]} is {text!r}, not a number from 0 to {MAX_CELL_AREA:g}"
    raise InputError(cause, cell.path, cell.line)
