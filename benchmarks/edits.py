"""Seeded edits of a flat netlist, as an engineering change and a new synthesis make them."""

import random
import re
from collections import defaultdict
from dataclasses import dataclass

from edapart.formats.verilog.words import identifier
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.library import Direction
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem

_GENERATED = re.compile(r"_[0-9]+_")


@dataclass
class _Cell:
    name: str
    type: str
    pins: dict[str, list[int]]
    origin: int | None  # its number in the design before the edits


class Edited:
    """As in Nangate45, the buffer is ``BUF_X1``, and sizes end in ``_X<n>``."""

    def __init__(self, problem: Problem, seed: int) -> None:
        netlist = self._netlist = netlist_of(problem)
        self._random, self._library = random.Random(seed), netlist.library.cells
        self._is_logic = problem.is_logic
        nets = iter(netlist.pin_nets.tolist())
        self.cells = []
        for number, name in enumerate(netlist.cell_names):
            kind = netlist.kinds[netlist.cell_kinds[number]]
            pins = {pin.name: [next(nets) for _ in range(pin.width)] for pin in kind.pins}
            self.cells.append(_Cell(name, kind.type, pins, number))
        self._net_names = list(netlist.net_names(netlist.bit_nets[netlist.net_bits]))
        self._sinks: dict[int, list[list[int]]] = defaultdict(list)
        for cell in self.cells:
            for bits in self._pins(cell, Direction.INPUT):
                self._sinks[bits[0]].append(bits)

    def edit(self, share: float) -> None:
        """Buffer, resize, delete or rewire that share of the logic cells, a quarter each."""
        logic = [cell for cell in self.cells if self._is_logic[cell.origin]]
        gates = [
            cell
            for cell in logic
            if self._pins(cell, Direction.INPUT) and self._pins(cell, Direction.OUTPUT)
        ]
        outputs = [self._pins(cell, Direction.OUTPUT)[0][0] for cell in gates]
        for turn, cell in enumerate(self._random.sample(gates, round(share * len(logic)))):
            if turn % 4 == 0:
                self._buffer(cell)
            elif turn % 4 == 1:
                self._resize(cell)
            elif turn % 4 == 2:
                self._delete(cell)
            else:
                bits = self._random.choice(self._pins(cell, Direction.INPUT))
                self._connect([bits], self._random.choice(outputs))
        self.cells = [cell for cell in self.cells if cell.type]

    def renumber(self) -> None:
        """Deal the generated names of cells and nets out anew, and shuffle the cells."""
        names = [cell.name for cell in self.cells] + self._net_names
        generated = list(filter(_GENERATED.fullmatch, names))
        renamed = dict(zip(generated, self._random.sample(generated, len(generated)), strict=True))
        for cell in self.cells:
            cell.name = renamed.get(cell.name, cell.name)
        self._net_names = [renamed.get(name, name) for name in self._net_names]
        self._random.shuffle(self.cells)

    def text(self) -> str:
        netlist = self._netlist
        spelled = [*CONSTANTS, *map(identifier, self._net_names[len(CONSTANTS) :])]
        lines = [f"module {netlist.name} ({', '.join(identifier(p.name) for p in netlist.ports)});"]
        assigns, on_ports = [], set(range(len(CONSTANTS)))
        for port in sorted(netlist.ports, key=lambda port: port.direction != Direction.INPUT):
            span = f"[{port.range[0]}:{port.range[1]}] " if port.range else ""
            lines.append(f"{port.direction} {span}{identifier(port.name)};")
            for net, name in zip(port.nets, port.bit_names(), strict=True):
                bit = identifier(port.name) + name[len(port.name) :]
                if net in on_ports:
                    assigns.append(f"assign {bit} = {spelled[net]};")
                else:
                    spelled[net] = bit
                    on_ports.add(net)
        used = {net for cell in self.cells for bits in cell.pins.values() for net in bits}
        lines += [f"wire {spelled[net]};" for net in sorted((used | {*netlist.ties}) - on_ports)]
        lines += [f"assign {spelled[net]} = {CONSTANTS[c]};" for net, c in netlist.ties.items()]
        for cell in self.cells:
            buses = {pin: ", ".join(spelled[net] for net in b) for pin, b in cell.pins.items()}
            pins = (f".{p}({{{t}}})" if "," in t else f".{p}({t})" for p, t in buses.items())
            lines.append(f"{cell.type} {identifier(cell.name)} ({', '.join(pins)});")
        return "\n".join([*lines, *assigns, "endmodule\n"])

    def _pins(self, cell: _Cell, direction: Direction) -> list[list[int]]:
        known = self._library[cell.type].pins
        return [
            bits
            for pin, bits in cell.pins.items()
            if len(bits) == 1 and pin in known and known[pin].direction is direction
        ]

    def _connect(self, pins: list[list[int]], net: int) -> None:
        for bits in list(pins):
            self._sinks[bits[0]] = [other for other in self._sinks[bits[0]] if other is not bits]
            bits[0] = net
            self._sinks[net].append(bits)

    def _buffer(self, cell: _Cell) -> None:
        source, net = self._pins(cell, Direction.OUTPUT)[0][0], len(self._net_names)
        self._net_names.append(f"_9{net:07}_")
        sinks = self._sinks[source]
        self._connect(self._random.sample(sinks, (len(sinks) + 1) // 2), net)
        output = "Z" if "Z" in self._library["BUF_X1"].pins else "Y"
        self.cells.append(_Cell(f"_8{net:07}_", "BUF_X1", {"A": [source], output: [net]}, None))
        self._sinks[source].append(self.cells[-1].pins["A"])

    def _resize(self, cell: _Cell) -> None:
        sizes = (f"{cell.type.rpartition('_X')[0]}_X{size}" for size in (1, 2, 4))
        others = [size for size in sizes if size in self._library and size != cell.type]
        cell.type = self._random.choice(others or [cell.type])

    def _delete(self, cell: _Cell) -> None:
        source = self._pins(cell, Direction.INPUT)[0][0]
        for bits in self._pins(cell, Direction.OUTPUT):
            self._connect(self._sinks[bits[0]], source)
        cell.type = ""
