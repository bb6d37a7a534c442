"""A partition that ignores the nets and only fills the blocks evenly."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.runtime.arrays import Flags, Ids, Reals
from edapart.runtime.jit import lean_kernel, step

_ALL_TRIED = 64  # with more blocks, only the one with the most room for each resource is


def pack(graph: Csr, balance: Balance, shares: Reals) -> Ids:
    """Put each vertex, the heaviest first, where its resources are most wanted."""
    sizes, k = graph.vertex_weights * balance.scale, len(shares)
    order = np.lexsort((-sizes.max(axis=1), graph.fixed == FREE)).astype(np.int32)
    blocks = graph.fixed.copy()
    # A little more room makes an empty block win a tie.
    room = np.outer(shares + 1e-12, np.ones(sizes.shape[1]))
    winners = np.tile(np.arange(k, dtype=np.int32), (sizes.shape[1], 2))
    _fill(sizes, order, room, np.zeros(k, np.bool_), winners, blocks)
    return blocks


@lean_kernel
def _fill(sizes: Reals, order: Ids, room: Reals, used: Flags, winners: Ids, blocks: Ids) -> None:
    """``winners`` has a tournament tree for each resource, with the roomiest block at node 1."""
    k, resources = room.shape
    for r in range(resources):
        for node in range(k - 1, 0, -1):
            _play(room, winners, r, node)
    for i in range(len(order)):
        v = order[i]
        if blocks[v] == FREE:
            best = -np.inf
            for choice in range(k if k <= _ALL_TRIED else resources):
                b = choice if k <= _ALL_TRIED else winners[choice, 1]
                want = 0.0 if used[b] else 1e-9
                for r in range(resources):
                    want += sizes[v, r] * room[b, r]
                if want > best:
                    best, blocks[v] = want, b
        for r in range(resources):
            room[blocks[v], r] -= sizes[v, r] + 1e-12 * (not used[blocks[v]])
            node = (k + blocks[v]) // 2
            while node and k > _ALL_TRIED:
                _play(room, winners, r, node)
                node //= 2
        used[blocks[v]] = True


@step
def _play(room: Reals, winners: Ids, r: int, node: int) -> None:
    left, right = winners[r, 2 * node], winners[r, 2 * node + 1]
    winners[r, node] = left if room[left, r] >= room[right, r] else right
