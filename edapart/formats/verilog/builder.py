"""Build one module from its syntax: resolve its instances and assignments to cells and bits."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, filterfalse, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.formats.verilog.design import Design
from edapart.formats.verilog.expressions import Expr, parse_text
from edapart.formats.verilog.interface import Ports
from edapart.formats.verilog.kinds import KindTable, pin_names
from edapart.formats.verilog.logic import Connection, inverted_wiring, logic_cell
from edapart.formats.verilog.parameters import (
    Override,
    bind,
    by_name,
    parse_overrides,
    spell_delay,
    spell_overrides,
)
from edapart.formats.verilog.syntax import (
    Assign,
    Declaration,
    Instance,
    InstanceRun,
    ModuleSyntax,
    Shape,
)
from edapart.formats.verilog.wires import Wires
from edapart.formats.verilog.words import PRIMITIVES, bare, word_set
from edapart.netlist.cells import CONSTANTS, ZERO, Port, indices
from edapart.netlist.library import Direction
from edapart.netlist.limits import MAX_CELLS, check_limit
from edapart.netlist.module import Child, Module
from edapart.netlist.namespace import Namespace

_RESOLVED_TYPES = word_set("wand wor triand trior")


class Context(NamedTuple):
    """What the modules of one design share."""

    design: Design
    kinds: KindTable
    module: Callable[[ModuleSyntax, tuple[Override, ...]], Module]
    misfits: list[str]  # connections whose width is not their port's
    plain_kinds: dict[Shape, int]  # of cells with no parameter, and one bit or none on each pin


class ModuleBuilder:
    def __init__(
        self, context: Context, syntax: ModuleSyntax, overrides: Sequence[Override]
    ) -> None:
        self.context = context
        self.constants = bind(syntax, overrides)
        if syntax.generates:
            from edapart.formats.verilog.general import unroll  # pyverilog is slow to start

            syntax = unroll(syntax, self.constants)
        self.syntax, self.module = syntax, Module(syntax.name, syntax.attributes)
        self._from_above = [override for override in overrides if len(override[0]) > 1]
        self._defparams: dict[str, list[Override]] = {}
        self._own_kinds: dict[Shape, int] = {}  # as ``plain_kinds``, of cells with parameters
        self._global_uses: list[tuple[int, Child, Port]] = []  # each with its offset
        self._instance_names = syntax.instance_names()
        self._names = Namespace(self._instance_names)
        # Not a method: that cycle would keep all this, and the source, until the collector comes.
        global_net = partial(_global_net, context.design, self._names)
        self.wires = Wires(syntax, self.constants, self.module, global_net)
        self._offset = syntax.start

    def build(self) -> Module:
        try:
            ports = Ports(self.syntax, self.wires)
            self.module.ports, self.module.scalar_ports = ports, ports.scalars
            self.wires.enter_other_scalars()
            self._check_instance_names()
            self._check_array_sizes()
            self._gather_defparams()
            for instance in self.syntax.instances:
                if isinstance(instance, InstanceRun):
                    self._add_run(instance)
                else:
                    self._add_single(instance)
            for offset, child, net in self._global_uses:  # they meet in the top, like ports
                self._offset = offset
                child.outer.extend(self.wires.share_global(net, child.module))
            for assign in self.syntax.assigns:
                self._offset = assign.offset
                self._add_assign(assign)
            self._offset = self.syntax.start
            self.module.check_room()
            if self._defparams:
                name = next(iter(self._defparams))
                offsets = (d.offset for d in self.syntax.defparams if name in d.path)
                self._offset = next(offsets, self._offset)
                raise InputError(
                    f"a defparam names {name}, which is no instance in {self.syntax.name}"
                )
        except (InputError, RecursionError) as error:
            raise self.syntax.source.placed(error, self._offset) from None
        return self.module

    def _check_instance_names(self) -> None:
        if len(self._names) == len(self._instance_names):
            return
        own = (
            i.offsets if isinstance(i, InstanceRun) else [i.offset] for i in self.syntax.instances
        )
        seen = set()
        for name, offset in zip(self._instance_names, chain.from_iterable(own), strict=True):
            if name in seen and name:
                self._offset = int(offset)
                raise InputError(f"module {self.syntax.name} has two instances named {name}")
            seen.add(name)

    def _check_array_sizes(self) -> None:
        """Count all the arrays before building one, since a short line can ask for a million."""
        total = 0
        for instance in self.syntax.instances:
            if isinstance(instance, Instance) and instance.bounds:
                self._offset = instance.offset
                total += len(indices(self.constants.span(instance.bounds)))
                check_limit(total, MAX_CELLS, "instances in arrays")

    def _gather_defparams(self) -> None:
        own = []
        for offset, path, value in self.syntax.defparams:
            self._offset = offset
            if len(path) > 2 and path[0] == self.syntax.name and path[0] not in self._names:
                path = path[1:]
            own.append((path, self._passed(value)))
        for path, value in own + self._from_above:
            self._defparams.setdefault(path[0], []).append((path[1:], value))

    def _passed(self, value: Expr) -> Expr:
        """A value to pass down. One that names no parameter keeps its spelling."""
        names = any(node.kind in ("name", "path") for node in value.walk())
        return self.constants.fold(value) if names else value

    def _kinds_like(self, shape: Shape) -> dict[Shape, int]:
        """Parameters may name this module's own, so they mean something else in the next."""
        return self._own_kinds if shape.parameters else self.context.plain_kinds

    def _add_single(self, instance: Instance) -> None:
        """Nearly all cells have one bit or none on each pin, and a kind that was seen before."""
        self._offset, cell, name, pins, connections, parameters, attributes, bounds = instance
        if not name or bounds or name in self._defparams:
            self._add_instance(instance)
            return
        bits: list[Any] = list(map(self.wires.__getitem__, connections))
        connected = (True,) * len(bits)
        if None in bits:
            connected = tuple(bool(text.strip()) for text in connections)
            bits = [bit for bit in bits if bit is not None]
        shape = Shape(cell, parameters, pins, connected)
        known = self._kinds_like(shape) if len(bits) == sum(connected) else {}
        if (kind := known.get(shape)) is not None:
            self.module.add_cell(name, kind, bits, attributes)
        elif (kind := self._add_instance(instance)) is not None:
            known[shape] = kind

    def _add_run(self, run: InstanceRun) -> None:
        """Add at once all that ``_add_single`` would find plain, and the others by it."""
        connections = run.connections()
        try:
            found = list(map(self.wires.__getitem__, connections))
        except (InputError, RecursionError):  # one by one, the fault is met on its line
            for place in range(len(run.names)):
                self._add_single(run.instance(place, connections))
            return
        is_odd = np.zeros(len(run.names), np.bool_)
        if None in found:
            found = [-1 if bit is None else bit for bit in found]
        bits = np.fromiter(found, np.int32, len(found)).take(run.terms)
        is_odd[np.searchsorted(run.start, np.flatnonzero(bits < 0), "right") - 1] = True
        if self._defparams:
            is_odd |= [name in self._defparams for name in run.names]
        kinds = np.array([self._kinds_like(s).get(s, -1) for s in run.shapes], np.int32)

        def add_plain(first: int, stop: int) -> None:
            if first < stop:
                cells, pins = slice(first, stop), slice(run.start[first], run.start[stop])
                own = kinds[run.shape_of[cells]]
                self.module.add_cells(run.names[cells], own, bits[pins], run.attributes[cells])

        done = 0
        for place in np.flatnonzero(is_odd | (kinds[run.shape_of] < 0)).tolist():
            if kinds[number := run.shape_of[place]] < 0 or is_odd[place]:
                add_plain(done, place)
                self._add_single(run.instance(place, connections))
                done, shape = place + 1, run.shapes[number]
                kinds[number] = self._kinds_like(shape).get(shape, -1)
        add_plain(done, len(run.names))

    def _add_instance(self, instance: Instance) -> int | None:
        """Add an instance of any sort. Return its kind if it is a cell with no bus on a pin."""
        design, cell = self.context.design, bare(instance.type)
        is_gate = instance.type in PRIMITIVES
        model = None if is_gate else design.definition(cell)
        name = instance.name or self._names.claim(f"{cell}${len(self.module.cell_names)}")
        distinct, pins = instance, pin_names(instance, model)
        if len(set(pins)) < len(pins):
            distinct = _without_repeats(instance, pins)
            pins = pin_names(distinct, model)
        if model and not (cell in design.library.cells and design.is_leaf(cell)):
            for pin in filterfalse(model.ports.__contains__, pins):
                raise InputError(f"module {cell} has no port {pin}, which {name} connects")
        names = [name]
        if instance.bounds:
            names = [f"{name}[{index}]" for index in indices(self.constants.span(instance.bounds))]
        if model and not design.is_leaf(cell):
            self._add_children(distinct, model, pins, names)
            return None

        is_gate = is_gate or bool(model and model.is_udp)
        widths = [1] * len(pins) if is_gate else self._pin_widths(instance, model, pins)
        may_invert = not is_gate and not instance.bounds
        connections = [
            self._connection(text, width, may_invert=may_invert)
            for text, width in zip(distinct.connections, widths, strict=True)
        ]
        buses = [connection.bits for connection in connections]
        inversions = tuple(connection.inversion for connection in connections)
        self.module.check_room(cells=len(names))
        for place, element in enumerate(names):
            parts = [_share(*pair, place, len(names)) for pair in zip(buses, widths, strict=True)]
            if is_gate:
                parts = [part[-1:] for part in parts]
                parameters = spell_delay(instance.parameters, self.constants)
            else:
                parameters = spell_overrides(self._overrides(instance, element))
            shape = tuple(map(len, parts))
            kind = self.context.kinds.of_instance(distinct, shape, parameters, inversions)
            self.module.check_room(pins=sum(shape) * (len(names) - place))
            self.module.add_cell(element, kind, list(chain(*parts)), instance.attributes)
        return kind if distinct is instance and max(shape, default=0) <= 1 else None

    def _given(self, instance: Instance) -> list[Override]:
        return [(path, self._passed(value)) for path, value in parse_overrides(instance.parameters)]

    def _overrides(self, instance: Instance, name: str) -> list[Override]:
        given = self._given(instance)
        later = self._defparams.pop(name, [])
        if any(not path for path, _ in later):
            raise InputError(f"a defparam names the instance {name}, but no parameter of it")
        return given + later

    def _pin_widths(
        self, instance: Instance, model: ModuleSyntax | None, pins: Sequence[str]
    ) -> list[int]:
        """The widths of a leaf cell's pins, 0 where unknown. Only arrays depend on them."""
        if model and instance.bounds:
            constants = bind(model, by_name(self._given(instance), model))
            ports = Ports(model, Wires(model, constants, Module(model.name)))
            return [len(ports[pin].nets) if pin in ports else 0 for pin in pins]
        cell = self.context.design.library.cells.get(bare(instance.type))
        if cell is None:
            return [0] * len(pins)
        return [
            len(indices(cell.buses[p])) if p in cell.buses else int(p in cell.pins) for p in pins
        ]

    def _add_children(
        self, instance: Instance, model: ModuleSyntax, pins: Sequence[str], names: list[str]
    ) -> None:
        buses = dict[int, Sequence[int]]()
        outer = list(map(self.wires.get, instance.connections))  # a new wire gets its bits in turn
        for place, name in enumerate(names):
            overrides = by_name(self._overrides(instance, name), model)
            inside = self.context.module(model, overrides)
            is_local = all(len(path) == 1 for path, _ in overrides)
            parameters = spell_overrides(overrides) if is_local else None
            child = Child(name, inside, array("i"), array("i"), [], instance.attributes, parameters)
            for number in _join_scalars(child, pins, outer):
                text, port = instance.connections[number], inside.ports[pins[number]]
                inner = port.nets
                if number not in buses:
                    buses[number] = self._connection(text, len(inner)).bits
                bits = _share(buses[number], len(inner), place, len(names))
                if not bits or not inner:
                    child.pins.append((port.name, 0))
                    continue
                if len(bits) != len(inner):
                    bits = self._refit(text, bits, port, name)
                    inner = inner[len(inner) - len(bits) :]
                child.pins.append((port.name, len(bits)))
                child.inner.extend(inner)
                child.outer.extend(bits)
            for net in inside.global_nets.values():
                child.inner.extend(net.nets)
                self._global_uses.append((instance.offset, child, net))
            self.module.add_child(child)

    def _refit(self, text: str, bits: Sequence[int], port: Port, name: str) -> Sequence[int]:
        """Fit a connection to a port of another width, as an assignment across it would."""
        width = len(port.nets)
        if max(bits) >= len(CONSTANTS):
            self.context.misfits.append(f"{port.name} of {name} in {self.syntax.name}")
        if port.direction is Direction.INPUT and len(bits) < width:
            return self.wires.fitted(parse_text(text), width) or bits
        if port.direction is Direction.OUTPUT and len(bits) > width:
            extra = bits[:-width]
            self.module.join(extra, [bits[-width] if port.signed else ZERO] * len(extra))
        return bits[-width:]

    def _connection(self, text: str, width: int, *, may_invert: bool = False) -> Connection:
        """A connection to a pin of ``width``. Logic in it becomes a cell."""
        if (bit := self.wires[text]) is not None and "'" not in text:
            return Connection((bit,))
        if not text.strip():
            return Connection(())
        expr = parse_text(text)
        fills = expr.kind == "number" and len(expr.text) == 2 and expr.text[0] == "'"
        bits = self.wires.fitted(expr, width) if fills and width else self.wires.bits(expr)
        if bits is None:
            if may_invert and (inverted := inverted_wiring(self.wires, expr)):
                return inverted
            name = self._names.claim(f"logic${len(self.module.cell_names)}")
            width = max(width, self.wires.width(expr), 1)
            bits = self.module.signals.add(f"{name}$out", (width - 1, 0) if width > 1 else None)
            kind, on_pins = logic_cell(self.wires, bits, expr)
            self.module.add_cell(name, self.context.kinds.number(kind), on_pins, "")
        return Connection(bits)

    def _add_assign(self, assign: Assign) -> None:
        wires, module = self.wires, self.module
        bit = wires[assign.target]
        target = wires.bits(parse_text(assign.target)) if bit is None else (bit,)
        if not target or min(target) < len(CONSTANTS):
            raise InputError(f"cannot assign to {assign.target[:60]}")
        if module.global_nets:
            module.mark_driven_globals(target)
        # Two assignments to a wired-and net must not short their sources.
        is_wiring = module.net_types.get(target[0]) not in _RESOLVED_TYPES
        if is_wiring and bit is not None and (source := wires[assign.value]) is not None:
            module.joined.extend((bit, source))
            return
        value = parse_text(assign.value)
        if is_wiring and (bits := wires.fitted(value, len(target))):
            module.join(target, bits)
            return
        kind, bits = logic_cell(wires, target, value, spell_delay(assign.delay, self.constants))
        module.check_room(pins=len(bits))
        name = self._names.claim("assign$" + "".join(module.signals.describe(target[0])))
        module.add_cell(name, self.context.kinds.number(kind), bits, assign.attributes)


