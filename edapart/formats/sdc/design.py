"""A netlist as SDC sees it: ports, cells, pins and nets, with the modules that were flattened."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

import numpy as np

from edapart.formats.sdc.objects import LEVEL, Matcher, Names
from edapart.netlist.cells import CONSTANTS
from edapart.netlist.library import Direction, LibraryCell, LibraryPin
from edapart.netlist.module import Module
from edapart.netlist.names import Scope, bare, opensta_name
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Reference
from edapart.netlist.segments import Segments
from edapart.runtime.arrays import Flags
from edapart.timing.timer.pins import Pins, stores

_SLASH = re.compile(r"\\(.)|/")


def _path(spelled: str) -> str:
    return bare(_SLASH.sub(lambda found: found[1] or LEVEL, spelled))


def _modules(module: Module) -> Iterator[Module]:
    yield module
    for child in module.children:
        yield from _modules(child.module)


class Design:
    """An instance is a leaf cell, or after those a module. A point is as in ``Pins``."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.port_names = [bit for port in netlist.ports for bit in port.bit_names()]
        self.directions = [port.direction for port in netlist.ports for _ in port.nets]
        self.ports = Names([bare(name) for name in self.port_names], has_buses=True)
        self._module_pins = cache(self._find_module_pins)

    @cached_property
    def pins(self) -> Pins:
        return Pins(self.netlist)

    @cached_property
    def modules(self) -> list[tuple[Scope, Module]]:
        return list(zip(self.netlist.scopes, _modules(self.netlist.top), strict=False))[1:]

    @cached_property
    def instance_names(self) -> list[str]:
        inner = (scope.opensta_prefix[:-1] for scope, _ in self.modules)
        return [*self.netlist.opensta_cell_names(), *inner]

    @cached_property
    def instances(self) -> Names:
        return Names([_path(name) for name in self.instance_names], has_buses=False)

    @cached_property
    def net_names(self) -> dict[int, str]:
        """By bit, since each module has its own piece of a net."""
        names = {}
        for scope in self.netlist.scopes:
            for bit in range(len(CONSTANTS), scope.signals.end):
                wire, select = scope.signals.describe(bit)
                names[scope.bit_offset + bit] = scope.opensta_prefix + opensta_name(wire) + select
        return names

    @cached_property
    def nets(self) -> Names:
        """The bits follow the constants without a gap."""
        return Names([_path(name) for name in self.net_names.values()], has_buses=True)

    @cached_property
    def segments(self) -> Segments:
        return Segments(self.netlist)

    def is_leaf(self, instance: int) -> bool:
        return instance < self.netlist.num_cells

    def cell_type(self, instance: int) -> LibraryCell:
        if not self.is_leaf(instance):
            return LibraryCell(self.modules[instance - self.netlist.num_cells][1].name)
        name = self.netlist.kinds[self.netlist.cell_kinds[instance]].type
        return self.netlist.library.cells.get(name) or LibraryCell(name)

    @cached_property
    def is_register(self) -> Flags:
        """By leaf cell."""
        library = self.netlist.library.cells
        types = [library.get(kind.type) or LibraryCell(kind.type) for kind in self.netlist.kinds]
        return np.array([stores(cell) for cell in types], np.bool_)[self.netlist.cell_kinds]

    def cell(self, instance: int) -> Reference:
        return Reference("cells", self.instance_names[instance])

    def pin(self, instance: int, name: str) -> Reference:
        return Reference("pins", f"{self.instance_names[instance]}/{name}")

    def net(self, number: int) -> Reference:
        return Reference("nets", self.net_names[number + len(CONSTANTS)])

    def at(self, point: int) -> Reference:
        if (port := point - len(self.netlist.pin_nets)) >= 0:
            return Reference("ports", self.port_names[port])
        return self.pin(int(self.pins.vertices[point]), self.pins.names[point])

    def pins_of(self, instance: int) -> dict[str, int]:
        """By name: a leaf's points, or a module's bits."""
        if self.is_leaf(instance):
            pins, own = self.pins, range(*self.netlist.pin_start[instance : instance + 2])
            roles, kinds = self.netlist.pin_roles, self.netlist.kind_pins
            return {pins.names[p]: p for p in own if not kinds[roles[p]].is_supply}
        return self._module_pins(instance)[0]

    def _find_module_pins(self, instance: int) -> tuple[dict[str, int], dict[str, Direction]]:
        scope, module = self.modules[instance - self.netlist.num_cells]
        bits, directions = {}, {}
        for port in module.ports.values():
            for name, bit in zip(map(bare, port.bit_names()), port.nets, strict=True):
                bits[name] = bit + scope.bit_offset * (bit >= len(CONSTANTS))
                directions[name] = port.direction
        return bits, directions

    def owner(self, pin: Reference) -> tuple[int, str]:
        """The instance, or -1, and the pin's own name, which may hold a slash."""
        place = len(pin.name)
        while (place := pin.name.rfind("/", 0, place)) > 0:
            instance, name = self.instances.find(pin.name[:place]), pin.name[place + 1 :]
            if instance >= 0 and name in self.pins_of(instance):
                return instance, name
        return -1, ""

    def library_pin(self, pin: Reference) -> LibraryPin:
        instance, name = self.owner(pin)
        if not self.is_leaf(instance):
            return LibraryPin(self._module_pins(instance)[1][name])
        point, known = self.pins_of(instance)[name], self.cell_type(instance).pins
        found = known.get(name) or known.get(name.partition("[")[0])
        return found or LibraryPin(self.netlist.kind_pins[self.netlist.pin_roles[point]].direction)

    def pins_matching(self, matcher: Matcher, at_any_level: bool) -> Iterator[Reference]:
        owners, slash, own = ("*/*" if matcher.text == "*" else matcher.text).rpartition("/")
        if slash and not matcher.is_regexp:
            first, second = (Matcher(part, False, matcher.any_case) for part in (owners, own))
            for instance in self.instances.matching(first, at_any_level):
                names = (name for name in self.pins_of(instance) if second.fits(name, True))
                yield from (self.pin(instance, name) for name in names)
        elif at_any_level or slash:
            for instance, path in enumerate(self.instances.paths):
                path = path.rpartition(LEVEL)[2] + "/" if at_any_level else path + LEVEL
                names = (name for name in self.pins_of(instance) if matcher.fits(path + name, True))
                yield from (self.pin(instance, name) for name in names)

    def net_of(self, reference: Reference) -> int:
        """The flat net of a net, a port or a pin."""
        if reference.kind == "nets":
            return int(self.netlist.bit_nets[self.bit_of(reference)])
        if reference.kind == "ports":
            return int(self.netlist.port_nets[self.ports.find(reference.name)])
        instance, name = self.owner(reference)
        nets = self.netlist.pin_nets if self.is_leaf(instance) else self.netlist.bit_nets
        return int(nets[self.pins_of(instance)[name]])

    def bit_of(self, reference: Reference) -> int:
        """Of a module's pin, the bit outside the module; -1 if there is none."""
        if reference.kind == "nets":
            return self.nets.find(reference.name) + len(CONSTANTS)
        if reference.kind == "ports":
            return int(
                self.segments.bits[len(self.netlist.pin_nets) + self.ports.find(reference.name)]
            )
        instance, name = self.owner(reference)
        own = self.pins_of(instance)[name]
        if self.is_leaf(instance):
            return int(self.segments.bits[own])
        # A parent's bits come before those of its children.
        first = self.modules[instance - self.netlist.num_cells][0].bit_offset + len(CONSTANTS)
        return max((bit for bit in self.segments.joined_to(own) if bit < first), default=-1)

    def terminals_on(self, net: Reference) -> Iterator[Reference]:
        """The ports and pins on this piece of a net, those of modules too."""
        if (bit := self.bit_of(net)) < len(CONSTANTS):
            return
        points = self.points_on(self.net_of(net))
        yield from (self.at(point) for point in points if self.segments.bits[point] == bit)
        own = self._instance_of(bit)
        for inner in self.segments.joined_to(bit):
            if (child := self._instance_of(inner)) > own:
                yield from (
                    self.pin(child, n) for n, b in self.pins_of(child).items() if b == inner
                )

    def _instance_of(self, bit: int) -> int:
        """The module that has this bit. The top comes just before the others."""
        after = bisect_right(self.modules, bit - len(CONSTANTS), key=lambda m: m[0].bit_offset)
        return self.netlist.num_cells + after - 1

    @cached_property
    def _by_net(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.pins.nets, kind="stable")
        return order, np.searchsorted(self.pins.nets[order], np.arange(self.netlist.num_nets + 1))

    def points_on(self, net: int, side: Flags | None = None) -> list[int]:
        order, starts = self._by_net
        points = order[starts[net] : starts[net + 1]]
        return [int(point) for point in (points if side is None else points[side[points]])]

    def leaves_in(self, instance: int) -> range:
        scope, module = self.modules[instance - self.netlist.num_cells]
        return range(
            scope.first_cell, scope.first_cell + len(module.cell_names) + module.cells_below
        )

    def beyond(self, passed: Reference) -> list[int]:
        """The points that a signal gets to by passing a piece of a net, or a pin of a module."""
        net, bit = self.net_of(passed), self.bit_of(passed)
        drivers, loads = (self.points_on(net, s) for s in (self.pins.drives, self.pins.listens))
        if passed.kind == "nets":
            return self.segments.cut_off(drivers, loads, lambda _, to: to == bit)
        instance, name = self.owner(passed)
        step = {bit, self.pins_of(instance)[name]}
        return self.segments.cut_off(drivers, loads, lambda one, to: {one, to} == step)

    def cone(
        self, nets: Iterable[int], forward: bool, stops: Iterable[int] = (), of_clock: bool = False
    ) -> Flags:
        """Mark the nets that gates lead to from these, or back from them, short of ``stops``."""
        pins, count = self.pins, self.netlist.num_cells
        passes = np.append(~self.is_register, np.zeros(len(self.port_names), np.bool_))
        if of_clock:
            gates = np.flatnonzero(self.is_register).tolist()
            passes[:count][gates] = [self.cell_type(cell).is_clock_gate for cell in gates]
        steps = passes[pins.vertices]
        sides = pins.pairs(pins.vertices, steps & pins.listens, steps & pins.drives)
        tails, heads = (pins.nets[side] for side in (sides if forward else sides[::-1]))
        reached, is_open = np.zeros(self.netlist.num_nets, np.bool_), ~np.isin(heads, list(stops))
        reached[list(nets)] = True
        while len(new := heads[reached[tails] & ~reached[heads] & is_open]):
            reached[new] = True
        return reached

    def ports_but(self, direction: Direction) -> list[Reference]:
        pairs = zip(self.port_names, self.directions, strict=True)
        return [Reference("ports", name) for name, own in pairs if own is not direction]
