"""Read footprints, classes, pins, sites and routing layers from a LEF file."""

import re
from collections.abc import Iterator, Sequence

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text
from edapart.netlist.library import (
    MAX_CELL_AREA,
    Direction,
    Layer,
    Library,
    LibraryCell,
    LibraryPin,
    Site,
    Technology,
)
from edapart.netlist.names import bare

MAX_LENGTH = MAX_CELL_AREA**0.5  # um

_TOKEN = re.compile(r'\s*+(?:#[^\n]*+\s*+)*+("[^"]*+"|[^\s;]++|;|)')
_PLAIN_REST = re.compile(r'([^;"#]*+);')
_ENDS_WITH_NAME = {"LAYER", "VIA", "VIARULE", "NONDEFAULTRULE", "ARRAY"}
_ENDS_WITH_KEYWORD = {
    "UNITS",
    "PROPERTYDEFINITIONS",
    "SPACING",
    "IRDROP",
    "NOISETABLE",
    "CORRECTIONTABLE",
}
_PHYSICAL_CLASSES = {"SPACER", "WELLTAP", "ENDCAP"}
_DIRECTIONS = {
    "INPUT": Direction.INPUT,
    "OUTPUT": Direction.OUTPUT,
    "INOUT": Direction.INOUT,
    "FEEDTHRU": Direction.INOUT,
}


def read_lef(path: StrPath) -> Library:
    return _Reader(path).read()


def read_technology(paths: Sequence[StrPath]) -> Technology:
    """Of two files that give the same fact, the first wins."""
    technology = Technology()
    for path in paths:
        _Reader(path, technology).read()
    return technology


