"""A partition that ignores the nets and only fills the blocks evenly."""

import numpy as np

from edapart.model.arrays import Ids, Reals
from edapart.model.balance import Balance
from edapart.model.csr import FREE, Csr
from edapart.model.jit import lean_kernel


def pack(graph: Csr, balance: Balance, shares: Reals) -> Ids:
    """Put each vertex, the heaviest first, where its resources are most wanted."""
    sizes = graph.vertex_weights * balance.scale
    order = np.lexsort((-sizes.max(axis=1), graph.fixed == FREE)).astype(np.int32)
    blocks = graph.fixed.copy()
    _fill(sizes, order, np.outer(shares, np.ones(sizes.shape[1])), np.zeros(len(shares)), blocks)
    return blocks


@lean_kernel
def _fill(sizes: Reals, order: Ids, room: Reals, used: Reals, blocks: Ids) -> None:
    for i in range(len(order)):
        v = order[i]
        if blocks[v] == FREE:
            best = -np.inf
            for b in range(len(room)):
                want = 0.0 if used[b] else 1e-9
                for r in range(sizes.shape[1]):
                    want += sizes[v, r] * room[b, r]
                if want > best:
                    best, blocks[v] = want, b
        used[blocks[v]] = 1
        for r in range(sizes.shape[1]):
            room[blocks[v], r] -= sizes[v, r]
