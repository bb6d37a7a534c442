"""The small FM searches of a large level, on threads.

A zone is a range of the blocks, which splitting has made neighbours. Its searches move vertices
among its own blocks, and the nets that it shares with another zone are hidden from them. So no zone
uses another's entries in any table, and the result does not depend on the threads' timing.
A vertex whose move could make a hidden net cost more is held, and has its turn afterwards.
"""

from operator import call

import numpy as np

from edapart.hypergraph.csr import Csr, pins_of
from edapart.hypergraph.parts import members
from edapart.multilevel.refine.fm_search import Search, search_beside
from edapart.multilevel.refine.fm_starts import (
    FEW_BLOCKS,
    LARGE_NET,
    UNLISTED,
    Candidates,
    list_candidates,
    refine_blocks,
)
from edapart.multilevel.refine.gains import Gains
from edapart.multilevel.refine.limits import Limits, recount_loads
from edapart.multilevel.refine.move_queue import HEAP, LOCKED, reset
from edapart.multilevel.refine.spans import BLOCK, HIDDEN, count_spans
from edapart.runtime.arrays import Ids, Rng
from edapart.runtime.jit import RandomState, lean_kernel, random_state, wide
from edapart.runtime.workers.threads import in_parts

_FEWEST_PARTS = 16  # of the level. With fewer, all its searches take about 20 ms
_BLOCKS_A_ZONE, _MOST_ZONES = 8, 16  # smaller zones share more nets, and so hold more vertices


def count_zones(graph: Csr, k: int) -> int:
    if k <= FEW_BLOCKS or graph.num_parts < _FEWEST_PARTS:
        return 1
    return min(-(-k // _BLOCKS_A_ZONE), _MOST_ZONES)


def search_zones(
    graph: Csr,
    limits: Limits,
    gains: Gains,
    search: Search,
    candidates: Candidates,
    cost: int,
    rng: Rng,
) -> tuple[int, int]:
    """Improve counted ``gains``. Return the cost, and how many held candidates are left listed.

    A partition outside its limits stays as it is, with none listed, since repairs cross zones.
    """
    k, blocks, (sizes, slots) = len(limits.violations), gains.blocks, gains.spans
    freeing, random = (_free_all, graph, search), candidates.random.copy()
    steps = freeing, (recount_loads, limits, blocks), (_list, graph, gains, candidates, k)
    _, outside, count = in_parts(call, steps)
    if outside:
        candidates.random[:] = random  # as if none had been listed
        return cost, UNLISTED
    zones = count_zones(graph, k)
    zone_of = (np.arange(k) * zones // k).astype(np.int32)
    cut = np.flatnonzero(sizes > 1).astype(np.int32)
    rows = graph.net_start[cut], graph.net_start[cut] + sizes[cut] - 1
    lowest, highest = (zone_of[slots[row, BLOCK]] for row in rows)
    shared = cut[lowest != highest]
    spans_before = sizes[shared]
    _hide(graph, gains, search, shared, zone_of, np.empty(zones, np.int32))

    vertices = candidates.vertices[:count].copy()
    homes = zone_of[blocks[vertices]]
    is_held = search.queue.nodes[vertices, HEAP] == LOCKED
    is_held |= zone_of[candidates.towards[vertices]] != homes  # a large net's lone pin
    search.queue.nodes[vertices[is_held], HEAP] = LOCKED
    homes[is_held], loads = zones, limits.loads.copy()
    *starts, held = (vertices[places] for places in members(homes, zones + 1))

    def search_zone(zone: int, own: Ids, random: RandomState) -> int:
        # The tables by vertex and by net are shared. Those by block would share cache lines.
        own_limits = limits._replace(loads=loads.copy(), violations=np.zeros(k), totals=np.zeros(2))
        own_gains = gains._replace(
            touched=np.empty_like(gains.touched),
            sums=np.zeros_like(gains.sums),
            summed=np.empty_like(gains.summed),
        )
        own_candidates = candidates._replace(vertices=own, random=random)
        state = graph, own_limits, own_gains, search_beside(search), own_candidates
        found, _ = refine_blocks(*state, 0, 0, cost, len(own))
        limits.loads[zone_of == zone] = own_limits.loads[zone_of == zone]
        return cost - found

    calls = [(zone, own, random_state(rng)) for zone, own in enumerate(starts)]
    gained = sum(in_parts(search_zone, calls))
    in_parts(
        call, [freeing, *((_reveal, graph, gains, nets) for nets in np.array_split(shared, zones))]
    )
    gained += int(graph.span_weights[shared] @ (spans_before - sizes[shared]))
    gains.is_known[:] = candidates.is_marked[:] = False
    candidates.vertices[: len(held)] = held
    return cost - gained, len(held)


@lean_kernel
def _list(graph: Csr, gains: Gains, candidates: Candidates, k: int) -> int:
    return list_candidates(graph, gains, candidates, k)


@lean_kernel
def _free_all(graph: Csr, search: Search) -> None:
    reset(search.queue, graph.fixed)


@lean_kernel
def _hide(graph: Csr, gains: Gains, search: Search, nets: Ids, zone_of: Ids, missed: Ids) -> None:
    """Hold their pins, except where a large net cannot come to cost more.

    That is so if further blocks are free, or in a zone all of whose blocks it touches, as a clock.
    """
    for i in range(len(nets)):
        e = wide(nets[i])
        start, stop = pins_of(graph, e)
        span, gains.spans.sizes[e] = gains.spans.sizes[e], HIDDEN
        is_large = stop - start > LARGE_NET
        if is_large:
            if not graph.span_weights[e]:
                continue
            for zone in range(len(missed)):
                missed[zone] = 0
            for b in range(len(zone_of)):
                missed[zone_of[b]] += 1
            for row in range(start, start + span):
                missed[zone_of[gains.spans.slots[row, BLOCK]]] -= 1
        for p in range(start, stop):
            v = graph.pins[p]
            if not is_large or missed[zone_of[gains.blocks[v]]]:
                search.queue.nodes[v, HEAP] = LOCKED


@lean_kernel
def _reveal(graph: Csr, gains: Gains, nets: Ids) -> None:
    for i in range(len(nets)):
        count_spans(graph, gains.blocks, gains.spans, wide(nets[i]), nets[i] + 1)
