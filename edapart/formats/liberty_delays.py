"""Read the delay tables, checks and wire loads of Liberty files, for timing without OpenSTA."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import product

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.liberty import units_of
from edapart.formats.liberty_functions import truth_table
from edapart.formats.liberty_syntax import Group, read_groups
from edapart.netlist.library import Units
from edapart.netlist.models import CellArc, CellModel, Models, Role, Table, WireLoad

_PINS = ("pin", "bus", "bundle")
_EDGES = ("rise", "fall")
_TABLES = [form.format(e) for form in ("cell_{}", "{}_transition", "{}_constraint") for e in _EDGES]
_WANTED = {"library", "lu_table_template", "wire_load", "wire_load_selection", "cell", "timing"}
_WANTED |= {*_PINS, *_TABLES, "latch", "latch_bank"}
_AREA_ROW = re.compile(r"\S+ (\d+\.?\d*(?:[eE]\+?\d+)?) (\S+)")  # least, most, and a model
_ROWS = ("input_net_transition", "input_transition_time", "related_pin_transition")
_COLUMNS = ("total_output_net_capacitance", "constrained_pin_transition")
# By timing_type: the role, and whether the tail falls; None leaves that to timing_sense.
_ARC_TYPES: dict[str, tuple[Role, bool | None]] = {
    **{f"combinational{edge}": (Role.GATE, None) for edge in ("", "_rise", "_fall")},
    **{f"three_state_{way}able": (Role.GATE, None) for way in ("en", "dis")},
    "rising_edge": (Role.LAUNCH, False),
    "falling_edge": (Role.LAUNCH, True),
    **{f"{check}_rising": (Role.CHECK, False) for check in ("setup", "recovery")},
    **{f"{check}_falling": (Role.CHECK, True) for check in ("setup", "recovery")},
}


def read_models(
    paths: Sequence[StrPath], types: Collection[str], units: Units, area: float = 0.0
) -> Models:
    """The models of some cell types. The design's ``area`` may choose its wire load."""
    models = Models()
    for path in paths:
        for library in read_groups(path, _WANTED).each("library"):
            reader = _Reader(library, units)
            for cell in library.each("cell"):
                for name in set(cell.names).intersection(types).difference(models.cells):
                    models.cells[name] = reader.cell(cell)
            models.default_wire_load = models.default_wire_load or _default_wire_load(library, area)
            models.wire_loads = dict(reader.wire_loads()) | models.wire_loads
    return models


def _default_wire_load(library: Group, area: float) -> str:
    chosen = library.values.get("default_wire_load_selection")
    for selection in library.each("wire_load_selection"):
        rows = _AREA_ROW.findall(selection.values.get("wire_load_from_area", ""))
        if chosen in selection.names and rows and "default_wire_load" not in library.values:
            return str(next((name for most, name in rows if area < float(most)), rows[-1][1]))
    return library.values.get("default_wire_load", "")


def _pins(parent: Group) -> list[Group]:
    return [pin for group in parent.each(*_PINS) for pin in (group, *_pins(group))]


def _names(pin: Group) -> list[str]:
    return pin.values.get("members", "").split() or pin.names


