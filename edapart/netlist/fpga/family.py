"""How a family of FPGAs is described. Lists are words, and in a pin's name ``#`` is any number."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from edapart.netlist.library import Direction, LibraryCell, LibraryPin

LUTS, FLIP_FLOPS, RAMS, DSPS = "luts", "flip-flops", "rams", "dsps"
ANY = "*"


class Role(Enum):
    LOGIC = auto()  # it holds no state, and any device can have a copy
    CONSTANT = auto()
    GLOBAL_BUFFER = auto()
    FLIP_FLOP = auto()
    LATCH = auto()
    PLL = auto()
    OTHER = auto()


def is_listed(name: str, words: str) -> bool:
    return not {name, re.sub(r"\d+$", "#", name), ANY}.isdisjoint(words.split())


class Primitive(NamedTuple):
    """A pin that it does not list is an input."""

    outputs: str
    role: Role = Role.OTHER
    takes: Mapping[str, int] = {}  # of each resource
    clocks: str = ""
    inouts: str = ""
    pads: str = ""  # the pins that are pins of the package
    global_outputs: str = ""  # they drive a clock network without a buffer

    def direction(self, pin: str) -> Direction:
        if is_listed(pin, self.inouts):
            return Direction.INOUT
        return Direction.OUTPUT if is_listed(pin, self.outputs) else Direction.INPUT

    def as_cell(self, name: str, pins: Iterable[str]) -> LibraryCell:
        return LibraryCell(
            name,
            is_fpga_primitive=True,
            is_soft_logic=self.role in (Role.LOGIC, Role.CONSTANT),
            is_flip_flop=self.role is Role.FLIP_FLOP,
            is_latch=self.role is Role.LATCH,
            is_macro=not self.takes.keys() <= {LUTS, FLIP_FLOPS},
            takes=self.takes,
            pins={
                pin: LibraryPin(self.direction(pin), is_clock=is_listed(pin, self.clocks))
                for pin in pins
            },
        )


class Bond(NamedTuple):
    """A connection that has a wire of its own within the chip, and so cannot leave it."""

    what: str
    drivers: str
    outputs: str
    sinks: str
    inputs: str


class Buffer(NamedTuple):
    type: str
    input: str
    output: str
    has_model: bool = True  # for simulation, among Yosys's files


class Family(NamedTuple):
    name: str
    synthesis: str  # Yosys's command
    primitives: Mapping[str, Primitive]
    common_names: str  # of primitives that other libraries have too
    bonds: Sequence[Bond]
    clock_buffer: Buffer
    num_clock_buffers: int
    pin_buffers: tuple[Buffer, Buffer] | None = None  # in and out, if the placer adds none
    has_clock_pins: bool = False  # no other pin of a package reaches a clock buffer

    @property
    def added_buffers(self) -> list[Buffer]:
        return [self.clock_buffer, *(self.pin_buffers or ())]

    def has(self, cell_type: str, pins: Iterable[str]) -> bool:
        """Whether an instance with these pins speaks for this family. Two have a LUT4."""
        primitive = self.primitives.get(cell_type)
        if primitive is None or is_listed(cell_type, self.common_names):
            return False
        return any(primitive.direction(pin) is not Direction.INPUT for pin in pins)


# Yosys leaves this cell of its own on a tristate port, and nextpnr makes an I/O cell of it.
TRISTATE = "$_TBUF_"


def by_name(table: Mapping[str, Primitive]) -> dict[str, Primitive]:
    return {name: primitive for names, primitive in table.items() for name in names.split()}
