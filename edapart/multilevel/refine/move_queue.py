"""Candidate moves by gain: one pairing heap for each ordered pair of blocks that is in play.

When a block is full or at its minimum, only the heaps into or out of it have to wait.
"""

from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Reals
from edapart.runtime.jit import hot_step, step, wide

ABSENT, LOCKED = -1, -2
_CHILD, _NEXT, _PREVIOUS, HEAP = 0, 1, 2, 3
ROOT, SOURCE, TARGET = 0, 1, 2
_MOST_HEAPS = 64  # choosing a move looks at each, so their number must not grow with k
_SLOTS = 256


class MoveQueue(NamedTuple):
    nodes: Ids  # (vertices, 4); column HEAP is a row of ``heaps``, ABSENT or LOCKED
    keys: Reals
    heaps: Ids  # a hash table of ROOT, SOURCE and TARGET; -1 for an empty heap or a free row
    used: Ids  # used[0] rows of ``heaps`` are taken; they follow it


def empty_queue(n: int) -> MoveQueue:
    """``reset`` makes it ready."""
    heaps, used = np.full((_SLOTS, 3), -1, np.int32), np.zeros(_MOST_HEAPS + 1, np.int32)
    return MoveQueue(np.empty((n, 4), np.int32), np.empty(n), heaps, used)


@step
def reset(queue: MoveQueue, fixed: Ids) -> None:
    drop_heaps(queue)
    for v in range(len(fixed)):
        queue.nodes[v, HEAP] = ABSENT if fixed[v] < 0 else LOCKED


@hot_step
def drop_heaps(queue: MoveQueue) -> None:
    """The caller marks their vertices as absent."""
    for i in range(1, queue.used[0] + 1):
        queue.heaps[queue.used[i], ROOT] = queue.heaps[queue.used[i], SOURCE] = -1
    queue.used[0] = 0


@hot_step
def heap_for(queue: MoveQueue, source: int, target: int) -> int:
    """The heap of these moves, or -1 if there are too many heaps."""
    heaps, heap = queue.heaps, (source * 37 + target) % _SLOTS
    while heaps[heap, SOURCE] >= 0:
        if heaps[heap, SOURCE] == source and heaps[heap, TARGET] == target:
            return heap
        heap = (heap + 1) % _SLOTS
    if queue.used[0] == _MOST_HEAPS:
        return -1
    heaps[heap, SOURCE], heaps[heap, TARGET] = source, target
    queue.used[0] += 1
    queue.used[queue.used[0]] = heap
    return heap


@hot_step
def push(queue: MoveQueue, v: int, heap: int, key: float) -> None:
    """Insert ``v``, or give it a new heap and key."""
    nodes = queue.nodes
    if nodes[v, HEAP] == heap and key >= queue.keys[v]:
        queue.keys[v] = key
        if queue.heaps[heap, ROOT] == v:
            return
        _detach(nodes, v)
    else:
        if nodes[v, HEAP] >= 0:
            remove(queue, v)
        nodes[v, _CHILD], nodes[v, HEAP], queue.keys[v] = -1, heap, key
    queue.heaps[heap, ROOT] = _meld(nodes, queue.keys, v, wide(queue.heaps[heap, ROOT]))


@hot_step
def remove(queue: MoveQueue, v: int) -> None:
    nodes, heap = queue.nodes, queue.nodes[v, HEAP]
    root = wide(queue.heaps[heap, ROOT])
    if root == v:
        root = wide(-1)
    else:
        _detach(nodes, v)
    nodes[v, HEAP] = ABSENT

    # Meld the children in pairs from the left, then the pairs from the right.
    child, pairs = wide(nodes[v, _CHILD]), wide(-1)
    while child >= 0:
        partner = wide(nodes[child, _NEXT])
        following = wide(nodes[partner, _NEXT]) if partner >= 0 else partner
        winner = _meld(nodes, queue.keys, child, partner)
        nodes[winner, _NEXT] = pairs
        pairs, child = winner, following
    merged = wide(-1)
    while pairs >= 0:
        following = wide(nodes[pairs, _NEXT])
        merged, pairs = _meld(nodes, queue.keys, pairs, merged), following
    queue.heaps[heap, ROOT] = _meld(nodes, queue.keys, merged, root) if merged >= 0 else root


@hot_step
def _meld(nodes: Ids, keys: Reals, a: int, b: int) -> int:
    """Join two heaps, of which ``b`` may be empty, and return the root."""
    if b < 0:
        return a
    if keys[b] > keys[a]:
        a, b = b, a
    first = nodes[a, _CHILD]
    nodes[b, _NEXT], nodes[b, _PREVIOUS], nodes[a, _CHILD] = first, a, b
    if first >= 0:
        nodes[first, _PREVIOUS] = b
    return a


@hot_step
def _detach(nodes: Ids, v: int) -> None:
    previous, following = nodes[v, _PREVIOUS], nodes[v, _NEXT]
    nodes[previous, _CHILD if nodes[previous, _CHILD] == v else _NEXT] = following
    if following >= 0:
        nodes[following, _PREVIOUS] = previous
