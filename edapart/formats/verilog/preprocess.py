"""Strip comments, and carry out macros, conditionals and includes. Line numbers are kept."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from edapart.errors import InputError, StrPath
from edapart.formats.text import MAX_FILE_BYTES, read_text
from edapart.formats.verilog.source import Origin, Source
from edapart.formats.verilog.words import ESCAPED_NAME, SIMPLE_NAME, STRING, word_set
from edapart.netlist.limits import check_limit

MAX_NESTING = 64  # of includes, and of macros
MAX_INCLUDES = 20_000
MAX_MACRO_LENGTH = 2**24
MAX_MACRO_STEPS = 100_000  # macros expanded for one use of a macro

_NEXT = re.compile(
    rf"""(?:[^\\"/`]++|\\\S*+|{STRING}|"|/(?![/*]))*+
    (?P<found>//[^\n]*+|/\*(?s:.*?)\*/|/\*|`(?:{SIMPLE_NAME})?)""",
    re.VERBOSE,
)
_TRANSLATE = r"/[/*]\s*+(?:synopsys|synthesis|pragma|cadence)\s++translate_"
_TRANSLATE_OFF = re.compile(_TRANSLATE + "off")
_TRANSLATE_ON = re.compile(_TRANSLATE + "on")
_DEFPARAMS = re.compile(rf'(?:\s*+defparam\b(?:[^;"\\]++|{STRING}|{ESCAPED_NAME})*+;)*+\s*+')
_MACRO_NAME = re.compile(rf"\s*+({SIMPLE_NAME})")
_DEFINITION = re.compile(
    rf"""(?:\((?P<formals>[^()]*+)\))?
    (?P<body>(?:\\[\n"]|{STRING}|/\*(?s:.*?)\*/|(?!//|/\*)[^\n])*+)""",
    re.VERBOSE,
)
_BODY_WORD = re.compile(rf'`"|``|{STRING}|{ESCAPED_NAME}|[`$\'0-9]?{SIMPLE_NAME}')
_ARGUMENT_PART = re.compile(rf'{STRING}|{ESCAPED_NAME}|[^"\\(){{}}\[\],]++|.', re.DOTALL)
_OPENING = re.compile(r"\s*+\(")
_FILE_NAME = re.compile(r'\s*+(?:"([^"\n]++)"|<([^>\n]++)>)')
_TO_LINE_END = re.compile(r"(?:[^\n/]++|/(?![/*]))*+")
_TIMESCALE = re.compile(r"\s*+\d++\s*+[munpf]?s\s*+/\s*+\d++\s*+[munpf]?s")
_CONDITIONALS = word_set("ifdef ifndef elsif else endif")
_IGNORED_ALONE = word_set(
    """resetall nounconnected_drive end_keywords delay_mode_path delay_mode_unit delay_mode_zero
    delay_mode_distributed suppress_faults nosuppress_faults enable_portfaults disable_portfaults
    protect endprotect accelerate noaccelerate autoexpand_vectornets expand_vectornets
    noexpand_vectornets remove_gatenames noremove_gatenames remove_netnames noremove_netnames"""
)
_IGNORED_WITH_WORD = word_set("default_nettype unconnected_drive")
_IGNORED_WITH_LINE = word_set(
    "timescale line pragma begin_keywords default_decay_time default_trireg_strength uselib"
)


class _Macro(NamedTuple):
    formals: dict[str, str] | None  # with their defaults
    body: str


class _Branch(NamedTuple):
    active: bool
    settled: bool  # no later branch can be taken
    start: int


class Preprocessor:
    """Macros carry over from one file to the next, as they do in a simulator."""

    def __init__(self, defines: Sequence[str] = (), include_dirs: Sequence[StrPath] = ()) -> None:
        self._include_dirs = include_dirs
        self._macros: dict[str, _Macro] = {}
        self._expanded: dict[tuple[str, ...], str] = {}
        self._includes = self._steps = self._length = 0
        self._room = MAX_FILE_BYTES
        self._pieces: list[str] = []
        self._source = Source()
        for define in defines:
            name, has_value, value = define.partition("=")
            if not re.fullmatch(SIMPLE_NAME, name):
                raise InputError(f"a macro is defined as NAME or NAME=VALUE, not as {define!r}")
            self._macros[name] = _Macro(None, value if has_value else "1")

    def read(self, path: StrPath) -> Source:
        self._source, self._pieces, self._length = Source(), [], 0
        self._scan(read_text(path), path, 0)
        self._source.text = "".join(self._pieces)
        self._pieces = []
        return self._source

    def _emit(self, piece: str) -> None:
        self._length = check_limit(
            self._length + len(piece), self._room, "characters of expanded text"
        )
        self._pieces.append(piece)

    def _scan(self, text: str, path: StrPath | None, depth: int) -> None:
        """Emit a file's text or, with no path, a macro's."""
        if depth > MAX_NESTING:
            raise InputError(f"macros or includes nest more than {MAX_NESTING} deep, or in a loop")
        if path is not None:
            self._source.origins.append(Origin(self._length, path, 1))
        branches: list[_Branch] = []
        position = start = 0
        slash = text.rfind("/") + 2
        last = max(text.rfind("//", 0, slash), text.rfind("/*", 0, slash), text.rfind("`"))
        try:
            while position <= last and (match := _NEXT.match(text, position)):
                active = not branches or branches[-1].active
                start, end = match.span("found")
                self._emit(text[position:start] if active else _newlines(text, position, start))
                word = text[start + 1 : end]
                if text[start] == "/":
                    end = _comment_end(text, start, end, active)
                    self._emit(" ")
                elif word in _CONDITIONALS:
                    end = self._branch(word, text, end, branches)
                elif active and word == "include":
                    position = self._include(text, end, path, depth)
                    continue
                elif active:
                    end = self._directive(word, text, end, depth, path is not None)
                self._emit(_newlines(text, start, end))
                position = end
            if branches:
                start = branches[-1].start
                raise InputError("this conditional has no `endif")
            self._emit(text[position:])
        except InputError as error:
            if path is None or error.path is not None:
                raise
            raise InputError(error.cause, path, text.count("\n", 0, start) + 1) from None

    def _branch(self, word: str, text: str, end: int, branches: list[_Branch]) -> int:
        holds = True
        if word not in ("else", "endif"):
            name, end = _name_after(word, text, end)
            holds = (name in self._macros) != (word == "ifndef")
        if word in ("ifdef", "ifndef"):
            settled = bool(branches) and not branches[-1].active
        elif branches:
            settled = branches.pop().settled
        else:
            raise InputError(f"`{word} has no `ifdef")
        if word != "endif":
            branches.append(_Branch(holds and not settled, holds or settled, end))
        return end

    def _include(self, text: str, end: int, path: StrPath | None, depth: int) -> int:
        found = _FILE_NAME.match(text, end)
        if not found or path is None:
            raise InputError('expected `include "FILE", outside any macro')
        name = found[1] or found[2]
        folders = [Path(path).parent, *self._include_dirs, "."]
        target = next((p for f in folders if os.path.isfile(p := Path(f, name))), None)
        if target is None:
            raise InputError(f"cannot find {name} in {', '.join(map(str, folders))}")
        self._includes = check_limit(self._includes + 1, MAX_INCLUDES, "included files")
        self._scan(read_text(target), target, depth + 1)
        self._emit(" ")
        line = text.count("\n", 0, found.end()) + 1
        self._source.origins.append(Origin(self._length, path, line))
        return found.end()

    def _directive(self, word: str, text: str, end: int, depth: int, in_file: bool) -> int:
        """Carry out the directive or macro that ends at ``end``, and return where it stops."""
        if word in ("define", "undef"):
            return self._define(word, text, end)
        if word in self._macros:
            self._steps = 0 if in_file else self._steps
            return self._use(word, text, end, depth)
        if word == "protected" or (
            word == "pragma" and text[end : end + 20].split()[:1] == ["protect"]
        ):
            raise InputError("this netlist is encrypted; write it again without protection")
        if word in ("celldefine", "endcelldefine"):
            if self._source.in_celldefine(self._length) != (word == "celldefine"):
                self._source.celldefine_edges.append(self._length)
        elif word in _IGNORED_WITH_WORD:
            return _name_after(word, text, end)[1]
        elif word in _IGNORED_WITH_LINE:
            rest = _TIMESCALE.match(text, end) or _TO_LINE_END.match(text, end)
            return rest.end() if rest else end
        elif word not in _IGNORED_ALONE:
            raise InputError(f"the macro `{word} is not defined")
        return end

    def _define(self, word: str, text: str, end: int) -> int:
        name, end = _name_after(word, text, end)
        self._expanded.clear()
        self._macros.pop(name, None)
        found = _DEFINITION.match(text, end)
        if word == "undef" or not found:
            return end
        formals = None
        if found["formals"] is not None:
            parts = (formal.partition("=") for formal in found["formals"].split(","))
            formals = {formal.strip(): default.strip() for formal, _, default in parts}
        self._macros[name] = _Macro(formals, found["body"].replace("\\\n", "\n"))
        return found.end()

    def _use(self, name: str, text: str, end: int, depth: int) -> int:
        formals, body = self._macros[name]
        actuals: list[str] = []
        if formals is not None:
            actuals, end = _arguments(name, text, end)
            if len(actuals) > len(formals):
                raise InputError(f"`{name} takes {len(formals)} arguments, not {len(actuals)}")
        key = (name, *actuals)
        if key not in self._expanded:
            self._steps = check_limit(self._steps + 1, MAX_MACRO_STEPS, "macros inside one macro")
            given = {f: a for f, a in zip(formals or (), actuals, strict=False) if a}
            body = _substitute(body, (formals or {}) | given)
            outer = self._pieces, self._length, self._room
            self._pieces, self._length, self._room = [], 0, MAX_MACRO_LENGTH
            self._scan(body, None, depth + 1)
            expansion = _trim("".join(self._pieces).replace("\n", " "))
            self._pieces, self._length, self._room = outer
            self._expanded[key] = expansion
        self._emit(self._expanded[key])
        return end


def _substitute(body: str, values: dict[str, str]) -> str:
    values = values | {"``": "", '`"': '"'}
    length = len(body) + sum(len(values.get(word, "")) for word in _BODY_WORD.findall(body))
    check_limit(length, MAX_MACRO_LENGTH, "characters in one macro")
    return _BODY_WORD.sub(lambda word: values.get(word[0], word[0]), body)


def _trim(text: str) -> str:
    """Strip spaces, but for the one that closes an escaped name."""
    text = text.strip()
    return text + " " if "\\" in text.rpartition(" ")[2] else text


def _arguments(macro: str, text: str, position: int) -> tuple[list[str], int]:
    if opening := _OPENING.match(text, position):
        actuals, depth, start = [], 0, opening.end()
        for part in _ARGUMENT_PART.finditer(text, start):
            if depth == 0 and part[0] in (",", ")"):
                actuals.append(_trim(text[start : part.start()]))
                start = part.end()
                if part[0] == ")":
                    return actuals, start
            depth += (part[0] in ("(", "[", "{")) - (part[0] in (")", "]", "}"))
    raise InputError(f"expected the arguments of `{macro} in parentheses")


def _comment_end(text: str, start: int, end: int, active: bool) -> int:
    """A translate_off comment lasts until the end of the next translate_on comment."""
    if end - start == 2 and text[start + 1] == "*":
        raise InputError("this comment is never closed")
    if active and _TRANSLATE_OFF.match(text, start):
        resume = _TRANSLATE_ON.search(text, end)
        comment = resume and _NEXT.match(text, resume.start())
        if not resume or not comment:
            raise InputError("translate_off has no translate_on")
        # Quartus hides every cell's parameters in this way, and they are part of the circuit.
        if not _DEFPARAMS.fullmatch(text, end, resume.start()):
            return comment.end()
    return end


def _name_after(word: str, text: str, position: int) -> tuple[str, int]:
    found = _MACRO_NAME.match(text, position)
    if not found:
        raise InputError(f"expected a name after `{word}")
    return found[1], found.end()


def _newlines(text: str, start: int, end: int) -> str:
    return "\n" * text.count("\n", start, end)
