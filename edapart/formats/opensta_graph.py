"""Read the timing graph that flows/timing_graph.tcl writes; its header lists the records."""

import logging
import math
from collections import defaultdict

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text
from edapart.netlist.delays import Arcs, Clock, Delays, End, Event, Latch, Launch
from edapart.netlist.netlist import Netlist

_log = logging.getLogger(__name__)
_NO_ARC = -0.5  # seconds; the script writes -1
_UNCONSTRAINED = 1e20
Rows = list[list[str]]


def read_timing_graph(path: StrPath, netlist: Netlist) -> Delays:
    records: dict[str, Rows] = defaultdict(list)
    for line in read_text(path).split("\n"):
        kind, *fields = line.split("\t")
        records[kind].append(fields)
    for what in sorted({fields[0] for fields in records["unheld"]}):
        _log.warning(
            "the timing graph cannot hold %s; the endpoints behind it start from OpenSTA's "
            "slack, but a crossing on an excepted path may count against them",
            what,
        )
    if annotated := sorted({fields[0] for fields in records["annotated"]}):
        _log.warning(
            "the blocks' SDC files leave out %s; the budgets count those delays, so a block must "
            "be timed with them too",
            ", ".join(annotated),
        )
    try:
        return _Reader(records).delays(netlist)
    except (LookupError, ValueError) as error:
        raise InputError(f"OpenSTA wrote a record that cannot be read: {error!r}", path) from None


class _Reader:
    def __init__(self, records: dict[str, Rows]) -> None:
        self._records = records
        self._unit = float(records["unit"][0][0])
        self._point = {fields[0]: point for point, fields in enumerate(records["pin"])}
        self._is_clock = np.array([fields[2] == "1" for fields in records["pin"]], np.bool_)
        self._clocks = {fields[0]: self._clock(*fields) for fields in records["clock"]}

    def delays(self, netlist: Netlist) -> Delays:
        records, point, unit = self._records, self._point, self._unit
        vertices, nets, pin_names = _locate(records["pin"], netlist)
        drivers = records["driver"]
        return Delays(
            vertices=np.array(vertices, np.int32),
            nets=np.array(nets, np.int32),
            pin_names=pin_names,
            wires=self._arcs("wire"),
            gates=self._arcs("gate"),
            latches=self._arcs("latch"),
            starts=[self._event(*fields) for fields in records["start"]],
            ends=[self._end(*f) for f in records["end"] if abs(float(f[5])) < _UNCONSTRAINED],
            clocks=self._clocks,
            ticks=[self._event(pin, "0", *rest) for pin, *rest in records["tick"]],
            slews={point[p]: (float(r) / unit, float(f) / unit) for p, _, r, f in drivers},
            constants={point[p]: int(value) for p, value, _, _ in drivers if value in ("0", "1")},
        )

    def _time(self, seconds: str) -> float:
        return float(seconds) / self._unit

    def _clock(self, name: str, is_propagated: str, *times: str) -> Clock:
        if len(times) > 3:
            _log.warning("clock %r has more than two edges; only the first two are kept", name)
        # OpenSTA's numbers have single precision.
        period, rise, fall = (float(f"{self._time(time):.6g}") for time in times[:3])
        sources = [self._point.get(pin, -1) for of, pin in self._records["source"] if of == name]
        return Clock(
            name, period, (rise, fall), is_propagated == "1", [s for s in sources if s >= 0]
        )

    def _arcs(self, kind: str) -> Arcs:
        rows, point = self._records[kind], self._point
        tails, heads = (np.array([point[row[i]] for row in rows], np.int32) for i in (0, 1))
        seconds = np.array([float(delay) for row in rows for delay in row[2:]]).reshape(-1, 4)
        delays = np.where(seconds > _NO_ARC, seconds / self._unit, -np.inf)
        is_data = ~self._is_clock[tails]
        return Arcs(tails[is_data], heads[is_data], delays[is_data])

    def _event(self, pin: str, group: str, transition: str, launch: str, time: str) -> Event:
        point, falls = self._point[pin], transition == "v"
        return Event(point, falls, _launch(launch), self._time(time), int(group))

    def _end(self, *fields: str) -> End:
        arrival, slack = self._event(*fields[:5]), self._time(fields[5])
        required, latch = arrival.time + slack, None
        if len(fields) > 6:
            opening, latency, setup = _launch(fields[6]), *map(self._time, fields[7:])
            clock, launcher = self._clocks[opening.clock], self._clocks.get(arrival.launch.clock)
            edge = clock.edges[opening.falls]
            width = (clock.edges[not opening.falls] - edge) % clock.period
            window = max(0.0, width - setup)
            # The slack is to the opening while it is positive, and 0 while the latch lends time.
            if slack:
                opens = required - window * (slack < 0)
                cycle = round((opens - latency - edge) / clock.period)
            else:
                launched = launcher.edges[arrival.launch.falls] if launcher else 0
                cycle = math.floor((launched - edge - width) / clock.period + 1e-6) + 1
                opens = edge + cycle * clock.period + latency
                opens = min(max(opens, arrival.time - window), arrival.time)
            required, latch = opens + window, Latch(opening, cycle * clock.period, window)
        return End(arrival._replace(time=required), arrival.time, latch)


def _launch(text: str) -> Launch:
    return Launch(text[:-2], text.endswith(" v"))


def _locate(pins: Rows, netlist: Netlist) -> tuple[list[int], list[int], list[str]]:
    """Each pin's vertex, net and own name."""
    places = [{pin: i for i, pin in enumerate(netlist.pin_names(kind))} for kind in netlist.kinds]
    kinds, pin_start = netlist.cell_kinds.tolist(), netlist.pin_start.tolist()
    pin_nets, port_nets = netlist.pin_nets.tolist(), netlist.port_nets.tolist()
    vertices, nets, pin_names, unknown = [], [], [], []
    for _, is_port, _, name in pins:
        vertex, net, pin = -1, -1, ""
        if is_port == "1":
            if (vertex := netlist.port_index.find(name)) >= 0:
                net = port_nets[vertex - netlist.num_cells]
        else:
            instance, _, pin = name.rpartition("/")
            vertex = netlist.cell_index.find(instance)
            if vertex >= 0 and (place := places[kinds[vertex]].get(pin)) is not None:
                net = pin_nets[pin_start[vertex] + place]
        if vertex < 0:
            unknown.append(name)
        vertices.append(vertex)
        nets.append(net)
        pin_names.append(pin)
    if unknown:
        message = "%d of OpenSTA's pins are not in the netlist, such as %r; their wires cross free"
        _log.warning(message, len(unknown), unknown[0])
    return vertices, nets, pin_names
