"""The fast path: one regular expression for each statement that netlist writers repeat.

Whatever does not match exactly is left to the token parser, which also words the errors.
"""

import re
import sys

from edapart.errors import InputError
from edapart.formats.verilog.expressions import number
from edapart.formats.verilog.syntax import Assign, Declaration, Instance, ModuleSyntax
from edapart.formats.verilog.words import (
    ATTRIBUTE,
    ESCAPED_NAME,
    KEYWORDS,
    NAME,
    NOT_TYPES,
    STRING,
    bare,
)

_S = r"\s*+"
_WORD_END = r"(?![A-Za-z0-9_$])"
_NAMES = rf"{NAME}(?:{_S},{_S}{NAME})*+"
_CONNECTION = rf'(?:[^()\\;"]++|{ESCAPED_NAME})*+'
_PIN = rf"\.{NAME}{_S}\({_CONNECTION}\){_S}"
_TERM = rf'(?:[^(){{}}\\;",.*=\#]++|{ESCAPED_NAME})++'
_PLAIN = rf'[^()\\;"]++|{ESCAPED_NAME}|{STRING}'
_STATEMENT = re.compile(
    rf"""{_S}(?P<attributes>(?:{ATTRIBUTE}{_S})*+)(?:
      (?P<word>wire|input|output){_WORD_END}{_S}
        (?:\[{_S}(?P<left>-?[0-9]{{1,9}}){_S}:{_S}(?P<right>-?[0-9]{{1,9}}){_S}\]{_S})?
        (?P<names>{_NAMES})
    | assign{_WORD_END}(?P<target>{_TERM})=(?P<value>{_TERM})
    | (?P<type>{NAME}){_S}(?P<parameters>\#{_S}\((?:{_PLAIN}|\((?:{_PLAIN})*+\))*+\))?{_S}
        (?P<name>{NAME}){_S}\({_S}
        (?:(?P<named>{_PIN}(?:,{_S}{_PIN})*+)|(?P<ordered>{_TERM}(?:,{_TERM})*+))?\)
    ){_S};""",
    re.VERBOSE,
)
_split_pins = re.compile(rf"\.({NAME}){_S}\({_S}({_CONNECTION})\)").split
_find_terms = re.compile(_TERM).findall
_find_names = re.compile(NAME).findall
_find_attributes = re.compile(ATTRIBUTE).findall
_PLAIN_HEADER = re.compile(rf"\({_S}({_NAMES}){_S}\)")


def read_plain_header(module: ModuleSyntax, position: int) -> int | None:
    """Read a port list of names only. Return its end, or None for any other kind of list."""
    match = _PLAIN_HEADER.match(module.source.text, position)
    if not match or not KEYWORDS.isdisjoint(tokens := _find_names(match[1])):
        return None
    module.list_ports(list(map(bare, tokens)))
    return match.end()


def read_plain_statements(module: ModuleSyntax, position: int, most: int = sys.maxsize) -> int:
    """Read statements from ``position`` for as long as they are plain, and return where to."""
    text, add_instance = module.source.text, module.instances.append
    pin_lists: dict[tuple[str, ...], tuple[str, ...]] = {}
    for _ in range(most):
        if not (match := _STATEMENT.match(text, position)):
            break
        attributes, word, left, right, names, target, value, *instance = match.groups()
        offset = match.end(1)
        attributes = attributes and joined_attributes(attributes)
        if word:
            tokens = _find_names(names)
            if not KEYWORDS.isdisjoint(tokens):
                break
            declaration = plain_declaration(offset, word, left, right, attributes)
            try:
                for token in tokens:
                    module.declare(bare(token), declaration)
            except InputError as error:
                raise module.source.placed(error, offset) from None
        elif target:
            module.assigns.append(Assign(offset, target.strip(), value.strip(), "", attributes))
        else:
            cell, parameters, name, named, ordered = instance
            if cell in NOT_TYPES or name in KEYWORDS:
                break
            if ordered:
                pins, connections = None, _find_terms(ordered)
            else:
                parts = _split_pins(named or "")
                pins, connections = tuple(parts[1::3]), parts[2::3]
                pins = pin_lists.setdefault(pins, pins)
            add_instance(
                Instance(offset, cell, bare(name), pins, connections, parameters or "", attributes)
            )
        position = match.end()
    return position


def plain_declaration(
    offset: int, word: str, left: str, right: str, attributes: str
) -> Declaration:
    bounds = (number(int(left)), number(int(right))) if left else None
    direction, net_type = ("", word) if word == "wire" else (word, "")
    return Declaration(offset, direction, net_type, bounds, False, attributes)


def joined_attributes(text: str) -> str:
    return " ".join(_find_attributes(text))
