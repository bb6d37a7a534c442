"""The parts that a module and a flat netlist have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from edapart.netlist.library import Direction

Range = tuple[int, int]  # the left and right index of a bus

# The first nets of every module and netlist are the literal constants.
CONSTANTS = ("1'b0", "1'b1", "1'bx", "1'bz")
ZERO, ONE, UNDEFINED, FLOATING = range(len(CONSTANTS))
STRONGEST_FIRST = (Direction.INPUT, Direction.INOUT, Direction.OUTPUT)


def indices(span: Range) -> range:
    """The indices of a bus, from left to right."""
    left, right = span
    return range(left, right + 1) if left <= right else range(left, right - 1, -1)


class Form(Enum):
    """How a cell is written."""

    NAMED = "named"  # an instance whose pins have names
    ORDERED = "ordered"  # a gate primitive, or an instance connected by position
    ASSIGN = "assign"  # a continuous assignment with logic; the first pin is its target


class Pin(NamedTuple):
    name: str
    width: int  # 0 when left open
    direction: Direction = Direction.UNKNOWN
    is_supply: bool = False
    indexed: Range | None = None  # the declared range of an operand that a signal indexes
    inversion: str = ""  # the connection with a %s for each bit, if it inverts any: "{!%s, %s}"


@dataclass(frozen=True)
class CellKind:
    """Everything that cells share which differ only in name, attributes and nets."""

    type: str
    pins: tuple[Pin, ...]
    form: Form = Form.NAMED
    is_primitive: bool = False
    parameters: str = ""  # as written between the type and the name: "#(.INIT(4'h8))"
    logic: tuple[str, ...] = ()  # an assignment's text around its operands

    @property
    def width(self) -> int:
        return sum(pin.width for pin in self.pins)


class Port(NamedTuple):
    name: str
    direction: Direction
    range: Range | None
    nets: Sequence[int]  # from left to right
    signed: bool = False
    attributes: str = ""

    def bit_names(self) -> list[str]:
        if self.range is None:
            return [self.name] * len(self.nets)
        return [f"{self.name}[{index}]" for index in indices(self.range)]


def by_strength(ports: Iterable[Port]) -> list[Port]:
    """Of several ports on one net, the first in this order names it and drives the others."""
    return sorted(ports, key=lambda port: STRONGEST_FIRST.index(port.direction))