class _Reader:
    def __init__(self, library: Group, units: Units) -> None:
        own, self._library = units_of(library), library
        self._time, self._load = own.time / units.time, own.capacitance / units.capacitance
        self._templates = {name: t for t in library.each("lu_table_template") for name in t.names}

    def wire_loads(self) -> Iterator[tuple[str, WireLoad]]:
        for group in self._library.each("wire_load"):
            numbers, each = group.numbers("fanout_length"), sum(group.numbers("capacitance"))
            rows = np.array(sorted(zip(numbers[::2], numbers[1::2], strict=False)) or [(0.0, 0.0)])
            slope = sum(group.numbers("slope")) * each * self._load
            for name in group.names:
                yield name, WireLoad(rows[:, 0], rows[:, 1] * each * self._load, slope)

    def cell(self, cell: Group) -> CellModel:
        pins, is_latch = _pins(cell), any(cell.each("latch", "latch_bank"))
        inputs = [n for pin in pins if pin.values.get("direction") == "input" for n in _names(pin)]
        functions = {
            name: table
            for pin in pins
            if "three_state" not in pin.values
            and (table := truth_table(pin.values.get("function", ""), inputs)) is not None
            for name in pin.names
        }
        arcs = [
            arc._replace(when=truth_table(timing.values.get("when", ""), inputs))
            for pin in pins
            for timing in pin.each("timing")
            for head in _names(pin)
            for arc in self._arcs(timing, head, is_latch)
        ]
        if is_latch:
            checked = {arc.head for arc in arcs if arc.role is Role.LATCH_CHECK}
            arcs = [
                arc._replace(role=Role.LATCH)
                if arc.role is Role.GATE and arc.tail in checked
                else arc
                for arc in arcs
            ]
            if not any(arc.role is Role.LATCH for arc in arcs):  # a clock gate, which lends nothing
                arcs = [a._replace(role=min(a.role, Role.CHECK)) for a in arcs]
        return CellModel(arcs, inputs, functions)

    def _arcs(self, timing: Group, head: str, is_latch: bool) -> Iterator[CellArc]:
        kind = timing.values.get("timing_type", "combinational")
        if kind not in _ARC_TYPES:
            return
        (role, edge), sense = _ARC_TYPES[kind], timing.values.get("timing_sense", "")
        all_bits = timing.values.get("related_bus_pins", "")
        tails = timing.values.get("related_pin", all_bits).split()
        for head_falls, side in zip((False, True), _EDGES, strict=True):
            delay = self._table(
                timing, f"{side}_constraint" if role is Role.CHECK else f"cell_{side}"
            )
            if delay is None:
                continue
            # An enable has one sense for both ways in which the output may go.
            follows = head_falls and not kind.startswith("three_state")
            by_sense = {"positive_unate": [follows], "negative_unate": [not follows]}
            edges = by_sense.get(sense, [False, True]) if edge is None else [edge]
            own = Role.LATCH_CHECK if is_latch and kind.startswith("setup") else role
            slew = self._table(timing, f"{side}_transition")
            for tail, falls in product(tails, edges):
                yield CellArc(tail, head, falls, head_falls, own, delay, slew, None, not all_bits)

    def _table(self, timing: Group, kind: str) -> Table | None:
        group = next(timing.each(kind), None)
        if group is None or not (numbers := group.numbers("values")):
            return None
        template = self._templates.get("".join(group.names), group)
        axes = {
            template.values.get(f"variable_{n}", f"{n}"): np.array(points)
            for n in (1, 2, 3)
            if (points := group.numbers(f"index_{n}") or template.numbers(f"index_{n}"))
        }
        shape = [len(axis) for axis in axes.values()]
        if len(numbers) != np.prod(shape) or any((np.diff(a) <= 0).any() for a in axes.values()):
            cause = f"{kind} needs rising indices, and one value for each of their combinations"
            raise InputError(cause, group.path, group.line)
        values, names, kept = np.reshape(numbers, [*shape, 1, 1]), list(axes), []
        for spare, known in enumerate((_ROWS, _COLUMNS), len(names)):
            kept.append(next((names.index(name) for name in known if name in axes), spare))
        # Any third variable, such as the load on another output, stays at its least value.
        values = np.moveaxis(values, kept, (0, 1))[(slice(None),) * 2 + (0,) * len(names)]
        indices = []
        for side, place in enumerate(kept):
            if values.shape[side] == 1:
                values = values.repeat(2, side)
                indices.append(np.array([0.0, 1.0]))
            else:
                is_load = "capacitance" in names[place]
                indices.append(axes[names[place]] * (self._load if is_load else self._time))
        return Table(indices[0], indices[1], values * self._time)
