"""``--reuse``: the one search runs on each piece of the design, and its copies follow."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edapart.errors import InfeasibleError
from edapart.formats.partition import place_ports
from edapart.hypergraph.balance import Tolerance, block_loads
from edapart.hypergraph.csr import FREE
from edapart.hypergraph.scaling import in_units
from edapart.options import RunOptions
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate
from edapart.problem.reuse import Reuse
from edapart.report import record
from edapart.runtime.arrays import Ids
from edapart.runtime.kernel_cache import QUICK_KERNELS
from edapart.runtime.workers.executor import Executor
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.balanced.widening import closest_packing
from edapart.search.run import Outcome, run_search
from edapart.search.settings import NO_TIME, Request
from edapart.search.terms import terms_of
from edapart.search.warm_up import ensure_compiled

_log = logging.getLogger(__name__)

_HEAVY = 0.05  # of a block: lighter cells always pack within the default balance


def search_pieces(
    reuse: Reuse,
    options: RunOptions,
    request: Request,
    executor: Executor,
    started: float,
    interrupted: Callable[[], bool],
    on_improvement: Callable[[str, int], None],
) -> Outcome:
    """As ``run_search``. A time limit is shared out by the pieces' cells."""
    constraints, problem = reuse.constraints, reuse.constraints.problem
    blocks, searches = _first_blocks(reuse), list[record.Search]()
    waiting = [job for job in reuse.jobs if job.constraints]
    for number, job in enumerate(waiting):
        assert job.constraints is not None
        own, now = job.constraints, time.monotonic()
        if isinstance(own.rule, Tolerance):
            own = _with_room_for_heavy_cells(own, job.title)
        if problem.timing is not None:
            from edapart.timing.timed import folded  # few runs need it

            timed = folded(problem.timing, job.cells, blocks)
            own = replace(own, problem=replace(own.problem, timing=timed))
        left = request.time_limit - (now - started) + sum(s.seconds["compile"] for s in searches)
        share = job.cells.shape[1] / sum(later.cells.shape[1] for later in waiting[number:])
        limited = replace(request, time_limit=max(left * share, NO_TIME))
        try:
            _, found, search = run_search(
                own,
                terms_of(own, options),
                limited,
                None,
                None,
                executor,
                now,
                interrupted,
                lambda stage, cost: on_improvement(f"{stage} in a piece", cost),
            )
        except InfeasibleError as error:
            raise InfeasibleError(f"in cutting {job.title}: {error}") from None
        for cells, numbers in zip(job.cells, job.blocks, strict=True):
            blocks[cells] = numbers[found.blocks[: len(cells)]]
        searches.append(search)

    result = evaluate(constraints, _with_ports(constraints, blocks))
    if result.violations:  # of a copy that is a block as it is
        cause = "; ".join(result.violations[:3])
        raise InfeasibleError(f"with --reuse, no partition was found within the limits: {cause}")
    seconds = Counter[str]()
    for search in searches:
        seconds.update(search.seconds)
    spent = {**seconds, "read": problem.seconds, "search": time.monotonic() - started}
    cut, cost = (in_units(value, problem.net_scale) for value in (result.cut, result.cost))
    joined = record.Search(
        preset=request.preset,
        seed=request.seed,
        parameters=request.parameters,
        hint_options=dict(request.settings.hint_options),
        hint=next((search.hint for search in searches if search.hint), None),
        hint_cut=None,
        hint_cost=None,
        hint_legal=None,
        seconds={stage: round(value, 3) for stage, value in spent.items()},
        history=[record.Step(round(spent["search"], 3), "reuse", cut, cost)],
        jobs=executor.jobs,
        interrupted=interrupted(),
    )
    return Outcome(constraints, result, joined)


def _with_room_for_heavy_cells(piece: Constraints, title: str) -> Constraints:
    """Nobody asked for even parts, so a macro of most of a copy may have a block to itself."""
    weights, upper = piece.problem.hypergraph.vertex_weights, piece.balance.upper[0]
    units = block_loads(weights, piece.units, int(piece.units.max()) + 1)
    if (units.max(axis=0) < upper * _HEAVY).all():
        return piece
    ensure_compiled(InlineExecutor(), sets=[QUICK_KERNELS])
    widened = replace(piece, rule=closest_packing(piece)[1])
    if not np.array_equal(widened.balance[:2], piece.balance[:2]):
        _log.warning("the cells of %s do not pack into even blocks, so these are unequal", title)
    return widened


def _first_blocks(reuse: Reuse) -> Ids:
    """Each copy is whole in its first block. Ports have none."""
    blocks = np.full(len(reuse.constraints.fixed), FREE, np.int32)
    for job in reuse.jobs:
        blocks[job.cells] = job.blocks[:, :1]
    return blocks


def _with_ports(constraints: Constraints, blocks: Ids) -> Ids:
    """They follow their nets, unless they are fixed or in a group."""
    place_ports(constraints.problem, blocks)
    if constraints.is_loose.all():
        return blocks
    units, cells = constraints.units, constraints.problem.num_cells
    of_unit, pinned = np.empty(units.max() + 1, np.int32), constraints.fixed != FREE
    of_unit[units[cells:]], of_unit[units[:cells]] = blocks[cells:], blocks[:cells]
    of_unit[units[pinned]] = constraints.fixed[pinned]
    return np.append(blocks[:cells], of_unit[units[cells:]])
