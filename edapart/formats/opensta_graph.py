"""Read the timing graph that flows/timing_graph.tcl writes; its header lists the records."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from edapart.errors import InputError
from edapart.formats.opensta_points import Points, Rows
from edapart.formats.text import read_text
from edapart.netlist.delays import Arcs, Clock, Delays, End, Event, Latch, Launch
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import pair_keys
from edapart.runtime.memory import collector_paused

if TYPE_CHECKING:
    from edapart.formats.sdf import Entries

_log = logging.getLogger(__name__)
_NO_ARC = -0.5  # seconds; the script writes -1
_UNCONSTRAINED = 1e20


@collector_paused()
def read_timing_graph(written: Callable[[str], Path], netlist: Netlist, by_type: bool) -> Delays:
    """``written`` waits for a file. Each is read while OpenSTA works on the next."""
    path = None
    try:
        entries = None
        if by_type:
            from edapart.formats.sdf import read_sdf

            entries = read_sdf(path := written("delays.sdf"))
        reader = _Reader(records := _records(path := written("graph.txt")), entries)
        delays, ends = reader.delays(netlist), list[End]()
        for number in range(1, int(records["classes"][0][0]) + 1):
            ends += reader.ends(_records(path := written(f"ends{number}.txt")))
        delays = replace(delays, ends=ends)
    except (LookupError, ValueError) as error:
        raise InputError(f"OpenSTA wrote a record that cannot be read: {error!r}", path) from None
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
    return delays


def _records(path: Path) -> dict[str, Rows]:
    records: dict[str, Rows] = defaultdict(list)
    for line in read_text(path).split("\n"):
        kind, *fields = line.split("\t")
        records[kind].append(fields)
    return records


class _Reader:
    def __init__(self, records: dict[str, Rows], sdf: "tuple[Entries, Entries] | None") -> None:
        self._records, self._points = records, Points(records)
        self._unit, self._point = float(records["unit"][0][0]), self._points.of_id
        self._is_whole, self._is_clock = np.zeros((2, self._points.count), np.bool_)
        whole = [self._point[pin] for pin, _ in records["whole"]]
        self._is_whole[whole], self._is_clock[whole] = True, [r[1] == "1" for r in records["whole"]]
        self._in_sdf: dict[str, list[Arcs]] = defaultdict(list)
        if sdf and self._points.cells:
            from edapart.formats.opensta_arcs import arcs_in_sdf

            wires, gates = arcs_in_sdf(*sdf, self._points, records["arc"])
            self._in_sdf.update(wire=[wires], gate=gates)
            loads = wires.heads[self._is_clock[wires.tails]]
            self._is_clock[loads[~self._is_whole[loads]]] = True
        self._clocks = {fields[0]: self._clock(*fields) for fields in records["clock"]}

    def delays(self, netlist: Netlist) -> Delays:
        records, point = self._records, self._point
        vertices, nets, pin_names = self._points.located(netlist)
        slews, constants = dict[int, tuple[float, float]](), dict[int, int]()
        listed = [[row[field] for row in records["driver"]] for field in range(4)]
        for points, (_, values, *seconds) in (
            *self._points.outputs(),
            ([point[pin] for pin in listed[0]], listed),
        ):
            rise, fall = (np.array(seconds, np.float64) / self._unit).tolist()
            slews.update(zip(points, zip(rise, fall, strict=True), strict=True))
            pairs = zip(points, values, strict=True)
            constants.update((p, int(value)) for p, value in pairs if value in ("0", "1"))
        return Delays(
            vertices=vertices,
            nets=nets,
            pin_names=pin_names,
            wires=self._arcs("wire"),
            gates=self._arcs("gate"),
            latches=self._arcs("latch"),
            starts=[self._event(*fields) for fields in records["start"]],
            ends=[],
            clocks=self._clocks,
            ticks=[self._event(pin, "0", *rest) for pin, *rest in records["tick"]],
            slews=slews,
            constants=constants,
        )

    def ends(self, records: dict[str, Rows]) -> list[End]:
        self._points.add_ids(records["pin"])
        return [self._end(*f) for f in records["end"] if abs(float(f[5])) < _UNCONSTRAINED]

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
        parts = [Arcs(tails, heads, np.where(seconds > _NO_ARC, seconds, -np.inf))]
        tails, heads, seconds = map(np.concatenate, zip(*parts, *self._in_sdf[kind], strict=True))
        is_listed = np.arange(len(heads)) < len(rows)
        is_data = ~self._is_clock[tails] & ~self._is_clock[heads]
        kept = np.flatnonzero(is_data & (is_listed | ~self._is_whole[heads]))
        kept = kept[np.argsort(pair_keys(heads[kept], tails[kept]))]  # Tcl lists them in any order
        return Arcs(tails[kept], heads[kept], seconds[kept] / self._unit)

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
        return End(Event(*arrival[:3], required, arrival.group), arrival.time, latch)


@lru_cache
def _launch(text: str) -> Launch:
    return Launch(text[:-2], text.endswith(" v"))
