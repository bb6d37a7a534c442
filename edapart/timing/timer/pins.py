"""The pins of a netlist, and what each does for timing."""

import re

import numpy as np

from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.names import bare
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.netlist.sdc import Reference
from edapart.runtime.arrays import Flags, matches

_STORAGE = re.compile(r"dff|latch|^[fl]d[cprs]*e?$|ram", re.IGNORECASE)
_CLOCK_PIN = re.compile(r"c|cp|g|.*(?:cl?k|clock).*", re.IGNORECASE)


class Pins:
    """The points of a netlist: every pin of a cell, and then every bit of a port."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.nets, self.vertices = netlist.incidences()
        self.num_nets, self.detached = netlist.num_nets, np.empty(0, np.int32)
        library = netlist.library.cells
        cells = [library.get(kind.type) or LibraryCell(kind.type) for kind in netlist.kinds]
        kinds = list(zip(netlist.kinds, cells, strict=True))
        labels = [netlist.pin_names(kind) for kind in netlist.kinds]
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
        self.stores = spread([stores(c) for k, c in kinds for _ in k.pins], never)
        self.is_clock_pin = self.listens & spread(
            [is_clock_pin(c, pin.name) for k, c in kinds for pin in k.pins], never
        )
        self.is_clock_net, self.is_clock_source = find_clock_nets(netlist)
        if not self.is_clock_net.any():
            self.is_clock_net = np.zeros(netlist.num_nets, np.bool_)
            self.is_clock_net[self.nets[self.is_clock_pin]] = True
            self.is_clock_source = self.is_clock_net

    def detach(self, sources: list[int]) -> None:
        """A clock that starts at a cell's input does not reach the other loads of that net."""
        inputs = sorted(
            {point for point in sources if not (self.drives[point] or self.is_port[point])}
        )
        self.detached, new = np.array(inputs, np.int32), np.ones(len(inputs), np.bool_)
        self.nets[self.detached] = self.num_nets + np.arange(len(inputs))
        self.num_nets += len(inputs)
        self.is_clock_net = np.append(self.is_clock_net, new)
        self.is_clock_source = np.append(self.is_clock_source, new)

    def pairs(self, by: np.ndarray, tails: Flags, heads: Flags) -> tuple[np.ndarray, np.ndarray]:
        """Each of ``tails`` with each of ``heads`` on the same net or cell."""
        first, second = np.flatnonzero(tails), np.flatnonzero(heads)
        left, right = matches(by[first], by[second])
        return first[left].astype(np.int32), second[right].astype(np.int32)

    def of_cell(self, point: int) -> range:
        """All points of this one's cell; none for a port."""
        cell = int(self.vertices[point])
        return range(0) if self.is_port[point] else range(*self.netlist.pin_start[cell : cell + 2])

    def named(self, reference: Reference) -> list[int]:
        """The points of a port, a pin or a cell, or the drivers of a net."""
        netlist, (kind, name) = self.netlist, reference
        if kind == "ports" and (port := netlist.port_index.find(name)) >= 0:
            return [len(netlist.pin_nets) + port - netlist.num_cells]
        if kind == "nets" and (net := netlist.net_index.find(name)) >= 0:
            return [int(point) for point in np.flatnonzero(self.drives & (self.nets == net))]
        instance, _, pin = name.rpartition("/") if kind == "pins" else (name, "", "")
        if kind not in ("pins", "cells") or (cell := netlist.cell_index.find(instance)) < 0:
            return []
        own = range(*netlist.pin_start[cell : cell + 2])
        return [point for point in own if not pin or self.names[point] == bare(pin)]


def stores(cell: LibraryCell) -> bool:
    if cell.is_flip_flop or cell.is_latch or cell.is_macro or cell.is_clock_gate:
        return True
    if cell.knows_its_clocks:
        return any(pin.is_clock for pin in cell.pins.values())
    return bool(_STORAGE.search(cell.name))


def is_clock_pin(cell: LibraryCell, pin: str) -> bool:
    if cell.knows_its_clocks:
        return pin in cell.pins and cell.pins[pin].is_clock
    return stores(cell) and bool(_CLOCK_PIN.fullmatch(pin))