class _Reader:
    def __init__(self, path: StrPath, technology: Technology | None = None) -> None:
        self.path, self.technology = path, technology
        self.text, self.position = read_text(path).rstrip(), 0
        self.inside = "a statement"
        self.bus_brackets = "[]"

    def read(self) -> Library:
        library, recognised = Library(), False
        for word in iter(self._next, ""):
            keyword, self.inside = word.upper(), word
            if keyword == "MACRO":
                library.add(self._macro())
            elif keyword == "SITE":
                site = self._site()
                library.sites.setdefault(site.name, site)
            elif keyword == "LAYER" and self.technology:
                self._layer(self.technology)
            elif keyword == "UNITS" and self.technology:
                self._units(self.technology)
            elif keyword in _ENDS_WITH_NAME:
                self._skip_section(self._word())
            elif keyword in _ENDS_WITH_KEYWORD:
                self._skip_section(keyword)
            elif keyword == "BEGINEXT":
                while self._word().upper() != "ENDEXT":
                    pass
            elif keyword == "END":
                self._word()  # files that were joined go on after END LIBRARY
            elif not (keyword.isalnum() or keyword == ";"):
                raise self._error(f"expected a LEF statement, found {word[:30]!r}")
            elif keyword != ";":
                values = "".join(self._rest()).strip('"')
                if keyword == "BUSBITCHARS" and len(values) == 2:
                    self.bus_brackets = values
                if keyword != "VERSION":
                    continue
            recognised = True
        if not recognised:
            raise InputError("has no VERSION, SITE or MACRO, so it is not a LEF file", self.path, 1)
        return library

    def _units(self, technology: Technology) -> None:
        for keyword in self._section("UNITS"):
            values = self._rest()
            if keyword == "DATABASE":
                units = round(self._points(values[-1:] * 2)[0])
                technology.units = technology.units or max(units, 1)

    def _layer(self, technology: Technology) -> None:
        name = self._word()
        self.inside = f"LAYER {name}"
        facts: dict[str, list[str]] = {}
        for keyword in self._section(name):
            values = [value.upper() for value in self._rest()]
            if keyword == "PROPERTY" and values:
                facts[values[0]] = values[1:]
            elif len(values) in (1, 2):  # a longer WIDTH is a line of some table
                facts.setdefault(keyword, values)
        direction = facts.get("DIRECTION", [""])[0]
        if facts.get("TYPE") != ["ROUTING"] or "PITCH" not in facts:
            return
        is_horizontal = direction == "HORIZONTAL"

        def across(keyword: str, default: float) -> float:
            """One value serves both ways, and two are for x and y."""
            return self._points(facts[keyword] * 2)[is_horizontal] if keyword in facts else default

        pitch = across("PITCH", 0)
        if pitch > 0 and direction in ("HORIZONTAL", "VERTICAL"):
            offset, width = across("OFFSET", pitch / 2), across("WIDTH", pitch / 2)
            layer = Layer(name, is_horizontal, pitch, offset, width, "LEF58_EOLKEEPOUT" in facts)
            technology.layers.setdefault(name, layer)

    def _site(self) -> Site:
        name = self._word()
        self.inside = f"SITE {name}"
        size, lef_class = None, "CORE"
        for keyword in self._section(name):
            values = self._rest()
            if keyword == "SIZE":
                size = self._size(values)
            elif keyword == "CLASS":
                lef_class = " ".join(values).upper()
        if size is None or not all(size):
            raise self._error(f"SITE {name} has no SIZE")
        return Site(name, *size, lef_class)

    def _macro(self) -> LibraryCell:
        name = self._word()
        self.inside = f"MACRO {name}"
        cell, origin = LibraryCell(bare(name)), [0.0, 0.0]
        rails: list[tuple[str, float, float]] = []
        for keyword in self._section(name):
            if keyword == "PIN":
                pin_name = self._word()
                cell.pins[self._verilog_name(pin_name)] = self._pin(pin_name, rails)
            elif keyword in ("OBS", "DENSITY"):
                for _ in self._section(None):
                    self._rest()
            elif keyword == "TIMING":
                self._skip_section(keyword)
            elif keyword == "SIZE":
                cell.width, cell.height = self._size(self._rest())
            elif keyword == "CLASS":
                cell.lef_class = " ".join(self._rest()).upper()
                cell.is_macro = cell.lef_class.startswith(("BLOCK", "RING"))
                cell.is_physical = not _PHYSICAL_CLASSES.isdisjoint(cell.lef_class.split())
            elif keyword == "SITE":
                cell.site = next(iter(self._rest()), "")
            elif keyword == "SYMMETRY":
                cell.may_mirror = "Y" in map(str.upper, self._rest())
            elif keyword == "ORIGIN":
                origin = self._points(self._rest())
            else:
                self._rest()
        for pin in cell.pins.values():
            if pin.offset:
                pin.offset = (pin.offset[0] + origin[0], pin.offset[1] + origin[1])
        cell.bottom_rail = next((use for use, low, high in rails if low <= -origin[1] < high), "")
        cell.gather_buses()
        return cell

    def _pin(self, name: str, rails: list[tuple[str, float, float]]) -> LibraryPin:
        """A supply pin adds to ``rails`` its use, and the bottom and top of its shapes."""
        pin, points, use, is_well = LibraryPin(), [], "", False
        for keyword in self._section(name):
            if keyword == "PORT":
                for shape in self._section(None):
                    values = self._rest()
                    if shape in ("RECT", "POLYGON", "PATH"):
                        points += self._points(values)
                    is_well |= shape == "LAYER" and "WELL" in "".join(values[:1]).upper()
                continue
            value = next(iter(self._rest()), "").upper()
            if keyword == "DIRECTION":
                pin.direction = _DIRECTIONS.get(value, Direction.UNKNOWN)
            elif keyword == "USE":
                pin.is_supply, use = value in ("POWER", "GROUND"), value
        if points:
            xs, ys = points[0::2], points[1::2]
            pin.offset = ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2)
            if pin.is_supply and not is_well:
                rails.append((use, min(ys), max(ys)))
        return pin

    def _verilog_name(self, pin: str) -> str:
        opening, closing = self.bus_brackets[0], self.bus_brackets[1]
        bus, found, index = bare(pin).rpartition(opening)
        return f"{bus}[{index[:-1]}]" if found and index.endswith(closing) else bus + found + index

    def _size(self, values: list[str]) -> tuple[float, float]:
        if len(values) != 3 or values[1].upper() != "BY":
            raise self._error(f"expected SIZE width BY height in {self.inside}")
        width, height = self._points(values[::2])
        if min(width, height) < 0:
            raise self._error(f"{self.inside} has a negative SIZE")
        return width, height

    def _points(self, values: list[str]) -> list[float]:
        """Return x, y, x, y..., without the mask and the repetition that a shape may have."""
        numbers = _numbers(values)
        if not numbers:
            words = " ".join(values).upper().replace("(", " ").replace(")", " ")
            numbers = _numbers(re.sub(r"MASK \S+|ITERATE", "", words.partition(" DO ")[0]).split())
        if not numbers or len(numbers) % 2 or not all(abs(n) <= MAX_LENGTH for n in numbers):
            shown = " ".join(values)[:60]
            raise self._error(f"expected pairs of lengths in {self.inside}, found {shown!r}")
        return numbers

    def _section(self, name: str | None) -> Iterator[str]:
        """Yield the keyword of each statement up to END, which is followed by ``name``."""
        while (keyword := self._word().upper()) != "END":
            if keyword != ";":
                yield keyword
        if name is not None and (found := self._word()).upper() != name.upper():
            raise self._error(f"expected END {name}, found END {found}")

    def _skip_section(self, name: str) -> None:
        previous = ""
        while (word := self._word().upper()) != name.upper() or previous != "END":
            previous = word

    def _rest(self) -> list[str]:
        if plain := _PLAIN_REST.match(self.text, self.position):
            self.position = plain.end()
            return plain[1].split()
        return list(iter(self._word, ";"))

    def _word(self) -> str:
        if word := self._next():
            return word
        raise self._error(f"the file ends inside {self.inside}")

    def _next(self) -> str:
        """Empty at the end of the file."""
        match = _TOKEN.match(self.text, self.position)
        assert match
        self.position = match.end()
        return match[1]

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.text.count("\n", 0, self.position) + 1)


def _numbers(words: list[str]) -> list[float]:
    """None at all, if one word is no number."""
    try:
        return list(map(float, words))
    except ValueError:
        return []
