"""Which cells may have replicas."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from edapart.errors import InputError
from edapart.netlist.cells import CellKind, Form
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist
from edapart.problem.board import Case, Wiring
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)
_PROTECTED = re.compile(r"dont_touch|dont_replicate", re.IGNORECASE)


def copyable_cells(
    constraints: Constraints, wiring: Wiring, is_doubtful: Flags, wanted: bool, globs: Sequence[str]
) -> Flags:
    """By vertex. ``globs`` match cell types that may be copied although they hold state."""
    problem = constraints.problem
    if not wanted:
        if globs:
            raise InputError("--replicate-cell needs --replicate")
        return np.zeros(len(is_doubtful), np.bool_)
    is_copyable = problem.is_logic & ~is_doubtful & (constraints.fixed < 0)
    is_copyable[wiring.drivers[wiring.is_outer]] = False  # only the original can drive the port
    for group in constraints.groups:
        is_copyable[group] = False
    if timed := problem.timing:  # a command would not hold for the replica of a cell that it names
        from edapart.timing.block_names import named_vertices

        words = (word for command in timed.commands for word in command.words)
        is_copyable[[v for word in words for v in named_vertices(timed.netlist, word)]] = False
    if isinstance(netlist := problem.source, Netlist):
        is_copyable[: netlist.num_cells] &= _by_type(netlist, wiring, globs)
    elif not isinstance(problem.source, Case):
        raise InputError("--replicate needs a Verilog netlist or a multi-FPGA case")
    elif globs:
        raise InputError("--replicate-cell needs a Verilog netlist")
    if not is_copyable.any():
        _log.warning(
            "--replicate finds no cell that it may copy; --lib says which are combinational"
        )
    return is_copyable


def _by_type(netlist: Netlist, wiring: Wiring, globs: Sequence[str]) -> Flags:
    named: set[str] = set()
    for glob in globs:
        if not (found := {k.type for k in netlist.kinds if name_pattern(glob).fullmatch(k.type)}):
            raise InputError(f"--replicate-cell: no cell type of the design matches {glob!r}")
        named |= found
    cells, kinds = netlist.library.cells, netlist.cell_kinds
    is_plain = np.array([_has_plain_pins(kind) for kind in netlist.kinds])
    is_named = np.array([kind.type in named for kind in netlist.kinds])
    for kind in np.flatnonzero(is_named & ~is_plain)[:1]:
        cause = "is no cell whose pins are all known as inputs or outputs"
        raise InputError(f"--replicate-cell: {netlist.kinds[kind].type} {cause}")
    is_gate = np.array([_is_combinational(cells.get(kind.type)) for kind in netlist.kinds])
    is_free = np.array([not _PROTECTED.search(text) for text in netlist.cell_attributes])
    is_stateless = is_gate[kinds] & ~_in_loops(wiring, is_gate[kinds])
    return is_plain[kinds] & is_free & (is_stateless | is_named[kinds])


def _has_plain_pins(kind: CellKind) -> bool:
    one_way = (Direction.INPUT, Direction.OUTPUT)
    is_instance = kind.form is not Form.ASSIGN and not kind.is_primitive
    return is_instance and all(pin.is_supply or pin.direction in one_way for pin in kind.pins)


def _is_combinational(cell: LibraryCell | None) -> bool:
    """Of a library, only Liberty can tell: LEF does not say what holds state."""
    if cell and cell.is_fpga_primitive:
        return cell.is_soft_logic
    if cell is None or cell.liberty_area is None or cell.lef_class.startswith("PAD"):
        return False
    has_clock = cell.is_clock_gate or any(pin.is_clock for pin in cell.pins.values())
    return not (has_clock or cell.is_flip_flop or cell.is_latch or cell.is_macro)


def _in_loops(wiring: Wiring, is_gate: Flags) -> Flags:
    """Gates that feed each other hold state."""
    from scipy.sparse import coo_array, csgraph

    n, drivers = len(is_gate), np.repeat(wiring.drivers, np.diff(wiring.net_start))
    inside = np.flatnonzero((drivers < n) & (wiring.pins < n))
    inside = inside[is_gate[drivers[inside]] & is_gate[wiring.pins[inside]]]
    arcs = coo_array((np.ones(len(inside)), (drivers[inside], wiring.pins[inside])), shape=(n, n))
    labels = csgraph.connected_components(arcs, connection="strong")[1]
    return np.bincount(labels)[labels] > 1
