"""One level of a design's hierarchy, with parameters resolved and buses split into bits."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from edapart.netlist import limits
from edapart.netlist.cells import Port
from edapart.netlist.library import Direction
from edapart.netlist.limits import check_limit
from edapart.netlist.names import Signals
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import packed


def _bits() -> "array[int]":
    return array("i")


class Child(NamedTuple):
    """An instance of another module: its ``inner[i]`` is joined to the parent's ``outer[i]``.

    Those bits follow ``pins``. After them come the bits of global nets.
    """

    name: str
    module: "Module"
    inner: "array[int]"
    outer: "array[int]"
    pins: list[tuple[str, int]]  # the ports that the instance names, and how many bits it connects
    attributes: str = ""
    parameters: str | None = ""  # "#(.WIDTH(8))"; None if a defparam reaches further inside


@dataclass(eq=False, repr=False)
class Module:
    name: str
    attributes: str = ""
    text: str = ""  # its source, unless it is the top or is too faulty to be written again
    signals: Signals = field(default_factory=Signals)
    ports: Mapping[str, Port] = field(default_factory=dict)
    scalar_ports: Mapping[str, int] = field(default_factory=dict)  # the bits of the plain ones
    # Nets of a module beside the design, by path. Outputs are those that the design assigns.
    global_nets: dict[str, Port] = field(default_factory=dict)
    net_types: dict[int, str] = field(default_factory=dict)
    joined: "array[int]" = field(default_factory=_bits)  # pairs of bits that are one net
    cell_names: list[str] = field(default_factory=list)
    cell_attributes: list[str] = field(default_factory=list)
    cell_kinds: "array[int]" = field(default_factory=_bits)
    pin_bits: "array[int]" = field(default_factory=_bits)
    children: list[Child] = field(default_factory=list)
    # What the children come to when flattened.
    depth: int = 1
    cells_below: int = 0
    instances_below: int = 0
    bits_below: int = 0
    pins_below: int = 0

    def join(self, first: Sequence[int], second: Sequence[int]) -> None:
        self.check_room(pins=2 * len(first))
        for pair in zip(first, second, strict=True):
            self.joined.extend(pair)

    def mark_driven_globals(self, bits: Sequence[int]) -> None:
        for path, net in self.global_nets.items():
            if any(bit in net.nets for bit in bits):
                self.global_nets[path] = net._replace(direction=Direction.OUTPUT)

    def add_cell(self, name: str, kind: int, bits: Sequence[int], attributes: str) -> None:
        self.cell_names.append(name)
        self.cell_kinds.append(kind)
        self.cell_attributes.append(attributes)
        self.pin_bits.extend(bits)

    def add_cells(self, names: list[str], kinds: Ids, bits: Ids, attributes: list[str]) -> None:
        self.cell_names += names
        self.cell_kinds.frombytes(kinds.tobytes())
        self.cell_attributes += attributes
        self.pin_bits.frombytes(bits.tobytes())

    def pack_names(self) -> None:
        """Keep them as bytes, without an object for each. Nothing can be added afterwards."""
        self.cell_names = cast(list[str], packed(self.cell_names))
        self.signals.names = cast(list[str], packed(self.signals.names))

    def add_child(self, child: Child) -> None:
        inside = child.module
        self.depth = max(self.depth, inside.depth + 1)
        self.cells_below += len(inside.cell_names) + inside.cells_below
        self.instances_below += 1 + inside.instances_below
        self.bits_below += inside.signals.end + inside.bits_below
        self.pins_below += inside.num_pins + len(child.inner)
        check_limit(self.depth, limits.MAX_HIERARCHY_DEPTH, "levels of hierarchy")
        self.check_room()
        self.children.append(child)

    @property
    def num_pins(self) -> int:
        return len(self.pin_bits) + len(self.joined) + self.pins_below

    def check_room(self, *, cells: int = 0, pins: int = 0) -> None:
        """Refuse a module that, with so many more cells and pins, is too large to flatten."""
        cells += len(self.cell_names) + self.cells_below
        check_limit(cells, limits.MAX_CELLS, "cells after flattening")
        check_limit(self.instances_below, limits.MAX_MODULE_INSTANCES, "module instances")
        check_limit(self.signals.end + self.bits_below, limits.MAX_BITS, "wire bits")
        check_limit(self.num_pins + pins, limits.MAX_BITS, "pins after flattening")
