"""``fast``, ``default`` and ``best`` with many blocks.

Two good solutions then agree in few places, so a population pays only at first. After that the
effort goes into the best one, a group of blocks at a time.
"""

import itertools
import logging
import math
from collections.abc import Sequence

from edapart.hypergraph.solution import Solution
from edapart.search.balanced.groups import ANEW, CYCLES, WIDE_ANEW, WIDE_CYCLES, run_rounds
from edapart.search.effort import EFFORTS, UNTIMED_REPEATS, Effort
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population.evolution import Evolution, Plan
from edapart.search.population.portfolio import CROSS, IMPROVE, QUICK_HINT, SCRATCH

_log = logging.getLogger(__name__)

_ROUNDS = (CYCLES, ANEW, WIDE_CYCLES, ANEW)
HINTED_BLOCKS = 256  # the engine's time and memory grow with vertices times blocks


def search_many_blocks(
    supervisor: Supervisor, effort: Effort, given: Solution | None, others: Sequence[Solution]
) -> list[Solution]:
    """Return the population. The result is ``supervisor.best``."""
    k = supervisor.instance.balance.k
    first = IMPROVE if given else QUICK_HINT
    if not given and k > HINTED_BLOCKS and not supervisor.engine_required:
        _log.info(f"With over {HINTED_BLOCKS} blocks, no engine is asked; --hint can name one.")
        first = SCRATCH
    # One pass of ours comes first: under a time limit, a lone worker may not get past the hint.
    opening = [SCRATCH, first, *[SCRATCH] * (effort.starts - 1)]
    plan = Plan(effort.breeding / k, 8, len(opening), opening, [CROSS])
    members = Evolution(supervisor, plan, [given] if given else others).run()
    run_rounds(supervisor, _ROUNDS * round(effort.group_rounds * math.log2(k)))
    return [*filter(None, [supervisor.best]), *members]


def breeds(effort: Effort, k: int) -> bool:
    """Whether the population has a budget beyond its opening."""
    return effort.breeding / k > QUICK_HINT.cost + effort.starts * SCRATCH.cost


def go_on_in_groups(supervisor: Supervisor) -> None:
    """For ``best``: until the time limit, or without one for several times ``default``."""
    doublings = round(math.log2(supervisor.instance.balance.k))
    count = UNTIMED_REPEATS * EFFORTS["best"].group_rounds * doublings
    rounds, timed = (WIDE_ANEW, *_ROUNDS), supervisor.deadline < math.inf
    run_rounds(supervisor, itertools.cycle(rounds) if timed else rounds * count)
