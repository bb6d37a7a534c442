"""The waveform of each clock, and when its edges reach each net."""

import logging
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.netlist.delays import Clock, Launch
from edapart.netlist.models import Role
from edapart.netlist.sdc import Command, names_in
from edapart.runtime.arrays import Flags, Reals
from edapart.timing.graph import reached_from
from edapart.timing.timer.arcs import Circuit
from edapart.timing.timer.constraints import ClockRule, Constraints, as_number

_log = logging.getLogger(__name__)
_LEAST_PERIOD = 1e-9  # in any unit that a library has, this is 0
_MOST_WAYS = 64  # of different lengths to one net. More are those of a ring.


class Latency(NamedTuple):
    """Of one edge of a clock."""

    source: float
    ideal: float  # what the SDC file gives for the tree, unless the clock is propagated
    at_nodes: Reals  # with both; -inf where the edge does not get


class ClockNetwork:
    """A node is a net with a transition: twice the net, and one more if it falls."""

    def __init__(self, circuit: Circuit, constraints: Constraints) -> None:
        self._circuit, self._constraints = circuit, constraints
        pins, arcs, rules = circuit.pins, circuit.arcs, constraints.clocks
        self._is_source = np.zeros(pins.num_nets, np.bool_)
        self._is_source[pins.nets[[p for rule in rules.values() for p in rule.sources]]] = True
        tails, heads = circuit.on_nets(arcs.tails), circuit.on_nets(arcs.heads)
        before, after = (side[arcs.roles == Role.GATE] // 2 for side in (tails, heads))
        fed = reached_from(before, after, np.flatnonzero(self._is_source), pins.num_nets)
        feeds = reached_from(after, before, pins.nets[pins.is_clock_pin], pins.num_nets)
        self.is_clock_net: Flags = pins.is_clock_net | self._is_source | (fed & feeds)
        within = self.is_clock_net[tails // 2] & self.is_clock_net[heads // 2]
        self._arcs = np.flatnonzero(within & (arcs.roles <= Role.LAUNCH))
        self._tails, self._heads = tails[self._arcs], heads[self._arcs]
        self._is_plain = (arcs.roles[self._arcs] == Role.GATE) & ~self._is_source[self._heads // 2]
        no_delays = np.zeros(len(self._arcs))
        self.reaches: dict[Launch, Flags] = {  # by node
            Launch(name, falls): np.isfinite(self._spread(rule, falls, no_delays, self._is_plain))
            for name, rule in rules.items()
            for falls in (False, True)
        }
        self.clocks: dict[str, Clock] = {}
        self._masters: dict[str, str] = {}
        for name in rules:
            self._define(name, ())
        self.clocks = {name: self.clocks[name] for name in rules}

    def ideal_slews(self) -> Reals:
        """By node; -inf where no ideal clock is."""
        slews = self._circuit.zeros() - np.inf
        for (name, _), reached in self.reaches.items():
            if not self.clocks[name].is_propagated:
                own = [self._constraints.clock_slews.get((name, f), 0.0) for f in (False, True)]
                nodes = np.flatnonzero(reached)
                slews[nodes] = np.maximum(slews[nodes], np.array(own)[nodes % 2])
        return slews

    def latencies(self, delays: Reals, leads: Reals, is_late: bool) -> dict[Launch, Latency]:
        """``delays`` are by arc, and ``leads`` are those of the ports' drivers."""
        given, found = self._constraints, {}
        delays = delays[self._arcs] * given.derates.get((True, is_late), 1.0)

        @cache
        def insertion(edge: Launch) -> float:
            return self._insertion(edge, delays, leads, is_late, insertion)

        for edge in self.reaches:
            (name, falls), is_real = edge, self.clocks[edge.clock].is_propagated
            source = insertion(edge)
            ideal = 0.0 if is_real else given.latencies.get((name, False, is_late, falls), 0.0)
            tree = self._spread(
                given.clocks[name], falls, delays * is_real, self._is_plain, leads * is_real
            )
            found[edge] = Latency(source, ideal, tree + source + ideal)
        return found

    def _insertion(
        self,
        edge: Launch,
        delays: Reals,
        leads: Reals,
        is_late: bool,
        of_master: Callable[[Launch], float],
    ) -> float:
        """A generated clock starts as late as its propagated master gets to it."""
        rules, master = self._constraints.clocks, self._masters.get(edge.clock)
        given = self._constraints.latencies.get((edge.clock, True, is_late, edge.falls))
        if given is not None or master is None or not self.clocks[master].is_propagated:
            return given or 0.0
        nodes, best = 2 * self._circuit.pins.nets[rules[edge.clock].sources] + edge.falls, 0.0
        onward = ~self._is_source[self._heads // 2] | np.isin(self._heads // 2, nodes // 2)
        for falls in (False, True):
            times = self._spread(rules[master], falls, delays, onward, leads)[nodes]
            before = of_master(Launch(master, falls))
            best = max(best, times.max(initial=-np.inf) + before)
        return best

    def _spread(
        self, rule: ClockRule, falls: bool, delays: Reals, taken: Flags, leads: Reals | None = None
    ) -> Reals:
        times = self._circuit.zeros() - np.inf
        sources = 2 * self._circuit.pins.nets[rule.sources] + falls
        times[sources] = 0.0 if leads is None else leads[sources]
        tails, heads, delays = self._tails[taken], self._heads[taken], delays[taken]
        is_new, visits = np.isfinite(times), np.zeros(len(times), np.int32)
        while len(arcs := np.flatnonzero(is_new[tails])):
            before = times[heads[arcs]]
            np.maximum.at(times, heads[arcs], times[tails[arcs]] + delays[arcs])
            later = heads[arcs][times[heads[arcs]] > before]
            visits[later] += 1
            is_new[:] = False
            is_new[later] = visits[later] <= _MOST_WAYS
        return times

    def _define(self, name: str, waiting: tuple[str, ...]) -> Clock:
        if name not in self.clocks:
            rule = self._constraints.clocks[name]
            try:
                if name in waiting:
                    raise ValueError("the clock is its own master")
                if rule.command.name == "create_clock":
                    period, edges = _given_waveform(rule.command)
                else:
                    self._masters[name] = master = self._master(rule)
                    period, edges = _derived(rule.command, self._define(master, (*waiting, name)))
                if not period > _LEAST_PERIOD:
                    raise ValueError("the period must be above 0")
            except ValueError as error:
                cause = f"{rule.command.name}: {error}"
                raise InputError(cause, rule.command.path, rule.command.line) from None
            if len(edges) > 2:
                _log.warning("clock %r has more than two edges; only the first two are kept", name)
            is_real = name in self._constraints.propagated
            self.clocks[name] = Clock(name, period, (edges[0], edges[1]), is_real, rule.sources)
        return self.clocks[name]

    def _master(self, rule: ClockRule) -> str:
        rules: Mapping[str, ClockRule] = self._constraints.clocks
        if named := " ".join(names_in(rule.command.value("-master_clock"))):
            if named not in rules:
                raise ValueError(f"there is no clock {named}")
            return named
        nets = self._circuit.pins.nets[rule.master_points]
        there = [
            name
            for name in rules
            if name != rule.name and self.reaches[Launch(name)].reshape(-1, 2)[nets].any()
        ]
        if len(there) != 1:
            found = f"{' and '.join(there)} reach" if there else "no clock reaches"
            raise ValueError(f"{found} its -source, so give -master_clock")
        return there[0]


def _given_waveform(command: Command) -> tuple[float, list[float]]:
    period = as_number(command.value("-period"))
    edges = [as_number(edge) for edge in names_in(command.value("-waveform"))]
    if len(edges) % 2:
        raise ValueError("-waveform needs an even number of edges")
    return period, edges or [0.0, period / 2]


def _derived(command: Command, master: Clock) -> tuple[float, list[float]]:
    def numbers(option: str) -> list[float]:
        return [as_number(word) for word in names_in(command.value(option))]

    if chosen := [int(edge) - 1 for edge in numbers("-edges")]:
        shifts = numbers("-edge_shift") or [0.0] * len(chosen)
        if len(chosen) < 3 or len(chosen) % 2 == 0 or len(shifts) != len(chosen):
            raise ValueError("-edges needs an odd number of edges, and -edge_shift as many")
        times = [master.edges[edge % 2] + edge // 2 * master.period for edge in chosen]
        *edges, again = (time + shift for time, shift in zip(times, shifts, strict=True))
        period = again - edges[0]
    else:
        divisor, factor = (sum(numbers(o) or [1.0]) for o in ("-divide_by", "-multiply_by"))
        period = master.period * divisor / factor if factor > 0 else 0.0
        edges = [edge * period / master.period for edge in master.edges]
        if divisor >= 2 and float(np.log2(divisor)).is_integer():  # a chain of flip-flops
            edges = [master.edges[0], master.edges[0] + period / 2]
        for duty in numbers("-duty_cycle"):
            edges[1] = edges[0] + period * duty / 100
    if "-invert" in command.words:
        first, *rest = edges
        edges = [edge - period * (rest[0] >= period) for edge in (*rest, first + period)]
    return period, edges
