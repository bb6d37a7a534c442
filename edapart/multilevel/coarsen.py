"""First-choice coarsening that never merges across given regions."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr, contract, nets_of, pins_of, project
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.runtime.jit import RandomState, index, lean_kernel, random_state, shuffle
from edapart.runtime.workers.threads import even_ranges, in_parts

_LARGE_NET = 50  # says too little about which of its pins belong together
_WINDOW = 1024  # vertices are shuffled within windows, which keeps memory access local
_SECOND_CHOICE = 0.7  # a partner must rate this well against the favourite, if that is full
_LOCAL = 0.8  # of the small nets. With fewer inside the ranges, those would hinder the clustering
_SAMPLE = 2000  # nets, by which that is judged
_STALLED = 0.92  # a level that keeps more of its vertices is the last


class Coarsening(NamedTuple):
    clusters_per_block: float = 25  # where to stop; also caps a cluster's weight
    shrink: float = 2.5  # at most this factor a level
    net_exponent: float = 0.8  # a net of s pins ties each pair by weight / (s - 1) ** this
    outgrowth: float = np.inf  # a cluster weighs at most this many average ones of its level


class Level(NamedTuple):
    graph: Csr
    cluster: Ids  # each vertex of the finer level's vertex here
    pull: Reals | None


class _Rules(NamedTuple):
    regions: Ids
    pull: Reals
    share: Reals  # by net size
    goal: int
    max_size: float
    eager: bool


class _Clusters(NamedTuple):
    leader: Ids
    is_single: Ids
    size: Reals
    damping: Reals  # 1 / sqrt(weighted degree), so that hubs do not swallow everything
    rating: Reals
    rated: Ids
    waiting: Ids  # by favourite: a vertex that could not join it; the last entry is for no one


def coarsen(
    graph: Csr,
    balance: Balance,
    regions: Ids,
    rng: Rng,
    style: Coarsening,
    pull: Reals | None = None,
) -> list[Level]:
    """Return ever coarser levels. ``pull`` replaces the net weights in choosing what to merge."""
    levels = []
    goal = round(style.clusters_per_block * balance.k)
    share = np.maximum(np.arange(-1.0, _LARGE_NET), 1) ** -style.net_exponent
    max_size = 1.5 * len(balance.scale) / goal
    eager = False
    while (n := graph.num_vertices) > goal:
        ties = graph.net_weights.astype(np.float64) if pull is None else pull
        next_goal = max(goal, int(n / style.shrink))
        cap = min(max_size, style.outgrowth * len(balance.scale) / next_goal)
        rules = _Rules(regions, ties, share, next_goal, cap, eager)
        cluster, count = _clustered(graph, balance, rules, rng)
        if count > _STALLED * n:
            if eager or n < 4 * goal:
                break
            eager = True
            continue
        graph, net_map = contract(graph, cluster, count)
        regions = project(regions, cluster, count)
        if pull is not None:
            pull = np.bincount(net_map + 1, pull, graph.num_nets + 1)[1:].astype(np.float64)
        levels.append(Level(graph, cluster, pull))
    return levels


def local_parts(graph: Csr) -> int:
    """The most ranges of vertices that hold nearly all small nets within them."""
    if (parts := graph.num_parts // 2) < 2:
        return 1
    nets = np.arange(0, graph.num_nets, graph.num_nets // _SAMPLE + 1)
    nets = nets[graph.net_start[nets + 1] - graph.net_start[nets] <= _LARGE_NET]
    ends = graph.pins[[graph.net_start[nets], graph.net_start[nets + 1] - 1]] / graph.num_vertices
    while parts > 1 and np.equal(*(ends * parts).astype(int)).sum() <= _LOCAL * len(nets):
        parts //= 2
    return parts


def _clustered(graph: Csr, balance: Balance, rules: _Rules, rng: Rng) -> tuple[Ids, int]:
    """Each range of vertices is clustered on its own."""
    cluster = np.empty(graph.num_vertices, np.int32)

    def merged(first: int, stop: int, random: RandomState) -> int:
        n = stop - first
        clusters = _Clusters(
            np.arange(n, dtype=np.int32),
            np.ones(n, np.int32),
            np.einsum("vr,r->v", graph.vertex_weights[first:stop], balance.scale),
            np.empty(n),
            np.zeros(n),
            np.empty(n + 1, np.int32),
            np.full(n + 1, -1, np.int32),
        )
        cluster[first:stop] = clusters.leader
        own = rules._replace(goal=rules.goal * n // len(cluster))
        return _merge_neighbours(graph, first, own, clusters, cluster[first:stop], random)

    ranges = even_ranges(len(cluster), 1 if rules.eager else local_parts(graph))
    count, *counts = in_parts(merged, [(*ends, random_state(rng)) for ends in ranges])
    for (first, stop), own in zip(ranges[1:], counts, strict=True):
        cluster[first:stop] += count
        count += own
    return cluster, count


@lean_kernel
def _merge_neighbours(
    graph: Csr, base: int, rules: _Rules, clusters: _Clusters, order: Ids, random: RandomState
) -> int:
    """Cluster, leave each vertex's cluster number in ``order``, and return how many there are.

    Vertices count from ``base``. One that is drawn most to another range waits for a later level.
    """
    leader, is_single, size, damping, rating, rated, waiting = clusters
    regions, fixed = rules.regions[base:], graph.fixed[base:]
    n = count = len(leader)
    for v in range(n):
        degree = 1e-9
        for i in range(*nets_of(graph, base + v)):
            degree += rules.pull[index(graph.nets[i])]
        damping[v] = 1 / np.sqrt(degree)
    for start in range(0, n, _WINDOW):
        shuffle(order, start, min(n, start + _WINDOW), random)

    for position in range(n):
        v = index(order[position])
        # The goal is spread over the windows, so that none is left unmerged.
        quota = (n - rules.goal) * min(n, position + _WINDOW)
        if not is_single[v] or (n - count) * n >= quota:
            continue
        found, outside = 0, 0.0
        for i in range(*nets_of(graph, base + v)):
            e = index(graph.nets[i])
            first, stop = pins_of(graph, e)
            if stop - first <= _LARGE_NET:
                tie = rules.pull[e] * rules.share[stop - first] + 1e-30
                for p in range(first, stop):
                    u = index(graph.pins[p] - base)
                    if u >= n:
                        outside = max(outside, tie * (rules.regions[graph.pins[p]] == regions[v]))
                        continue
                    c = index(leader[u])
                    rated[index(found)] = c
                    found += rating[c] == 0
                    rating[c] += tie
        best, best_value, favourite, favourite_value = -1, 0.0, n, 0.0
        for i in range(found):
            c = index(rated[i])
            value, rating[c] = rating[c] * damping[c], 0.0
            if value > best_value and c != v and regions[c] == regions[v]:
                if value > favourite_value:
                    favourite, favourite_value = c, value
                if size[c] + size[v] <= rules.max_size and fixed[c] == fixed[v]:
                    best, best_value = c, value
        favourite_value = max(favourite_value, outside * damping[v])
        if best_value < _SECOND_CHOICE * favourite_value and not rules.eager:
            continue
        if best < 0 and (found <= 1 or rules.eager):
            # Loose vertices, and the leaves of a full hub, gather among themselves.
            best = waiting[favourite]
            fits = best >= 0 and size[best] + size[v] <= rules.max_size
            if not (fits and regions[best] == regions[v] and fixed[best] == fixed[v]):
                best, waiting[favourite] = -1, v
        if best >= 0:
            leader[v], is_single[v], is_single[best] = best, 0, 0
            size[best] += size[v]
            damping[best] = 1 / np.sqrt(1 / damping[best] ** 2 + 1 / damping[v] ** 2)
            count -= 1

    count = 0
    for v in range(n):
        if leader[v] == v:
            rated[v] = count
            count += 1
    for v in range(n):
        order[v] = rated[leader[v]]
    return count
