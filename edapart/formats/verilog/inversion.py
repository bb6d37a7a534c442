"""Inverted connections, such as ``.dataa(!n)``: an FPGA cell inverts its inputs for free."""

from collections.abc import Sequence
from typing import NamedTuple

from edapart.formats.verilog.expressions import Expr
from edapart.formats.verilog.wires import Wires
from edapart.netlist.limits import MAX_BUS_WIDTH, check_limit


class Connection(NamedTuple):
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
