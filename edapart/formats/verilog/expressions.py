"""Verilog expressions as trees."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from edapart.formats.verilog.tokens import Cursor
from edapart.formats.verilog.words import identifier


class Expr(NamedTuple):
    """One node. By ``kind``, ``text`` and ``args`` are:

    number, string, verbatim: the spelling. name, path: the name (a path has dots in it).
    select: "" with (base, index), or ":", "+:", "-:" with (base, left, right).
    concat: the items. repeat: (count, concat). choice: (condition, yes, no).
    unary, binary: the operator and its operands, left to right. call: the name and arguments.
    """

    kind: str
    text: str = ""
    args: tuple["Expr", ...] = ()

    def walk(self) -> Iterator["Expr"]:
        pending = [self]
        while pending:
            node = pending.pop()
            pending += node.args
            yield node


Bounds = tuple[Expr, Expr]

_LEVELS = ("||", "&&", "|", "^ ~^ ^~", "&", "== != === !==", "< <= > >=", "<< >> <<< >>>", "+ -")
_PRECEDENCE = {
    operator: level
    for level, operators in enumerate((*_LEVELS, "* / %", "**"))
    for operator in operators.split()
}
_UNARY = {"+", "-", "!", "~", "&", "|", "^", "~&", "~|", "~^", "^~"}
_COMPOUND = ("unary", "binary", "choice")


def number(value: int) -> Expr:
    digits = Expr("number", str(abs(value)))
    return digits if value >= 0 else Expr("unary", "-", (digits,))


@lru_cache(maxsize=256)
def parse_text(text: str) -> Expr:
    cursor = Cursor(text)
    expr = parse_expression(cursor)
    if cursor.token:
        raise cursor.unexpected("an operator")
    return expr


def parse_expression(cursor: Cursor) -> Expr:
    condition = _binary(cursor, 0)
    if not cursor.accept("?"):
        return condition
    cursor.attributes()
    yes = parse_expression(cursor)
    cursor.expect(":")
    return Expr("choice", "", (condition, yes, parse_expression(cursor)))


def parse_bounds(cursor: Cursor) -> Bounds:
    """Parse ``[left:right]``, or SystemVerilog's ``[size]``."""
    cursor.expect("[")
    left = parse_expression(cursor)
    if cursor.accept(":"):
        bounds = (left, parse_expression(cursor))
    else:
        bounds = (number(0), Expr("binary", "-", (left, number(1))))
    cursor.expect("]")
    return bounds


def _binary(cursor: Cursor, weakest: int) -> Expr:
    left = _operand(cursor)
    while (level := _PRECEDENCE.get(cursor.token, -1)) >= weakest:
        # A run of one operator is one node, so that a sum of 10,000 terms is not deep.
        operator, operands = cursor.token, [left]
        while cursor.accept(operator):
            cursor.attributes()
            operands.append(_binary(cursor, level + 1))
        left = Expr("binary", operator, tuple(operands))
    return left


def _operand(cursor: Cursor) -> Expr:
    if cursor.at_local_name:
        return _reference(cursor)
    if cursor.kind == "number":
        return Expr("number", "".join(cursor.take().split()))
    if cursor.kind == "string":
        return Expr("string", cursor.take())
    if cursor.kind == "system":
        return _call(cursor.take(), cursor)
    if cursor.token in _UNARY:
        operator = cursor.take()
        cursor.attributes()
        return Expr("unary", operator, (_operand(cursor),))
    if cursor.accept("("):
        inner = parse_expression(cursor)
        cursor.expect(")")
        return inner
    if not cursor.accept("{"):
        raise cursor.unexpected("a net or a value")
    items = [parse_expression(cursor)]
    if cursor.token == "{":
        repeat = Expr("repeat", "", (items[0], _operand(cursor)))
        cursor.expect("}")
        return repeat
    while cursor.accept(","):
        items.append(parse_expression(cursor))
    cursor.expect("}")
    return Expr("concat", "", tuple(items))


def _reference(cursor: Cursor) -> Expr:
    node = Expr("name", cursor.name())
    if cursor.token == "(":
        return _call(node.text, cursor)
    while cursor.token in ("[", "."):
        if cursor.take() == ".":
            scope = render(node, lambda part: part.text if part.kind in ("name", "path") else None)
            node = Expr("path", f"{scope.replace(' ', '')}.{cursor.name()}")
            continue
        args, separator = [node, parse_expression(cursor)], ""
        if cursor.token in (":", "+:", "-:"):
            separator = cursor.take()
            args.append(parse_expression(cursor))
        cursor.expect("]")
        node = Expr("select", separator, tuple(args))
    return node


def _call(name: str, cursor: Cursor) -> Expr:
    args = [parse_expression(cursor) for _ in cursor.each(")")] if cursor.accept("(") else []
    return Expr("call", name, tuple(args))


def render(expr: Expr, replace: Callable[[Expr], str | None] = lambda _: None) -> str:
    """Spell an expression. Where ``replace`` returns text for a node, that stands for it."""
    replaced = replace(expr)
    if replaced is not None:
        return replaced
    kind, text, args = expr
    if not args:
        return identifier(text) if kind in ("name", "path") else text
    parts = [render(arg, replace) for arg in args]
    if kind == "select":
        return f"{parts[0]}[{f' {text} '.join(parts[1:])}]"
    if kind == "concat":
        return f"{{{', '.join(parts)}}}"
    if kind == "repeat":
        return f"{{{parts[0]}{parts[1]}}}"
    if kind == "call":
        return f"{text}({', '.join(parts)})"
    parts = [
        f"({part})" if arg.kind in _COMPOUND and (kind, arg.kind) != ("binary", "unary") else part
        for arg, part in zip(args, parts, strict=True)
    ]
    if kind == "unary":
        return text + parts[0]
    return f" {text} ".join(parts) if kind == "binary" else "{} ? {} : {}".format(*parts)
