"""What is known of the pins of a module, a library cell or a gate."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse, groupby

from edapart.errors import InputError
from edapart.formats.verilog.constants import Constants
from edapart.formats.verilog.expressions import parse_text
from edapart.formats.verilog.syntax import ModuleSyntax
from edapart.formats.verilog.wires import Wires
from edapart.formats.verilog.words import SWITCHES, word_set
from edapart.netlist.cells import Pin, Port, indices
from edapart.netlist.library import Direction, LibraryCell

_DIRECTIONS = {direction.value: direction for direction in Direction}
# Supply pins whatever a library says, since many list them as plain inputs.
_SUPPLY_PINS = word_set("VDD VSS VPWR VGND VPB VNB VNW VPW VBP VBN")


class Ports(Mapping[str, Port]):
    """A module's, in their order. Scalars may be as many as cells, so they are made on demand."""

    def __init__(self, syntax: ModuleSyntax, wires: Wires) -> None:
        self._names, known = syntax.ports, syntax.declarations
        self._declared = {name: known[name] for name in self._names if name in known}
        self.scalars = dict(zip(*wires.enter_scalars(self._declared), strict=True))  # their bits
        is_undirected = not all(own.direction for own, _ in groupby(self._declared.values()))
        if is_undirected or set(self._names.values()) != {None}:
            for name, own in self._declared.items():
                if not own.direction or self._names[name] is not None:
                    self.scalars.pop(name, None)
        others = filterfalse(self.scalars.__contains__, self._names)
        self._others = {name: _any_port(syntax, wires, name, self._names[name]) for name in others}

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, name: str) -> Port:
        if (bit := self.scalars.get(name)) is None:
            return self._others[name]
        own, nets = self._declared[name], range(bit, bit + 1)
        return Port(name, _DIRECTIONS[own.direction], None, nets, own.signed, own.attributes)


def _any_port(syntax: ModuleSyntax, wires: Wires, name: str, expression: str | None) -> Port:
    direction = port_direction(syntax, name)
    if expression is None:
        declared = syntax.declarations[name]
        if declared.dimensions:
            cause = f"port {name} is an array, which is RTL; synthesize the design first"
            raise syntax.source.error(cause, declared.offset)
        wire, span = wires.wire(name)
        return Port(name, direction, span, wire, declared.signed, declared.attributes)
    bits = wires.bits(parse_text(expression)) if expression else ()
    if bits is None:
        raise InputError(f"port {name} of module {syntax.name} has logic in it")
    return Port(name, direction, (len(bits) - 1, 0) if len(bits) > 1 else None, bits)


def port_direction(syntax: ModuleSyntax, port: str) -> Direction:
    if (expression := syntax.ports[port]) is None:
        declared = syntax.declarations.get(port)
        if declared and declared.direction:
            return _DIRECTIONS[declared.direction]
        names = [port]
    else:
        nodes = parse_text(expression).walk() if expression else ()
        names = [node.text for node in nodes if node.kind == "name"]
    found = {syntax.declarations[n].direction for n in names if n in syntax.declarations} - {""}
    if names and not found:
        cause = f"port {port} of module {syntax.name} is not declared as input, output or inout"
        raise syntax.source.error(cause, syntax.start)
    return Direction(found.pop()) if len(found) == 1 else Direction.INOUT


def cell_pin(name: str, width: int, cell: LibraryCell | None, model: ModuleSyntax | None) -> Pin:
    """The library speaks first, and then the cell's Verilog module."""
    known = cell.pins.get(name) if cell else None
    direction = known.direction if known else Direction.UNKNOWN
    if direction is Direction.UNKNOWN and model and name in model.ports:
        direction = port_direction(model, name)
    by_convention = name.upper() in _SUPPLY_PINS and direction is not Direction.OUTPUT
    return Pin(name, width, direction, by_convention or bool(known and known.is_supply))


def ports_agree(module: ModuleSyntax, cell: LibraryCell) -> bool:
    """Whether a module can be the inside of a cell. Either may lack the other's supply pins."""
    if not cell.pins:
        return True
    for name in module.ports:
        ours, pin = port_direction(module, name), cell.pins.get(name)
        if pin is None:
            if _is_surely_signal(name, ours):
                return False
            continue
        is_reversed = {ours, pin.direction} == {Direction.INPUT, Direction.OUTPUT}
        width = len(indices(cell.buses.get(name, (0, 0))))
        if is_reversed or _plain_width(module, name) not in (None, width):
            return False
    return all(
        name in module.ports or name.partition("[")[0] in module.ports
        for name, pin in cell.pins.items()
        if not pin.is_supply and _is_surely_signal(name, pin.direction)
    )


def _is_surely_signal(pin: str, direction: Direction) -> bool:
    return direction in (Direction.INPUT, Direction.OUTPUT) and pin.upper() not in _SUPPLY_PINS


def _plain_width(module: ModuleSyntax, port: str) -> int | None:
    """A port's width, unless a parameter or an expression gives it."""
    declared, constants = module.declarations.get(port), Constants()
    if declared is None or not all(map(constants.is_constant, declared.bounds or ())):
        return None
    return len(indices(constants.span(declared.bounds))) if declared.bounds else 1


def gate_pins(gate: str, widths: Sequence[int]) -> tuple[Pin, ...]:
    count = len(widths)
    if count < (1 if gate.startswith("pull") else 2) or not all(widths):
        raise InputError(f"this {gate} gate lacks a terminal")
    if gate in SWITCHES:
        leading, direction = 2, Direction.INOUT
    else:
        leading, direction = count - 1 if gate in ("buf", "not") else 1, Direction.OUTPUT
    return tuple(
        Pin(str(place + 1), 1, direction if place < leading else Direction.INPUT)
        for place in range(count)
    )
