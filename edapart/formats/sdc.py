"""Read SDC. formats/sdc/README.md says how much of Tcl is understood."""

import ast
import logging
import operator
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from edapart.errors import InputError, StrPath
from edapart.formats.tcl import Script, TclError, list_items
from edapart.formats.text import read_text
from edapart.netlist.cells import Port
from edapart.netlist.library import Direction
from edapart.netlist.lookup import is_glob, name_pattern
from edapart.netlist.names import bare
from edapart.netlist.sdc import Command, Reference, Word, is_option, names_in

MAX_SDC_BYTES = 2**30

_log = logging.getLogger(__name__)
_QUERY = re.compile(r"get_(port|clock|pin|cell|net|lib_cell|lib_pin|lib)s?")
_CONSTRAINT = re.compile(r"set_\w+|create_(?:generated_)?clock|group_path")
_TAKES_OBJECTS = re.compile(r"-(?:(?:rise_|fall_)?(?:from|to|through)|group|clock|source)")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: a // b if isinstance(a, int) and isinstance(b, int) else a / b,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"double": float, "int": int, "min": min, "max": max}


class _BeyondUs(Exception):
    """Good Tcl, perhaps, but more than this reader does."""


def read_sdc(path: StrPath, ports: Sequence[Port], clocks: Sequence[str] = ()) -> list[Command]:
    """Queries for ports and clocks give their names; other queries keep their patterns.

    ``clocks`` are known beforehand, since OpenSTA may write a new clock's name without quotes.
    """
    reader = _Reader(ports, clocks)
    script = reader.script(read_text(path, MAX_SDC_BYTES))
    commands, skipped = [], []
    try:
        for name, *words in script.commands():
            try:
                if not (isinstance(name, str) and _CONSTRAINT.fullmatch(name)):
                    reader.call([name, *words])
                elif unknown := reader.unknown_in(words):
                    raise _BeyondUs(unknown)
                else:
                    commands.append(reader.resolved(Command(name, words, script.line)))
            except _BeyondUs as what:
                skipped.append(f"{path}:{script.line} has {what}")
    except TclError as error:
        raise InputError(str(error), path, script.line) from None
    if skipped:
        _log.warning(
            "%d SDC commands are skipped, as only OpenSTA runs them: %s", len(skipped), skipped[0]
        )
    if unmatched := list(dict.fromkeys(reader.unmatched)):
        message = "%d names in the SDC file match nothing, such as the %s"
        _log.warning(message, len(unmatched), unmatched[0])
    return commands


