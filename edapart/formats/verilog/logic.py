"""Logic outside any instance: it becomes a cell, unless it only inverts a cell's input."""

from collections.abc import Sequence
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Expr, render
from edapart.formats.verilog.wires import Wires
from edapart.netlist.cells import CellKind, Form, Pin, Range
from edapart.netlist.library import Direction
from edapart.netlist.limits import MAX_BITS, MAX_BUS_WIDTH, check_limit

ASSIGN_TYPE = "$assign"

_OPERAND = "\0"  # no input file holds it


def logic_cell(
    wires: Wires, target: Sequence[int], value: Expr, delay: str = ""
) -> tuple[CellKind, list[int]]:
    """Return a kind that can be written again on other nets, and the bits on the cell's pins."""
    pins, bits = [Pin("Y", len(target), Direction.OUTPUT)], list(target)

    def add_operand(operand: Sequence[int], indexed: Range | None = None) -> str:
        check_limit(len(bits) + len(operand), MAX_BITS, "pins after flattening")
        pins.append(Pin(f"A{len(pins)}", len(operand), Direction.INPUT, indexed=indexed))
        bits.extend(operand)
        return _OPERAND

    def spell(node: Expr) -> str | None:
        if node.kind == "call" and node.text not in ("$signed", "$unsigned", "$clog2"):
            raise InputError(f"the call of {node.text} is RTL; synthesize the design first")
        if node.kind not in ("name", "path", "select"):
            return None
        if wires.constants.is_constant(node):
            return wires.constants.fold(node).text
        if operand := wires.bits(node):
            stand_in = add_operand(operand)
            return f"$signed({stand_in})" if wires.is_signed(node) else stand_in
        base = node.args[0]
        found = wires.whole(base)
        whole = found[0] if found else wires.bits(base) or ()
        span = found[1] if found else wires.constants.ranges.get(base.text)
        stand_in = add_operand(whole, span or (len(whole) - 1, 0))
        return f"{stand_in}[{f' {node.text} '.join(render(i, spell) for i in node.args[1:])}]"

    logic = tuple(render(value, spell).split(_OPERAND))
    return CellKind(ASSIGN_TYPE, tuple(pins), Form.ASSIGN, parameters=delay, logic=logic), bits


class Connection(NamedTuple):
    """It may invert, as ``.dataa(!n)`` does: an FPGA cell inverts its inputs for free."""

    bits: Sequence[int]
    inversion: str = ""  # as in ``Pin``


def inverted_wiring(wires: Wires, expr: Expr) -> Connection | None:
    """Describe an expression of wiring and inversions. None if it has other logic."""
    if (bits := wires.bits(expr)) is not None:
        if not bits or wires.is_signed(expr):  # the sign would be lost in a concatenation
            return None
        return Connection(bits, "%s" if len(bits) == 1 else _braced(["%s"] * len(bits)))
    if expr.kind == "unary" and expr.text in ("!", "~"):
        inner = inverted_wiring(wires, expr.args[0])
        if not inner or (expr.text == "!" and len(inner.bits) > 1):
            return None
        operand = f"({inner.inversion})" if inner.inversion[0] in "!~" else inner.inversion
        return Connection(inner.bits, expr.text + operand)
    if expr.kind != "concat":
        return None
    joined: list[int] = []
    spellings = []
    for item in expr.args:
        if not (part := inverted_wiring(wires, item)):
            return None
        check_limit(len(joined) + len(part.bits), MAX_BUS_WIDTH, "bits in an expression")
        joined += part.bits
        spellings.append(part.inversion)
    return Connection(joined, _braced(spellings))


def _braced(items: Sequence[str]) -> str:
    return f"{{{', '.join(items)}}}"
