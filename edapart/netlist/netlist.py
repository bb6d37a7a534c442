"""The flat netlist: leaf cells, top-level ports and the one-bit nets between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from edapart.netlist.cells import CONSTANTS, FLOATING, CellKind, Pin, Port
from edapart.netlist.library import Library, LibraryCell
from edapart.netlist.module import Module
from edapart.netlist.names import Alias, NameIndex, Scope, opensta_name
from edapart.netlist.scoped_names import ScopedNames
from edapart.runtime.arrays import Flags, Ids, Indices, ranges
from edapart.runtime.texts import Texts


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Netlist:
    """Cell ``c`` is a ``kinds[cell_kinds[c]]`` on ``pin_nets[pin_start[c]:pin_start[c + 1]]``.

    Those nets follow the kind's pins, each from its leftmost bit. Vertices are the cells and then
    the port bits. Hyperedge ``e`` is net ``edge_nets[e]``.
    """

    name: str
    library: Library
    ports: Sequence[Port]
    kinds: Sequence[CellKind]
    cell_names: Texts
    cell_attributes: Texts
    cell_kinds: Ids
    pin_nets: Ids
    top: Module  # the hierarchy that was flattened
    names: ScopedNames
    bit_nets: Ids  # the net of every wire bit of every scope
    net_bits: Ids  # the bit that names each net
    ties: Mapping[int, int]  # nets that are assigned one of the constants
    net_types: Mapping[int, str]  # nets declared as other than wire: "supply0", "tri1"
    definitions: Sequence[str] = ()  # the source of leaf modules that no library describes
    global_nets: Sequence[Port] = ()  # nets of a module beside the design, named "glbl.GSR"
    edge_nets: Ids = field(default_factory=lambda: np.empty(0, np.int32))
    # The last cells are replicas of these. They have scopes of their own, after the instances'.
    originals: Ids = field(default_factory=lambda: np.empty(0, np.int32))

    @property
    def scopes(self) -> Sequence[Scope]:
        return self.names.scopes

    @property
    def num_cells(self) -> int:
        return len(self.cell_kinds)

    @property
    def num_nets(self) -> int:
        return len(self.net_bits)

    @cached_property
    def pin_start(self) -> Ids:
        widths = np.array([kind.width for kind in self.kinds], np.int64)
        return np.concatenate([[0], np.cumsum(widths[self.cell_kinds])]).astype(np.int32)

    def pins_of(self, cells: Ids) -> Indices:
        """Their places in ``pin_nets``, cell after cell."""
        return ranges(first := self.pin_start[cells], self.pin_start[cells + 1] - first)[0]

    @cached_property
    def pin_cells(self) -> Ids:
        return np.repeat(np.arange(self.num_cells, dtype=np.int32), np.diff(self.pin_start))

    @cached_property
    def kind_pins(self) -> list[Pin]:
        """The pins of all kinds, one after another."""
        return [pin for kind in self.kinds for pin in kind.pins]

    @cached_property
    def pin_roles(self) -> Ids:
        """For each entry of ``pin_nets``, its place in ``kind_pins``."""
        by_bit = np.repeat(np.arange(len(self.kind_pins)), [pin.width for pin in self.kind_pins])
        return by_bit.astype(np.int32)[self.pin_kind_bits()]

    def pin_kind_bits(self) -> Ids:
        """For each entry of ``pin_nets``, its place among the pin bits of all kinds."""
        kind_start = np.cumsum([0, *(kind.width for kind in self.kinds)], dtype=np.int32)
        places = (kind_start[self.cell_kinds] - self.pin_start[:-1])[self.pin_cells]
        places += np.arange(len(places), dtype=np.int32)
        return places

    @cached_property
    def port_nets(self) -> Ids:
        """The net of each port bit, in vertex order."""
        return np.array([net for port in self.ports for net in port.nets], np.int32)

    @cached_property
    def cell_index(self) -> NameIndex:
        return NameIndex(enumerate(self.opensta_cell_names()))

    @cached_property
    def port_index(self) -> NameIndex:
        """Of the port bits' vertices."""
        names = (alias.opensta_name for alias in self._port_aliases())
        return NameIndex(enumerate(names, self.num_cells))

    @cached_property
    def net_index(self) -> NameIndex:
        return NameIndex((alias.net, alias.opensta_name) for alias in self.aliases())

    def net_names(self, nets: Ids) -> Texts:
        """A net is named where it is highest."""
        return self.names.of_bits(self.net_bits[nets])

    def net_attributes(self, nets: Ids) -> Texts:
        return self.names.attributes_of(self.net_bits[nets])

    def aliases(self) -> Iterator[Alias]:
        """Every name of every net, at all levels of the hierarchy."""
        yield from self._port_aliases()
        for scope in self.scopes:
            first, end = len(CONSTANTS), scope.signals.end
            nets = self.bit_nets[scope.bit_offset + first : scope.bit_offset + end].tolist()
            for bit, net in enumerate(nets, first):
                wire, select = scope.signals.describe(bit)
                spelled = scope.opensta_prefix + opensta_name(wire) + select
                yield Alias(net, scope.prefix + wire + select, spelled)

    def opensta_cell_names(self) -> Texts:
        """The cells' names as OpenSTA and OpenROAD store them for the original design."""
        return self.names.of_cells(opensta=True)

    def opensta_structured_net_names(self) -> Texts:
        """Likewise the nets in a bus or below the top, whose flat names would be spelled wrong."""
        bits = np.sort(self.net_bits[len(CONSTANTS) :])
        return self.names.of_bits(bits[self.names.is_structured(bits)], opensta=True)

    def incidences(self) -> tuple[Ids, Ids]:
        """The net and the vertex of every cell pin, and then of every port bit."""
        port_vertices = self.num_cells + np.arange(len(self.port_nets), dtype=np.int32)
        return (
            np.concatenate([self.pin_nets, self.port_nets]),
            np.concatenate([self.pin_cells, port_vertices]),
        )

    def _port_aliases(self) -> Iterator[Alias]:
        for port in self.ports:
            for net, name in zip(port.nets, port.bit_names(), strict=True):
                yield Alias(net, name, opensta_name(port.name) + name[len(port.name) :])

    def pin_names(self, kind: CellKind) -> list[str]:
        """By bit, as ``LibraryCell.pins`` has them: a bit of a bus is ``name[i]``."""
        cell = self.library.cells.get(kind.type) or LibraryCell(kind.type)
        return [name for pin in kind.pins for name in cell.bit_names(pin.name, pin.width)]


def declared_supplies(netlist: Netlist) -> list[int]:
    return [net for net, word in netlist.net_types.items() if word.startswith("supply")]


def supply_nets(netlist: Netlist) -> Flags:
    """Mark the nets that are declared as supplies, or are on a supply pin."""
    supply = np.zeros(netlist.num_nets, np.bool_)
    supply[declared_supplies(netlist)] = True
    is_supply = np.array([pin.is_supply for pin in netlist.kind_pins], np.bool_)
    supply[netlist.pin_nets[is_supply[netlist.pin_roles]]] = True
    return supply


def signal_nets(netlist: Netlist) -> Flags:
    """Mark the nets that are neither constant nor supply."""
    signal = ~supply_nets(netlist)
    signal[: len(CONSTANTS)] = False
    signal[[net for net, constant in netlist.ties.items() if constant != FLOATING]] = False
    return signal


def has_footprints(netlist: Netlist) -> bool:
    cells = (netlist.library.cells.get(kind.type) for kind in netlist.kinds)
    return any(cell and (cell.width or cell.height) for cell in cells)
