"""Compiling every kernel ahead of the search, by running the stages on a small grid."""

import logging
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from edapart.hypergraph.balance import Balance, balance_for
from edapart.hypergraph.csr import Csr, to_csr
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.hypergraph.solution import score
from edapart.multilevel.cycles import multilevel
from edapart.multilevel.groups import neighbour_groups
from edapart.multilevel.pack import pack
from edapart.multilevel.refine.flows import refine_by_flows
from edapart.multilevel.refine.rebalance import rebalance
from edapart.runtime.kernel_cache import is_compiled, mark_compiled
from edapart.runtime.workers.executor import Executor, Task
from edapart.specpart.ensemble.overlay import overlay

_log = logging.getLogger(__name__)
_SIDE = 16


def ensure_compiled(executor: Executor, interrupted: Callable[[], bool] = lambda: False) -> None:
    """The two halves share no kernel but the model's, so two workers can compile at once."""
    if is_compiled():
        return
    _log.info("Compiling kernels. This happens once, and takes under a minute.")
    _common_part()
    if run_all(executor, [_multilevel_half, _spectral_half], interrupted):
        mark_compiled()


def run_all(
    executor: Executor, parts: list[Callable[[object], None]], interrupted: Callable[[], bool]
) -> bool:
    """Return whether all of them succeeded."""
    tasks = [Task(part, (), timeout=1800) for part in parts]
    for task in tasks:
        executor.submit(task)
    for task in tasks:
        while not task.done:
            executor.wait([task], 0.1)
            if interrupted():
                raise KeyboardInterrupt
    return all(task.error is None for task in tasks)


@cache
def load_kernels() -> None:
    """Have every kernel ready in this process."""
    _common_part()
    _multilevel_half(None)
    _spectral_half(None)


def _common_part() -> None:
    graph, balance = _grid()
    overlay(graph, [score(graph, balance, pack(graph, balance, np.full(2, 0.5)))])


def _grid() -> tuple[Csr, Balance]:
    n = _SIDE**2
    graph = to_csr(Hypergraph([v, (v + 1) % n, (v + _SIDE) % n] for v in range(n)))
    return graph, balance_for(np.array([n]), [Fraction(1, 2)] * 2, [Fraction(1, 50)])


def _multilevel_half(shared: object) -> None:
    (graph, balance), rng = _grid(), np.random.default_rng(0)
    multilevel(graph, balance, rng)
    no_nets = to_csr(Hypergraph([], 500))
    rebalance(no_nets, balance._replace(upper=balance.upper * 2), no_nets.fixed * 0, rng)


def _spectral_half(shared: object) -> None:
    from edapart.specpart.embedding.supervised import Eigenproblem
    from edapart.specpart.trees.partition import sweep
    from edapart.specpart.trees.spanning import build_tree, tree_family

    (graph, balance), rng = _grid(), np.random.default_rng(0)
    halves = score(graph, balance, np.repeat(np.arange(2, dtype=np.int32), _SIDE**2 // 2))
    neighbour_groups(graph, halves.blocks, 2, 2, rng)[0].problem(graph, balance)
    refine_by_flows(graph, balance, halves, rng)
    problem = Eigenproblem(graph, halves.blocks, 2, rng)
    embedding = problem.solve([0], 2)
    for kind in tree_family(2):
        sweep(graph, balance, build_tree(kind, embedding, problem.edges), rng)
