"""A netlist's delays and constraints, pin by pin. Times are in the library's unit.

A point is a pin of a cell or a bit of a port. A launch is the clock edge that starts a path.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Reals


class Clock(NamedTuple):
    name: str
    period: float
    edges: tuple[float, float]  # when it rises and when it falls
    is_propagated: bool = False
    sources: Sequence[int] = ()  # points


class Launch(NamedTuple):
    clock: str  # empty for paths that only set_max_delay constrains
    falls: bool = False


class Event(NamedTuple):
    """The latest transition at a point. Starts of one group are named by the same exceptions."""

    point: int
    falls: bool
    launch: Launch
    time: float
    group: int = 0


class Latch(NamedTuple):
    opening: Launch
    cycle_start: float  # of that edge's clock period, as the paths into the latch count time
    window: float  # how long data may borrow


class End(NamedTuple):
    required: Event  # for a latch, the end of its window
    arrival: float | None = None  # as the timer found it
    latch: Latch | None = None


class Arcs(NamedTuple):
    tails: Ids
    heads: Ids
    delays: Reals  # (arcs, 4): rise to rise, to fall, fall to rise, to fall; -inf where none


NO_ARCS = Arcs(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((0, 4)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Delays:
    """No arc, start or end lies on a clock net."""

    vertices: Ids  # by point; -1 if the netlist does not have it
    nets: Ids  # by point; -1 inside a cell
    pin_names: Sequence[str]  # by point; empty for a port
    wires: Arcs
    gates: Arcs
    latches: Arcs = NO_ARCS  # from data to output
    starts: Sequence[Event]
    ends: Sequence[End]
    clocks: Mapping[str, Clock]
    ticks: Sequence[Event]  # the clocks at their sources, and at the drivers of their nets
    slews: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # by driver
    constants: Mapping[int, int] = field(default_factory=dict)  # by driver
