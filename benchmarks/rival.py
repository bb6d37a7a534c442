"""The peer: Mt-KaHyPar's ``quality`` preset, on one thread a process.

Only its ``partition`` call is timed. Reading, start-up and building its hypergraph are free.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import to_csr
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import evaluate
from edapart.specpart.hints.engine import mode_for, with_tight_caps
from edapart.specpart.hints.packages import MtKaHyParWheel, prepare


class Run(NamedTuple):
    start: float
    end: float
    cut: int
    legal: bool


def unit_seconds(constraints: Constraints) -> float:
    """One run, with the machine otherwise idle."""
    return restarts(constraints, seconds=0, cores=1)[0].end


def restarts(constraints: Constraints, seconds: float, cores: int) -> list[Run]:
    """Restart on each core until ``seconds`` are used. Every other run has tight caps."""
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        lanes = [pool.submit(_lane, constraints, seconds, lane) for lane in range(cores)]
        return sorted(run for lane in lanes for run in lane.result())


def best_legal(runs: list[Run], seconds: float) -> int | None:
    """A run that had started in time counts, although it ends later."""
    return min((run.cut for run in runs if run.legal and run.start <= seconds), default=None)


def _lane(constraints: Constraints, seconds: float, lane: int) -> list[Run]:
    graph = to_csr(constraints.problem.hypergraph, constraints.fixed)
    total, rng = int(graph.vertex_weights[:, 0].sum()), np.random.default_rng(lane)
    mode = mode_for(MtKaHyParWheel(), True, {"preset": "quality"})
    runs: list[Run] = []
    clock = 0.0
    while clock <= seconds:
        balance = constraints.balance
        if (lane + len(runs)) % 2:
            balance = with_tight_caps(balance, total, rng)
        hypergraph, context = prepare(graph, balance, int(rng.integers(2**31)), mode)
        before = time.perf_counter()
        result = hypergraph.partition(context)
        end = clock + time.perf_counter() - before
        score = evaluate(constraints, np.array(result.get_partition(), np.int32))
        runs.append(Run(clock, end, score.cut, not score.violations))
        clock = end
    return runs
