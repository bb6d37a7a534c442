"""Read areas, pins, clocks and storage elements from a Liberty file."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from edapart.errors import InputError
from edapart.formats.text import StrPath, read_text
from edapart.netlist.library import MAX_CELL_AREA, Direction, Library, LibraryCell, LibraryPin

MAX_NESTING = 32  # of groups and included files together
MAX_INCLUDES = 20_000

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_COMMENT = r"/\*.*?\*/|//[^\n]*+"
_GAP = rf"(?:[\s\\]++|{_COMMENT})*+"
_STATEMENT = re.compile(
    rf"""(?P<name>[\w.]++|{_STRING}){_GAP}
    (?: [:=]{_GAP}(?P<value>{_STRING}|(?:[^;\s{{}}/"\\]++|/(?![*/])|\\[ \t]*+\n
                                        |[ \t]++(?!\w++[ \t]*+[:(]))*+)
      | \((?P<arguments>(?:[^()"/]++|{_STRING}|{_COMMENT}|/(?!\*)|\([^()]*+\))*+)\)
        {_GAP}(?P<body>\{{)? )
    """,
    re.DOTALL | re.VERBOSE,
)
_BETWEEN = re.compile(rf"(?:[\s\\;]++|{_COMMENT})*+", re.DOTALL)
_TO_BRACE = re.compile(rf'(?:[^{{}}"/]++|{_STRING}|{_COMMENT}|/(?!\*))*+([{{}}])', re.DOTALL)
_ARGUMENT = re.compile(rf'{_COMMENT}|"([^"]*)"|([^\s,"\\]+)', re.DOTALL)
_BIT_RANGE = re.compile(r"(.+)\[(\d{1,9}):(\d{1,9})\]")

# Other groups, such as the timing tables that fill most of a file, are skipped unparsed.
_WANTED = {"library", "cell", "pin", "pg_pin", "bus", "bundle", "type", "ff", "latch"}
_PHYSICAL = ("is_filler_cell", "is_decap_cell", "is_tap_cell")
_CLOCK = ("clock", "clock_gate_clock_pin")
_DIRECTIONS = {direction.value: direction for direction in Direction}


@dataclass
class _Group:
    kind: str
    names: list[str]
    path: StrPath
    line: int
    values: dict[str, str] = field(default_factory=dict)
    groups: list["_Group"] = field(default_factory=list)

    def each(self, *kinds: str) -> Iterator["_Group"]:
        return (group for group in self.groups if group.kind in kinds)

    def says(self, *flags: str) -> bool:
        return any(self.values.get(flag, "").lower() == "true" for flag in flags)


def read_liberty(path: StrPath) -> Library:
    root = _Group("", [], path, 1)
    _Parser(path, count(1)).read_body(root, 0)
    if not any(root.each("library", "cell")):
        raise InputError("has no library group, so it is not a Liberty file", path, 1)
    library = Library()
    for scope in [root, *root.each("library")]:
        bus_types = _bus_types(scope)
        for group in scope.each("cell"):
            library.add(_cell(group, bus_types | _bus_types(group)))
    return library


class _Parser:
    def __init__(self, path: StrPath, includes: Iterator[int]) -> None:
        self.path, self.text, self.position = path, read_text(path), 0
        self._includes = includes
        self._counted, self._line = 0, 1

    def line(self) -> int:
        self._line += self.text.count("\n", self._counted, self.position)
        self._counted = self.position
        return self._line

    def read_body(self, group: _Group, depth: int) -> None:
        """Read to the group's closing brace, or to the end of the file that it began outside."""
        if depth > MAX_NESTING:
            raise InputError(f"nests more than {MAX_NESTING} deep", self.path, self.line())
        opened = self.position > 0
        while True:
            self.position = _BETWEEN.match(self.text, self.position).end()  # type: ignore[union-attr]
            if self.position == len(self.text):
                if opened:
                    raise _never_closed(group)
                return
            if opened and self.text[self.position] == "}":
                self.position += 1
                return
            self._read_statement(group, depth)

    def _read_statement(self, parent: _Group, depth: int) -> None:
        line = self.line()
        found = _STATEMENT.match(self.text, self.position)
        if not found:
            sample = self.text[self.position : self.position + 30].partition("\n")[0]
            raise InputError(f"expected a Liberty attribute or group: {sample!r}", self.path, line)
        self.position, name = found.end(), found["name"]
        if found["value"] is not None:
            parent.values[name] = found["value"].strip('"\\ \t\n')
            return
        names = [a or b for a, b in _ARGUMENT.findall(found["arguments"]) if a or b]
        if found["body"]:
            group = _Group(name, names, self.path, line)
            parent.groups.append(group)
            if name in _WANTED:
                self.read_body(group, depth + 1)
            else:
                self._skip_body(group)
        elif name == "include_file" and names:
            included = Path(self.path).parent / names[0]
            if not os.path.isfile(included):
                raise InputError(f"cannot find the included file {names[0]}", self.path, line)
            if next(self._includes) > MAX_INCLUDES:
                raise InputError(f"includes more than {MAX_INCLUDES:,} files", self.path, line)
            _Parser(included, self._includes).read_body(parent, depth + 1)
        else:
            parent.values[name] = " ".join(names)

    def _skip_body(self, group: _Group) -> None:
        depth = 1
        while depth:
            brace = _TO_BRACE.match(self.text, self.position)
            if not brace:
                raise _never_closed(group)
            self.position = brace.end()
            depth += 1 if brace[1] == "{" else -1


def _never_closed(group: _Group) -> InputError:
    title = f"{group.kind} ({', '.join(group.names)})"
    return InputError(f"the file ends inside {title}", group.path, group.line)


def _bus_types(scope: _Group) -> dict[str, tuple[int, int]]:
    ranges = {}
    for group in scope.each("type"):
        left, right = (group.values.get(end, "") for end in ("bit_from", "bit_to"))
        if group.names and re.fullmatch(r"\d{1,9} \d{1,9}", f"{left} {right}"):
            ranges[group.names[0]] = (int(left), int(right))
    return ranges


def _cell(group: _Group, bus_types: dict[str, tuple[int, int]]) -> LibraryCell:
    if not group.names:
        raise InputError("a cell has no name", group.path, group.line)
    cell = LibraryCell(
        group.names[0],
        liberty_area=_area(group),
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
    cell.gather_buses()
    return cell


def _direction(pin: _Group, default: Direction) -> Direction:
    return _DIRECTIONS.get(pin.values.get("direction", "").lower(), default)


def _add_pins(cell: LibraryCell, group: _Group, direction: Direction) -> None:
    for name in group.names:
        bits = _BIT_RANGE.fullmatch(name)
        if bits:
            cell.buses.setdefault(bits[1], (int(bits[2]), int(bits[3])))
        pin = cell.pins.setdefault(bits[1] if bits else name, LibraryPin())
        pin.direction = direction
        pin.is_clock |= group.says(*_CLOCK) and direction is not Direction.OUTPUT


def _infer_clock_pins(cell: LibraryCell, group: _Group) -> None:
    """``clock : true`` is optional; a storage element names its clock too."""
    for storage in group.each("ff", "latch"):
        control = storage.values.get("clocked_on") or storage.values.get("enable", "")
        names = re.findall(r"[\w\[\]]+", control)
        if len(names) == 1 and names[0] in cell.pins:
            cell.pins[names[0]].is_clock = True


def _area(cell: _Group) -> float | None:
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