def _join_scalars(child: Child, pins: Sequence[str], outer: list[Any]) -> Iterator[int]:
    """Connect the runs of scalar ports that get one bit each, and yield the places between them."""
    inner: list[Any] = list(map(child.module.scalar_ports.get, pins))
    gaps = {
        n for side in (inner, outer) if None in side for n, bit in enumerate(side) if bit is None
    }
    for last, gap in pairwise([-1, *sorted(gaps), len(pins)]):
        run = slice(last + 1, gap)
        child.pins.extend(zip(pins[run], repeat(1)))
        child.inner.fromlist(inner[run])
        child.outer.fromlist(outer[run])
        if gap < len(pins):
            yield gap


def _global_net(design: Design, instances: Namespace, path: str) -> Declaration | None:
    return None if path.partition(".")[0] in instances else design.global_nets.declaration(path)


def _without_repeats(instance: Instance, pins: Sequence[str]) -> Instance:
    """Drop a connection that is written twice; refuse two different ones to one pin."""
    found: dict[str, str] = {}
    for pin, text in zip(pins, instance.connections, strict=True):
        if found.setdefault(pin, text).split() != text.split():
            raise InputError(
                f"pin {pin} of {bare(instance.type)} {instance.name} is connected twice"
            )
    return instance._replace(pins=tuple(map("\\".__add__, found)), connections=[*found.values()])


def _share(bits: Sequence[int], width: int, place: int, count: int) -> Sequence[int]:
    """The part of a connection that one of an array's ``count`` instances gets."""
    if count == 1 or len(bits) in (0, width) or (not width and len(bits) % count):
        return bits
    if width and len(bits) != width * count:
        raise InputError(f"{len(bits)} bits do not fit {count} instances of a {width}-bit pin")
    size = len(bits) // count
    return bits[place * size : (place + 1) * size]
