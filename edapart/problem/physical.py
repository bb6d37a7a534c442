"""Fill, decap, tap and end-cap cells: they are in the netlist, but are not logic."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.netlist.areas import cell_areas
from edapart.netlist.cells import CONSTANTS, CellKind, Form
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist, supply_nets
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)


def without_physical_cells(problem: Problem, globs: Sequence[str] = ()) -> Problem:
    """Take the weight off physical cells, and off those whose type matches one of ``globs``.

    Only a netlist shows which cells are physical. Other formats keep the weights that they give.
    """
    physical = _of_types(problem, globs)
    weights, scale = problem.hypergraph.vertex_weights.copy(), problem.vertex_scale
    unit, cells = problem.weight_unit, problem.num_cells
    if isinstance(netlist := problem.source, Netlist):
        found = find_physical_cells(netlist)
        physical |= found
        if (physical != found).any():
            before, areas = cell_areas(netlist, found), cell_areas(netlist, physical)
            if areas.median != before.median and (areas.is_missing & ~physical).any():
                message = "without the ignored cells, the median for cells with no area is %g um^2"
                _log.warning(message, areas.median)
            weights[:cells, 0], scale, unit = areas.weights, areas.scale, areas.unit
    if not physical.any():
        return problem
    if physical.all():
        raise InputError("--ignore-cell leaves no cell to partition")
    vertices = np.flatnonzero(physical).astype(np.int32)
    physical_weight = int(weights[vertices, 0].sum())
    weights[vertices] = 0
    return replace(
        problem,
        hypergraph=problem.hypergraph.reweighted(vertex_weights=weights),
        vertex_scale=scale,
        weight_unit=unit,
        physical_cells=vertices,
        physical_weight=physical_weight,
    )


def find_physical_cells(netlist: Netlist) -> Flags:
    """Mark the cells that a library calls physical, and those with no signal pin.

    A design of nothing else has no logic to tell them from, so there all of its cells count.
    """
    types = [netlist.library.cells.get(k.type) or LibraryCell(k.type) for k in netlist.kinds]
    by_class = np.array([cell.is_physical for cell in types], np.bool_)
    may_be = np.array(list(map(_may_be_physical, netlist.kinds, types)), np.bool_)
    # Without a library, a supply pin of any name shows by the net that it is on.
    on_supply = supply_nets(netlist)
    on_supply[: len(CONSTANTS)] = False
    is_supply = np.array([pin.is_supply for pin in netlist.kind_pins], np.bool_)
    is_signal = ~(is_supply[netlist.pin_roles] | on_supply[netlist.pin_nets])
    leaves_open = [any(not p.width and not p.is_supply for p in k.pins) for k in netlist.kinds]
    has_signal = np.array(leaves_open, np.bool_)[netlist.cell_kinds]
    has_signal[netlist.pin_cells[is_signal]] = True
    physical = may_be[netlist.cell_kinds] & (by_class[netlist.cell_kinds] | ~has_signal)
    return physical & ~physical.all()


def _may_be_physical(kind: CellKind, cell: LibraryCell) -> bool:
    """An output makes logic of a spare gate, and of a level shifter of class WELLTAP."""
    outputs = (p.direction is Direction.OUTPUT and not p.is_supply for p in cell.pins.values())
    return not (cell.is_macro or kind.is_primitive or kind.form is Form.ASSIGN or any(outputs))


def _of_types(problem: Problem, globs: Sequence[str]) -> Flags:
    if not globs:
        return np.zeros(problem.num_cells, np.bool_)
    if problem.cell_types is None:
        raise InputError("--ignore-cell needs an input that has cell types")
    types = problem.cell_types[: problem.num_cells]
    used = set(types)
    found = {glob: set(filter(name_pattern(glob).fullmatch, used)) for glob in globs}
    if idle := [glob for glob, matches in found.items() if not matches]:
        _log.warning("%d --ignore-cell patterns match no cell type: %s", len(idle), ", ".join(idle))
    ignored = set().union(*found.values())
    return np.fromiter(map(ignored.__contains__, types), np.bool_, len(types))
