"""How the objects of a design pass through Tcl, and how their names are matched."""

import re
import warnings
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from urllib.parse import quote, unquote

from edapart.formats.tcl import TclError
from edapart.netlist.lookup import is_glob
from edapart.netlist.names import bare
from edapart.netlist.sdc import Reference

LEVEL = "\n"  # parts the levels of a path, since a name may hold a slash
_HANDLE = re.compile(r"@(ports|clocks|pins|cells|nets|design|libs|lib_cells|lib_pins):([\w/.%~-]*)")
_ITEM = re.compile(r'(?:\\.|[^\s{}"\\])+', re.DOTALL)
_CLASSES = {"digit": "0-9", "lower": "a-z", "upper": "A-Z", "alpha": "a-zA-Z", "alnum": "a-zA-Z0-9"}
_BIT = re.compile(r"\[-?\d+\]$")
_BITS = re.compile(r"(.+)\[(\d{1,6}):(\d{1,6})\]")


class NeedsOpenSTA(TclError):
    """The file asks for something that only OpenSTA itself can answer."""


def collection(references: Iterable[Reference]) -> str:
    """A Tcl list. No item needs quotes, or means anything to ``lsearch`` as a pattern."""
    return " ".join(f"@{kind}:{quote(name)}" for kind, name in dict.fromkeys(references))


def items(text: str) -> list[Reference | str]:
    """The objects and patterns in a list of any depth."""
    found: list[Reference | str] = []
    for item in _ITEM.findall(text):
        whole = _HANDLE.fullmatch(item)
        found.append(Reference(whole[1], unquote(whole[2])) if whole else named(item))
    return found


def named(text: str) -> str:
    """With each object's name in its place."""
    return _HANDLE.sub(lambda handle: unquote(handle[2]), text)


def glob(pattern: str) -> str:
    """``*`` and ``?`` stay within a level, and a slash also matches one inside a name."""
    parts = (re.escape(part).replace(r"\?", ".") for part in pattern.split("*"))
    first, *rest = (part.replace("/", f"[/{LEVEL}]") for part in parts)
    middle = "".join(f"(?>.*?{part})" for part in rest[:-1])
    return first + middle + (f".*{rest[-1]}" if rest else "")


def regexp(source: str, any_case: bool) -> re.Pattern[str]:
    """Of one of Tcl's, which has POSIX classes."""
    own = re.sub(r"\[:(\w+):\]", lambda found: _CLASSES.get(found[1], found[0]), source)
    try:
        with warnings.catch_warnings(action="error"):  # of what Python may read otherwise
            return re.compile(own, re.IGNORECASE * any_case)
    except (re.error, Warning, RecursionError, OverflowError, ValueError) as error:
        raise TclError(f"the regular expression {source!r} cannot be read: {error}") from None


class Matcher:
    """A pattern of a query."""

    def __init__(self, pattern: str, is_regexp: bool = False, any_case: bool = False) -> None:
        self.text = pattern if is_regexp else bare(pattern)
        self.is_regexp, self.any_case = is_regexp, any_case
        self.is_exact = not (is_regexp or any_case or is_glob(pattern))
        self.prefix = "" if is_regexp or any_case else re.split(r"[*?]", self.text)[0]
        source = pattern if is_regexp else glob(self.text)
        self._regexp = None if self.is_exact else regexp(source, any_case)

    def fits(self, path: str, or_its_bus: bool = False) -> bool:
        if or_its_bus and path.endswith("]") and self.fits(_BIT.sub("", path)):
            return True
        if self._regexp is None:
            return self.text == path.replace(LEVEL, "/")
        if self.is_regexp:
            is_near = path.count(LEVEL) <= self.text.count("/")
            return is_near and bool(self._regexp.fullmatch(path.replace(LEVEL, "/")))
        return bool(self._regexp.fullmatch(path))


class Names:
    """The objects of one kind, each with its path."""

    def __init__(self, paths: Sequence[str], has_buses: bool) -> None:
        self.paths, self._has_buses = paths, has_buses
        self._sorted = sorted((path.replace(LEVEL, "/"), n) for n, path in enumerate(paths))

    def find(self, name: str) -> int:
        """-1 if nothing has exactly this name."""
        place = bisect_left(self._sorted, (name := bare(name), 0))
        key, number = self._sorted[place] if place < len(self._sorted) else ("", -1)
        return number if key == name else -1

    def matching(self, matcher: Matcher, at_any_level: bool = False) -> list[int]:
        if at_any_level:
            own = (path.rpartition(LEVEL)[2] for path in self.paths)
            return [
                number for number, name in enumerate(own) if matcher.fits(name, self._has_buses)
            ]
        if matcher.is_exact and (number := self.find(matcher.text)) >= 0:
            return [number]
        prefix = matcher.prefix + "[" * matcher.is_exact
        first, stop = (bisect_left(self._sorted, (p, 0)) for p in (prefix, prefix + "\U0010ffff"))
        found = sorted(
            n for _, n in self._sorted[first:stop] if matcher.fits(self.paths[n], self._has_buses)
        )
        if not found and (bits := _BITS.fullmatch(matcher.text)):
            low, high = sorted(map(int, bits.group(2, 3)))
            whole = self.matching(Matcher(bits[1]))
            indices = (_BIT.search(self.paths[number]) for number in whole)
            return [
                n
                for n, i in zip(whole, indices, strict=True)
                if i and low <= int(i[0][1:-1]) <= high
            ]
        return found
