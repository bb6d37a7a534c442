"""What constants do: which nets they settle, and which arcs they shut off."""

from collections.abc import Mapping, Sequence

import numpy as np

from edapart.netlist.cells import ONE, ZERO
from edapart.netlist.models import CellArc, CellModel, Role
from edapart.runtime.arrays import Flags
from edapart.timing.timer.pins import Pins


def possible_rows(model: CellModel, values: Mapping[str, int]) -> Flags:
    """Of a cell's truth tables, when its pins have these values; -1 is none."""
    tables = [*model.functions.values(), *(a.when for a in model.arcs if a.when is not None)]
    rows = np.arange(len(tables[0]) if tables else 1)
    possible = rows >= 0
    for bit, name in enumerate(model.inputs if tables else ()):
        if (value := values.get(name, -1)) >= 0:
            possible &= rows >> bit & 1 == value
    return possible


def can_switch(model: CellModel, arc: CellArc, possible: Flags) -> bool:
    if arc.when is not None and not (arc.when & possible).any():
        return False
    function = model.functions.get(arc.head)
    if function is None or arc.role is not Role.GATE or arc.tail not in model.inputs:
        return True
    rows, bit = np.flatnonzero(possible), 1 << model.inputs.index(arc.tail)
    low, high = function[rows & ~bit], function[rows | bit]
    return bool((~low & high if arc.tail_falls == arc.head_falls else low & ~high).any())


def constant_nets(
    pins: Pins, models: Sequence[CellModel], given: Mapping[int, int]
) -> dict[int, int]:
    """By net. ``models`` are by kind, and ``given`` has the SDC file's constants by point."""
    netlist, levels = pins.netlist, {ZERO: 0, ONE: 1}
    values = levels | {net: levels[tie] for net, tie in netlist.ties.items() if tie in levels}
    values |= {int(pins.nets[point]): v for point, v in given.items() if pins.drives[point]}
    by_net = np.argsort(netlist.pin_nets, kind="stable")
    starts = np.searchsorted(netlist.pin_nets[by_net], np.arange(netlist.num_nets + 1))

    def cells_on(net: int) -> list[int]:
        return [int(cell) for cell in netlist.pin_cells[by_net[starts[net] : starts[net + 1]]]]

    is_tie = np.array([bool(model.functions) and not model.inputs for model in models], np.bool_)
    waiting = set(np.flatnonzero(is_tie[netlist.cell_kinds]).tolist())
    waiting.update(cell for net in values for cell in cells_on(net))
    waiting.update(int(pins.vertices[point]) for point in given if not pins.is_port[point])
    while waiting:
        model = models[netlist.cell_kinds[cell := waiting.pop()]]
        if not model.functions:
            continue
        own = {pins.names[p]: p for p in range(*netlist.pin_start[cell : cell + 2])}
        known = {name: given.get(p, values.get(int(pins.nets[p]), -1)) for name, p in own.items()}
        possible = possible_rows(model, known)
        for name, function in model.functions.items():
            outcomes = function[possible]
            if (
                known.get(name, 0) < 0
                and pins.drives[own[name]]
                and outcomes.all() == outcomes.any()
            ):
                values[net := int(pins.nets[own[name]])] = int(outcomes[0])
                waiting.update(cells_on(net))
    return values


def gating_edge(model: CellModel, clock: str, output: str, possible: Flags) -> bool | None:
    """Whether a gate's enable is due at its clock's falling edge. None unless it is AND or OR."""
    function = model.functions.get(output)
    if function is None or clock not in model.inputs:
        return None
    is_high = np.arange(len(function)) >> model.inputs.index(clock) & 1 == 1
    idles = [len(set(function[possible & (is_high == level)].tolist())) == 1 for level in (0, 1)]
    return None if idles[0] == idles[1] else idles[1]
