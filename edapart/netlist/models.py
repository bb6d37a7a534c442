"""What Liberty says about the delays and the logic of cells, in the first library's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Flags, Reals


class Table(NamedTuple):
    """Values over two axes, each of at least two points in rising order."""

    rows: Reals  # the slew at the arc's tail
    columns: Reals  # the load on its head; in a check, the slew there
    values: Reals


def constant_table(value: float) -> Table:
    return Table(np.array([0.0, 1.0]), np.array([0.0, 1.0]), np.full((2, 2), value))


class Role(IntEnum):
    GATE = 0
    LAUNCH = 1  # from a register's clock to its output
    LATCH = 2  # from its data to its output
    CHECK = 3  # setup or recovery, from the clock to the data
    LATCH_CHECK = 4  # from the edge that closes it


class CellArc(NamedTuple):
    """``tail`` and ``head`` each name a pin, a whole bus or a range of its bits."""

    tail: str
    head: str
    tail_falls: bool
    head_falls: bool
    role: Role
    delay: Table
    slew: Table | None = None
    when: Flags | None = None  # a truth table
    is_bitwise: bool = True  # between buses of one width


class CellModel(NamedTuple):
    """A truth table has a row for each state of ``inputs``; bit i of the row is input i."""

    arcs: Sequence[CellArc]
    inputs: Sequence[str] = ()
    functions: Mapping[str, Flags] = {}  # truth tables, of outputs that depend on inputs alone


class WireLoad(NamedTuple):
    fanouts: Reals
    capacitances: Reals
    slope: float  # capacitance for each pin beyond the table

    def at(self, fanouts: Reals) -> Reals:
        beyond = fanouts - fanouts.clip(self.fanouts[0], self.fanouts[-1])
        return (np.interp(fanouts, self.fanouts, self.capacitances) + beyond * self.slope).clip(0)


@dataclass
class Models:
    cells: dict[str, CellModel] = field(default_factory=dict)
    wire_loads: dict[str, WireLoad] = field(default_factory=dict)
    default_wire_load: str = ""
