"""Time a netlist: where its paths start, the delays along them, and when they must end."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edapart.netlist.delays import Arcs, Delays, Event, Launch
from edapart.netlist.models import Role
from edapart.netlist.sdc import Command
from edapart.runtime.arrays import Flags, Ids, Reals
from edapart.timing.graph import topological_places
from edapart.timing.timer.arcs import Circuit
from edapart.timing.timer.clock_network import ClockNetwork, Latency
from edapart.timing.timer.constraints import ClockRule, Constraints, PortDelay
from edapart.timing.timer.delay_calculation import calculate
from edapart.timing.timer.logic import gating_edge
from edapart.timing.timer.pins import Pins
from edapart.timing.timer.requirements import Check, Requirements

ASSUMED_CLOCK = "clock"

_log = logging.getLogger(__name__)


def one_clock(pins: Pins) -> Constraints:
    """For a design with no SDC file: a period of 1, and no delay at any port."""
    sources = np.flatnonzero(pins.is_clock_source[pins.nets] & pins.drives).tolist()
    inputs, outputs = (
        {
            (point, falls): [PortDelay(Launch(ASSUMED_CLOCK), 0.0, False, False)]
            for point in np.flatnonzero(pins.is_port & side).tolist()
            for falls in (False, True)
        }
        for side in (pins.drives, pins.listens)
    )
    clock = ClockRule(ASSUMED_CLOCK, sources, Command("create_clock", ["-period", "1"]), [])
    return Constraints({ASSUMED_CLOCK: clock}, inputs=inputs, outputs=outputs)


def time_circuit(circuit: Circuit, constraints: Constraints, *, is_assumed: bool) -> Delays:
    """Under an assumed clock, every register takes its first edge, and no latch lends time."""
    return _Timer(circuit, constraints, is_assumed).delays()


def _without_loops(*parts: Arcs) -> list[Arcs]:
    """Broken by pin, or a path would go round once rising and once falling."""
    tails, heads = (
        np.concatenate([p.tails for p in parts]),
        np.concatenate([p.heads for p in parts]),
    )
    place = topological_places(tails, heads, max(tails.max(initial=0), heads.max(initial=0)) + 1)
    if loops := len(np.unique(heads[place[tails] >= place[heads]])):
        _log.warning("combinational loops are broken for timing at %d pins", loops)
    kept = (place[part.tails] < place[part.heads] for part in parts)
    return [Arcs(p.tails[k], p.heads[k], p.delays[k]) for p, k in zip(parts, kept, strict=True)]


class _Timer:
    def __init__(self, circuit: Circuit, constraints: Constraints, is_assumed: bool) -> None:
        self._circuit, self._constraints, self._pins = circuit, constraints, circuit.pins
        self._network = network = ClockNetwork(circuit, constraints)
        self._delays, self._slews, self._leads = calculate(circuit, constraints, network)
        self._late, self._early = (
            network.latencies(self._delays, self._leads, is_late) for is_late in (True, False)
        )
        self._ticks = self._late
        self._is_assumed = is_assumed
        if self._is_assumed:
            self._late = self._early = {Launch(ASSUMED_CLOCK): Latency(0, 0, circuit.zeros())}
        self._requirements = Requirements(constraints, network.clocks)
        self._is_data = circuit.is_live & ~network.is_clock_net[self._pins.nets]
        self._is_data[list(constraints.blocked)] = False

    def delays(self) -> Delays:
        pins, circuit, is_data = self._pins, self._circuit, self._is_data
        starts = [*self._inputs(), *self._launches()]
        self._warn_of_unclocked_registers()
        checks = [*self._outputs(), *self._checks(), *self._gating_checks()]
        checks = [check for check in checks if check.falls in circuit.transitions]
        classes = sorted({(start.launch, start.group) for start in starts})
        drivers, loads = pins.pairs(pins.nets, pins.drives & is_data, pins.listens & is_data)
        drivers, loads = drivers[drivers != loads], loads[drivers != loads]
        wires = np.full((len(drivers), 4), -np.inf)
        for falls in circuit.transitions:
            wires[:, 3 * falls] = (
                self._leads[2 * pins.nets[drivers] + falls] * pins.is_port[drivers]
            )
        wiring, gates = _without_loops(Arcs(drivers, loads, wires), self._arcs(Role.GATE))
        driving = np.flatnonzero(pins.drives)
        slews = (
            self._slews.reshape(-1, 2)[pins.nets[driving]].tolist() if circuit.has_tables else []
        )
        constant = driving[circuit.values[driving] >= 0].tolist()
        delays = Delays(
            vertices=pins.vertices,
            nets=pins.netlist.incidences()[0],
            pin_names=pins.names,
            wires=wiring,
            gates=gates,
            starts=[start for start in starts if start.falls in circuit.transitions],
            ends=[end for c in classes for end in self._requirements.ends(*c, checks)],
            clocks=self._network.clocks,
            ticks=list(self._clock_ticks()),
            slews={
                p: (rise, fall) for p, (rise, fall) in zip(driving.tolist(), slews, strict=False)
            },
            constants={point: int(circuit.values[point]) for point in constant},
        )
        return delays if self._is_assumed else replace(delays, latches=self._arcs(Role.LATCH))

    def _warn_of_unclocked_registers(self) -> None:
        arcs, vertices = self._circuit.arcs, self._pins.vertices
        tails = arcs.tails[arcs.roles == Role.LAUNCH]
        clocked = [tails[arc] for _, arc, _ in self._clocked(tails >= 0, tails, self._late)]
        cells = np.setdiff1d(vertices[tails // 2], vertices[np.array(clocked, np.int32) // 2])
        if len(cells) and self._late:
            message = "no clock reaches %d registers, such as %r, so their paths are not timed"
            _log.warning(message, len(cells), self._pins.netlist.cell_names[cells[0]])

    def _edge(self, launch: Launch) -> float:
        return self._network.clocks[launch.clock].edges[launch.falls]

    def _derated(self, is_clock: bool = False) -> Reals:
        return self._delays * self._constraints.derates.get((is_clock, True), 1.0)

    def _arcs(self, role: Role) -> Arcs:
        arcs, is_data = self._circuit.arcs, self._is_data
        chosen = (arcs.roles == role) & is_data[arcs.tails // 2] & is_data[arcs.heads // 2]
        tails, heads = arcs.tails[chosen], arcs.heads[chosen]
        pairs, rows = np.unique(tails.astype(np.int64) // 2 << 32 | heads // 2, return_inverse=True)
        delays = np.full((len(pairs), 4), -np.inf)
        np.maximum.at(delays, (rows, tails % 2 * 2 + heads % 2), self._derated()[chosen])
        return Arcs((pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32), delays)

    def _clocked(
        self, chosen: Flags, tails: Ids, latencies: dict[Launch, Latency]
    ) -> Iterator[tuple[Launch, int, float]]:
        """Each edge that reaches the tail of a chosen arc, with the arc and its latency."""
        arcs = np.flatnonzero(chosen)
        nodes = self._circuit.on_nets(tails[arcs])
        for edge, (_, _, times) in latencies.items():
            reached = np.isfinite(times[nodes])
            for arc, time in zip(
                arcs[reached].tolist(), times[nodes[reached]].tolist(), strict=True
            ):
                yield edge, arc, time

    def _port_latency(self, delay: PortDelay, is_late: bool) -> float:
        source, ideal, _ = (self._late if is_late else self._early)[delay.launch]
        return source * (not delay.has_source_latency) + ideal * (not delay.has_network_latency)

    def _inputs(self) -> Iterator[Event]:
        given, pins = self._constraints.inputs, self._pins
        for point in np.flatnonzero(pins.is_port & pins.drives & self._is_data).tolist():
            for falls in (False, True):
                delays = [d for d in given.get((point, falls), ()) if d.launch in self._ticks]
                for delay in delays:
                    time = self._edge(delay.launch) + self._port_latency(delay, True) + delay.delay
                    yield Event(
                        point, falls, delay.launch, time, self._requirements.group_of(point)
                    )
                if not delays and self._requirements.has_limits:
                    yield Event(point, falls, Launch(""), 0.0, self._requirements.group_of(point))

    def _launches(self) -> Iterator[Event]:
        arcs, delays = self._circuit.arcs, self._derated()
        chosen = (arcs.roles == Role.LAUNCH) & self._is_data[arcs.heads // 2]
        chosen &= ~np.isin(arcs.tails // 2, list(self._constraints.blocked))
        for edge, arc, latency in self._clocked(chosen, arcs.tails, self._late):
            point, falls = divmod(int(arcs.heads[arc]), 2)
            group = self._requirements.group_of(point, int(arcs.tails[arc]) // 2)
            yield Event(point, bool(falls), edge, self._edge(edge) + latency + delays[arc], group)

    def _outputs(self) -> Iterator[Check]:
        given, pins = self._constraints.outputs, self._pins
        for point in np.flatnonzero(pins.is_port & pins.listens & self._is_data).tolist():
            for falls in (False, True):
                delays = [d for d in given.get((point, falls), ()) if d.launch in self._ticks]
                for delay in delays:
                    latency = self._port_latency(delay, False)
                    yield Check(point, falls, delay.launch, latency, delay.delay, is_output=True)
                if not delays:
                    yield Check(point, falls, None)

    def _checks(self) -> Iterator[Check]:
        arcs = self._circuit.arcs
        lends = (arcs.roles == Role.LATCH_CHECK) & (not self._is_assumed)
        chosen = (arcs.roles >= Role.CHECK) & self._is_data[arcs.heads // 2]
        # A latch's check is against the edge that closes it, and its window starts at the other.
        for edge, arc, latency in self._clocked(chosen, arcs.tails ^ lends, self._early):
            point, falls = divmod(int(arcs.heads[arc]), 2)
            yield Check(
                point, bool(falls), edge, latency, float(self._delays[arc]), bool(lends[arc])
            )

    def _gating_checks(self) -> Iterator[Check]:
        """The enable of a plain gate must settle before the gate lets the clock through."""
        pins, circuit, arcs = self._pins, self._circuit, self._circuit.arcs
        is_clock = self._network.is_clock_net[pins.nets]
        into_clock = (arcs.roles == Role.GATE) & is_clock[arcs.heads // 2]
        steps = set(zip(*((e[into_clock] // 2).tolist() for e in arcs[:2]), strict=True))
        enables: dict[int, list[int]] = {}
        for tail, head in sorted(steps):
            if self._is_data[tail]:
                enables.setdefault(head, []).append(tail)
        for tail, head in sorted(steps):
            if not (is_clock[tail] and head in enables):
                continue
            cell, names = int(pins.vertices[head]), pins.names
            model = circuit.cell_models[pins.netlist.cell_kinds[cell]]
            falls = gating_edge(model, names[tail], names[head], circuit.possible_rows(cell))
            for edge, (_, _, times) in self._early.items() if falls is not None else ():
                if np.isfinite(latency := float(times[2 * pins.nets[tail] + bool(falls)])):
                    for point in enables[head]:
                        yield from (
                            Check(point, f, edge, latency, is_output=True) for f in (False, True)
                        )

    def _clock_ticks(self) -> Iterator[Event]:
        drivers = np.flatnonzero(self._pins.drives & self._network.is_clock_net[self._pins.nets])
        drivers = np.union1d(drivers, self._pins.detached)
        ends = np.concatenate([2 * drivers, 2 * drivers + 1]).astype(np.int32)
        for edge, place, latency in self._clocked(ends >= 0, ends, self._ticks):
            point, falls = divmod(int(ends[place]), 2)
            yield Event(point, bool(falls), edge, self._edge(edge) + latency)
