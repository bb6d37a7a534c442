"""Give a problem its timing graph, from OpenSTA or else from plain delays."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.liberty_delays import read_cell_delays
from edapart.formats.opensta import Sources, run_script
from edapart.formats.opensta_graph import read_timing_graph
from edapart.formats.sdc import read_sdc
from edapart.formats.workspace import workspace
from edapart.netlist.delays import Clock, Delays, Event, Launch
from edapart.netlist.library import Direction, Units
from edapart.netlist.names import bare
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command, Word, names_in
from edapart.options import DesignOptions
from edapart.problem.problem import Problem
from edapart.runtime.programs import OPENSTA
from edapart.timing.crossing import Crossing
from edapart.timing.graph import Labels, TimingGraph, build_graph
from edapart.timing.loads import usual_pin_load
from edapart.timing.plain import Pins, plain_delays
from edapart.timing.plain_clocks import Clocking, clocking_of
from edapart.timing.propagation import arrival_times
from edapart.timing.timed import Timed, point_name

_log = logging.getLogger(__name__)
_ASSUMED = "clock"
_NOTICEABLE = 0.01  # of the period

_CROSSINGS_A_PERIOD = 10
_CROSSINGS_BEFORE_LAYOUT = 20  # layout sizes the gates at a crossing, which halves its delay


def with_timing(
    problem: Problem,
    netlists: Sequence[StrPath],
    libs: Sequence[StrPath],
    lefs: Sequence[StrPath],
    options: DesignOptions,
) -> Problem:
    started, netlist, before_layout = time.monotonic(), problem.source, options["before_layout"]
    sdc, crossing_delay = options["sdc"], options["crossing_delay"]
    if not isinstance(netlist, Netlist):
        raise InputError("--sdc and --crossing-delay need a Verilog netlist")
    if sdc is not None and not libs:
        raise InputError("--sdc needs the cells' delays; pass their Liberty files with --lib")
    if crossing_delay is not None and not (
        isinstance(crossing_delay, int | float) and 0 < crossing_delay < math.inf
    ):
        raise InputError(f"the crossing delay must be a number above 0, not {crossing_delay!r}")
    if sdc is not None and OPENSTA.find():
        source = "OpenSTA"
        sources = Sources(netlists, libs, problem.name, sdc, lefs)
        delays, commands = _from_opensta(problem, netlist, sources, before_layout)
    else:
        source = "Liberty" if libs else "unit"
        delays, commands = _without_opensta(netlist, libs, sdc)
    if not delays.ends:
        if sdc is None:
            raise InputError("no path can be timed; pass the cells' Liberty files with --lib")
        raise InputError("constrains no path of the design; does it create a clock?", sdc)
    graph, labels = build_graph(delays, netlist.num_cells)
    if sdc is None:
        graph, delays = _at_its_own_speed(graph, delays)
    period = min((clock.period for clock in delays.clocks.values()), default=None)
    crossings = _CROSSINGS_BEFORE_LAYOUT if before_layout else _CROSSINGS_A_PERIOD
    if not (delay := crossing_delay or (period or 0) / crossings):
        raise InputError("creates no clock, so give --crossing-delay", sdc)
    graph = _calibrated(graph, labels, period or delay)
    if not np.isfinite(arrival_times(graph, np.zeros(len(graph.drivers)))[graph.ends]).any():
        raise InputError("no path joins a start to an end, so nothing can be timed", sdc)
    timed = Timed(netlist, delays, commands, graph, labels, Crossing(float(delay)), source)
    return replace(problem, timing=timed, timing_seconds=time.monotonic() - started)


def _from_opensta(
    problem: Problem, netlist: Netlist, sources: Sources, before_layout: bool
) -> tuple[Delays, list[Command]]:
    settings = {"EDAPART_PIN_LOAD": f"{usual_pin_load(netlist):g}" if before_layout else ""}
    with workspace() as folder:
        run_script("timing_graph.tcl", sources, folder / "graph.txt", folder / "log", settings)
        delays = read_timing_graph(folder / "graph.txt", netlist)
        commands = read_sdc(folder / "constraints.sdc", netlist.ports, list(delays.clocks))
    is_wired = problem.is_logic[: netlist.num_cells] & (np.diff(netlist.pin_start) > 1)
    types = {netlist.kinds[kind].type for kind in np.unique(netlist.cell_kinds[is_wired])}
    library = netlist.library.cells
    _warn_of_types(
        [t for t in types if t not in library or not library[t].is_in_liberty],
        "are in no Liberty file, so no path through them is timed",
    )
    return _propagated_from_sources(delays, commands, netlist), commands


def _propagated_from_sources(delays: Delays, commands: list[Command], netlist: Netlist) -> Delays:
    """OpenSTA does not call a clock propagated when the command names its port or pin."""
    named = {
        bare(reference.name)
        for command in commands
        if command.name == "set_propagated_clock"
        for word in command.words
        if isinstance(word, tuple)
        for reference in word
        if reference.kind != "clocks"
    }
    if not named:
        return delays
    clocks, others = dict(delays.clocks), set(named)
    for name, clock in delays.clocks.items():
        points = (point for point in clock.sources if delays.vertices[point] >= 0)
        sources = {bare(point_name(netlist, delays, point)) for point in points}
        if sources and sources <= named:
            clocks[name] = clock._replace(is_propagated=True)
            others -= sources
    if others:
        _log.warning(
            "the blocks' SDC files leave out set_propagated_clock on %d pins, such as %r; "
            "name the clock, or all of its sources",
            len(others),
            min(others),
        )
    return replace(delays, clocks=clocks)


def _without_opensta(
    netlist: Netlist, libs: Sequence[StrPath], sdc: StrPath | None
) -> tuple[Delays, list[Command]]:
    unit, pins = (netlist.library.units or Units()).time, Pins(netlist)
    by_type = {t: s / unit for path in reversed(libs) for t, s in read_cell_delays(path).items()}
    each = "one plain delay from Liberty" if by_type else "a delay of 1"
    if sdc is None:
        _log.warning(
            "with no --sdc, each cell has %s, paths run between flip-flops, macros and ports, "
            "and the longest sets the period",
            each,
        )
        commands, clocking = [], _one_clock(pins)
    else:
        _log.warning(
            "OpenSTA was not found (tried EDAPART_STA, then PATH), so each cell has %s, "
            "and slacks are estimates",
            each,
        )
        commands = read_sdc(sdc, netlist.ports)
        clocking = clocking_of(commands, _point_finder(pins), sdc)
    blind = [
        kind.type
        for kind in netlist.kinds
        if any(p.direction is Direction.UNKNOWN and p.width and not p.is_supply for p in kind.pins)
    ]
    _warn_of_types(blind, "have pins of unknown direction, through which no path is timed")
    return plain_delays(pins, clocking, by_type), commands


def _warn_of_types(types: Sequence[str], cause: str) -> None:
    if names := sorted(set(types)):
        _log.warning("%d cell types %s: %s", len(names), cause, ", ".join(names[:5]))


def _point_finder(pins: Pins) -> Callable[[Word], list[int]]:
    netlist = pins.netlist

    def points_of(word: Word) -> list[int]:
        found = []
        for name in names_in(word):
            instance, _, pin = bare(name).rpartition("/")
            port, cell = netlist.port_index.find(name), netlist.cell_index.find(instance)
            own = range(*netlist.pin_start[cell : cell + 2]) if cell >= 0 else ()
            points = [point for point in own if pins.names[point] == pin]
            if port >= 0:
                points = [len(netlist.pin_nets) + port - netlist.num_cells]
            if not points:
                _log.warning("the SDC file names %r, which is no port and no pin of a cell", name)
            found += points
        return found

    return points_of


def _one_clock(pins: Pins) -> Clocking:
    sources = np.flatnonzero(pins.is_clock_source[pins.nets] & pins.drives).tolist()
    inputs, outputs = (
        [Event(p, False, Launch(_ASSUMED), 0) for p in np.flatnonzero(pins.is_port & side).tolist()]
        for side in (pins.drives, pins.listens)
    )
    clock = Clock(_ASSUMED, 1.0, (0.0, 0.5), False, sources)
    return Clocking({_ASSUMED: clock}, inputs, outputs, is_assumed=True)


def _at_its_own_speed(graph: TimingGraph, delays: Delays) -> tuple[TimingGraph, Delays]:
    longest = float(arrival_times(graph, np.zeros(len(graph.drivers)))[graph.ends].max())
    period = longest if longest > 0 else 1.0
    clock = delays.clocks[_ASSUMED]._replace(period=period, edges=(0.0, period / 2))
    graph = graph._replace(required=np.full(len(graph.ends), period))
    return graph, replace(delays, clocks={_ASSUMED: clock})


def _calibrated(graph: TimingGraph, labels: Labels, period: float) -> TimingGraph:
    """Start every endpoint from the timer's slack, also where the graph sees other paths."""
    added, launched = np.zeros(len(graph.drivers)), graph.launched.copy()
    is_known = ~np.isnan(labels.arrivals)
    # A clock that is used as data is on no arc, and no crossing delays it.
    is_unreached = is_known & np.isinf(arrival_times(graph, added)[graph.ends])
    launched[graph.ends[is_unreached]] = labels.arrivals[is_unreached]
    graph = graph._replace(launched=launched)
    error = np.where(is_known, arrival_times(graph, added)[graph.ends] - labels.arrivals, 0)
    if count := len(np.unique(labels.points[graph.ends[abs(error) > _NOTICEABLE * period]])):
        _log.warning(
            "at %d endpoints the graph's arrival is up to %.3g off OpenSTA's, through an "
            "exception, a derate or a clock used as data; their new slack is an estimate",
            count,
            abs(error).max(),
        )
    return graph._replace(required=graph.required + error)
