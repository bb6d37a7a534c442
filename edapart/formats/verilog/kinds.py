"""The table of cell kinds that a design uses."""

from collections.abc import Sequence
from dataclasses import replace

from edapart.errors import InputError
from edapart.formats.verilog.design import Design
from edapart.formats.verilog.interface import cell_pin, gate_pins
from edapart.formats.verilog.syntax import Instance, ModuleSyntax
from edapart.formats.verilog.words import PRIMITIVES, bare
from edapart.netlist.cells import CellKind, Form
from edapart.netlist.library import Direction


class KindTable:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._numbers: dict[CellKind, int] = {}
        self._by_spelling: dict[object, int] = {}

    def kinds(self) -> list[CellKind]:
        return list(self._numbers)

    def number(self, kind: CellKind) -> int:
        return self._numbers.setdefault(kind, len(self._numbers))

    def of_instance(
        self,
        instance: Instance,
        widths: tuple[int, ...],
        parameters: str,
        inversions: tuple[str, ...],
    ) -> int:
        key = (instance.type, instance.pins, widths, parameters, inversions)
        if key not in self._by_spelling:
            kind = self._describe(instance, widths, parameters)
            pins = tuple(
                pin._replace(direction=Direction.INPUT, inversion=inversion) if inversion else pin
                for pin, inversion in zip(kind.pins, inversions, strict=True)
            )
            self._by_spelling[key] = self.number(replace(kind, pins=pins))
        return self._by_spelling[key]

    def _describe(self, instance: Instance, widths: tuple[int, ...], parameters: str) -> CellKind:
        name = bare(instance.type)
        if instance.type in PRIMITIVES:
            if instance.pins:
                raise InputError(f"a {name} gate is connected by position, not by pin name")
            return CellKind(name, gate_pins(name, widths), Form.ORDERED, True, parameters)
        names = pin_names(instance, model := self._design.definition(name))
        named = not model.is_udp if model else instance.pins is not None
        cell = self._design.library_cell(name, names if named else ())
        pins = tuple(cell_pin(n, w, cell, model) for n, w in zip(names, widths, strict=True))
        return CellKind(name, pins, Form.NAMED if named else Form.ORDERED, False, parameters)


def pin_names(instance: Instance, model: ModuleSyntax | None) -> Sequence[str]:
    """The pin of each connection. Where only its position is known, that is its name."""
    count = len(instance.connections)
    if instance.pins is not None:
        return list(map(bare, instance.pins)) if "\\" in "".join(instance.pins) else instance.pins
    if model is None:
        return [str(place + 1) for place in range(count)]
    if count > len(model.ports):
        raise InputError(
            f"{instance.name} has {count} connections, "
            f"but module {model.name} has {len(model.ports)} ports"
        )
    return list(model.ports)[:count]
