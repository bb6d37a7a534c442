"""From the options to constraints that have a board."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.formats.board import BoardFile
from edapart.hypergraph.balance import Capacities
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT
from edapart.netlist.fpga import FAMILIES
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist
from edapart.options import ENGINES, PARAMETERS, BlockOptions, RunOptions, declared
from edapart.problem.board import Board, Case, DesignOnBoard
from edapart.problem.constraints import Constraints
from edapart.problem.copyable import copyable_cells
from edapart.problem.fpga.bonds import with_bonds
from edapart.problem.fpga.local_cells import find_local_cells
from edapart.problem.fpga.mapped import Mapped, check_family, warn_of_other_cells
from edapart.problem.fpga.packing import with_fpga_resources
from edapart.problem.problem import Problem
from edapart.problem.resources import KNOWN_RESOURCES, with_resources
from edapart.problem.wiring import wiring_of, with_a_pin_for_each_port

_log = logging.getLogger(__name__)

_REFUSED = {
    "its capacities take the place of a balance": ("imbalance", "epsilon", "targets"),
    "its capacities limit the devices": ("max_cells", "max_area"),
    "each device gets a netlist of its own": ("reuse",),
    "the cost is hops": ("objective",),
    "K-SpecPart and the hint engines do not count hops": (
        "hint_config",
        "hint_options",
        *PARAMETERS,
    ),
}


def read_board(problem: Problem, k: int | None, options: BlockOptions) -> tuple[Problem, Board]:
    """The problem gains the known resources, such as luts, that the board file names."""
    _refuse_other_options(options)
    if options["board"] is None:
        assert isinstance(problem.source, Case)
        board = problem.source.board
    else:
        file = BoardFile(options["board"])
        if file.family and isinstance(problem.source, Netlist):
            check_family(problem.source, file.family)
            problem = with_fpga_resources(problem, Mapped(problem.source, FAMILIES[file.family]))
        for name in file.resources():
            if name in KNOWN_RESOURCES and name not in problem.resources:
                try:
                    problem = with_resources(problem, {name: []})
                except InputError as error:
                    raise file.resource_error(name, error.cause) from None
        board = file.board(problem)
    if k is not None and k != board.k:
        raise InputError(f"k is {k}, but the board has {board.k} devices; leave k out")
    if problem.timing is not None:
        timed = problem.timing
        crossing = timed.crossing._replace(hops=board.hops)
        problem = replace(problem, timing=replace(timed, crossing=crossing))
    return problem, board


def with_fpgas(constraints: Constraints, board: Board, options: BlockOptions) -> Constraints:
    """Fix the ports that have a package pin, and group the cells that cannot be parted."""
    fixed, problem = constraints.fixed.copy(), constraints.problem
    for device, fpga in board.fpgas.items():
        for port in fpga.ports:
            if fixed[port] not in (-1, device):
                here, there = board.devices[device], board.devices[fixed[port]]
                cause = f"the board has the port {problem.describe(port)} on {here}"
                raise InputError(f"{cause}, but it is fixed on {there}")
            fixed[port] = device
    constraints = replace(constraints, fixed=fixed)
    if not (mapped := _mapped(problem, board)):
        return constraints
    warn_of_other_cells(mapped)
    patterns = list(map(name_pattern, _replicated_types(options)))
    by_kind = [any(p.fullmatch(kind.type) for p in patterns) for kind in mapped.netlist.kinds]
    return with_bonds(constraints, mapped, np.array(by_kind)[mapped.netlist.cell_kinds])


def _mapped(problem: Problem, board: Board) -> Mapped | None:
    if board.fpgas and isinstance(problem.source, Netlist):
        return Mapped(problem.source, FAMILIES[board.family])
    return None


def _replicated_types(options: BlockOptions) -> Sequence[str]:
    return [globs] if isinstance(globs := options["replicate_cells"], str) else globs


def with_board(constraints: Constraints, board: Board, options: BlockOptions) -> Constraints:
    problem = constraints.problem
    mapped = _mapped(problem, board)
    carriers = find_local_cells(mapped).carriers if mapped else None
    wiring, undriven, is_doubtful = wiring_of(problem, carriers)
    family = problem.source.library.family if isinstance(problem.source, Netlist) else ""
    if family and not mapped:
        _log.warning(
            f'the netlist is for an FPGA, but no device has family = "{family}"; so carry chains '
            "may be cut, and the blocks get no clock buffers or feedthroughs"
        )
    if undriven and not mapped:
        _log.warning(
            f"{undriven:,} nets have no single known driver, so their hops are counted from the "
            "first of their vertices that may be one"
        )
    heaviest = np.maximum(wiring.weights, wiring.widths).astype(np.float64)
    if heaviest.sum() * 3 * board.k**2 > MAX_TOTAL_WEIGHT:
        raise InputError("with these net weights, the hops could pass 2**61; scale them down")
    globs = _replicated_types(options)
    is_copyable = copyable_cells(constraints, wiring, is_doubtful, options["replicate"], globs)
    if board.fpgas:
        wiring = with_a_pin_for_each_port(wiring, problem)
    return replace(
        constraints,
        rule=Capacities(board.capacities),
        objective="hops",
        on_board=DesignOnBoard(board, wiring, is_copyable),
    )


def _refuse_other_options(options: Mapping[str, Any]) -> None:
    known = declared(RunOptions)
    for reason, names in _REFUSED.items():
        for name in filter(options.__contains__, names):
            value = options[name]
            is_unset = value is None or (isinstance(value, Mapping) and not value)
            if not is_unset and not np.array_equal(value, known[name].default):
                raise InputError(f"{known[name].flags[-1]} does not go with a board: {reason}")
    hint = options.get("hint")
    if isinstance(hint, str) and hint in ENGINES:
        raise InputError(f"--hint {hint} does not go with a board: the engines do not count hops")
    if options.get("preset") == "paper":
        raise InputError("--preset paper does not go with a board: K-SpecPart does not count hops")
