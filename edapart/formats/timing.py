"""Give a problem its timing graph, from OpenSTA or else from our own timer."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.liberty_delays import read_models
from edapart.formats.opensta import Sources, running_script
from edapart.formats.opensta_graph import read_timing_graph
from edapart.formats.opensta_points import SdfMismatchError
from edapart.formats.sdc.reader import Sdc, read_sdc, read_written_sdc
from edapart.formats.workspace import workspace
from edapart.netlist.delays import Delays
from edapart.netlist.library import Direction, LibraryCell, Units
from edapart.netlist.names import bare
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command
from edapart.options import DesignOptions
from edapart.problem.problem import Problem
from edapart.runtime.programs import OPENSTA
from edapart.runtime.progress import doing
from edapart.runtime.watch import withheld_messages
from edapart.timing.crossing import Crossing
from edapart.timing.graph import Labels, TimingGraph, build_graph
from edapart.timing.loads import usual_pin_load
from edapart.timing.propagation import arrival_times
from edapart.timing.timed import Timed, point_name
from edapart.timing.timer.arcs import Circuit
from edapart.timing.timer.commands import constraints_of
from edapart.timing.timer.constraints import Driver
from edapart.timing.timer.paths import ASSUMED_CLOCK, one_clock, time_circuit
from edapart.timing.timer.pins import Pins

_log = logging.getLogger(__name__)
_NOTICEABLE = 0.01  # of the period

BY_TYPE_FROM = 2_000  # cells. Fewer are asked for pin by pin before the SDF reader has been loaded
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
        sources = Sources(netlists, libs, netlist, sdc, lefs)
        delays, given = _from_opensta(problem, netlist, sources, before_layout)
    else:
        source = "Liberty" if libs else "unit"
        delays, given = _without_opensta(netlist, libs, sdc, before_layout)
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
    crossing = Crossing(float(delay))
    timed = Timed(
        netlist, delays, given.commands, graph, labels, crossing, source, given.is_converted
    )
    return replace(problem, timing=timed, timing_seconds=time.monotonic() - started)


def _from_opensta(
    problem: Problem, netlist: Netlist, sources: Sources, before_layout: bool
) -> tuple[Delays, Sdc]:
    settings = {"EDAPART_PIN_LOAD": f"{usual_pin_load(netlist):g}" if before_layout else ""}

    def timed(by_type: bool) -> tuple[Delays, Sdc, list[Command]]:
        doing("timing the design in OpenSTA")
        own = settings | {"EDAPART_BY_TYPE": str(int(by_type))}
        with (
            workspace() as folder,
            running_script("timing_graph.tcl", sources, folder, folder / "log", own) as run,
        ):
            given, written = run
            used = (netlist.library.cells.get(kind.type) for kind in netlist.kinds)
            if any(cell.is_latch for cell in used if cell):
                import_module("scipy.sparse.csgraph")  # for their loops; now, while OpenSTA works
            delays = read_timing_graph(lambda name: written(folder / name), netlist, by_type)
            commands = read_written_sdc(folder / "constraints.sdc", netlist, list(delays.clocks))
        return delays, given, commands

    try:
        delays, given, commands = timed(netlist.num_cells >= BY_TYPE_FROM)
    except SdfMismatchError as error:
        _log.warning("OpenSTA is asked again, pin by pin, since %s", error)
        with withheld_messages("edapart.formats.opensta"):
            delays, given, commands = timed(False)
    is_wired = problem.is_logic[: netlist.num_cells] & (np.diff(netlist.pin_start) > 1)
    types = {netlist.kinds[kind].type for kind in np.unique(netlist.cell_kinds[is_wired])}
    library = netlist.library.cells
    _warn_of_types(
        [t for t in types if t not in library or not library[t].is_in_liberty],
        "are in no Liberty file, so no path through them is timed",
    )
    return _propagated_from_sources(delays, commands, netlist), given._replace(commands=commands)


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
    netlist: Netlist, libs: Sequence[StrPath], sdc: StrPath | None, before_layout: bool
) -> tuple[Delays, Sdc]:
    pins, library = Pins(netlist), netlist.library
    each = "delays are looked up in Liberty's tables" if libs else "each cell has a delay of 1"
    if sdc is None:
        _log.warning(
            "with no --sdc, %s, paths run between flip-flops, macros and ports, "
            "and the longest sets the period",
            each,
        )
        given, constraints = Sdc([]), one_clock(pins)
    else:
        _log.warning(
            "OpenSTA was not found (tried EDAPART_STA, then PATH), so %s, and slacks are estimates",
            each,
        )
        given = read_sdc(sdc, netlist)
        constraints = constraints_of(given.commands, pins)
        pins.detach([point for rule in constraints.clocks.values() for point in rule.sources])
    if before_layout:
        constraints.propagated.clear()
        constraints.assumes_buffers = True
    types = [kind.type for kind in netlist.kinds]
    areas = [(library.cells.get(name) or LibraryCell(name)).liberty_area or 0.0 for name in types]
    drivers = [drive.cell for drive in constraints.drives.values() if isinstance(drive, Driver)]
    area = float(np.array(areas)[netlist.cell_kinds].sum())
    models = read_models(libs, {*types, *drivers}, library.units or Units(), area)
    circuit = Circuit(pins, models, constraints.constants, constraints.disabled)
    blind = [
        kind.type
        for kind in netlist.kinds
        if any(p.direction is Direction.UNKNOWN and p.width and not p.is_supply for p in kind.pins)
    ]
    _warn_of_types(blind, "have pins of unknown direction, through which no path is timed")
    if libs:
        _warn_of_types(circuit.guessed_types, "have no delay tables, so each takes a usual delay")
    delays = time_circuit(circuit, constraints, is_assumed=sdc is None)
    return delays, given._replace(commands=constraints.applied)


def _warn_of_types(types: Sequence[str], cause: str) -> None:
    if names := sorted(set(types)):
        _log.warning("%d cell types %s: %s", len(names), cause, ", ".join(names[:5]))


def _at_its_own_speed(graph: TimingGraph, delays: Delays) -> tuple[TimingGraph, Delays]:
    """Stretch the assumed clock until the longest path just fits."""
    clock, arrival = (
        delays.clocks[ASSUMED_CLOCK],
        arrival_times(graph, np.zeros(len(graph.drivers))),
    )
    longest = clock.period + float((arrival[graph.ends] - graph.required).max())
    period = longest if longest > 0 else clock.period
    graph = graph._replace(required=graph.required + (period - clock.period))
    clock = clock._replace(period=period, edges=(0.0, period / 2))
    return graph, replace(delays, clocks={ASSUMED_CLOCK: clock})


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
