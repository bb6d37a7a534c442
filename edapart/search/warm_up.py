"""Compiling every kernel ahead of the search, by running the stages on a small grid."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from fractions import Fraction
from functools import cache

import numpy as np

from edapart.hypergraph.balance import Balance, Capacities, balance_for
from edapart.hypergraph.csr import FREE, Csr, components, cut_nets, to_csr
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.hypergraph.parts import subgraph
from edapart.hypergraph.solution import Solution, price_of_moving, score
from edapart.multilevel.coarsen import Coarsening, coarsen
from edapart.multilevel.groups import neighbour_groups
from edapart.multilevel.grow import Grower
from edapart.multilevel.pack import pack
from edapart.multilevel.refine.flows import refine_by_flows
from edapart.multilevel.refine.fm import Effort, Refiner
from edapart.multilevel.refine.rebalance import rebalance
from edapart.multilevel.refine.spans import count_spans, empty_spans
from edapart.multilevel.refine.zones import search_zones
from edapart.problem.board import Board, DesignOnBoard
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.wiring import wiring_of
from edapart.runtime.kernel_cache import (
    BOARD_KERNELS,
    QUICK_KERNELS,
    USUAL_KERNELS,
    cache_folder,
    is_all_saved,
    is_compiled,
    mark_compiled,
)
from edapart.runtime.workers.executor import Executor, Task

_log = logging.getLogger(__name__)
_SIDE = 16  # of the grid: enough for coarsening to begin
_HALVES = [Fraction(1, 2)] * 2
_COMPILE_SECONDS = 1800  # after which a worker counts as hung


def ensure_compiled(
    executor: Executor,
    interrupted: Callable[[], bool] = lambda: False,
    sets: Sequence[str] = (QUICK_KERNELS, USUAL_KERNELS),
    cores: int = 1,
) -> bool:
    """Return whether all are cached. Threads cannot compile side by side, so workers may start."""
    if not (missing := [kernels for kernels in sets if not is_compiled(kernels)]):
        return True
    from edapart.runtime.workers.local import LocalExecutor

    which = "the kernels for boards" if missing == [BOARD_KERNELS] else "kernels"
    _log.info(f"Compiling {which}. This happens once, and takes under a minute.")
    parts = [part for kernels in reversed(missing) for part in _parts_of(kernels)]
    parts.sort(key=lambda part: part is not _refining)  # the longest first
    tasks = [Task(_cached, (part,), _COMPILE_SECONDS) for part in parts]
    with ExitStack() as own:
        if cores > 1 and not (isinstance(executor, LocalExecutor) and executor.jobs > 1):
            executor = own.enter_context(LocalExecutor(min(cores, len(parts)), __name__))
        _grid()  # all parts need its kernels
        for task in tasks:
            executor.submit(task)
        for task in tasks:
            while not task.done:
                executor.wait([task], 0.1)
                if interrupted():
                    raise KeyboardInterrupt
    if is_all_saved() and all(task.error is None and task.value for task in tasks):
        for kernels in missing:
            mark_compiled(kernels)
    else:
        _log.warning("the kernels could not all be kept in %s", cache_folder(missing[0]))
    return all(map(is_compiled, sets))


def _parts_of(kernels: str) -> list[Callable[[object], None]]:
    """They have next to no kernel in common."""
    parts: dict[str, list[Callable[[object], None]]] = {
        QUICK_KERNELS: [_refining, _flows, _coarsening],
        USUAL_KERNELS: [_spectral],
        BOARD_KERNELS: [_board],
    }
    return parts[kernels]


def _cached(shared: object, part: Callable[[object], None]) -> bool:
    part(shared)
    return is_all_saved()


@cache
def load_kernels() -> None:
    """Have every kernel ready in this process."""
    for part in _parts_of(QUICK_KERNELS) + _parts_of(USUAL_KERNELS):
        part(None)


def _grid() -> tuple[Csr, Balance]:
    n = _SIDE**2
    graph = to_csr(Hypergraph([v, (v + 1) % n, (v + _SIDE) % n] for v in range(n)))
    return graph, balance_for(np.array([n]), _HALVES, [Fraction(1, 50)])


def _halves(graph: Csr, balance: Balance) -> Solution:
    return score(graph, balance, np.repeat(np.arange(2, dtype=np.int32), _SIDE**2 // 2))


def _coarsening(shared: object) -> None:
    (graph, balance), rng = _grid(), np.random.default_rng(0)
    blocks = pack(graph, balance, np.full(2, 0.5))
    coarsen(graph, balance, blocks, rng, Coarsening())
    components(graph, cut_nets(graph, blocks))
    price_of_moving(graph, blocks, graph.pins[:1], 0, 2)
    count_spans(graph, blocks, empty_spans(graph), 0, 1)
    neighbour_groups(graph, blocks, 2, 2, rng)
    subgraph(graph, graph.pins[:1])


def _flows(shared: object) -> None:
    graph, balance = _grid()
    refine_by_flows(graph, balance, _halves(graph, balance), np.random.default_rng(0))


def _refining(shared: object) -> None:
    (graph, balance), rng = _grid(), np.random.default_rng(0)
    refiner = Refiner(graph, balance, rng)
    cost = refiner.refine(Grower(graph, balance).grow(rng), Effort()).cost
    search_zones(*refiner.state, cost, rng)
    no_nets = to_csr(Hypergraph([], 500))
    rebalance(no_nets, balance._replace(upper=balance.upper * 2), no_nets.fixed * 0, rng)


def _spectral(shared: object) -> None:
    from edapart.specpart.embedding.supervised import Eigenproblem
    from edapart.specpart.ensemble.overlay import overlay
    from edapart.specpart.trees.partition import sweep
    from edapart.specpart.trees.spanning import build_tree, tree_family

    (graph, balance), rng = _grid(), np.random.default_rng(0)
    halves = _halves(graph, balance)
    overlay(graph, [halves])
    problem = Eigenproblem(graph, halves.blocks, 2, rng)
    embedding = problem.solve([0], 2)
    for kind in tree_family(2):
        sweep(graph, balance, build_tree(kind, embedding, problem.edges), rng)


def _board(shared: object) -> None:
    from edapart.search.board.cycles import from_nothing
    from edapart.search.board.operators import recipe
    from edapart.search.board.prepare import prepare

    problem, twos = Problem(hypergraph=Hypergraph([[0, 1], [1, 2]])), np.full((2, 1), 2)
    board = Board(devices=["a", "b"], capacities=twos, pins=twos[:, 0])
    on_board = DesignOnBoard(board, wiring_of(problem).wiring, np.zeros(3, np.bool_))
    free, rng = np.full(3, FREE, np.int32), np.random.default_rng(0)
    constraints = Constraints(
        problem=problem, shares=_HALVES, rule=Capacities(twos), fixed=free, groups=[]
    )
    graph, model, _ = prepare(constraints, on_board)
    from_nothing(graph, model, recipe(0, rng), rng)
    model.layout(graph).try_everything()


def compile_timing() -> None:
    """These few are quick to compile, so a run does it when it meets them."""
    from edapart.netlist.delays import NO_ARCS, Arcs, Delays, End, Event, Launch
    from edapart.netlist.models import constant_table
    from edapart.timing.criticality import path_flow, wire_slacks
    from edapart.timing.crossing import Crossing, wire_delays
    from edapart.timing.graph import build_graph
    from edapart.timing.propagation import arrival_times, required_times
    from edapart.timing.timer.tables import look_up, packed, spread_slews

    both, launch = np.arange(2, dtype=np.int32), Launch("")
    tables = packed([constant_table(0.0)] * 2)
    look_up(tables, both, np.zeros(2), np.zeros(2))
    spread_slews(tables, both, both, both, np.zeros(2), np.zeros(2))
    delays = Delays(
        vertices=both,
        nets=both,
        pin_names=("Q", "D"),
        wires=Arcs(both[:1], both[1:], np.zeros((1, 4))),
        gates=NO_ARCS,
        starts=[Event(0, False, launch, 0.0)],
        ends=[End(Event(1, False, launch, 1.0))],
        clocks={},
        ticks=(),
    )
    graph = build_graph(delays, 2)[0]
    added = wire_delays(graph, Crossing(1.0), both)
    arrival = arrival_times(graph, added)
    wire_slacks(graph, arrival, required_times(graph, added))
    path_flow(graph, added, arrival, np.ones(1), 1.0)
