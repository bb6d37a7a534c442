"""k-way Fiduccia-Mattheyses refinement under both balance bounds.

A pass may step outside the bounds, but must then head straight back. That lets it trade vertices
between blocks that sit at their limits. It keeps its best prefix, by violation and then by cut,
so a legal partition stays legal and an illegal one is repaired along its cut.
"""

from typing import NamedTuple

import numpy as np

from edapart.model.arrays import Ids
from edapart.model.balance import Balance
from edapart.model.csr import Csr
from edapart.model.jit import (
    RandomState,
    lean_kernel,
    random_below,
    random_state,
    shuffle,
    step,
    wide,
)
from edapart.model.solution import Solution
from edapart.refine.gains import (
    Gains,
    empty_gains,
    move,
    recount,
    total_violation,
    violation_change,
)
from edapart.refine.move_queue import (
    ABSENT,
    HEAP,
    LOCKED,
    MoveQueue,
    clear,
    empty_queue,
    push,
    remove,
)

_LARGE_NET = 100  # being on such a cut net does not make a vertex a candidate
_SMALL_GRAPH = 400  # below this every vertex is a candidate, so that loose parts can move
_NEWER = 2.0**-26  # of equal gains, the one that changed last goes first
_ROUNDING = 1e-15
_BALANCE_PRICE = 4.0  # leaving the bounds by 1% of the weight counts as this many % of the cut


class Effort(NamedTuple):
    patience: int = 200  # moves without a new best that end a pass
    passes: int = 8


class _Workspace(NamedTuple):
    queue: MoveQueue
    moved: Ids
    sources: Ids
    random: RandomState


class Refiner:
    """FM with its memory allocated once, for many starts on one hypergraph."""

    def __init__(self, graph: Csr, balance: Balance, rng: np.random.Generator) -> None:
        n = graph.num_vertices
        self._graph, self._balance = graph, balance
        self._gains = empty_gains(graph, np.empty(n, np.int32), balance.k)
        self._work = _Workspace(
            empty_queue(n, balance.k),
            np.empty(n, np.int32),
            np.empty(n, np.int32),
            random_state(rng),
        )

    def refine(self, blocks: Ids, effort: Effort) -> Solution:
        """Return a solution no worse than ``blocks``, with fixed vertices where they were."""
        self._gains.blocks[:] = blocks
        cut, violation = _refine(self._graph, self._balance, self._gains, self._work, *effort)
        return Solution(self._gains.blocks.copy(), cut, violation)


def fm(
    graph: Csr,
    balance: Balance,
    blocks: Ids,
    rng: np.random.Generator,
    effort: Effort = Effort(),  # noqa: B008
) -> Solution:
    return Refiner(graph, balance, rng).refine(blocks, effort)


@lean_kernel
def _refine(
    graph: Csr, balance: Balance, gains: Gains, work: _Workspace, patience: int, passes: int
) -> tuple[int, float]:
    cut = recount(graph, balance, gains)
    for _ in range(passes):
        before, violation = cut, total_violation(gains)
        _queue_candidates(graph, gains, work)
        cut = _run_pass(graph, balance, gains, work, cut, patience)
        if cut >= before and total_violation(gains) >= violation:
            break
    return cut, total_violation(gains)


