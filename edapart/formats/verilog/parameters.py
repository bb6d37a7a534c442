"""Parameter values: those that an instance passes, and those that a module ends up with."""

from collections.abc import Sequence
from functools import lru_cache

from edapart.errors import InputError
from edapart.formats.verilog.constants import Constants
from edapart.formats.verilog.expressions import Expr, parse_expression, render
from edapart.formats.verilog.syntax import ModuleSyntax
from edapart.formats.verilog.tokens import Cursor
from edapart.formats.verilog.words import bare, identifier

# A parameter's name, after the names of the instances that a defparam reaches it through.
# A value that is passed by position has the empty path.
Override = tuple[tuple[str, ...], Expr]


@lru_cache(maxsize=256)
def parse_overrides(text: str) -> tuple[Override, ...]:
    """Parse ``#(.WIDTH(8))``, ``#(8, 2)`` or ``#8``."""
    if not text:
        return ()
    cursor = Cursor(text)
    cursor.expect("#")
    if not cursor.accept("("):
        return (((), parse_expression(cursor)),)
    overrides: list[Override] = []
    for _ in cursor.each(")"):
        if cursor.accept("."):
            name = cursor.name("a parameter's name")
            cursor.expect("(")
            if cursor.token != ")":
                overrides.append(((name,), parse_expression(cursor)))
            cursor.expect(")")
        elif cursor.token != ")":
            overrides.append(((), parse_expression(cursor)))
    return tuple(overrides)


def by_name(overrides: Sequence[Override], module: ModuleSyntax) -> tuple[Override, ...]:
    """Name the values that were passed by position. Of two values, the later wins."""
    names = [parameter.name for parameter in module.parameters if not parameter.is_local]
    named = {}
    for place, (path, value) in enumerate(overrides):
        if not path and place >= len(names):
            raise InputError(f"module {module.name} has only {len(names)} parameters")
        if len(path) == 1 and path[0] not in names:
            raise InputError(f"module {module.name} has no parameter {path[0]}")
        named[path or (names[place],)] = value
    return tuple(sorted(named.items()))


def bind(module: ModuleSyntax, overrides: Sequence[Override]) -> Constants:
    given, constants = dict(overrides), Constants()
    for offset, name, default, _, bounds, signed in module.parameters:
        try:
            constants.define(name, given.get((name,), default), bounds, signed)
        except (InputError, RecursionError) as error:
            raise module.source.placed(error, offset) from None
    return constants


def spell_overrides(overrides: Sequence[Override]) -> str:
    """Write the parameters of a leaf cell."""
    if any(len(path) > 1 for path, _ in overrides):
        raise InputError("a defparam reaches inside a leaf cell")
    named = [f".{identifier(p[0])}({render(v)})" for p, v in dict(overrides).items() if p]
    ordered = [render(value) for path, value in overrides if not path]
    if named and ordered:
        raise InputError("a cell's parameters are given both by name and by position")
    return f"#({', '.join(named or ordered)})" if overrides else ""


def spell_delay(text: str, constants: Constants) -> str:
    """Write a gate's strength and delay with no parameter in them."""
    cursor = Cursor(text)
    pieces: list[str] = []
    while cursor.token:
        value = constants.values.get(bare(cursor.token)) if cursor.kind == "name" else None
        gap = " " if pieces and cursor.start > cursor.previous_end else ""
        token = cursor.take()
        pieces.append(gap + (f"({value.text})" if value else token))
    return "".join(pieces)
