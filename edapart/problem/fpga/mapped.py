"""A netlist as its FPGA family sees it."""

import logging
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from edapart.errors import InputError
from edapart.netlist.fpga import FAMILIES, family_of
from edapart.netlist.fpga.family import Family, Primitive, Role, is_listed
from edapart.netlist.library import Direction
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.runtime.arrays import Flags, Ids, Weights

_log = logging.getLogger(__name__)
_NO_PRIMITIVE = Primitive("")


class Mapped:
    """A *pin* is a place in the netlist's ``pin_nets``. Only those on signals are ever marked."""

    def __init__(self, netlist: Netlist, family: Family) -> None:
        self.netlist, self.family = netlist, family
        self.nets, self.cells = netlist.pin_nets, netlist.pin_cells
        self.is_signal = signal_nets(netlist)[self.nets]
        self._of_kinds = [family.primitives.get(k.type, _NO_PRIMITIVE) for k in netlist.kinds]
        # There is a kind for each content of a LUT, but only a few names of pins.
        self._names: dict[tuple[str, str], int] = {}
        pairs = ((kind.type, pin.name) for kind in netlist.kinds for pin in kind.pins)
        numbers = [self._names.setdefault(pair, len(self._names)) for pair in pairs]
        self._name_of = np.array(numbers, np.int32)[netlist.pin_roles]

    def named(self, types: str, names: str) -> Flags:
        return self._marked(lambda cell, pin: is_listed(cell, types) and is_listed(pin, names))

    def listed_in(self, words: Callable[[Primitive], str]) -> Flags:
        known = self.family.primitives
        return self._marked(lambda cell, pin: is_listed(pin, words(known.get(cell, _NO_PRIMITIVE))))

    def _marked(self, test: Callable[[str, str], bool]) -> Flags:
        by_name = np.array([test(*pair) for pair in self._names], np.bool_)
        return by_name[self._name_of] & self.is_signal

    @cached_property
    def drives(self) -> Flags:
        is_output = [pin.direction is Direction.OUTPUT for pin in self.netlist.kind_pins]
        return np.array(is_output, np.bool_)[self.netlist.pin_roles] & self.is_signal

    @cached_property
    def listens(self) -> Flags:
        return self.is_signal & ~self.drives

    @cached_property
    def is_pad(self) -> Flags:
        return self.listed_in(lambda primitive: primitive.pads)

    @cached_property
    def is_global(self) -> Flags:
        """The outputs that drive a clock network."""
        return self.listed_in(lambda primitive: primitive.global_outputs) & self.drives

    @cached_property
    def driver(self) -> Ids:
        """By net: a cell that drives it, or -1."""
        return self.cell_on(self.drives)

    @cached_property
    def fanout(self) -> Weights:
        """By net: the pins and ports that it reaches."""
        reached = np.append(self.nets[self.listens], self.netlist.port_nets)
        return np.bincount(reached, minlength=self.netlist.num_nets)

    def on_nets_of(self, pins: Flags) -> Flags:
        """The pins that share a net with one of these."""
        return self.cell_on(pins)[self.nets] >= 0

    def cell_on(self, pins: Flags) -> Ids:
        """By net: a cell with one of these pins on it, or -1."""
        found = np.full(self.netlist.num_nets, -1, np.int32)
        found[self.nets[pins]] = self.cells[pins]
        return found

    def net_on(self, pins: Flags) -> Ids:
        """By cell: a net on one of these pins, or -1."""
        found = np.full(self.netlist.num_cells, -1, np.int32)
        found[self.cells[pins]] = self.nets[pins]
        return found

    def of_type(self, types: str) -> Flags:
        return self._by_cell([is_listed(kind.type, types) for kind in self.netlist.kinds])

    def in_role(self, role: Role) -> Flags:
        return self._by_cell([primitive.role is role for primitive in self._of_kinds])

    def takes(self, resource: str) -> Weights:
        return self._by_cell([primitive.takes.get(resource, 0) for primitive in self._of_kinds])

    def _by_cell(self, by_kind: list) -> np.ndarray:
        return np.array(by_kind)[self.netlist.cell_kinds]


def check_family(netlist: Netlist, name: str) -> None:
    family = FAMILIES[name]
    found = family_of((k.type, tuple(pin.name for pin in k.pins)) for k in netlist.kinds)
    if found is not family:
        whose = f"is of {found.name} primitives" if found else "has none of its primitives"
        cause = f"the board's family is {name}, but the netlist {whose}"
        raise InputError(f"{cause}; map the design with Yosys's {family.synthesis}")
    if netlist.global_nets:
        cause = f"{netlist.global_nets[0].name} is a net of a module beside the design"
        raise InputError(f"{cause}, which no device can reach; give a netlist without it")


def warn_of_other_cells(mapped: Mapped) -> None:
    types = [kind.type for kind in mapped.netlist.kinds]
    counts = Counter(types[kind] for kind in mapped.netlist.cell_kinds.tolist())
    if others := [name for name, _ in counts.most_common() if name not in mapped.family.primitives]:
        _log.warning(
            "%d cell types are no %s primitive that edapart knows, and take none of a device's "
            "resources: %s",
            len(others),
            mapped.family.name,
            ", ".join(others[:5]),
        )
