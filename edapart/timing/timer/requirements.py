"""When a path must arrive: the edge that captures it, and the exception that moves that edge."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from edapart.netlist.delays import Clock, End, Event, Latch, Launch
from edapart.timing.timer.constraints import Constraints, PathRule, Selection

_log = logging.getLogger(__name__)
_MOST_GROUPS = 32  # each has its own copy of the paths behind it
_PRECEDENCE = {"set_multicycle_path": 0, "set_max_delay": 1, "set_false_path": 2}
_LONGEST_BEAT = 1000  # periods, until the edges of two clocks coincide again


class Check(NamedTuple):
    point: int
    falls: bool
    capture: Launch | None  # the edge that opens a latch; None at an output with no delay
    latency: float = 0.0
    margin: float = 0.0  # the setup time, or the output's delay
    is_latch: bool = False
    is_output: bool = False  # or the enable of a plain gate


class Requirements:
    def __init__(self, constraints: Constraints, clocks: Mapping[str, Clock]) -> None:
        self._constraints, self._clocks = constraints, clocks
        self._rules = constraints.exceptions
        self._order = {rule: number for number, rule in enumerate(self._rules)}
        self._by_start: dict[int, list[int]] = defaultdict(list)
        for number, rule in enumerate(self._rules):
            for point in rule.start.points if rule.start else ():
                self._by_start[point].append(number)
        self.groups: dict[frozenset[int], int] = {frozenset(): 0}  # by the rules that name them
        self._is_full = False
        self._edge_after = cache(self._find_edge_after)

    def group_of(self, *points: int) -> int:
        """Of the start with these points."""
        rules = frozenset(number for point in points for number in self._by_start.get(point, ()))
        if rules not in self.groups and len(self.groups) >= _MOST_GROUPS:
            if not self._is_full:
                _log.warning(
                    "exceptions name starts in over %d combinations; the rest are timed without",
                    _MOST_GROUPS,
                )
            self._is_full = True
            return 0
        return self.groups.setdefault(rules, len(self.groups))

    @property
    def has_limits(self) -> bool:
        """Whether a path may be constrained that no clock starts or ends."""
        return any(rule.name == "set_max_delay" for rule in self._rules)

    def ends(self, launch: Launch, group: int, checks: Iterable[Check]) -> list[End]:
        named = next(rules for rules, number in self.groups.items() if number == group)
        by_end: dict[int | None, list[PathRule]] = defaultdict(list)
        for number, own in enumerate(self._rules):
            if not own.start or number in named or _has_edge(own.start, launch):
                for point in own.end.points if own.end and not own.end.clocks else [None]:
                    by_end[point].append(own)
        found = []
        for check in checks:
            near = (*by_end.get(check.point, ()), *by_end.get(None, ()))
            rule = self._ruling([r for r in near if not r.end or _names(r.end, check)])
            if end := self._end(launch, group, check, rule):
                found.append(end)
        return found

    def _ruling(self, rules: list[PathRule]) -> PathRule | None:
        """A later rule replaces one of its rank that shares a side. Else the tighter wins."""
        if len(rules) < 2:
            return next(iter(rules), None)
        best = max(map(_rank, rules))
        rules = sorted((rule for rule in rules if _rank(rule) == best), key=self._order.__getitem__)
        kept = [
            rule
            for place, rule in enumerate(rules, 1)
            if not any(rule.start == r.start or rule.end == r.end for r in rules[place:])
        ]
        return min(kept, key=lambda rule: rule.value)

    def _end(self, launch: Launch, group: int, check: Check, rule: PathRule | None) -> End | None:
        name, given, latch = rule.name if rule else "", self._constraints, None
        # OpenSTA 2.0 then forgets the end's clock and version 3 does not, so take the tighter.
        is_bare = name == "set_max_delay" and check.is_output
        first = self._clocks.get(launch.clock)
        second = self._clocks[check.capture.clock] if check.capture else None
        launched = first.edges[launch.falls] if first else 0.0
        is_apart = first and second and not given.are_related(first.name, second.name)
        if name == "set_false_path" or (is_apart and not is_bare):
            return None
        if rule and name == "set_max_delay":
            time = launched + rule.value - check.margin
        elif first and second and check.capture:
            period = first.period if rule and rule.counts_launches else second.period
            later = (rule.value - 1) * period if rule else 0.0
            time = self._edge_after(launch, check.capture) + later - check.margin
            if check.is_latch:
                opens = second.edges[check.capture.falls]
                width = (second.edges[not check.capture.falls] - opens) % second.period
                cycle = math.floor((launched - opens - width) / second.period + 1e-6) + 1
                window = max(0.0, width - check.margin)
                latch = Latch(check.capture, cycle * second.period + later, window)
                time = opens + latch.cycle_start + window
        else:
            return None
        if second:
            for_all = given.uncertainties.get(("", second.name), 0.0)
            time += 0.0 if is_bare else check.latency
            time -= given.uncertainties.get((launch.clock, second.name), for_all)
        return End(Event(check.point, check.falls, launch, time, group), None, latch)

    def _find_edge_after(self, launch: Launch, capture: Launch) -> float:
        """The capturing edge that follows a launch most closely."""
        first, second = self._clocks[launch.clock], self._clocks[capture.clock]
        ratio = Fraction(first.period / second.period).limit_denominator(_LONGEST_BEAT)
        start, step = first.edges[launch.falls], second.period / ratio.denominator
        gap = (second.edges[capture.falls] - start) % step
        return start + (gap if gap > 1e-6 * step else step)


def _has_edge(selection: Selection, edge: Launch | None) -> bool:
    return bool(edge and edge.clock in selection.clocks and selection.falls in (None, edge.falls))


def _names(end: Selection, check: Check) -> bool:
    by_point = check.point in end.points and end.falls in (None, check.falls)
    return by_point or _has_edge(end, check.capture)


def _rank(rule: PathRule) -> tuple[float, ...]:
    """SDC's order: by command, then pins before clocks, and starts before ends."""
    start, end = rule.start, rule.end
    points, clocks = (start and start.points, end and end.points), (start, end)
    return _PRECEDENCE[rule.name], *map(bool, points + clocks)
