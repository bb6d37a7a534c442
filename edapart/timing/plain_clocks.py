"""What an SDC file says about clocks and ports, worked out without a timer."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations, product

from edapart.errors import InputError, StrPath
from edapart.netlist.delays import Clock, Event, Launch
from edapart.netlist.sdc import Command, Word, is_option, names_in

_log = logging.getLogger(__name__)
_CHANGE_SLACK = (
    "set_false_path",
    "set_multicycle_path",
    "set_max_delay",
    "set_case_analysis",
    "set_disable_timing",
    "set_clock_latency",
    "set_clock_uncertainty",
)


@dataclass
class Clocking:
    clocks: dict[str, Clock] = field(default_factory=dict)
    inputs: list[Event] = field(default_factory=list)  # when each arrives
    outputs: list[Event] = field(default_factory=list)  # how long before its edge each is due
    unrelated: set[tuple[str, str]] = field(default_factory=set)
    is_assumed: bool = False  # there is no SDC file, and one clock serves everything

    def capture_time(self, launch: Launch, capture: Launch) -> float | None:
        """The capturing edge that follows a launch most closely, if the two are related."""
        if (launch.clock, capture.clock) in self.unrelated:
            return None
        first, second = self.clocks[launch.clock], self.clocks[capture.clock]
        start, periods = first.edges[launch.falls], (first.period, second.period)
        ratio = Fraction(periods[0] / periods[1]).limit_denominator(1000)
        step = periods[1] / ratio.denominator
        gap = (second.edges[capture.falls] - start) % step
        return start + (gap if gap > 1e-6 * step else step)


def clocking_of(
    commands: Sequence[Command], points_of: Callable[[Word], list[int]], path: StrPath
) -> Clocking:
    clocking, ignored = Clocking(), set()
    for command in commands:
        try:
            if not _take(command, clocking, points_of) and command.name in _CHANGE_SLACK:
                ignored.add(command.name)
        except ValueError as error:
            raise InputError(f"{command.name}: {error}", path, command.line) from None
    if ignored:
        _log.warning("without OpenSTA, these are not applied: %s", ", ".join(sorted(ignored)))
    return clocking


def _take(command: Command, clocking: Clocking, points_of: Callable[[Word], list[int]]) -> bool:
    clocks, operands = clocking.clocks, command.operands
    if command.name.startswith("create_"):
        name = " ".join(names_in(command.value("-name")))
        sources = [point for word in operands for point in points_of(word)]
        period = _period(command, clocks, points_of)
        edges = [_number(edge) for edge in names_in(command.value("-waveform"))]
        if len(edges) > 2 or len(names_in(command.value("-edges"))) > 3:
            _log.warning("clock %r has more than two edges; only the first two are kept", name)
        rise, fall = edges[:2] if len(edges) > 1 else (0.0, period / 2)
        clocks[name] = Clock(name, period, (rise, fall), False, sources)
    elif command.name in ("set_input_delay", "set_output_delay"):
        name = " ".join(names_in(command.value("-clock")))
        if name and name not in clocks:
            raise ValueError(f"there is no clock {name}")
        if name and ("-min" not in command.words or "-max" in command.words):
            launch, delay = Launch(name, "-clock_fall" in command.words), _number(*operands[:1])
            is_input = command.name == "set_input_delay"
            delay += clocks[name].edges[launch.falls] * is_input
            points = [point for word in operands[1:] for point in points_of(word)]
            events = clocking.inputs if is_input else clocking.outputs
            events += [Event(point, False, launch, delay) for point in points]
    elif command.name == "set_clock_groups":
        groups = [set(names_in(group)) for group in command.values("-group")]
        groups += [set(clocks) - groups[0]] if len(groups) == 1 else []
        clocking.unrelated.update(p for a, b in permutations(groups, 2) for p in product(a, b))
    elif command.name == "set_false_path":
        options = {word for word in command.words if is_option(word)} - {"-setup"}
        sides = [
            names_in(command.value(side)) if side in options else list(clocks)
            for side in ("-from", "-to")
        ]
        if not (options <= {"-from", "-to"} and {*sides[0], *sides[1]} <= set(clocks)):
            return "-hold" in options
        clocking.unrelated.update(product(sides[0], sides[1]))
    else:
        return False
    return True


def _period(
    command: Command, clocks: dict[str, Clock], points_of: Callable[[Word], list[int]]
) -> float:
    if command.name == "create_clock":
        period = _number(command.value("-period"))
    else:
        source = points_of(command.value("-source"))
        named = names_in(command.value("-master_clock"))
        masters = [c for c in clocks.values() if c.name in named or set(source) & set(c.sources)]
        if not masters and len(clocks) != 1:
            raise ValueError("without OpenSTA, this needs -master_clock")
        period = next(iter(masters or clocks.values())).period
        if edges := [_number(edge) for edge in names_in(command.value("-edges"))]:
            period *= (edges[-1] - edges[0]) / 2
        period *= _number(command.value("-divide_by") or "1")
        period /= _number(command.value("-multiply_by") or "1") or math.inf
    if not period > 0:
        raise ValueError("the period must be above 0")
    return period


def _number(word: Word = "") -> float:
    try:
        if isinstance(word, str) and abs(float(word)) < 1e15:
            return float(word)
    except ValueError:
        pass
    raise ValueError(f"expected a number, found {' '.join(names_in(word))!r}")
