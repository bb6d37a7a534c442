"""The arcs of every cell of a netlist, but for those that constants shut off."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import CellKind
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.models import CellArc, CellModel, Models, Role, Table, constant_table
from edapart.runtime.arrays import Flags, Ids, Reals, ranges
from edapart.timing.timer.logic import can_switch, constant_nets, possible_rows
from edapart.timing.timer.pins import Pins, is_clock_pin, stores
from edapart.timing.timer.tables import Tables, packed

_BITS = re.compile(r"(.+)\[(\d{1,9}):(\d{1,9})\]")
_NO_SLEW = constant_table(0.0)


class CellArcs(NamedTuple):
    """Each end is a point with a transition: twice the point, and one more if it falls."""

    tails: Ids
    heads: Ids
    roles: Ids
    delay_tables: Ids
    slew_tables: Ids

    def where(self, chosen: np.ndarray) -> "CellArcs":
        return CellArcs(*(column[chosen] for column in self))


class Circuit:
    def __init__(
        self, pins: Pins, models: Models, given: Mapping[int, int], disabled: Collection[int]
    ) -> None:
        """``given`` has the SDC file's constants, by point."""
        self.pins, self.models, netlist = pins, models, pins.netlist
        self.has_tables = any(model.arcs for model in models.cells.values())
        self.cell_models = [models.cells.get(k.type, CellModel([])) for k in netlist.kinds]
        self.constants = constant_nets(pins, self.cell_models, given)  # by net
        usual = [
            median(float(np.median(arc.delay.values[0])) for arc in model.arcs)
            for model in self.cell_models
            if model.arcs
        ]
        self._usual = constant_table(max(0.0, median(usual or [1.0])))
        self._tables: dict[int, tuple[int, Table]] = {}
        self.guessed_types: list[str] = []
        by_kind = [
            list(self._placed(kind, model))
            for kind, model in zip(netlist.kinds, self.cell_models, strict=True)
        ]
        rows = np.array([row for own in by_kind for row, _ in own], np.int32).reshape(-1, 5)
        counts = np.array([len(own) for own in by_kind], np.int64)
        of_cells = counts[netlist.cell_kinds]
        chosen, cells = ranges((np.cumsum(counts) - counts)[netlist.cell_kinds], of_cells)
        rows = rows[chosen]
        rows[:, :2] += 2 * netlist.pin_start[cells, None]
        arcs = CellArcs(*np.ascontiguousarray(rows.T))
        self.tables: Tables = packed([table for _, table in self._tables.values()])

        self.values = np.full(pins.num_nets, -1, np.int8)
        self.values[list(self.constants)] = list(self.constants.values())
        self.values = self.values[pins.nets]  # by point; -1 unless it is constant
        self.values[list(given)] = list(given.values())
        self.is_live = (pins.drives | pins.listens) & (self.values < 0)
        self.is_live[list(disabled)] = False
        is_open = self.is_live[arcs.tails // 2] & self.is_live[arcs.heads // 2]
        firsts = np.cumsum(of_cells) - of_cells
        known: dict[tuple[int, bytes], Flags] = {}
        for cell in np.unique(
            netlist.pin_cells[self.values[: len(netlist.pin_nets)] >= 0]
        ).tolist():
            kind, (low, high) = int(netlist.cell_kinds[cell]), netlist.pin_start[cell : cell + 2]
            if (key := (kind, self.values[low:high].tobytes())) not in known:
                model, possible = self.cell_models[kind], self.possible_rows(cell)
                known[key] = np.array(
                    [can_switch(model, a, possible) for _, a in by_kind[kind]], bool
                )
            is_open[firsts[cell] : firsts[cell] + counts[kind]] &= known[key]
        self.arcs = arcs.where(is_open)

    def possible_rows(self, cell: int) -> Flags:
        """Of the cell's truth tables, under the constants."""
        netlist = self.pins.netlist
        own = range(*netlist.pin_start[cell : cell + 2])
        values = {self.pins.names[point]: int(self.values[point]) for point in own}
        return possible_rows(self.cell_models[netlist.cell_kinds[cell]], values)

    def on_nets(self, ends: Ids) -> Ids:
        """The ends of arcs as nets with a transition."""
        return (2 * self.pins.nets[ends // 2] + ends % 2).astype(np.int32)

    def zeros(self) -> Reals:
        """By net and transition."""
        return np.zeros(2 * self.pins.num_nets)

    def _number(self, table: Table) -> int:
        return self._tables.setdefault(id(table), (len(self._tables), table))[0]

    def _placed(self, kind: CellKind, model: CellModel) -> Iterator[tuple[list[int], CellArc]]:
        """A kind's arcs, with the places of its pins for their points."""
        names = self.pins.netlist.pin_names(kind)
        places = {name: [place] for place, name in enumerate(names)}
        for place, name in enumerate(names):
            if name.endswith("]"):
                places.setdefault(name.rpartition("[")[0], []).append(place)
        for arc in model.arcs or self._guessed(kind):
            tails, heads = _places(arc.tail, places), _places(arc.head, places)
            is_paired = arc.is_bitwise and len(tails) == len(heads)
            tables = [self._number(arc.delay), self._number(arc.slew or _NO_SLEW)]
            for tail, head in (
                zip(tails, heads, strict=True) if is_paired else product(tails, heads)
            ):
                yield [2 * tail + arc.tail_falls, 2 * head + arc.head_falls, arc.role, *tables], arc

    def _guessed(self, kind: CellKind) -> list[CellArc]:
        """A cell with no tables takes a usual delay, and no setup time."""
        cell = self.pins.netlist.library.cells.get(kind.type) or LibraryCell(kind.type)
        inputs, outputs = (
            [pin.name for pin in kind.pins if pin.direction is way and pin.width]
            for way in (Direction.INPUT, Direction.OUTPUT)
        )
        clocks = [name for name in inputs if is_clock_pin(cell, name)]
        data = [name for name in inputs if name not in clocks]
        if not stores(cell):
            steps = [(tail, head, Role.GATE) for tail, head in product(inputs, outputs)]
        else:
            role = Role.GATE if cell.is_clock_gate else Role.LAUNCH
            # With no clock pin, only the clock that is assumed without an SDC file serves it.
            steps = [(tail, head, role) for head in outputs for tail in clocks or [head]]
            steps += [(tail, head, Role.CHECK) for head in data for tail in clocks or [head]]
        if inputs and outputs:
            self.guessed_types.append(kind.type)
        return [
            CellArc(
                tail,
                head,
                falls and role is Role.GATE,
                falls,
                role,
                _NO_SLEW if role is Role.CHECK else self._usual,
                is_bitwise=tail == head,
            )
            for tail, head, role in steps
            for falls in self.transitions
        ]

    @property
    def transitions(self) -> Sequence[bool]:
        """With no tables at all, every signal counts as rising."""
        return (False, True) if self.has_tables else (False,)


def _places(name: str, places: Mapping[str, list[int]]) -> list[int]:
    if bits := _BITS.fullmatch(name):
        low, high = sorted(map(int, bits.group(2, 3)))
        found = (re.fullmatch(rf"{re.escape(bits[1])}\[(\d+)\]", other) for other in places)
        return [places[bit[0]][0] for bit in found if bit and low <= int(bit[1]) <= high]
    return places.get(name, [])
