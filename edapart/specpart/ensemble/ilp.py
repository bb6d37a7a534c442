"""Exact partitioning of a small hypergraph with HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.solution import Solution, rank, score
from edapart.runtime.arrays import Ids, Weights
from edapart.runtime.workers.isolate import run_isolated


class IlpResult(NamedTuple):
    solution: Solution | None
    proven: bool  # optimal, or with no solution, infeasible


class _Terms(NamedTuple):
    """The objective as a constant, plus for each term and block: price times a variable.

    The variable of a negative price says that the block holds all of the net, and that of a
    positive one that it holds any of it.
    """

    nets: Ids
    prices: Weights


def solve_ilp(
    graph: Csr, balance: Balance, start: Solution | None, *, checks: int, timeout: float
) -> IlpResult:
    """Return a solution no worse than ``start``.

    HiGHS is stopped the ``checks``-th time that it asks whether to go on, which repeats from run
    to run as a time limit would not. It can go minutes without asking, so it runs in a child
    that is killed after ``timeout`` seconds; that raises IsolatedCallError.
    """
    import highspy  # noqa: F401  (once here, not in every child)
    import scipy.sparse  # noqa: F401

    warm = start.blocks if start is not None and start.legal else None

    def in_new_thread() -> tuple[Ids | None, bool]:
        # HiGHS keeps its workers by thread, and those that the caller started are not in a fork.
        return ThreadPoolExecutor(1).submit(_solve, graph, balance, warm, checks).result()

    blocks, proven = run_isolated(in_new_thread, timeout)
    if blocks is None:
        return IlpResult(start, proven and warm is None)
    # HiGHS works within tolerances; the recount is exact.
    found = score(graph, balance, blocks)
    return IlpResult(min(found, start or found, key=rank), proven and found.legal)


def _solve(graph: Csr, balance: Balance, warm: Ids | None, checks: int) -> tuple[Ids | None, bool]:
    import highspy

    n, k = graph.num_vertices, balance.k
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.99}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    terms = _terms(graph, k)
    solver.passModel(_model(graph, balance, terms, warm))
    if warm is not None:
        guess = highspy.HighsSolution()
        guess.col_value = _values(graph, terms, warm, k)
        solver.setSolution(guess)

    def count_check(event: Any) -> None:
        nonlocal checks
        checks -= 1
        if checks <= 0:
            event.interrupt()

    solver.cbMipInterrupt.subscribe(count_check)
    if solver.run() == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused to run")
    status, values = solver.getModelStatus(), solver.getSolution()
    proven = status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    if not values.value_valid:
        return None, proven
    return np.reshape(values.col_value[: n * k], (n, k)).argmax(axis=1).astype(np.int32), proven


def _terms(graph: Csr, k: int) -> _Terms:
    # A net that cannot reach a third block needs only the first kind.
    per_block = graph.span_weights * (np.minimum(np.diff(graph.net_start), k) > 2)
    prices = np.concatenate([per_block - graph.net_weights, per_block])
    used = np.flatnonzero(prices)
    return _Terms((used % max(graph.num_nets, 1)).astype(np.int32), prices[used])


def _values(graph: Csr, terms: _Terms, blocks: Ids, k: int) -> np.ndarray:
    inside = blocks[:, None] == np.arange(k)
    sizes, counts = np.diff(graph.net_start), np.zeros((graph.num_nets, k), np.int64)
    np.add.at(counts, np.repeat(np.arange(graph.num_nets), sizes), inside[graph.pins])
    needed = np.where(terms.prices < 0, sizes[terms.nets], 1)
    return np.concatenate([inside, counts[terms.nets] >= needed[:, None]]).ravel() * 1.0


def _model(graph: Csr, balance: Balance, terms: _Terms, warm: Ids | None) -> Any:
    """Binary ``x[v, b]``: v is in b. A term's continuous ``y[t, b]`` is bounded by its pins' x."""
    import highspy
    from scipy import sparse

    n, m, k = graph.num_vertices, len(terms.nets), balance.k
    each_block = sparse.eye_array(k)
    sizes = np.diff(graph.net_start)[terms.nets]
    pins, term_of_pin = int(sizes.sum()), np.repeat(np.arange(m), sizes)
    places = np.arange(pins) + (graph.net_start[terms.nets] - np.cumsum(sizes) + sizes)[term_of_pin]
    sense = -np.sign(terms.prices)[term_of_pin].astype(np.float64)
    pin_vertex = sparse.coo_array((sense, (np.arange(pins), graph.pins[places])), (pins, n))
    pin_net = sparse.coo_array((sense, (np.arange(pins), term_of_pin)), (pins, m))
    shrink = np.minimum(1, balance.scale * 2**20)[:, None]  # keeps coefficients in HiGHS's range
    matrix = sparse.block_array(
        [
            [sparse.kron(sparse.eye_array(n), np.ones((1, k))), None],
            [-sparse.kron(pin_vertex, each_block), sparse.kron(pin_net, each_block)],
            [sparse.kron(sparse.coo_array(graph.vertex_weights.T * shrink), each_block), None],
        ],
        format="csc",
    )
    matrix.eliminate_zeros()

    fixed = graph.fixed.copy()
    alike = (balance.lower == balance.lower[0]).all() and (balance.upper == balance.upper[0]).all()
    if alike and (fixed == FREE).all():
        heaviest = graph.vertex_weights[:, 0].argmax()  # pinned, since blocks are interchangeable
        fixed[heaviest] = 0 if warm is None else warm[heaviest]

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.concatenate([np.zeros(n * k), np.repeat(terms.prices, k)])
    model.col_lower_ = np.concatenate([(fixed[:, None] == np.arange(k)).ravel(), np.zeros(m * k)])
    model.col_upper_ = np.ones((n + m) * k)
    lower, upper = (balance.lower.T * shrink).ravel(), (balance.upper.T * shrink).ravel()
    model.row_lower_ = np.concatenate([np.ones(n), np.full(pins * k, -np.inf), lower])
    model.row_upper_ = np.concatenate([np.ones(n), np.zeros(pins * k), upper])
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger] * (n * k) + [kinds.kContinuous] * (m * k)
    return model
