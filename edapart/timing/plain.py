"""Delays without a timer: one for each cell, with ideal clocks and no setup times."""

import re
from collections.abc import Mapping
from statistics import median

import numpy as np

from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.delays import Arcs, Delays, End, Event, Launch
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.runtime.arrays import Flags, matches
from edapart.timing.plain_clocks import Clocking

_STORAGE = re.compile(r"dff|latch|^[fl]d[cprs]*e?$|ram", re.IGNORECASE)
_CLOCK_PIN = re.compile(r"c|cp|g|.*(?:cl?k|clock).*", re.IGNORECASE)


class Pins:
    """The points of a netlist: every pin of a cell, and then every bit of a port."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.nets, self.vertices = netlist.incidences()
        library = netlist.library.cells
        cells = [library.get(kind.type) or LibraryCell(kind.type) for kind in netlist.kinds]
        kinds = list(zip(netlist.kinds, cells, strict=True))
        labels = [[b for p in k.pins for b in c.bit_names(p.name, p.width)] for k, c in kinds]
        self.names = [name for kind in netlist.cell_kinds.tolist() for name in labels[kind]]
        self.names += [""] * len(netlist.port_nets)

        def spread(of_pins: list[bool], of_ports: list[bool]) -> Flags:
            at_ports = np.repeat(np.array(of_ports, np.bool_), [len(p.nets) for p in netlist.ports])
            return np.append(np.array(of_pins, np.bool_)[netlist.pin_roles], at_ports)

        pins, ports = netlist.kind_pins, netlist.ports
        is_signal, never = signal_nets(netlist)[self.nets], [False] * len(ports)
        self.drives = is_signal & spread(
            [pin.direction is Direction.OUTPUT for pin in pins],
            [port.direction is not Direction.OUTPUT for port in ports],
        )
        self.listens = is_signal & spread(
            [pin.direction is Direction.INPUT for pin in pins],
            [port.direction is not Direction.INPUT for port in ports],
        )
        self.is_port = self.vertices >= netlist.num_cells
        self.stores = spread([_stores(c) for k, c in kinds for _ in k.pins], never)
        self.is_clock_pin = self.listens & spread(
            [_is_clock_pin(c, pin.name) for k, c in kinds for pin in k.pins], never
        )
        self.passes_clock = spread(
            [c.is_clock_gate or not _stores(c) for k, c in kinds for _ in k.pins], never
        )
        self.is_clock_net, self.is_clock_source = find_clock_nets(netlist)
        if not self.is_clock_net.any():
            self.is_clock_net = np.zeros(netlist.num_nets, np.bool_)
            self.is_clock_net[self.nets[self.is_clock_pin]] = True
            self.is_clock_source = self.is_clock_net

    def pairs(self, by: np.ndarray, tails: Flags, heads: Flags) -> tuple[np.ndarray, np.ndarray]:
        """Each of ``tails`` with each of ``heads`` on the same net or cell."""
        first, second = np.flatnonzero(tails), np.flatnonzero(heads)
        left, right = matches(by[first], by[second])
        return first[left].astype(np.int32), second[right].astype(np.int32)

    def clock_reach(self, sources: list[int], stops: Flags) -> Flags:
        """The nets that a clock gets to from its source points, short of other clocks' sources."""
        steps = self.passes_clock & self.is_clock_net[self.nets]
        inputs, outputs = self.pairs(self.vertices, steps & self.listens, steps & self.drives)
        tails, heads = self.nets[inputs], self.nets[outputs]
        reached = np.zeros(len(stops), np.bool_)
        reached[self.nets[sources]] = True
        while len(new := heads[reached[tails] & ~reached[heads] & ~stops[heads]]):
            reached[new] = True
        return reached


def plain_delays(pins: Pins, clocking: Clocking, by_type: Mapping[str, float]) -> Delays:
    """Paths run between ports and the cells that store: flip-flops, latches and macros."""
    netlist = pins.netlist
    usual = median([by_type[kind.type] for kind in netlist.kinds if kind.type in by_type] or [1.0])
    of_kind = np.array([by_type.get(kind.type, usual) for kind in netlist.kinds])
    of_vertex = np.append(of_kind[netlist.cell_kinds], np.zeros(len(netlist.port_nets)))

    stops = np.zeros(netlist.num_nets, np.bool_)
    sources = [point for clock in clocking.clocks.values() for point in clock.sources]
    stops[pins.nets[sources]] = True
    is_data = ~(pins.is_clock_net | stops)[pins.nets]
    drives, listens = pins.drives & is_data, pins.listens & is_data
    is_gate = ~pins.stores & ~pins.is_port
    starts = [event for event in clocking.inputs if drives[event.point]]
    captures = [event for event in clocking.outputs if listens[event.point]]
    ticks = []
    for name, clock in clocking.clocks.items():
        reached = pins.clock_reach(list(clock.sources), stops)[pins.nets]
        is_clocked = np.isin(pins.vertices, pins.vertices[reached & pins.is_clock_pin])
        is_clocked |= pins.stores & clocking.is_assumed
        launch, edge = Launch(name), clock.edges[0]
        for point in np.flatnonzero(is_clocked & drives).tolist():
            starts.append(Event(point, False, launch, edge + of_vertex[pins.vertices[point]]))
        captures += [
            Event(p, False, launch, 0) for p in np.flatnonzero(is_clocked & listens).tolist()
        ]
        ticks += [
            Event(p, False, launch, edge) for p in np.flatnonzero(reached & pins.drives).tolist()
        ]

    ends = []
    for launch in sorted({start.launch for start in starts}):
        edges = {c: clocking.capture_time(launch, c) for c in {end.launch for end in captures}}
        ends += [
            End(Event(end.point, False, launch, time - end.time))
            for end in captures
            if (time := edges[end.launch]) is not None
        ]
    inputs, outputs = pins.pairs(pins.vertices, listens & is_gate, drives & is_gate)
    drivers, loads = pins.pairs(pins.nets, drives, listens)
    return Delays(
        vertices=pins.vertices,
        nets=pins.nets,
        pin_names=pins.names,
        wires=_arcs(drivers[drivers != loads], loads[drivers != loads], 0.0),
        gates=_arcs(inputs, outputs, of_vertex[pins.vertices[outputs]]),
        starts=starts,
        ends=ends,
        clocks=clocking.clocks,
        ticks=ticks,
    )


def _arcs(tails: np.ndarray, heads: np.ndarray, delay: np.ndarray | float) -> Arcs:
    """Every signal counts as rising."""
    delays = np.full((len(tails), 4), -np.inf)
    delays[:, 0] = delay
    return Arcs(tails, heads, delays)


def _stores(cell: LibraryCell) -> bool:
    if cell.is_flip_flop or cell.is_latch or cell.is_macro or cell.is_clock_gate:
        return True
    if cell.is_in_liberty:
        return any(pin.is_clock for pin in cell.pins.values())
    return bool(_STORAGE.search(cell.name))


def _is_clock_pin(cell: LibraryCell, pin: str) -> bool:
    if cell.is_in_liberty:
        return pin in cell.pins and cell.pins[pin].is_clock
    return _stores(cell) and bool(_CLOCK_PIN.fullmatch(pin))
