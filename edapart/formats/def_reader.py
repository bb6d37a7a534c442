"""Read the die, rows, tracks, placed components and pins of a DEF file. Routing is stepped over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.positions import TURNS, Positions
from edapart.formats.text import read_text

Rectangle = tuple[int, int, int, int]  # left, bottom, right, top

_SECTIONS = {
    *("PROPERTYDEFINITIONS", "VIAS", "STYLES", "NONDEFAULTRULES", "REGIONS", "COMPONENTS", "PINS"),
    *("PINPROPERTIES", "BLOCKAGES", "SLOTS", "FILLS", "SPECIALNETS", "NETS", "SCANCHAINS"),
    *("GROUPS", "IOTIMINGS", "CONSTRAINTS", "ASSERTIONS", "TIMINGDISABLES", "PARTITIONS"),
}
_BLANK = r"(?:\s++|#.*+)*+"
_KEYWORD = re.compile(rf"{_BLANK}(\S*)")
_IN_NAME = r"(?<=\S);(?=[^\s-])"  # as OpenROAD writes and reads it
_STATEMENT = re.compile(
    rf'{_BLANK}((?:[^;"\\#]++|\\.|{_IN_NAME}|(?<!\S)(?:"(?:[^"\\]|\\.)*+"|#.*+)|["#])*+);'
)
_REMARK = re.compile(r'(?<!\S)(?:"(?:[^"\\]|\\.)*+"|#.*+)')
_NUMBER = r"([-+]?[0-9]{1,12}(?:\.[0-9]*)?)"
_POINT = re.compile(rf"\(\s*{_NUMBER}\s+{_NUMBER}\s*\)")
_PLACE = re.compile(rf"\+\s*(PLACED|FIXED|COVER)\b\s*(?:{_POINT.pattern}\s*(F?[NSEW])\b)?", re.I)
_SHAPE = re.compile(r"\+\s*(?:LAYER|POLYGON)\s+(\S+)([^+]*)", re.I)
_ESCAPE = re.compile(r"\\(.)")


class Row(NamedTuple):
    site: str
    x: int
    y: int
    orientation: str
    num_sites: int


class PlacedPin(NamedTuple):
    x: int
    y: int
    layer: str  # empty if it has no shape
    shape: Rectangle  # from its point, once turned


@dataclass
class Layout:
    """Lengths are database units, of which ``units`` make a micron."""

    units: int = 100
    die: list[tuple[int, int]] = field(default_factory=list)  # two corners, or a polygon
    rows: list[Row] = field(default_factory=list)
    tracks: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)  # start and step
    further_tracks: list[tuple[str, str]] = field(default_factory=list)  # not the first of a key
    components: Positions = field(
        default_factory=lambda: Positions([], np.empty((0, 2)), [], np.empty(0, np.bool_))
    )
    pins: dict[str, PlacedPin] = field(default_factory=dict)
    has_blockages: bool = False


def is_def(text: str) -> bool:
    first = _KEYWORD.match(text)
    known = {"VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN"}
    return first is not None and first[1].upper() in known


def read_def(path: StrPath, text: str | None = None) -> Layout:
    return _Reader(path, read_text(path) if text is None else text).read()


class _Reader:
    def __init__(self, path: StrPath, text: str) -> None:
        self._path, self._text, self._at = path, text, 0
        self._layout, self._spelling = Layout(), dict[int, int]()

    def read(self) -> Layout:
        if not is_def(self._text):
            raise self._error("does not start with VERSION or DESIGN, so it is not a DEF file")
        position = 0
        while (word := _KEYWORD.match(self._text, position)) and word[1]:
            keyword, self._at = word[1].upper(), word.start(1)
            if keyword == "END":
                return self._layout
            if keyword in _SECTIONS or keyword == "BEGINEXT":
                position = self._section(word[1], word.end())
            elif keyword == "HISTORY":  # any text, in which quotes need not pair
                position = self._text.find(";", word.end()) + 1 or len(self._text)
            elif statement := _STATEMENT.match(self._text, word.end()):
                self._statement(keyword, statement[1])
                position = statement.end()
            else:
                raise self._error(f"the file ends inside {keyword[:30]}")
        raise self._error("the file ends here, before END DESIGN")

    def _section(self, keyword: str, start: int) -> int:
        closing = "END" if keyword.isupper() else "(?i:END)"  # a literal is found much sooner
        closing += "(?i:EXT)" if keyword.upper() == "BEGINEXT" else rf"\s+{keyword}\b"
        if not (end := re.compile(closing).search(self._text, start)):
            raise self._error(f"the file ends inside {keyword}")
        if keyword.upper() == "COMPONENTS":
            self._components(start, end.start())
        elif keyword.upper() == "PINS":
            self._pins(start, end.start())
        elif keyword.upper() == "BLOCKAGES":
            self._layout.has_blockages = "PLACEMENT" in self._text[start : end.start()].upper()
        return end.end()

    def _statement(self, keyword: str, rest: str) -> None:
        if keyword in ("BUSBITCHARS", "DIVIDERCHAR"):
            theirs, ours = rest.strip().strip('"'), "[]" if keyword == "BUSBITCHARS" else "/"
            if theirs != ours:
                self._spelling |= dict(zip(map(ord, theirs), map(ord, ours), strict=False))
            return
        words, layout = _REMARK.sub(" ", rest).split(), self._layout
        try:
            if keyword == "UNITS":
                layout.units = _whole(words[2])
                if layout.units <= 0:
                    raise ValueError
            elif keyword == "DIEAREA":
                layout.die = [(_whole(x), _whole(y)) for x, y in _POINT.findall(" ".join(words))]
                if len(layout.die) < 2:
                    raise ValueError
            elif keyword == "ROW":
                count = _whole(words[6]) if words[5:] and words[5].upper() == "DO" else 1
                x, y = _whole(words[2]), _whole(words[3])
                layout.rows.append(Row(words[1], x, y, words[4].upper(), count))
            elif keyword == "TRACKS" and "LAYER" in words:
                for layer in words[words.index("LAYER") + 1 :]:
                    spacing = _whole(words[1]), _whole(words[5])
                    key = layer, words[0].upper()
                    if layout.tracks.setdefault(key, spacing) != spacing:
                        layout.further_tracks.append(key)
        except (ValueError, IndexError):
            raise self._error(f"cannot read this {keyword}: {' '.join(words)[:60]!r}") from None

    def _components(self, start: int, stop: int) -> None:
        found = {name: place for name, _, place in self._placed_entries(start, stop)}
        self._layout.components = Positions(
            list(found),
            np.array([place.group(2, 3) for place in found.values()], np.float64).reshape(-1, 2),
            [place[4].upper() for place in found.values()],
            np.array([place[1].upper() != "PLACED" for place in found.values()], np.bool_),
        )

    def _pins(self, start: int, stop: int) -> None:
        for name, rest, place in self._placed_entries(start, stop):
            if re.search(r"\+\s*USE\s+(?:POWER|GROUND)", rest, re.I):
                continue
            layer, points = shape.groups() if (shape := _SHAPE.search(rest)) else ("", "")
            corners = np.array(_POINT.findall(points) or [(0, 0)], np.float64)
            corners = corners @ np.reshape(TURNS[place[4].upper()], (2, 2)).T
            left, bottom, right, top = map(round, [*corners.min(axis=0), *corners.max(axis=0)])
            x, y = _whole(place[2]), _whole(place[3])
            self._layout.pins[name] = PlacedPin(x, y, layer, (left, bottom, right, top))

    def _placed_entries(self, start: int, stop: int) -> Iterator[tuple[str, str, re.Match[str]]]:
        """Yield the name of each entry that has a place, what follows the name, and that place."""
        position, is_count = start, True
        while statement := _STATEMENT.match(self._text, position, stop):
            position, entry, self._at = statement.end(), statement[1], statement.start(1)
            if '"' in entry or "#" in entry:
                entry = _REMARK.sub(" ", entry)
            words = entry[1:].split(None, 1)
            if entry[:1] == "-" and len(words) == 2:
                if place := _PLACE.search(words[1]):
                    if place[2] is None:
                        raise self._error(f"expected '( X Y ) ORIENTATION' for {words[0][:80]}")
                    name = words[0].translate(self._spelling) if self._spelling else words[0]
                    yield _ESCAPE.sub(r"\1", name) if "\\" in name else name, words[1], place
            elif not is_count:
                raise self._error(f"expected '- NAME ...', found {entry[:40]!r}")
            is_count = False
        if (left := _KEYWORD.match(self._text, position, stop)) and left[1]:
            self._at = left.start(1)
            raise self._error("this entry has no closing ';'")

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._path, self._text.count("\n", 0, self._at) + 1)


def _whole(word: str) -> int:
    if not re.fullmatch(_NUMBER, word):
        raise ValueError(word)
    return round(float(word))
