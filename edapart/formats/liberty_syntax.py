"""The syntax of a Liberty file: groups and their attributes."""

import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text

MAX_NESTING = 32  # of groups and included files together
MAX_INCLUDES = 20_000
_CACHED = 2**17  # characters that are compared at a time

_REPEATED = ("fanout_length", "wire_load_from_area")  # each is one row of a table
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
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d{1,2})?")
_ARGUMENT = re.compile(rf'{_COMMENT}|"([^"]*)"|([^\s,"\\]+)', re.DOTALL)


@dataclass
class Group:
    kind: str
    names: list[str]
    path: StrPath
    line: int
    values: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def each(self, *kinds: str) -> Iterator["Group"]:
        return (group for group in self.groups if group.kind in kinds)

    def numbers(self, name: str) -> list[float]:
        """The numbers in an attribute; none if it is missing."""
        return [float(number) for number in _NUMBER.findall(self.values.get(name, ""))]

    def says(self, *flags: str) -> bool:
        return any(self.values.get(flag, "").lower() == "true" for flag in flags)


def read_groups(path: StrPath, wanted: Collection[str]) -> Group:
    """The file as one group. Groups of a kind that is not ``wanted`` are skipped unparsed."""
    root = Group("", [], path, 1)
    _Parser(path, wanted, count(1)).read_body(root, 0)
    if not any(root.each("library", "cell")):
        raise InputError("has no library group, so it is not a Liberty file", path, 1)
    return root


class _Parser:
    def __init__(self, path: StrPath, wanted: Collection[str], includes: Iterator[int]) -> None:
        self.path, self.text, self.position = path, read_text(path), 0
        self._wanted, self._includes = wanted, includes
        self._counted, self._line = 0, 1

    def line(self) -> int:
        self._line += self.text.count("\n", self._counted, self.position)
        self._counted = self.position
        return self._line

    def read_body(self, group: Group, depth: int) -> None:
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

    def _read_statement(self, parent: Group, depth: int) -> None:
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
            group = Group(name, names, self.path, line)
            parent.groups.append(group)
            if name in self._wanted:
                self.read_body(group, depth + 1)
            else:
                self._skip_body(group)
        elif name == "include_file" and names:
            included = Path(self.path).parent / names[0]
            if not os.path.isfile(included):
                raise InputError(f"cannot find the included file {names[0]}", self.path, line)
            if next(self._includes) > MAX_INCLUDES:
                raise InputError(f"includes more than {MAX_INCLUDES:,} files", self.path, line)
            _Parser(included, self._wanted, self._includes).read_body(parent, depth + 1)
        elif name in _REPEATED:
            parent.values[name] = " ".join([parent.values.get(name, ""), *names])
        else:
            parent.values[name] = " ".join(names)

    @cached_property
    def _plain_ends(self) -> dict[int, int]:
        return _plain_bodies(self.text)

    def _skip_body(self, group: Group) -> None:
        depth = 1
        if end := self._plain_ends.get(self.position):
            self.position, depth = end, 0
        while depth:
            brace = _TO_BRACE.match(self.text, self.position)
            if not brace:
                raise _never_closed(group)
            self.position = brace.end()
            depth += 1 if brace[1] == "{" else -1


def _plain_bodies(text: str) -> dict[int, int]:
    """From behind an opening brace to behind its closing one, where counting braces is enough.

    That is so if the body has no slash, no escaped quote and no brace within quotes.
    """
    data = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    is_mark = np.zeros(len(data), np.bool_)
    for first in range(0, len(data), _CACHED):
        part, own = data[first : first + _CACHED], is_mark[first : first + _CACHED]
        for mark in b'{}"/':
            own |= part == mark
    places = np.flatnonzero(is_mark)
    marks = data[places]
    is_quote, steps = marks == ord('"'), (marks == ord("{")).astype(np.int64) - (marks == ord("}"))
    doubts = np.cumsum((marks == ord("/")) | is_quote & (data[places - 1] == ord("\\")))
    braces = np.flatnonzero(steps)
    odd = np.diff(np.cumsum(is_quote)[braces], prepend=0) & 1
    doubts, steps, ends = doubts[braces] + odd.cumsum(), steps[braces], places[braces] + 1
    levels = steps.cumsum() + (steps < 0)
    order = np.argsort(levels, kind="stable")  # a pair is then adjacent
    opens, closes = order[:-1], order[1:]
    is_plain = (steps[opens] > 0) & (levels[opens] == levels[closes])
    is_plain &= doubts[opens] == doubts[closes]
    return dict(zip(ends[opens[is_plain]].tolist(), ends[closes[is_plain]].tolist(), strict=True))


def _never_closed(group: Group) -> InputError:
    title = f"{group.kind} ({', '.join(group.names)})"
    return InputError(f"the file ends inside {title}", group.path, group.line)
