"""Read the floorplan and the placement of a DEF file. Routing is stepped over."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.def_layout import (
    Blockage,
    Component,
    Group,
    Layout,
    PlacedPin,
    Point,
    Rectangle,
    Region,
    Row,
    TrackSet,
    box_around,
)
from edapart.formats.def_tokens import Tokens, clauses, first_word, points, whole
from edapart.formats.positions import TURNS, Positions
from edapart.formats.text import read_text
from edapart.netlist.namespace import Namespace

MAX_DEF_BYTES = 8 * 2**30

_FIRST_WORDS = {"VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN"}
_UNREAD_FLOORPLAN = {"SPECIALNETS", "FILLS", "SLOTS", "NONDEFAULTRULES", "SCANCHAINS"}
_UNREAD_STATEMENTS = {"GCELLGRID", "COMPONENTMASKSHIFT", "CANPLACE", "CANNOTOCCUPY"}
_OTHER_SECTIONS = {
    *("PROPERTYDEFINITIONS", "VIAS", "STYLES", "PINPROPERTIES", "NETS", "IOTIMINGS"),
    *("CONSTRAINTS", "ASSERTIONS", "TIMINGDISABLES", "PARTITIONS"),
}
_STATUSES = ("PLACED", "FIXED", "COVER")
_ESCAPE = re.compile(r"\\(.)")

_Clauses = list[tuple[str, list[str]]]


def is_def(text: str) -> bool:
    return first_word(text).upper() in _FIRST_WORDS


def read_def(path: StrPath, text: str | None = None) -> Layout:
    try:
        return _Reader(path, read_text(path, MAX_DEF_BYTES) if text is None else text).read()
    except MemoryError:
        raise InputError("is too large for the memory that is free", path) from None


class _Reader:
    """A statement's method raises ValueError or IndexError if its words are wrong."""

    def __init__(self, path: StrPath, text: str) -> None:
        if not is_def(text):
            cause = "does not start with VERSION or DESIGN, so it is not a DEF file"
            raise InputError(cause, path, 1)
        self._tokens, self._layout = Tokens(path, text), Layout(path=path)
        self._spelling: dict[int, int] = {}
        self._placed: dict[str, Component] = {}
        self._assigned: dict[str, list[str]] = {}  # by region: the components that name it
        self._region_names = Namespace()

    def read(self) -> Layout:
        tokens = self._tokens
        statements = {
            "BUSBITCHARS": lambda words: self._respell(words, "[]"),
            "DIVIDERCHAR": lambda words: self._respell(words, "/"),
            "UNITS": self._units,
            "DIEAREA": self._die,
            "ROW": self._row,
            "TRACKS": self._tracks,
        }
        sections = {
            "COMPONENTS": self._component,
            "PINS": self._pin,
            "REGIONS": self._region,
            "GROUPS": self._group,
            "BLOCKAGES": self._blockage,
        }
        while keyword := tokens.word().upper():
            if keyword == "END":
                if (ended := tokens.word()).upper().rstrip(";") != "DESIGN":
                    raise tokens.error(f"expected END DESIGN, found END {ended[:30]}")
                return self._finished()
            if keyword in sections:
                for words in tokens.entries(keyword):
                    self._parse(sections[keyword], words, f"entry of {keyword}")
            elif keyword in _UNREAD_FLOORPLAN | _OTHER_SECTIONS:
                if keyword in _UNREAD_FLOORPLAN and not tokens.is_section_empty():
                    self._layout.unread.append(keyword)
                tokens.skip_section(keyword)
            elif keyword in ("HISTORY", "BEGINEXT"):
                tokens.skip_text(";" if keyword == "HISTORY" else r"(?i)(?<!\S)ENDEXT(?!\S)")
            elif keyword in statements:
                self._parse(statements[keyword], tokens.statement(keyword), keyword)
            elif not keyword.endswith(";"):
                self._layout.unread += [keyword] * (keyword in _UNREAD_STATEMENTS)
                tokens.statement(keyword)
        raise tokens.error("the file ends here, before END DESIGN")

    def _parse(self, method: Callable[[list[str]], None], words: list[str], what: str) -> None:
        try:
            method(words)
        except InputError:
            raise
        except (ValueError, IndexError):
            raise self._tokens.error(f"cannot read this {what}: {' '.join(words)[:60]!r}") from None

    def _finished(self) -> Layout:
        layout, parts = self._layout, list(self._placed.values())
        places = [part.place for part in parts if part.place]
        layout.components = Positions(
            list(self._placed),
            np.array([place[:2] for place in places], np.float64).reshape(-1, 2),
            [place[2] for place in places],
            np.array([part.status != "PLACED" for part in parts], np.bool_),
        )
        layout.fixed = [part for part in parts if part.status != "PLACED"]
        layout.unread = list(dict.fromkeys(layout.unread))
        names = Namespace(group.name for group in layout.groups)
        for region, members in self._assigned.items():
            layout.groups.append(Group(names.claim(region), members, region))
        return layout

    def _name(self, word: str) -> str:
        name = word.translate(self._spelling) if self._spelling else word
        if "\\" in name:
            return _ESCAPE.sub(lambda found: found[0] if found[1] in "[]/\\" else found[1], name)
        return name

    def _respell(self, words: list[str], ours: str) -> None:
        if (theirs := words[0].strip('"')) != ours:
            self._spelling |= dict(zip(map(ord, theirs), map(ord, ours), strict=False))

    def _units(self, words: list[str]) -> None:
        self._layout.units = _positive(words[2])

    def _die(self, words: list[str]) -> None:
        self._layout.die = points(words, 2)

    def _row(self, words: list[str]) -> None:
        (name, site, x, y, orientation), array = words[:5], clauses(words[5:])[0]
        keywords = [word.upper() for word in (*array[:1], *array[2:3], *array[4:5])]
        if keywords != {0: [], 4: ["DO", "BY"], 7: ["DO", "BY", "STEP"]}.get(len(array)):
            raise ValueError
        across, upward = map(whole, array[1:4:2] or ("1", "1"))
        step, rise = map(whole, array[5:] or ("0", "0"))
        if min(across, upward, step, rise) < 0:
            raise ValueError
        origin, turn = (whole(x), whole(y)), _orientation(orientation)
        row = Row(site, *origin, turn, across, step, self._name(name), upward, rise)
        self._layout.rows.append(row._replace(line=self._tokens.line))

    def _tracks(self, words: list[str]) -> None:
        upper = [word.upper() for word in words]
        if upper[0] not in ("X", "Y") or upper[2:5:2] != ["DO", "STEP"]:
            raise ValueError
        layers_at = upper.index("LAYER") if "LAYER" in upper else len(words)
        if not re.fullmatch(r"(MASK [0-9]+( SAMEMASK)?)?", mask := " ".join(upper[6:layers_at])):
            raise ValueError
        start, count, step = whole(words[1]), whole(words[3]), whole(words[5])
        for layer in words[layers_at + 1 :] or [""]:
            self._layout.track_sets.append(TrackSet(layer, upper[0], start, count, step, mask))

    def _component(self, words: list[str]) -> None:
        name, options = self._name(words[0]), dict(self._options(words[2:]))
        if "REGION" in options:
            self._assigned.setdefault(self._region_of(options["REGION"]), []).append(name)
        status = next((keyword for keyword in options if keyword in _STATUSES), "")
        part = Component(name, words[1], self._place(words[0], options[status]) if status else None)
        if status in ("FIXED", "COVER"):
            halo = options.get("HALO", ["0"] * 4)
            is_soft = halo[0].upper() == "SOFT"
            left, bottom, right, top = map(whole, halo[is_soft:])
            source = "".join(options.get("SOURCE", ())).upper()
            part = Component(
                *part[:3], status, (left, bottom, right, top), is_soft, source, self._tokens.line
            )
        elif "HALO" in options:
            self._layout.unread.append("halos of components that are not fixed")
        if "ROUTEHALO" in options:
            self._layout.unread.append("routing halos")
        if status:
            self._placed[_plain(name)] = part

    def _pin(self, words: list[str]) -> None:
        """Of a pin with several ports or shapes, the first that has a place is taken."""
        ports: list[_Clauses] = [[]]
        for keyword, own in self._options(words[1:]):
            ports += [[]] * (keyword == "PORT")
            ports[-1].append((keyword, own))
        options = [option for port in ports for option in port]
        placed = [(port, own) for port in ports for key, own in port if key in _STATUSES]
        if not placed:
            return
        x, y, orientation = self._place(words[0], placed[0][1])
        if any(key == "USE" and own[0].upper() in ("POWER", "GROUND") for key, own in options):
            self._layout.unread.append("supply pins")
            return
        shapes = [(key, own) for key, own in placed[0][0] if key in ("LAYER", "POLYGON")]
        layer, corners = _shape(shapes[0][1]) if shapes else ("", [(0, 0)])
        if sum(key in ("LAYER", "POLYGON", "VIA") for key, _ in options) > bool(shapes):
            self._layout.unread.append("pin shapes beyond a pin's first")
        xx, xy, yx, yy = TURNS[orientation]
        shape = box_around([(xx * u + xy * v, yx * u + yy * v) for u, v in corners])
        self._layout.pins[_plain(self._name(words[0]))] = PlacedPin(x, y, layer, shape)

    def _region(self, words: list[str]) -> None:
        corners, options = clauses(self._closed(words[1:]))
        kind = next((own[0].upper() for keyword, own in options if keyword == "TYPE"), "")
        if kind not in ("", "FENCE", "GUIDE"):
            raise ValueError
        name = self._name(words[0])
        self._region_names.claim(name)
        self._layout.regions.append(Region(name, _boxes(corners), kind, self._tokens.line))

    def _region_of(self, words: list[str]) -> str:
        """Old files give the corners in place of a name."""
        if len(words) == 1:
            return self._name(words[0])
        name = self._region_names.claim("region")
        self._layout.regions.append(Region(name, _boxes(words), "", self._tokens.line))
        return name

    def _group(self, words: list[str]) -> None:
        members, options = clauses(self._closed(words[1:]))
        region = next((self._region_of(own) for key, own in options if key == "REGION"), "")
        names = [self._name(member) for member in members]
        self._layout.groups.append(Group(self._name(words[0]), names, region, self._tokens.line))

    def _blockage(self, words: list[str]) -> None:
        is_on_layer = ("PLACEMENT", "LAYER").index(words[0].upper())
        layer, rest = words[1] if is_on_layer else "", words[1 + is_on_layer :]
        starts = [at for at, word in enumerate(rest) if word.upper() in ("RECT", "POLYGON")]
        shapes = [points(rest[a + 1 : b], 2) for a, b in pairwise([*starts, len(rest)])]
        options: dict[str, str | int] = {}
        for keyword, own in self._options(rest[: starts[0]]):
            if len(own) > 1 or not keyword.isalpha():
                raise ValueError
            if keyword == "PARTIAL" and not 0 <= float(own[0]) <= 100:
                raise ValueError
            is_length = keyword in ("SPACING", "DESIGNRULEWIDTH")
            value = self._name(own[0]) if keyword == "COMPONENT" else "".join(own)
            options[keyword] = whole(value) if is_length else value
        self._layout.blockages.append(Blockage(layer, shapes, options))

    def _options(self, words: list[str]) -> _Clauses:
        return clauses(self._closed(words))[1]

    def _closed(self, words: list[str]) -> list[str]:
        """An entry that lacks its semicolon would swallow the next one."""
        if "-" in words:
            raise self._tokens.error("this entry has no closing ';'")
        return words

    def _place(self, name: str, words: list[str]) -> tuple[int, int, str]:
        try:
            ((x, y),) = points(words[:-1])
            return x, y, _orientation(words[-1])
        except ValueError:
            raise self._tokens.error(f"expected '( X Y ) ORIENTATION' for {name[:80]}") from None


def _plain(name: str) -> str:
    return _ESCAPE.sub(r"\1", name) if "\\" in name else name


def _positive(word: str) -> int:
    if (number := whole(word)) <= 0:
        raise ValueError(word)
    return number


def _orientation(word: str) -> str:
    if word.upper() not in TURNS:
        raise ValueError(word)
    return word.upper()


def _shape(words: Sequence[str]) -> tuple[str, list[Point]]:
    """A mask or a spacing may stand between the layer and the points."""
    first = next((at for at, word in enumerate(words) if at and word[0] == "("), len(words))
    return words[0], points(words[first:], 2)


def _boxes(words: Sequence[str]) -> list[Rectangle]:
    corners = points(words, 2)
    return [box_around(pair) for pair in zip(corners[::2], corners[1::2], strict=True)]