@step
def _queue_candidates(graph: Csr, gains: Gains, work: _Workspace) -> None:
    """Queue the vertices on the cut in random order, each towards a block that it touches."""
    blocks, nodes, order, towards = gains.blocks, work.queue.nodes, work.moved, work.sources
    k = len(gains.violations)
    clear(work.queue, graph.fixed)
    count = 0
    for e in range(len(gains.is_cut)):
        start, stop = graph.net_start[e], graph.net_start[e + 1]
        if not gains.is_cut[e]:
            continue
        first = other = blocks[graph.pins[start]]
        if stop - start > _LARGE_NET and 1 < gains.pin_counts[e, first] < stop - start - 1:
            continue
        for p in range(start + 1, stop):
            if blocks[graph.pins[p]] != first:
                other = blocks[graph.pins[p]]
                break
        for p in range(start, stop):
            v = graph.pins[p]
            if nodes[v, HEAP] == ABSENT and gains.pin_counts[e, blocks[v]] <= _LARGE_NET:
                nodes[v, HEAP], order[count] = LOCKED, v
                towards[v] = other if blocks[v] == first else first
                count += 1
    if len(blocks) < _SMALL_GRAPH:
        for v in range(len(blocks)):
            if nodes[v, HEAP] == ABSENT:
                order[count] = v
                towards[v] = (blocks[v] + 1 + random_below(work.random, k - 1)) % k
                count += 1
    shuffle(order, wide(0), count, work.random)
    for i in range(count):
        v = wide(order[i])
        nodes[v, HEAP] = ABSENT
        _queue_best_move(gains, work.queue, v, wide(towards[v]), 0.0)


@step
def _queue_best_move(gains: Gains, queue: MoveQueue, v: int, target: int, bonus: float) -> None:
    """Queue ``v`` towards its best block; ``target`` wins a tie."""
    source, k = gains.blocks[v], len(gains.violations)
    for b in range(k):
        if b != source and gains.affinity[v, b] > gains.affinity[v, target]:
            target = b
    gain = gains.affinity[v, target] - gains.affinity[v, source]
    push(queue, v, source * k + target, gain + bonus)


@step
def _choose_move(
    graph: Csr, balance: Balance, gains: Gains, queue: MoveQueue, price: float, heavy: float
) -> int:
    """Return the vertex to move next, or -1."""
    k, illegal = len(gains.violations), total_violation(gains) > 0
    best, best_value, best_repairs = -1, -np.inf, False
    for i in range(1, queue.used[0] + 1):
        heap = queue.used[i]
        while queue.roots[heap] >= 0:
            v = wide(queue.roots[heap])
            if not illegal and queue.keys[v] <= best_value:
                break
            change = violation_change(graph, balance, gains, v, heap % k)
            value = queue.keys[v] - price * change
            worsens, repairs = change > _ROUNDING, change < -_ROUNDING
            # A heavy vertex that does not fit must not hide the light ones behind it.
            if worsens and graph.vertex_weights[v, 0] > heavy and (illegal or value < 0):
                remove(queue, v)
                continue
            better = repairs > best_repairs or (repairs == best_repairs and value > best_value)
            if better and not (illegal and worsens):
                best, best_value, best_repairs = v, value, repairs
            break
    return best


@step
def _run_pass(
    graph: Csr, balance: Balance, gains: Gains, work: _Workspace, cut: int, patience: int
) -> int:
    queue, blocks, k = work.queue, gains.blocks, len(gains.violations)
    price = _BALANCE_PRICE * cut
    heavy = 4 / (balance.scale[0] * len(blocks))
    best_cut, best_violation = cut, total_violation(gains)
    count = best_count = last_gain = 0
    while count - last_gain < patience:
        v = _choose_move(graph, balance, gains, queue, price, heavy)
        if v < 0:
            break
        source, target = wide(blocks[v]), queue.nodes[v, HEAP] % k
        remove(queue, v)
        queue.nodes[v, HEAP] = LOCKED
        work.moved[count], work.sources[count] = v, source
        count += 1
        cut -= gains.affinity[v, target] - gains.affinity[v, source]
        for i in range(move(graph, balance, gains, v, target)):
            u = wide(gains.touched[i])
            heap = queue.nodes[u, HEAP]
            if heap != LOCKED:
                elsewhere = heap % k if heap >= 0 else source
                towards = target if blocks[u] != target else elsewhere
                _queue_best_move(gains, queue, u, towards, count * _NEWER)

        violation = total_violation(gains)
        if violation < best_violation or (violation == best_violation and cut <= best_cut):
            if violation < best_violation or cut < best_cut:
                last_gain = count
            best_cut, best_violation, best_count = cut, violation, count
    for i in range(count - 1, best_count - 1, -1):
        move(graph, balance, gains, wide(work.moved[i]), wide(work.sources[i]))
    return best_cut
