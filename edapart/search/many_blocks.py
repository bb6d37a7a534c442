"""``fast``, ``default`` and ``best`` with many blocks.

Two good solutions then agree in few places, so a population pays only at first. After that the
effort goes into the best one, a group of blocks at a time.
"""

import itertools
import logging
import math

from edapart.model.solution import Solution
from edapart.search.groups import ANEW, CYCLES, WIDE_ANEW, WIDE_CYCLES, run_rounds
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population.evolution import Evolution, Plan
from edapart.search.population.portfolio import CROSS, IMPROVE, QUICK_HINT, SCRATCH

_log = logging.getLogger(__name__)

_EFFORT = {"fast": 1, "default": 3, "best": 3}
_UNTIMED_REPEATS = 6  # of ``best``
_ROUNDS = (CYCLES, ANEW, WIDE_CYCLES, ANEW)
_HINTED_BLOCKS = 256  # the engine's time and memory grow with vertices times blocks
_STARTS = 3
_REPS = 1.0


def search_many_blocks(supervisor: Supervisor, preset: str, given: Solution | None) -> None:
    """The result is ``supervisor.best``."""
    k, effort = supervisor.instance.balance.k, _EFFORT[preset]
    first = IMPROVE if given else QUICK_HINT
    if not given and k > _HINTED_BLOCKS and not supervisor.engine_required:
        _log.info(f"With over {_HINTED_BLOCKS} blocks, no engine is asked unless --hint names one.")
        first = SCRATCH
    opening = [first, *[SCRATCH] * (_STARTS * effort)]
    plan = Plan(1, 6, len(opening), opening, [CROSS])
    Evolution(supervisor, plan, [given] if given else []).run()
    rounds = _ROUNDS * round(_REPS * effort * math.log2(k))
    run_rounds(supervisor, rounds)
    if preset == "best":
        timed = supervisor.deadline < math.inf
        for _ in itertools.count() if timed else range(_UNTIMED_REPEATS):
            run_rounds(supervisor, (WIDE_ANEW, *rounds))
