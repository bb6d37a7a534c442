"""Spell the cells of a netlist as Verilog statements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from edapart.formats.verilog.words import identifier
from edapart.netlist.cells import CellKind, Form, Pin, Range
from edapart.netlist.library import Direction
from edapart.netlist.names import Namespace
from edapart.netlist.netlist import Netlist

# Tools take a module with nothing in it for a black box, which is a cell.
EMPTY_BODY = "  wire empty;\n  assign empty = 1'b0;\n"


def spell_range(span: Range | None) -> str:
    return f"[{span[0]}:{span[1]}] " if span else ""


def prefix(attributes: str) -> str:
    return f"  {attributes}\n  " if attributes else "  "


def listed(items: Iterable[str]) -> str:
    """The ports of a module or the connections of an instance, one a line."""
    body = ",\n    ".join(items)
    return f"(\n    {body}\n  );\n" if body else "();\n"


def declaration(netlist: Netlist, net: int, name: str, attributes: str) -> str:
    return f"{prefix(attributes)}{netlist.net_types.get(net, 'wire')} {name};\n"


def module_text(
    name: str, ports: Mapping[str, Direction], wires: Iterable[str], cells: Iterable[str]
) -> Iterator[str]:
    """A flat module whose ports are scalars."""
    yield f"module {identifier(name)} {listed(ports)}"
    yield from (f"  {direction} {port};\n" for port, direction in ports.items())
    yield from wires
    yield from cells
    yield "endmodule\n"


class _Template(NamedTuple):
    head: str
    tail: str | None  # with a %s for each bit; None if the statement needs wires of its own
    has_name: bool


class CellWriter:
    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._templates = [_template(kind) for kind in netlist.kinds]
        self._kinds, self._start = netlist.cell_kinds.tolist(), netlist.pin_start.tolist()

    def statements(
        self, cells: Iterable[int], nets: Sequence[str] | Mapping[int, str], names: Namespace
    ) -> Iterator[str]:
        """``nets`` spells each net, and ``names`` holds the names that the module has taken."""
        netlist, start = self._netlist, self._start
        for cell in cells:
            head, tail, has_name = self._templates[self._kinds[cell]]
            on_pins = [
                nets[net] for net in netlist.pin_nets[start[cell] : start[cell + 1]].tolist()
            ]
            lead, name = prefix(netlist.cell_attributes[cell]), netlist.cell_names[cell]
            if tail is None:
                wires, tail = _indexed_assign(
                    netlist.kinds[self._kinds[cell]], on_pins, name, names
                )
                yield f"{wires}{lead}{head}{tail}"
            else:
                yield f"{lead}{head}{identifier(name) if has_name else ''}{tail % tuple(on_pins)}"


def _template(kind: CellKind) -> _Template:
    parameters = f"{kind.parameters} " if kind.parameters else ""
    slots = [pin.inversion or bundle(["%s"] * pin.width) for pin in kind.pins]
    if kind.form is Form.ASSIGN:
        logic = [piece.replace("%", "%%") for piece in kind.logic]
        indexed = any(pin.indexed for pin in kind.pins)
        return _Template(f"assign {parameters}", None if indexed else _assign(logic, slots), False)
    if kind.form is Form.NAMED:
        slots = [_by_name(pin, slot) for pin, slot in zip(kind.pins, slots, strict=True)]
    cell = kind.type if kind.is_primitive else identifier(kind.type)
    return _Template(f"{cell} {parameters}", f" ({', '.join(slots)});\n", True)


def _by_name(pin: Pin, slot: str) -> str:
    return f".{identifier(pin.name).replace('%', '%%')}({slot})"


def bundle(bits: Sequence[str]) -> str:
    return f"{{{', '.join(bits)}}}" if len(bits) > 1 else "".join(bits)


def _assign(logic: Sequence[str], operands: Sequence[str]) -> str:
    target, *inputs = operands
    value = "".join(text + operand for text, operand in zip(logic, [*inputs, ""], strict=True))
    return f"{target} = {value};\n"


def _indexed_assign(
    kind: CellKind, bits: Sequence[str], name: str, names: Namespace
) -> tuple[str, str]:
    """Verilog cannot index a concatenation, so such an operand gets a bus of its own."""
    wires, operands, start = "", [], 0
    for pin in kind.pins:
        operand = bundle(bits[start : start + pin.width])
        start += pin.width
        if pin.indexed:
            bus = identifier(names.claim(f"{name}${pin.name}"))
            wires += f"  wire {spell_range(pin.indexed)}{bus};\n  assign {bus} = {operand};\n"
            operand = bus
        operands.append(operand)
    return wires, _assign(kind.logic, operands)
