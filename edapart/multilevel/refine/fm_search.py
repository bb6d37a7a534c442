"""One Fiduccia-Mattheyses search: move the best vertex again and again, and keep the best prefix.

A search may step outside the limits, but must then head straight back. That lets it trade vertices
between blocks that are full. The best prefix goes by violation and then by cost, so a legal
partition stays legal and an illegal one is repaired along its cut.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.multilevel.refine.gains import Gains, best_move, move
from edapart.multilevel.refine.limits import (
    ROUNDING,
    Limits,
    shift_load,
    violation,
    violation_change,
)
from edapart.multilevel.refine.move_queue import (
    ABSENT,
    HEAP,
    LOCKED,
    ROOT,
    SOURCE,
    TARGET,
    MoveQueue,
    drop_heaps,
    empty_queue,
    heap_for,
    push,
    remove,
)
from edapart.runtime.arrays import Ids, Weights
from edapart.runtime.jit import hot_step, index, step, wide

_ASIDE = -3  # met in this search, but in no heap now
_NEWER = 2.0**-26  # of equal gains, the one that changed last goes first
_BALANCE_PRICE = 4.0  # leaving the bounds by 1% of the weight counts as this many % of the cost
MET, MOVES, COST = range(3)


class Search(NamedTuple):
    queue: MoveQueue
    met: Ids  # the vertices that were queued
    moved: Ids
    sources: Ids
    counts: Weights  # MET, the MOVES tried, and the partition's COST


def empty_search(n: int) -> Search:
    met, moved, sources = np.empty((3, n), np.int32)
    return Search(empty_queue(n), met, moved, sources, np.zeros(3, np.int64))


def search_beside(other: Search) -> Search:
    """For vertices that ``other`` does not meet. The two share their tables by vertex."""
    queue = empty_queue(0)._replace(nodes=other.queue.nodes, keys=other.queue.keys)
    met, moved, sources = map(np.empty_like, (other.met, other.moved, other.sources))
    return Search(queue, met, moved, sources, np.zeros_like(other.counts))


@hot_step
def offer(graph: Csr, gains: Gains, search: Search, v: int, target: int, bonus: float) -> None:
    """Queue ``v`` towards its best block; ``target`` wins a tie."""
    queue, source = search.queue, index(gains.blocks[v])
    target, gain = best_move(graph, gains, v, target)
    heap = wide(queue.nodes[v, HEAP])
    if heap == ABSENT:
        search.met[search.counts[MET]], queue.nodes[v, HEAP] = v, _ASIDE
        search.counts[MET] += 1
    if heap < 0 or queue.heaps[heap, TARGET] != target:
        heap = heap_for(queue, source, target)
    if heap >= 0:
        push(queue, v, heap, gain + bonus)
    elif queue.nodes[v, HEAP] >= 0:
        remove(queue, v)
        queue.nodes[v, HEAP] = _ASIDE


@step
def run_search(
    graph: Csr,
    limits: Limits,
    gains: Gains,
    search: Search,
    patience: int,
    depth: float,
    tolerated: float,
) -> None:
    """Search from what was offered, and leave the queue empty.

    It ends after ``patience`` moves without a new best, or once it is worse than the best by
    ``depth``. A violation up to ``tolerated`` is someone else's to repair.
    """
    queue, blocks, cost = search.queue, gains.blocks, search.counts[COST]
    price, heavy = _BALANCE_PRICE * cost, 4 / (limits.scale[0] * len(blocks))
    best_cost, best_violation = cost, violation(limits)
    count = best_count = last_gain = 0
    while count - last_gain < patience:
        illegal = violation(limits) > tolerated
        v = _choose_move(limits, queue, price, heavy, illegal)
        if v < 0 or (cost - queue.keys[v] > best_cost + depth and best_violation <= tolerated):
            break
        source, target = index(blocks[v]), wide(queue.heaps[queue.nodes[v, HEAP], TARGET])
        remove(queue, v)
        queue.nodes[v, HEAP] = LOCKED
        search.moved[count], search.sources[count] = v, source
        count += 1
        shift_load(limits, v, source, target)
        gain, touched = move(graph, gains, v, target)
        cost -= gain
        for i in range(touched):
            u = index(gains.touched[i])
            heap = queue.nodes[u, HEAP]
            if heap != LOCKED:
                elsewhere = queue.heaps[heap, TARGET] if heap >= 0 else source
                towards = target if blocks[u] != target else elsewhere
                offer(graph, gains, search, u, towards, count * _NEWER)

        now = violation(limits)
        mended = now < best_violation - ROUNDING or now == 0 < best_violation
        no_worse = now <= best_violation + ROUNDING * (best_violation > 0)
        if mended or (no_worse and cost <= best_cost):
            if mended or cost < best_cost:
                last_gain = count
            best_cost, best_violation, best_count = cost, now, count

    for i in range(count - 1, best_count - 1, -1):
        v, source = index(search.moved[i]), index(search.sources[i])
        shift_load(limits, v, index(blocks[v]), source)
        move(graph, gains, v, source)
    for i in range(search.counts[MET]):
        queue.nodes[search.met[i], HEAP] = ABSENT
    drop_heaps(queue)
    search.counts[MET], search.counts[MOVES], search.counts[COST] = 0, count, best_cost


@hot_step
def _choose_move(
    limits: Limits, queue: MoveQueue, price: float, heavy: float, illegal: bool
) -> int:
    """Return the vertex to move next, or -1."""
    heaps = queue.heaps
    best, best_value, best_repairs = -1, -np.inf, False
    for i in range(1, queue.used[0] + 1):
        heap = index(queue.used[i])
        while heaps[heap, ROOT] >= 0:
            v = wide(heaps[heap, ROOT])
            if not illegal and queue.keys[v] <= best_value:
                break
            source, target = index(heaps[heap, SOURCE]), index(heaps[heap, TARGET])
            change = violation_change(limits, v, source, target)
            value = queue.keys[v] - price * change
            worsens, repairs = change > ROUNDING, change < -ROUNDING
            # A heavy vertex that does not fit must not hide the light ones behind it.
            if worsens and limits.weights[v, 0] > heavy and (illegal or value < 0):
                remove(queue, v)
                queue.nodes[v, HEAP] = _ASIDE
                continue
            better = repairs > best_repairs or (repairs == best_repairs and value > best_value)
            if better and not (illegal and worsens):
                best, best_value, best_repairs = v, value, repairs
            break
    return best
