"""From the options to constraints that have a board."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.formats.board import BoardFile
from edapart.hypergraph.balance import Capacities
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT
from edapart.options import ENGINES, PARAMETERS, BlockOptions, RunOptions, declared
from edapart.problem.board import Board, Case, DesignOnBoard
from edapart.problem.constraints import Constraints
from edapart.problem.copyable import copyable_cells
from edapart.problem.problem import Problem
from edapart.problem.resources import KNOWN_RESOURCES, with_resources
from edapart.problem.wiring import wiring_of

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


def with_board(constraints: Constraints, board: Board, options: BlockOptions) -> Constraints:
    problem = constraints.problem
    wiring, undriven, is_doubtful = wiring_of(problem)
    if undriven:
        _log.warning(
            f"{undriven:,} nets have no single known driver, so their hops are counted from the "
            "first of their vertices that may be one"
        )
    heaviest = np.maximum(wiring.weights, wiring.widths).astype(np.float64)
    if heaviest.sum() * 3 * board.k**2 > MAX_TOTAL_WEIGHT:
        raise InputError("with these net weights, the hops could pass 2**61; scale them down")
    globs = options["replicate_cells"]
    is_copyable = copyable_cells(
        constraints,
        wiring,
        is_doubtful,
        options["replicate"],
        [globs] if isinstance(globs, str) else globs,
    )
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