class _Reader:
    """What cannot be worked out becomes a marked word, which spoils the commands that use it."""

    def __init__(self, ports: Sequence[Port], clocks: Sequence[str]) -> None:
        self.unmatched: list[str] = []
        self._variables: dict[str, Word] = {}
        self._directions = {bit: port.direction for port in ports for bit in port.bit_names()}
        self._ports = {bit: [bit] for bit in self._directions}
        self._ports |= {port.name: port.bit_names() for port in ports}
        self._clocks = {name: [name] for name in clocks}

    def script(self, text: str) -> Script[Word]:
        return Script(text, self._nested, self._variable, _as_text)

    def unknown_in(self, words: Sequence[Word]) -> str:
        found = (re.search(r"\0([^\0]*)\0", _as_text(word)) for word in words)
        return next((mark[1] for mark in found if mark), "")

    def resolved(self, command: Command) -> Command:
        """Turn bare names into references, and take note of clocks."""
        is_clock, words = command.name.startswith("create_"), []
        for option, word in zip(["", *command.words], command.words, strict=False):
            is_listed = isinstance(option, str) and bool(_TAKES_OBJECTS.fullmatch(option))
            is_listed &= option != "-source" or is_clock
            is_listed &= command.name != "set_disable_timing"  # its -from is a library's pin
            is_operand = word in command.operands and option != "-name"
            if isinstance(word, str) and (is_listed or is_operand):
                ports_first = is_clock or command.name.endswith("put_delay")
                kinds = ("port",) if ports_first and option != "-clock" else ("clock", "port")
                word = self._objects(word, kinds, is_listed or (is_clock and is_operand))
            words.append(word)
        command = command._replace(words=words)
        if is_clock and not command.value("-name"):
            names = [name for word in command.operands for name in names_in(word)]
            if not names:
                raise TclError("this clock has no name, and its source is not in the design")
            command = command._replace(words=["-name", names[0], *words])
        if is_clock:
            name = _as_text(command.value("-name"))
            self._clocks[name] = [name]
        return command

    def _objects(self, word: str, kinds: Sequence[str], is_certain: bool) -> Word:
        found: list[Reference] = []
        for name in list_items(word):
            known = next(filter(None, (self._query(kind, [name]) for kind in kinds)), ())
            if not known and not is_certain:
                return word
            found += known or [Reference("pins" if "/" in name else "cells", name)]
        return tuple(found) or word

    def _variable(self, name: str) -> Word:
        return self._variables.get(name.removeprefix("::"), _unknown(f"${name}"))

    def _nested(self, words: list[Word]) -> Word:
        try:
            if unknown := self.unknown_in(words):
                raise _BeyondUs(unknown)
            return self.call(words)
        except _BeyondUs as what:
            return _unknown(str(what))

    def call(self, words: list[Word]) -> Word:
        name, arguments = _as_text(words[0]), words[1:]
        operands = [word for word in arguments if not is_option(word)]
        options = {word for word in arguments if is_option(word)}
        if name == "set" and len(arguments) == 2:
            self._variables[_as_text(arguments[0]).removeprefix("::")] = arguments[1]
            return arguments[1]
        if name == "expr":
            return _calculate(self.script(" ".join(map(_as_text, arguments))).substituted())
        if name in ("list", "concat"):
            parts = [word for word in arguments if isinstance(word, tuple)]
            if len(parts) == len(arguments):
                return tuple(reference for part in parts for reference in part)
            return " ".join(map(_as_text, arguments))
        if (query := _QUERY.fullmatch(name)) and options <= {"-quiet"}:
            return self._query(
                query[1], operands or ["*"], must_match=bool(operands and not options)
            )
        if name == "all_clocks":
            return self._query("clock", ["*"])
        if name in ("all_inputs", "all_outputs") and options <= {"-no_clocks"}:
            other = Direction.OUTPUT if name == "all_inputs" else Direction.INPUT
            return tuple(Reference("ports", p) for p, d in self._directions.items() if d != other)
        removes = name in ("remove_from_collection", "delete_from_list")
        removes |= name == "lsearch" and options >= {"-inline", "-all", "-not"}
        if removes and len(operands) == 2 and isinstance(operands[0], tuple):
            unwanted = set(names_in(operands[1]))
            return tuple(reference for reference in operands[0] if reference.name not in unwanted)
        if name == "current_design":
            return (Reference("design", ""),)
        if name == "puts":
            return ""
        raise _BeyondUs(" ".join([name, *sorted(map(_as_text, options))])[:60])

    def _query(
        self, kind: str, operands: Sequence[Word], must_match: bool = False
    ) -> tuple[Reference, ...]:
        names = []
        for text in map(_as_text, operands):
            names += [text] if kind == "clock" and text in self._clocks else list_items(text)
        if (known := {"port": self._ports, "clock": self._clocks}.get(kind)) is not None:
            matches = {pattern: _matching(pattern, known) for pattern in names}
            if must_match:
                self.unmatched += [f"{kind} {p!r}" for p, found in matches.items() if not found]
            names = [name for found in matches.values() for name in found]
        return tuple(Reference(f"{kind}s", name) for name in dict.fromkeys(names))


def _unknown(what: str) -> str:
    """No file holds a NUL, so this mark survives in whatever is made of it."""
    return f"\0{what}\0"


def _as_text(word: Word) -> str:
    return word if isinstance(word, str) else " ".join(names_in(word))


def _matching(pattern: str, known: dict[str, list[str]]) -> list[str]:
    pattern = pattern if pattern in known else bare(pattern)
    if pattern in known or not is_glob(pattern):
        return known.get(pattern, [])
    glob = name_pattern(pattern)
    return [
        found for name, all_of_it in known.items() if glob.fullmatch(name) for found in all_of_it
    ]


def _calculate(text: str) -> str:
    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return number
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.Call(ast.Name(name), operands):
                return _FUNCTIONS[name](*map(value, operands))
        raise LookupError

    try:
        with warnings.catch_warnings(action="ignore"):  # Python's, about what is not Python
            result = value(ast.parse(text.strip(), mode="eval").body)
        return (
            f"{float(result)!r}"
            if isinstance(result, float) or abs(result) > 2**63
            else str(result)
        )
    except (SyntaxError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        raise _BeyondUs(f"expr {text.strip().replace(chr(0), '')[:40]}") from None
