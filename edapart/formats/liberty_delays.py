"""One plain delay for each cell of a Liberty file, for timing without OpenSTA."""

from statistics import fmean, median

import numpy as np

from edapart.errors import StrPath
from edapart.formats.liberty import units_of
from edapart.formats.liberty_syntax import Group, read_groups

_TABLES = ("cell_rise", "cell_fall")
_WANTED = {"library", "lu_table_template", "cell", "pin", "bus", "bundle", "timing", *_TABLES}
_FANOUT = 3


def read_cell_delays(path: StrPath) -> dict[str, float]:
    """In seconds: the mean over a cell's arcs, with a sharp input and three usual pins to drive."""
    delays: dict[str, float] = {}
    for library in read_groups(path, _WANTED).each("library"):
        templates = {name: t for t in library.each("lu_table_template") for name in t.names}
        cells = [(name, _pins(cell)) for cell in library.each("cell") for name in cell.names]
        loads = [
            c for _, pins in cells for pin in pins for c in pin.numbers("capacitance") if c > 0
        ]
        load = _FANOUT * median(loads or [0])
        for name, pins in cells:
            arcs = [arc for pin in pins for arc in pin.each("timing")]
            arcs = [arc for arc in arcs if arc.values.get("timing_type") not in ("clear", "preset")]
            found = [
                _look_up(table, templates.get("".join(table.names), table), load)
                for arc in arcs
                for table in arc.each(*_TABLES)
                if table.numbers("values")
            ]
            if found := found or [t for arc in arcs for t in arc.numbers("intrinsic_rise")]:
                delays.setdefault(name, max(0.0, fmean(found)) * units_of(library).time)
    return delays


def _pins(parent: Group) -> list[Group]:
    return [pin for group in parent.each("pin", "bus", "bundle") for pin in (group, *_pins(group))]


def _look_up(table: Group, template: Group, load: float) -> float:
    values = np.array(table.numbers("values"))
    indices = [table.numbers(f"index_{n}") or template.numbers(f"index_{n}") for n in (1, 2, 3)]
    indices = [index for index in indices if index]
    if not indices or len(values) != np.prod([len(index) for index in indices]):
        return float(np.median(values))
    values = values.reshape([len(index) for index in indices])
    for axis, index in reversed(list(enumerate(indices))):
        is_load = "capacitance" in template.values.get(f"variable_{axis + 1}", "")
        place = float(np.interp(load, index, range(len(index)))) if is_load else len(index) // 4
        low, high = values[..., int(place)], values[..., min(int(place) + 1, len(index) - 1)]
        values = low + (high - low) * (place % 1)
    return float(values)
