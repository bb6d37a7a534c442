"""Describe an assignment with logic as a cell, so that it can be written again on other nets."""

from collections.abc import Sequence

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Expr, render
from edapart.formats.verilog.wires import Wires
from edapart.netlist.cells import CellKind, Form, Pin, Range
from edapart.netlist.library import Direction
from edapart.netlist.limits import MAX_BITS, check_limit

ASSIGN_TYPE = "$assign"

_OPERAND = "\0"  # no input file holds it


def logic_cell(
    wires: Wires, target: Sequence[int], value: Expr, delay: str = ""
) -> tuple[CellKind, list[int]]:
    """Return the kind of the cell and the bits on its pins."""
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
