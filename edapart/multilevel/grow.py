"""Starting partitions, grown block by block from random seeds."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr, nets_of, pins_of
from edapart.multilevel.refine.move_queue import (
    HEAP,
    LOCKED,
    ROOT,
    MoveQueue,
    empty_queue,
    push,
    remove,
    reset,
)
from edapart.runtime.arrays import Ids, Reals, Rng, rows_of
from edapart.runtime.jit import index, lean_kernel, step, wide

_LARGE_NET = 40


class Grower:
    """Each block takes the vertex that is most tied to it, until it reaches a random legal size."""

    def __init__(self, graph: Csr, balance: Balance) -> None:
        self._graph, self._balance = graph, balance
        self._queue = empty_queue(graph.num_vertices)
        self._size = graph.vertex_weights[:, 0].astype(np.float64)
        owner = rows_of(graph.vertex_start)
        self._degree = np.bincount(owner, graph.net_weights[graph.nets], graph.num_vertices) + 1e-9

    def grow(self, rng: Rng) -> Ids:
        graph, balance = self._graph, self._balance
        lower, upper = balance.lower[:, 0], balance.upper[:, 0]
        goals = rng.uniform(lower, np.maximum(lower, upper))
        goals *= self._size.sum() / max(goals.sum(), 1e-30)
        blocks = graph.fixed.copy()
        _grow(
            graph,
            self._queue,
            blocks,
            rng.permutation(balance.k).astype(np.int32),
            rng.permutation(graph.num_vertices).astype(np.int32),
            goals,
            self._size,
            self._degree.astype(np.float64, copy=False),
            np.empty(graph.num_vertices),
        )
        return blocks


@lean_kernel
def _grow(
    graph: Csr,
    queue: MoveQueue,
    blocks: Ids,
    block_order: Ids,
    seeds: Ids,
    goals: Reals,
    size: Reals,
    degree: Reals,
    ties: Reals,
) -> None:
    for turn in range(len(block_order) - 1):
        b, next_seed = block_order[turn], 0
        room = goals[b]
        reset(queue, blocks)
        queue.heaps[0, ROOT] = -1
        for v in range(len(blocks)):
            ties[v] = 0
        for v in range(len(blocks)):
            if blocks[v] == b:
                room -= size[v]
                _attract(graph, queue, v, degree, ties)
        while room > 0 and next_seed < len(seeds):
            v = wide(queue.heaps[0, ROOT])
            if v >= 0:
                remove(queue, v)
            else:
                v = wide(seeds[next_seed])
                next_seed += 1
            queue.nodes[v, HEAP] = LOCKED
            if blocks[v] == FREE and size[v] < room + 0.1 * goals[b]:
                blocks[v] = b
                room -= size[v]
                _attract(graph, queue, v, degree, ties)
    for v in range(len(blocks)):
        if blocks[v] == FREE:
            blocks[v] = block_order[-1]


@step
def _attract(graph: Csr, queue: MoveQueue, v: int, degree: Reals, ties: Reals) -> None:
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        start, stop = pins_of(graph, e)
        if stop - start <= _LARGE_NET:
            for p in range(start, stop):
                u = index(graph.pins[p])
                if queue.nodes[u, HEAP] != LOCKED:
                    ties[u] += graph.net_weights[e] / (stop - start - 1)
                    push(queue, u, wide(0), ties[u] / degree[u])
