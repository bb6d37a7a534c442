"""``--reuse``: the one search runs on each piece of the design, and its copies follow."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edapart.errors import InfeasibleError
from edapart.formats.partition import place_ports
from edapart.hypergraph.csr import FREE
from edapart.hypergraph.scaling import in_units
from edapart.options import RunOptions
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate
from edapart.problem.reuse import Reuse
from edapart.report import record
from edapart.runtime.arrays import Ids
from edapart.runtime.workers.executor import Executor
from edapart.search.run import Outcome, run_search
from edapart.search.settings import NO_TIME, Request
from edapart.search.terms import terms_of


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
        if problem.timing is not None:
            from edapart.timing.timed import folded  # brings SciPy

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
