"""Candidate moves by gain: one pairing heap for each ordered pair of blocks.

When a block is full or at its minimum, only the heaps into or out of it have to wait.
"""

from typing import NamedTuple

import numpy as np

from edapart.model.arrays import Ids, Reals
from edapart.model.jit import step, wide

ABSENT, LOCKED = -1, -2
_CHILD, _NEXT, _PREVIOUS, HEAP = 0, 1, 2, 3


class MoveQueue(NamedTuple):
    nodes: Ids  # (vertices, 4); column HEAP is source * k + target, ABSENT or LOCKED
    keys: Reals
    roots: Ids  # by heap; -1 when empty
    used: Ids  # used[0] heaps have held a vertex since the last clearing; they follow it
    is_used: Ids


def empty_queue(n: int, k: int) -> MoveQueue:
    return MoveQueue(
        np.empty((n, 4), np.int32),
        np.empty(n),
        np.full(k * k, -1, np.int32),
        np.zeros(k * k + 1, np.int32),
        np.zeros(k * k, np.int32),
    )


@step
def clear(queue: MoveQueue, fixed: Ids) -> None:
    for i in range(1, queue.used[0] + 1):
        queue.roots[queue.used[i]] = -1
        queue.is_used[queue.used[i]] = 0
    queue.used[0] = 0
    for v in range(len(fixed)):
        queue.nodes[v, HEAP] = ABSENT if fixed[v] < 0 else LOCKED


@step
def push(queue: MoveQueue, v: int, heap: int, key: float) -> None:
    """Insert ``v``, or give it a new heap and key."""
    nodes = queue.nodes
    if nodes[v, HEAP] == heap and key >= queue.keys[v]:
        queue.keys[v] = key
        if queue.roots[heap] == v:
            return
        _detach(nodes, v)
    else:
        if nodes[v, HEAP] >= 0:
            remove(queue, v)
        nodes[v, _CHILD], nodes[v, HEAP], queue.keys[v] = -1, heap, key
        if not queue.is_used[heap]:
            queue.is_used[heap] = 1
            queue.used[0] += 1
            queue.used[queue.used[0]] = heap
    queue.roots[heap] = _meld(nodes, queue.keys, v, wide(queue.roots[heap]))


@step
def remove(queue: MoveQueue, v: int) -> None:
    nodes, heap = queue.nodes, queue.nodes[v, HEAP]
    root = wide(queue.roots[heap])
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
    queue.roots[heap] = _meld(nodes, queue.keys, merged, root) if merged >= 0 else root


@step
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


@step
def _detach(nodes: Ids, v: int) -> None:
    previous, following = nodes[v, _PREVIOUS], nodes[v, _NEXT]
    nodes[previous, _CHILD if nodes[previous, _CHILD] == v else _NEXT] = following
    if following >= 0:
        nodes[following, _PREVIOUS] = previous
