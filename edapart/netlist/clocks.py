"""Find the clock nets, from Liberty's clock pins back through buffers and gates."""

import re
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import Pin
from edapart.netlist.library import Direction, LibraryCell, LibraryPin
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.runtime.arrays import Flags, Ids

_OTHER, _CLOCK_PIN, _GATE_INPUT, _SELECT, _GATE_OUTPUT = range(5)
_MULTIPLEXER = re.compile(r"MU?XI?T?\d|MUX", re.IGNORECASE)
_CLOCK_NAME = re.compile(r"(?!.*(?:(?<![a-z])en|en(?![a-z])|sel|gat))(?:.*(?:cl?k|clock))", re.I)


class ClockNets(NamedTuple):
    """Both are marks by net of the netlist."""

    is_clock: Flags
    is_source: Flags  # clock nets that no other one drives: ports, dividers, PLLs


def find_clock_nets(netlist: Netlist) -> ClockNets:
    """A clock net lies on a path through gates, from the source of a clock to a clock pin.

    What reaches a clock pin through buffers alone is a clock. So is the input of a gate that
    comes from the same source, which tells the clock side of a clock gate from its enable.
    """
    gates = _Gates(netlist)
    sinks = gates.on_clock_pins
    if not sinks.any():
        return ClockNets(sinks, sinks)
    plain = gates.is_buffer | gates.is_multiplexer
    certain = gates.backward(sinks, plain)
    while True:
        carries = gates.forward(certain)
        guessed = _inputs_of_lone_gates(netlist, gates, certain, carries)
        if not (guessed & ~certain).any():
            break
        certain = gates.backward(certain | guessed, plain)
    is_clock = gates.backward(sinks, within=carries)
    return ClockNets(is_clock, is_clock & ~gates.outputs_after(is_clock, gated=True))


class _Gates:
    """The cells that hold no state, as steps from nets to nets."""

    def __init__(self, netlist: Netlist) -> None:
        types = [netlist.library.cells.get(k.type) or LibraryCell(k.type) for k in netlist.kinds]
        roles = [
            role
            for kind, cell in zip(netlist.kinds, types, strict=True)
            for role in _roles(kind.pins, cell)
        ]
        self._netlist = netlist
        self._is_clock_gate = np.array([cell.is_clock_gate for cell in types])  # by kind
        self._roles = np.array(roles, np.int8)[netlist.pin_roles]
        self._roles[~signal_nets(netlist)[netlist.pin_nets]] = _OTHER
        self.in_cells, self.in_nets = self._pins(_GATE_INPUT)
        self.out_cells, self.out_nets = self._pins(_GATE_OUTPUT)
        self.is_buffer: Flags = np.bincount(self.in_cells, minlength=netlist.num_cells) == 1
        self.is_multiplexer = _marked(self._pins(_SELECT)[0], netlist.num_cells)
        self.on_clock_pins = _marked(self._pins(_CLOCK_PIN)[1], netlist.num_nets)

    def drivers(self, nets: Flags) -> Flags:
        return _marked(self.out_cells[nets[self.out_nets]], self._netlist.num_cells)

    def outputs_after(self, nets: Flags, gated: bool = False) -> Flags:
        """One step forward; with ``gated``, through integrated clock gates too."""
        netlist = self._netlist
        cells = _marked(self.in_cells[nets[self.in_nets]], netlist.num_cells)
        outputs = _marked(self.out_nets[cells[self.out_cells]], netlist.num_nets)
        if gated:
            drives = np.array([p.direction is Direction.OUTPUT for p in netlist.kind_pins])
            of_gate = self._is_clock_gate[netlist.cell_kinds][netlist.pin_cells]
            outputs[netlist.pin_nets[of_gate & drives[netlist.pin_roles]]] = True
        return outputs

    def forward(self, nets: Flags) -> Flags:
        while (new := self.outputs_after(nets) & ~nets).any():
            nets = nets | new
        return nets

    def backward(
        self, nets: Flags, through: Flags | None = None, within: Flags | None = None
    ) -> Flags:
        """Add the nets that lead to ``nets``, ``through`` some cells and ``within`` some nets."""
        nets = nets.copy()
        while True:
            cells = self.drivers(nets) if through is None else self.drivers(nets) & through
            inputs = self.in_nets[cells[self.in_cells]]
            new = inputs[~nets[inputs] if within is None else ~nets[inputs] & within[inputs]]
            if not len(new):
                return nets
            nets[new] = True

    def _pins(self, role: int) -> tuple[Ids, Ids]:
        pins = np.flatnonzero(self._roles == role)
        return self._netlist.pin_cells[pins], self._netlist.pin_nets[pins]


def _roles(pins: tuple[Pin, ...], cell: LibraryCell) -> list[int]:
    clocked = [cell.pins.get(pin.name, LibraryPin()).is_clock for pin in pins]
    if any(clocked) or cell.is_flip_flop or cell.is_latch or cell.is_macro or cell.is_clock_gate:
        return [_CLOCK_PIN if is_clock else _OTHER for is_clock in clocked]
    selects = bool(_MULTIPLEXER.search(cell.name))
    by_direction = {Direction.INPUT: _GATE_INPUT, Direction.OUTPUT: _GATE_OUTPUT}
    return [
        _SELECT if selects and pin.name[:1] in "sS" else by_direction.get(pin.direction, _OTHER)
        for pin in pins
    ]


def _inputs_of_lone_gates(netlist: Netlist, gates: _Gates, certain: Flags, carries: Flags) -> Flags:
    """Find the clock side of the gates that drive a clock, but that no known clock reaches.

    Where every load of a clock is gated, only its name is left: an input is taken if it comes,
    through gates, from a port that is named like a clock.
    """
    fed = _marked(gates.in_cells[carries[gates.in_nets]], netlist.num_cells)
    inputs = _marked(
        gates.in_nets[(gates.drivers(certain) & ~fed)[gates.in_cells]], netlist.num_nets
    )
    if not inputs.any():
        return inputs
    ports = [p for p in netlist.ports if p.direction is not Direction.OUTPUT]
    named = np.array([n for p in ports if _CLOCK_NAME.match(p.name) for n in p.nets], np.int32)
    return _marked(named, netlist.num_nets) & gates.backward(inputs)


def _marked(chosen: Ids, count: int) -> Flags:
    marks = np.zeros(count, np.bool_)
    marks[chosen] = True
    return marks
