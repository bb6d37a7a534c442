"""The expressions of ``-filter``."""

import re
from collections.abc import Callable
from operator import ge, gt, le, lt

from edapart.formats.sdc.objects import regexp
from edapart.formats.tcl import MAX_NESTING, TclError
from edapart.netlist.lookup import name_pattern
from edapart.netlist.names import bare

Property = Callable[[str], str]  # of one object, by name
Test = Callable[[Property], bool]
_TOKEN = re.compile(r'"[^"]*"|\{[^{}]*\}|&&|\|\||[=!][=~]|[<>]=?|[!()=]|[^\s&|=!<>()]+|\S')
_ORDERS = {"<": lt, "<=": le, ">": gt, ">=": ge}
_SYNONYMS = {"true": "1", "false": "0", "in": "input", "out": "output", "bidirect": "inout"}


def parse_filter(text: str, is_regexp: bool = False, any_case: bool = False) -> Test:
    parser = _Parser(text, is_regexp, any_case)
    test = parser.any_of(0)
    if parser.tokens:
        raise TclError(f"the filter {text.strip()!r} cannot be read at {parser.tokens[-1]!r}")
    return test


def _plain(value: str) -> str | float:
    """So that the tools' spellings of one value are equal."""
    value = _SYNONYMS.get(value.lower(), value)
    try:
        return float(value)
    except ValueError:
        return value


class _Parser:
    def __init__(self, text: str, is_regexp: bool, any_case: bool) -> None:
        self.tokens, self._text = _TOKEN.findall(text)[::-1], text.strip()
        self._is_regexp, self._any_case = is_regexp, any_case

    def _takes(self, *words: str) -> str:
        return str(self.tokens.pop()) if self.tokens and self.tokens[-1].lower() in words else ""

    def _next(self) -> str:
        if not self.tokens:
            raise TclError(f"the filter {self._text!r} ends too soon")
        token = str(self.tokens.pop())
        return token[1:-1] if token[0] in '"{' else token

    def any_of(self, depth: int) -> Test:
        tests = [self._all_of(depth)]
        while self._takes("||", "or"):
            tests.append(self._all_of(depth))
        return lambda of: any(test(of) for test in tests)

    def _all_of(self, depth: int) -> Test:
        tests = [self._one(depth)]
        while self._takes("&&", "and"):
            tests.append(self._one(depth))
        return lambda of: all(test(of) for test in tests)

    def _one(self, depth: int) -> Test:
        if depth > MAX_NESTING:
            raise TclError(f"the filter nests more than {MAX_NESTING} deep")
        if self._takes("!", "not"):
            inner = self._one(depth + 1)
            return lambda of: not inner(of)
        if asks := self._takes("defined", "undefined"):
            _, known, _ = self._next(), self._next(), self._next()
            return lambda of: bool(of(known)) == (asks == "defined")
        if self._takes("("):
            inner = self.any_of(depth + 1)
            if not self._takes(")"):
                raise TclError(f"the filter {self._text!r} has a ( that is never closed")
            return inner
        name, relation = self._next(), self._takes("==", "=", "!=", "=~", "!~", *_ORDERS)
        if not relation:
            return lambda of: _plain(of(name)) not in (0, "")
        holds = self._relation(relation, self._next())
        return lambda of: holds(of(name)) != relation.startswith("!")

    def _relation(self, relation: str, wanted: str) -> Callable[[str], bool]:
        if relation.endswith("~"):
            source = wanted if self._is_regexp else name_pattern(bare(wanted)).pattern
            pattern = regexp(source, self._any_case)
            return lambda value: bool(pattern.fullmatch(value)) or _plain(value) == _plain(wanted)
        limit = _plain(bare(wanted))
        if relation not in _ORDERS:
            return lambda value: _plain(value) == limit
        if isinstance(limit, str):
            raise TclError(f"the filter compares with {wanted!r}, which is no number")
        order = _ORDERS[relation]
        return lambda value: isinstance(own := _plain(value), float) and order(own, limit)
