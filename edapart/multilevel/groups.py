"""Groups of neighbouring blocks, each a small problem that can be solved apart from the others."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr, contract
from edapart.hypergraph.parts import members, subgraph
from edapart.hypergraph.solution import Solution, score
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.runtime.jit import RandomState, lean_kernel, random_below, random_state

_WIDE_NET = 20  # a net in more blocks makes no two of them neighbours


class Group(NamedTuple):
    blocks: Ids  # in rising order
    vertices: Ids
    homes: Ids  # the block that each of them is in

    def problem(self, graph: Csr, balance: Balance) -> tuple[Csr, Balance, Solution]:
        """What is gained here is gained on the whole, whatever the other groups do."""
        part = subgraph(graph, self.vertices)
        local = np.searchsorted(self.blocks, self.homes).astype(np.int32)
        part = part._replace(fixed=np.where(part.fixed == FREE, part.fixed, local))
        scale = 1 / np.maximum(part.vertex_weights.sum(axis=0), 1)
        bounds = Balance(balance.lower[self.blocks], balance.upper[self.blocks], scale)
        return part, bounds, score(part, bounds, local)


def neighbour_groups(graph: Csr, blocks: Ids, k: int, size: int, rng: Rng) -> list[Group]:
    """Draw disjoint groups of 2 to ``size`` blocks. Those that many nets join meet more often."""
    quotient = contract(graph, blocks, k)[0]
    label, order = np.full(k, -1, np.int32), rng.permutation(k).astype(np.int32)
    scratch = np.zeros(k), np.empty(k, np.int32), random_state(rng)
    count = _gather(quotient, order, size, label, *scratch)
    found = zip(members(label, count), members(label[blocks], count), strict=True)
    return [Group(some, v, blocks[v]) for some, v in found if 1 < len(some) < len(v)]


@lean_kernel
def _gather(
    quotient: Csr, order: Ids, size: int, label: Ids, ties: Reals, tied: Ids, random: RandomState
) -> int:
    count = 0
    for b in order:
        if label[b] >= 0:
            continue
        found = 0
        for _ in range(size):
            label[b] = count
            for i in range(quotient.vertex_start[b], quotient.vertex_start[b + 1]):
                e = quotient.nets[i]
                start, stop = quotient.net_start[e], quotient.net_start[e + 1]
                for p in range(start, stop if stop - start <= _WIDE_NET else start):
                    other = quotient.pins[p]
                    if ties[other] == 0:
                        tied[found] = other
                        found += 1
                    ties[other] += quotient.net_weights[e] / (stop - start - 1) ** 2
            best = 0.0
            for i in range(found):
                draw = ties[tied[i]] * (1 + random_below(random, 1000)) ** 2
                if label[tied[i]] < 0 and draw > best:
                    best, b = draw, tied[i]
            if best == 0:
                break
        for i in range(found):
            ties[tied[i]] = 0
        count += 1
    return count
