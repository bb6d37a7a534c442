"""What a wire between two blocks costs. Everything that times a partition asks ``between``."""

from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Reals, Weights
from edapart.runtime.jit import hot_step, lean_kernel, wide
from edapart.timing.graph import TimingGraph


class Crossing(NamedTuple):
    delay: float
    hops: Weights = np.empty((0, 0), np.int64)  # on a board, each of them costs the delay


@hot_step
def between(crossing: Crossing, source: int, target: int) -> float:
    if len(crossing.hops):
        return crossing.delay * crossing.hops[source, target]
    return crossing.delay if source != target else 0.0


def wire_delays(graph: TimingGraph, crossing: Crossing, blocks: Ids) -> Reals:
    """What a partition adds to each wire."""
    added = np.empty(len(graph.drivers))
    _fill(graph, crossing, np.require(blocks, np.int32, ["C", "W"]), added)
    return added


@lean_kernel
def _fill(graph: TimingGraph, crossing: Crossing, blocks: Ids, added: Reals) -> None:
    for wire in range(len(added)):
        source, target = blocks[graph.drivers[wire]], blocks[graph.sinks[wire]]
        added[wire] = between(crossing, wide(source), wide(target))
