"""Spell the cells of a netlist as Verilog statements."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from edapart.formats.verilog.words import identifier, identifiers
from edapart.netlist.cells import CellKind, Form, Range
from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Headed, Piece, Pieces, Texts, beside, only_where, texts

Speller = Callable[[Ids], Texts]  # of nets
_NET = "\0"  # stands for one in a template, since no name holds it
_PART = 32_768  # cells or nets that are spelled at a time, which bounds the memory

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


def module_text(name: str, ports: Mapping[str, Direction], *body: Pieces) -> Iterator[Piece]:
    """A flat module whose ports are scalars."""
    yield f"module {identifier(name)} {listed(ports)}"
    yield "".join(f"  {direction} {port};\n" for port, direction in ports.items())
    yield from chain(*body)
    yield "endmodule\n"


def _prefixes(attributes: Texts) -> Texts:
    """``prefix`` of each."""
    return beside("  ", attributes, only_where("\n  ", attributes.is_filled()))


class CellWriter:
    """A statement is its kind's head, the cell's name, and then nets between fixed joints."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        heads, joints = zip(*map(_template, netlist.kinds), strict=True)
        self._heads, self._joints = texts(heads), texts(chain(*joints))
        self._first_joint = np.cumsum([0, *map(len, joints)])
        self._has_name = np.array([kind.form is not Form.ASSIGN for kind in netlist.kinds])
        self._is_indexed = np.array([any(p.indexed for p in kind.pins) for kind in netlist.kinds])
        self._names = identifiers(netlist.cell_names)
        self._net_words = ["wire", *sorted(set(netlist.net_types.values()))]
        self._net_types = np.zeros(netlist.num_nets, np.int8)
        for net, word in netlist.net_types.items():
            self._net_types[net] = self._net_words.index(word)

    def declarations(self, nets: Ids, spell: Speller, attributes: Speller) -> Iterator[Texts]:
        words = texts(f"{word} " for word in self._net_words)
        for part in _parts(nets):
            types = words.take(self._net_types[part])
            yield beside(_prefixes(attributes(part)), types, spell(part), ";\n")

    def statements(self, cells: Ids, spell: Speller, names: Namespace) -> Pieces:
        """``names`` holds those that the module has taken. More are claimed at once, or never."""
        pieces: list[Pieces] = []
        indexed, first = np.flatnonzero(self._is_indexed[self._netlist.cell_kinds[cells]]), 0
        for place in indexed.tolist():
            pieces.append(self._plain(cells[first:place], spell))
            pieces.append([self._indexed(cells[place : (first := place + 1)], spell, names)])
        return chain(*pieces, self._plain(cells[first:], spell))

    def _plain(self, cells: Ids, spell: Speller) -> Iterator[Headed]:
        netlist = self._netlist
        for part in _parts(cells):
            kinds, pins = netlist.cell_kinds[part], netlist.pins_of(part)
            leads = beside(
                _prefixes(netlist.cell_attributes.take(part)),
                self._heads.take(kinds),
                self._names.take(part).where(self._has_name[kinds]),
                self._joints.take(first := self._first_joint[kinds]),
            )
            widths = np.diff(self._first_joint)[kinds] - 1
            joints = self._joints.take(
                pins + np.repeat(first + 1 - netlist.pin_start[part], widths)
            )
            lines = beside(spell(netlist.pin_nets.take(pins)), joints)
            yield Headed(leads, np.cumsum(widths) - widths, lines)

    def _indexed(self, alone: Ids, spell: Speller, names: Namespace) -> str:
        netlist, (cell,) = self._netlist, alone.tolist()
        kind, bits = netlist.cell_kinds[cell], spell(netlist.pin_nets[netlist.pins_of(alone)])
        wires, tail = _indexed_assign(netlist.kinds[kind], bits, netlist.cell_names[cell], names)
        return f"{wires}{prefix(netlist.cell_attributes[cell])}{self._heads[kind]}{tail}"


def _parts(items: Ids) -> Iterator[Ids]:
    return (items[first : first + _PART] for first in range(0, len(items), _PART))


def _template(kind: CellKind) -> tuple[str, list[str]]:
    """The text before a cell's name, and that around its nets."""
    parameters = f"{kind.parameters} " if kind.parameters else ""
    slots = [pin.inversion.replace("%s", _NET) or bundle([_NET] * pin.width) for pin in kind.pins]
    if kind.form is Form.ASSIGN:
        return f"assign {parameters}", _assign(kind.logic, slots).split(_NET)
    if kind.form is Form.NAMED:
        slots = [f".{identifier(p.name)}({slot})" for p, slot in zip(kind.pins, slots, strict=True)]
    cell = kind.type if kind.is_primitive else identifier(kind.type)
    return f"{cell} {parameters}", f" ({', '.join(slots)});\n".split(_NET)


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
