"""The bits of Verilog's numbers and strings."""

import re
from functools import lru_cache
from typing import NamedTuple

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Expr
from edapart.netlist.limits import MAX_BUS_WIDTH, check_limit

_MAX_DECIMAL_DIGITS = 4000  # Python converts no more
_BASED = re.compile(r"(\d*)'(s?)([bodh])(.*)")
_BITS_A_DIGIT = {"b": 1, "o": 3, "h": 4}


class NotConstantError(InputError):
    """An expression has no integer value before the circuit runs."""


class Literal(NamedTuple):
    digits: str  # of "01xz", the most significant first
    signed: bool = False
    fills: bool = False  # it has no width of its own, and its first digit fills any

    def resized(self, width: int, signed: bool) -> str:
        padding = self.digits[0] if signed or self.fills else "0"
        return self.digits.rjust(width, padding)[-width:]


@lru_cache(maxsize=256)
def literal(expr: Expr) -> Literal:
    if expr.kind == "string":
        data = expr.text[1:-1].encode() or b"\0"
        check_limit(8 * len(data), MAX_BUS_WIDTH, "bits in a constant")
        return Literal("".join(f"{byte:08b}" for byte in data))
    text = expr.text.lower().replace("_", "").replace("?", "z")
    if text.isdigit():
        return Literal(("0" + _decimal(text)).zfill(32), signed=True)
    if len(text) == 2 and text[0] == "'":
        return Literal(text[1], fills=True)
    based = _BASED.fullmatch(text)
    if not based:
        raise NotConstantError(f"{expr.text[:40]} is not an integer")
    size, signed, base, digits = based.groups()
    try:
        bits = _digit_bits(digits, base)
        width = int(size) if size else max(32, len(bits))
    except ValueError:
        bits, width = "", 0
    if not bits or not width:
        raise InputError(f"{expr.text[:40]} is not a valid number")
    check_limit(width, MAX_BUS_WIDTH, "bits in a constant")
    unknown = bits[0] in "xz"
    padded = bits.rjust(width, bits[0] if unknown else "0")[-width:]
    return Literal(padded, bool(signed), unknown and not size)


def to_literal(value: int, width: int, signed: bool) -> Expr:
    if signed and width == 32 and 0 <= value < 2**31:
        return Expr("number", str(value))
    return Expr("number", f"{width}'{'s' if signed else ''}h{value % (1 << width):x}")


def _digit_bits(digits: str, base: str) -> str:
    if base == "d":
        return digits if digits in ("x", "z") else _decimal(digits)
    size = _BITS_A_DIGIT[base]
    return "".join(d * size if d in "xz" else f"{int(d, 2**size):0{size}b}" for d in digits)


def _decimal(digits: str) -> str:
    check_limit(len(digits), _MAX_DECIMAL_DIGITS, "digits in a decimal number")
    return f"{int(digits):b}"
