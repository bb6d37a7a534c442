"""What an SDC file asks of our timer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from edapart.netlist.delays import Launch
from edapart.netlist.sdc import Command, Word, names_in

Side = tuple[int, bool]  # a point, and whether it falls


class ClockRule(NamedTuple):
    name: str
    sources: list[int]
    command: Command
    master_points: list[int]  # of a generated clock


class PortDelay(NamedTuple):
    launch: Launch
    delay: float
    has_source_latency: bool
    has_network_latency: bool


class Driver(NamedTuple):
    cell: str
    pin: str
    from_pin: str
    slews: tuple[float, float]


class Selection(NamedTuple):
    """One end of an exception. None stands for every path."""

    points: frozenset[int]
    clocks: frozenset[str]
    falls: bool | None


class PathRule(NamedTuple):
    name: str  # of its command
    value: float
    start: Selection | None
    end: Selection | None
    counts_launches: bool


@dataclass
class Constraints:
    clocks: dict[str, ClockRule] = field(default_factory=dict)
    propagated: set[str] = field(default_factory=set)
    # By clock, whether it is the source's, whether it is late, and whether the edge falls.
    latencies: dict[tuple[str, bool, bool, bool], float] = field(default_factory=dict)
    clock_slews: dict[tuple[str, bool], float] = field(default_factory=dict)
    # By the launching clock, or "" for any, and the capturing one.
    uncertainties: dict[tuple[str, str], float] = field(default_factory=dict)
    clock_groups: list[list[set[str]]] = field(default_factory=list)
    inputs: dict[Side, list[PortDelay]] = field(default_factory=dict)
    outputs: dict[Side, list[PortDelay]] = field(default_factory=dict)
    loads: dict[tuple[Side, bool], float] = field(default_factory=dict)  # and whether a wire's
    fanouts: dict[int, float] = field(default_factory=dict)
    drives: dict[Side, Driver | float] = field(default_factory=dict)  # a cell, or a slew
    wire_load: str | None = None
    # By whether it is for clocks, and whether it is late.
    derates: dict[tuple[bool, bool], float] = field(default_factory=dict)
    constants: dict[int, int] = field(default_factory=dict)
    disabled: set[int] = field(default_factory=set)  # points that nothing passes, not even a clock
    blocked: set[int] = field(default_factory=set)  # points that no timed path passes
    exceptions: list[PathRule] = field(default_factory=list)
    assumes_buffers: bool = False  # as layout will add
    applied: list[Command] = field(default_factory=list)

    def are_related(self, first: str, second: str) -> bool:
        for groups in self.clock_groups:
            own, other = ({i for i, g in enumerate(groups) if c in g} for c in (first, second))
            if own != other and (len(groups) == 1 or (own and other)):
                return False
        return True


def as_number(word: Word = "") -> float:
    try:
        if isinstance(word, str) and abs(float(word)) < 1e15:
            return float(word)
    except ValueError:
        pass
    raise ValueError(f"expected a number, found {' '.join(names_in(word))!r}")
