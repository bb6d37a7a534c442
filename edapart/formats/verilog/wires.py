"""Resolve the expressions in one module to bits."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import compress, groupby

from edapart.errors import InputError
from edapart.formats.verilog.constants import Constants, Shape
from edapart.formats.verilog.expressions import Expr, parse_text, render
from edapart.formats.verilog.literals import Literal, NotConstantError, literal
from edapart.formats.verilog.syntax import Declaration, ModuleSyntax
from edapart.formats.verilog.words import KEYWORDS, NAME, NET_TYPES, bare
from edapart.netlist.cells import ZERO, Port, Range, indices
from edapart.netlist.library import Direction
from edapart.netlist.limits import MAX_BUS_WIDTH, check_limit
from edapart.netlist.module import Module

_BIT_OF_DIGIT = {digit: bit for bit, digit in enumerate("01xz")}
_SPECIAL_TYPES = NET_TYPES - {"wire", "uwire", "tri"}
_IMPLICIT = Declaration(0)
_match_reference = re.compile(rf"\s*+({NAME})\s*+(?:\[([0-9]{{1,9}})\]\s*+)?").fullmatch


class Wires(dict[str, int | None]):
    """Maps the text of a connection to its bit, or to None unless it is exactly one bit.

    A bus gets its bits when it is first used. Bits are listed from left to right.
    """

    def __init__(
        self,
        syntax: ModuleSyntax,
        constants: Constants,
        module: Module,
        global_net: Callable[[str], Declaration | None] = lambda path: None,
    ) -> None:
        self._global_net = global_net
        self.constants, self._syntax, self._module = constants, syntax, module
        self._found: dict[str, tuple[range, Range | None]] = {}

    def enter_scalars(self, declared: Mapping[str, Declaration]) -> tuple[list[str], range]:
        """Give bits at once to the plain scalars among wires that have none yet."""
        heads = [own for own, _ in groupby(declared.values())]  # one statement names many
        plain, signals = list(declared), self._module.signals
        if not all(map(_is_plain, heads)):
            plain = list(compress(plain, map(_is_plain, declared.values())))
        bits = signals.add_scalars(plain)
        spellings = plain if all(map(str.isidentifier, plain)) else map(_spelled, plain)
        self.update(zip(spellings, bits, strict=True))
        if any(own.attributes for own in heads):
            signals.attributes.update({n: text for n in plain if (text := declared[n].attributes)})
        return plain, bits

    def enter_other_scalars(self) -> None:
        """All that are declared, and were not met among the ports."""
        others = dict(self._syntax.declarations)
        for name in self._module.signals.names:
            others.pop(name, None)
        self.enter_scalars(others)

    def __missing__(self, text: str) -> int | None:
        match = _match_reference(text)
        bits: Sequence[int] | None = None
        if match and match[1] not in KEYWORDS:
            name = bare(match[1])
            declared = self._syntax.declarations.get(name)
            if name not in self.constants.values and not (declared and declared.dimensions):
                if not match[2]:
                    bits = self.wire(name)[0]
                elif declared:
                    whole, span = self.wire(name)
                    if span and int(match[2]) in (bus := indices(span)):
                        bits = (whole[bus.index(int(match[2]))],)
        if bits is None and text.strip():
            bits = self.bits(parse_text(text))
        bit = self[text] = bits[0] if bits and len(bits) == 1 else None
        return bit

    def wire(self, name: str, element: str = "") -> tuple[range, Range | None]:
        """The bits and the range of a wire, or of one ``element`` of an array of wires."""
        key = f"{name} {element}" if element else name
        found = self._found.get(key)
        if found is None and not element and (bit := self.get(_spelled(name))) is not None:
            return range(bit, bit + 1), None
        if found is None:
            declared = self._declared(name) or _IMPLICIT
            span = None
            if declared.bounds:
                try:
                    span = self.constants.span(declared.bounds)
                    self._module.check_room()
                except InputError as error:
                    raise self._syntax.source.placed(error, declared.offset) from None
            bits = self._module.signals.add(name + element, span)
            found = self._found[key] = (bits, span)
            if declared.attributes:
                self._module.signals.attributes[name + element] = declared.attributes
            if declared.net_type in _SPECIAL_TYPES:
                self._module.net_types.update(dict.fromkeys(bits, declared.net_type))
            if declared is not _IMPLICIT and name not in self._syntax.declarations:
                self._module.global_nets[name] = Port(name, Direction.INPUT, span, bits)
        return found

    def share_global(self, net: Port, inside: Module) -> range:
        """This module's bits of a global net that the module ``inside`` it uses."""
        bits = self.wire(net.name)[0]
        if net.name not in self._module.global_nets:
            raise InputError(
                f"{net.name} in module {inside.name} refers to a part of {self._syntax.name}"
            )
        if net.direction is Direction.OUTPUT:
            self._module.mark_driven_globals(bits)
        return bits

    def _declared(self, name: str) -> Declaration | None:
        declared = self._syntax.declarations.get(name)
        return self._global_net(name) if declared is None and "." in name else declared

    def whole(self, expr: Expr) -> tuple[range, Range | None] | None:
        """Like ``wire``, if the expression is a wire or an array's element with no select."""
        subscripts = []
        base = expr
        while base.kind == "select":
            subscripts.append(base)
            base = base.args[0]
        if base.kind not in ("name", "path") or base.text in self.constants.values:
            return None
        declared = self._declared(base.text)
        if declared is None and (subscripts or base.kind == "path"):
            raise InputError(f"{base.text} is not declared in module {self._syntax.name}")
        dimensions = declared.dimensions if declared else ()
        if len(subscripts) == len(dimensions) + 1:
            return None
        if len(subscripts) != len(dimensions) or any(select.text for select in subscripts):
            raise InputError(f"{render(expr)} is not a wire or a part of one")
        element = ""
        for select, bounds in zip(reversed(subscripts), dimensions, strict=True):
            self.constants.positions(select, self.constants.span(bounds))
            element += f"[{self.constants.index(select.args[1])}]"
        return self.wire(base.text, element)

    def bits(self, expr: Expr) -> Sequence[int] | None:
        """The bits of an expression that is only wiring and constants; None if it has logic."""
        if found := self.whole(expr):
            return found[0]
        if expr.kind == "select" and (found := self.whole(expr.args[0])):
            if not all(map(self.constants.is_constant, expr.args[1:])):
                return None
            return found[0][self.constants.positions(expr, found[1] or (0, 0))]
        if expr.kind == "concat":
            joined: list[int] = []
            for item in expr.args:
                if (part := self.bits(item)) is None:
                    return None
                check_limit(len(joined) + len(part), MAX_BUS_WIDTH, "bits in an expression")
                joined += part
            return joined
        if expr.kind == "repeat":
            if (part := self.bits(expr.args[1])) is None:
                return None
            count = self.constants.repeats(expr)
            check_limit(count * len(part), MAX_BUS_WIDTH, "bits in an expression")
            return list(part) * count
        value = self._literal(expr, 0)
        return value and [_BIT_OF_DIGIT[digit] for digit in value.digits]

    def fitted(self, expr: Expr, width: int) -> Sequence[int] | None:
        """Like ``bits``, but cut or extended to ``width`` as an assignment does it."""
        if expr.kind not in ("concat", "repeat") and (value := self._literal(expr, width)):
            return [_BIT_OF_DIGIT[digit] for digit in value.resized(width, value.signed)]
        bits = self.bits(expr)
        if bits is None or len(bits) >= width:
            return bits and bits[len(bits) - width :]
        padding = bits[0] if self.is_signed(expr) else ZERO
        return [padding] * (width - len(bits)) + list(bits)

    def is_signed(self, expr: Expr) -> bool:
        if not self.whole(expr):
            return False
        while expr.kind == "select":
            expr = expr.args[0]
        return (self._declared(expr.text) or _IMPLICIT).signed

    def width(self, expr: Expr) -> int:
        def of_wire(name: Expr) -> Shape:
            return Shape(len(self.bits(name) or ()))

        def flatten_elements(node: Expr) -> Expr:
            if node.kind == "select" and (found := self.whole(node)):
                return Expr("number", f"{len(found[0])}'b0")
            if node.kind == "select":
                return node
            return node._replace(args=tuple(map(flatten_elements, node.args)))

        return self.constants.shape(flatten_elements(expr), of_wire).width

    def _literal(self, expr: Expr, width: int) -> Literal | None:
        constants = self.constants
        if not constants.is_constant(expr):
            return None
        try:
            if not expr.args:
                return literal(constants.fold(expr))
            own = constants.shape(expr)
            width = max(width, own.width, 1)
            value = constants.evaluate(expr, Shape(width, own.signed))
            return Literal(f"{value % (1 << width):0{width}b}", own.signed)
        except NotConstantError:
            if expr.args:
                return None
            raise


def _is_plain(own: Declaration) -> bool:
    return not (own.bounds or own.dimensions or own.net_type in _SPECIAL_TYPES)


def _spelled(name: str) -> str:
    return name if name.isidentifier() else f"\\{name} "
