"""Evaluate constant expressions, with Verilog's rules for width and sign."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Bounds, Expr, render
from edapart.formats.verilog.literals import NotConstantError, literal, to_literal
from edapart.netlist.cells import Range, indices
from edapart.netlist.limits import MAX_BUS_WIDTH, check_limit

_MAX_INDEX = 2**31
_MAX_POWER_WIDTH = 4096

_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1),
    "%": lambda a, b: abs(a) % abs(b) * (-1 if a < 0 else 1),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~^": lambda a, b: ~(a ^ b),
    "^~": lambda a, b: ~(a ^ b),
}
_COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "===": operator.eq,
    "!=": operator.ne,
    "!==": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SHIFTS = ("<<", ">>", "<<<", ">>>", "**")
_KEEP_WIDTH = ("+", "-", "~")


class Shape(NamedTuple):
    width: int
    signed: bool = False

    def wrap(self, value: int) -> int:
        value &= (1 << self.width) - 1
        return value - (1 << self.width) if self.signed and value >> self.width - 1 else value


def _no_signal(reference: Expr) -> Shape:
    raise NotConstantError(f"{reference.text} is not a parameter with a known value")


class Constants:
    """The parameters of one instance of a module, each folded to a literal where it can be."""

    def __init__(self, outer: "Constants | None" = None) -> None:
        self.values: dict[str, Expr] = dict(outer.values) if outer else {}
        self.ranges: dict[str, Range] = dict(outer.ranges) if outer else {}
        self._indices: dict[Expr, int] | None = None  # those inside the one being evaluated

    def define(self, name: str, value: Expr, bounds: Bounds | None, signed: bool) -> None:
        span = self.span(bounds) if bounds else None
        try:
            shape = self.shape(value)
            if span:
                width = len(indices(span))
                result = self.evaluate(value, Shape(max(width, shape.width), shape.signed))
                value, self.ranges[name] = to_literal(result, width, signed), span
            elif signed:
                value = to_literal(self.integer(value), shape.width, True)
        except NotConstantError:
            pass
        self.values[name] = self.fold(value)

    def fold(self, expr: Expr) -> Expr:
        """Return an equal expression that names no parameter."""
        if expr.kind == "name" and expr.text in self.values:
            return self.values[expr.text]
        if expr.kind in ("number", "string", "verbatim"):
            return expr
        try:
            return to_literal(self.integer(expr), *self.shape(expr))
        except NotConstantError:
            # Reals and unknown bits are left for the tool that reads the output.
            text = render(expr, self._spell_parameter)
            check_limit(len(text), MAX_BUS_WIDTH, "characters in a parameter")
            return Expr("verbatim", text if expr.kind == "concat" else f"({text})")

    def _spell_parameter(self, node: Expr) -> str | None:
        if node.kind in ("name", "path") and node.text not in self.values:
            _no_signal(node)
        return self.values[node.text].text if node.kind == "name" else None

    def is_constant(self, expr: Expr) -> bool:
        names = (node.text for node in expr.walk() if node.kind in ("name", "path"))
        return all(name in self.values for name in names)

    def index(self, expr: Expr) -> int:
        if expr.kind == "number" and len(expr.text) < 10 and expr.text.isdigit():
            return int(expr.text)
        value = self._evaluated_once(expr)
        if abs(value) > _MAX_INDEX:
            raise InputError(f"the index {render(expr)[:40]} does not fit in 32 bits")
        return value

    def _evaluated_once(self, index: Expr) -> int:
        """Shape and value both need an index, which would double the work at each nested one."""
        outer = self._indices
        known = self._indices = {} if outer is None else outer
        try:
            if index not in known:
                known[index] = self.integer(index)
            return known[index]
        finally:
            self._indices = outer

    def span(self, bounds: Bounds) -> Range:
        span = (self.index(bounds[0]), self.index(bounds[1]))
        check_limit(len(indices(span)), MAX_BUS_WIDTH, "bits in a range")
        return span

    def positions(self, select: Expr, span: Range) -> slice:
        """Where the selected bits lie in a bus that is listed from left to right."""
        ends = [self.index(arg) for arg in select.args[1:]]
        if select.text in ("+:", "-:"):
            reach = self._count(select.args[2], least=1) - 1
            ends[1] = ends[0] + (reach if select.text == "+:" else -reach)
            ends.sort(reverse=span[0] > span[1])
        bus = indices(span)
        if ends[0] not in bus or ends[-1] not in bus:
            raise InputError(f"{render(select)} is outside the range [{span[0]}:{span[1]}]")
        first, last = bus.index(ends[0]), bus.index(ends[-1])
        if first > last:
            raise InputError(f"{render(select)} runs against the range [{span[0]}:{span[1]}]")
        return slice(first, last + 1)

    def repeats(self, expr: Expr) -> int:
        return self._count(expr.args[0], least=0)

    def _count(self, expr: Expr, least: int) -> int:
        count = self.index(expr)
        if count < least:
            raise InputError(f"a width or count of {count} is not possible")
        return check_limit(count, MAX_BUS_WIDTH, "bits in an expression")

    def shape(self, expr: Expr, signal: Callable[[Expr], Shape] = _no_signal) -> Shape:
        """The width and sign of an expression on its own. ``signal`` gives those of a wire."""
        kind, text, args = expr
        if kind in ("number", "string", "verbatim"):
            bits = literal(expr)
            return Shape(len(bits.digits), bits.signed)
        if kind in ("name", "path"):
            return self.shape(self.values[text]) if text in self.values else signal(expr)
        if kind == "select":
            if text == ":":
                return Shape(len(indices(self.span((args[1], args[2])))))
            return Shape(self._count(args[2], least=1) if text else 1)
        if kind == "repeat":
            width = self.repeats(expr) * self.shape(args[1], signal).width
            return Shape(check_limit(width, MAX_BUS_WIDTH, "bits in an expression"))
        shapes = [self.shape(arg, signal) for arg in args]
        if kind == "concat":
            width = sum(shape.width for shape in shapes)
            return Shape(check_limit(width, MAX_BUS_WIDTH, "bits in an expression"))
        if kind == "call":
            if text in ("$signed", "$unsigned") and len(args) == 1:
                return Shape(shapes[0].width, text == "$signed")
            if text == "$clog2" and len(args) == 1:
                return Shape(32, True)
            raise NotConstantError(f"cannot evaluate the function {text}")
        if kind == "unary":
            return shapes[0] if text in _KEEP_WIDTH else Shape(1)
        if text in _SHIFTS:
            return shapes[0]
        if kind == "choice" or text in _ARITHMETIC:
            return _common(shapes[kind == "choice" :])
        return Shape(1)

    def integer(self, expr: Expr) -> int:
        return self.evaluate(expr, self.shape(expr))

    def evaluate(self, expr: Expr, context: Shape) -> int:
        """The value of an expression that is extended to ``context``."""
        try:
            return context.wrap(self._unwrapped(expr, context)) if context.width else 0
        except ZeroDivisionError:
            raise InputError(f"{render(expr)[:60]} divides by zero") from None

    def _unwrapped(self, expr: Expr, context: Shape) -> int:
        kind, text, args = expr
        if kind in ("number", "string", "verbatim"):
            digits = literal(expr).resized(*context)
            if digits.strip("01"):
                raise NotConstantError(f"{text[:40]} has unknown bits")
            return int(digits, 2)
        if kind in ("name", "path"):
            self.shape(expr)
            return self.evaluate(self.values[text], context)
        if kind == "select":
            whole = self._digits(args[0])
            span = self.ranges.get(args[0].text, (len(whole) - 1, 0))
            return int(whole[self.positions(expr, span)], 2)
        if kind == "concat":
            return int("0" + "".join(map(self._digits, args)), 2)
        if kind == "repeat":
            return int("0" + self._digits(args[1]) * self.repeats(expr), 2)
        if kind == "choice":
            return self.evaluate(args[1 if self.integer(args[0]) else 2], context)
        if kind == "call":
            value = self.integer(args[0])
            if text == "$clog2":
                return max(value - 1, 0).bit_length()
            return Shape(self.shape(expr).width or 1, context.signed).wrap(value)
        return self._unary(expr, context) if kind == "unary" else self._binary(expr, context)

    def _digits(self, expr: Expr) -> str:
        width = self.shape(expr).width
        return f"{self.integer(expr) % (1 << width):0{width}b}" if width else ""

    def _unary(self, expr: Expr, context: Shape) -> int:
        if expr.text in _KEEP_WIDTH:
            value = self.evaluate(expr.args[0], context)
            return {"+": value, "-": -value, "~": ~value}[expr.text]
        digits = self._digits(expr.args[0])
        ones = digits.count("1")
        reduced = {"!": not ones, "&": ones == len(digits), "|": ones > 0, "^": ones % 2 == 1}
        return int(reduced[expr.text.strip("~")] != ("~" in expr.text))

    def _binary(self, expr: Expr, context: Shape) -> int:
        _, text, (first, *rest) = expr
        if text in ("&&", "||"):
            return int((all if text == "&&" else any)(map(self.integer, expr.args)))
        if text in _COMPARISONS:
            for other in rest:
                both = _common([self.shape(first), self.shape(other)])
                holds = _COMPARISONS[text](self.evaluate(first, both), self.evaluate(other, both))
                first = to_literal(holds, 1, False)
            return self.integer(first)
        value = self.evaluate(first, context)
        for other in rest:
            if text in _ARITHMETIC:
                value = _ARITHMETIC[text](value, self.evaluate(other, context))
            else:
                value = _shift(text, value, self.integer(other), context.width)
            value = context.wrap(value)
        return value


def _common(shapes: list[Shape]) -> Shape:
    return Shape(max(shape.width for shape in shapes), all(shape.signed for shape in shapes))


def _shift(symbol: str, value: int, amount: int, width: int) -> int:
    if symbol == "**":
        if amount < 0:
            return value ** (amount % 2) if abs(value) == 1 else 0
        check_limit(max(width, amount.bit_length()), _MAX_POWER_WIDTH, "bits in a power")
        return pow(value, amount, 1 << width)
    amount = amount if 0 <= amount < width else width
    if symbol in ("<<", "<<<"):
        return value << amount
    return (value if symbol == ">>>" else value % (1 << width)) >> amount
