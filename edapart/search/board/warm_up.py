"""Compiling the kernels for boards, which no other run needs."""

import logging
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from edapart.hypergraph.balance_rules import Capacities
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.problem.board import Board, DesignOnBoard
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.wiring import wiring_of
from edapart.runtime.kernel_cache import is_compiled, mark_compiled
from edapart.runtime.workers.executor import Executor
from edapart.search import warm_up
from edapart.search.board.cycles import from_nothing
from edapart.search.board.operators import recipe
from edapart.search.board.prepare import BoardModel, prepare

_log = logging.getLogger(__name__)


def ensure_compiled(executor: Executor, interrupted: Callable[[], bool] = lambda: False) -> None:
    warm_up.ensure_compiled(executor, interrupted)
    if not is_compiled("search/board"):
        _log.info("Compiling the kernels for boards. This happens once, and takes under a minute.")
        if warm_up.run_all(executor, [_everything], interrupted):
            mark_compiled("search/board")


def _everything(shared: object) -> None:
    (graph, model), rng = _three_cells(), np.random.default_rng(0)
    from_nothing(graph, model, recipe(0, rng), rng)
    model.layout(graph).try_everything()


def _three_cells() -> tuple[Csr, BoardModel]:
    problem, twos = Problem(hypergraph=Hypergraph([[0, 1], [1, 2]])), np.full((2, 1), 2)
    board = Board(devices=["a", "b"], capacities=twos, pins=twos[:, 0])
    on_board = DesignOnBoard(board, wiring_of(problem).wiring, np.zeros(3, np.bool_))
    constraints = Constraints(
        problem=problem,
        shares=[Fraction(1, 2)] * 2,
        rule=Capacities(twos),
        fixed=np.full(3, FREE, np.int32),
        groups=[],
    )
    return prepare(constraints, on_board)[:2]
