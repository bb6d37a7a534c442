"""One trial: a whole search on one worker, for a set time."""

import contextlib
import math
import time
from typing import NamedTuple

from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Rng
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search.balanced.presets import run_preset
from edapart.search.machinery.supervisor import Stop, Supervisor
from edapart.search.machinery.task import Instance
from edapart.search.settings import Settings
from edapart.search.warm_up import load_kernels


class Attempt(NamedTuple):
    solutions: list[Solution]  # the best, even if it came late
    cut: int | None  # the lowest cost in time
    seconds: float  # until that cost
    allowed: float


def run_trial(
    instance: Instance,
    settings: Settings,
    preset: str,
    given: Solution | None,
    allowed: float | None,
    engine_required: bool,
    seed: int,
    rng: Rng,
) -> Attempt:
    """Repeat the preset until the time is up, so that cheap settings get as much work as dear ones.

    With no time ``allowed`` it runs once, and that sets the time.
    """
    load_kernels()  # or the first trial on each worker would pay for it
    started, limit = time.monotonic(), math.inf if allowed is None else allowed
    cut, seconds = None, limit

    def record(stage: str, solution: Solution) -> None:
        nonlocal cut, seconds
        if solution.legal and (elapsed := time.monotonic() - started) <= limit:
            cut, seconds = solution.cost, elapsed

    supervisor = Supervisor(
        instance._replace(settings=settings),
        InlineExecutor(),
        seed,
        deadline=started + limit,
        on_improvement=record,
        engine_required=engine_required,
    )
    with contextlib.suppress(Stop):
        run_preset(supervisor, preset, given)
        while allowed is not None:
            run_preset(supervisor, preset, given)
    supervisor.pass_notes_on()
    limit = allowed or time.monotonic() - started
    return Attempt([supervisor.best] if supervisor.best else [], cut, min(seconds, limit), limit)
