"""A partition with what it takes to give a move's gain, under any objective and for any k.

Moving ``v`` from ``s`` to ``t`` lowers the cost by ``affinity(v, t) - affinity(v, s)``. A net adds
its span weight to the affinity for each block that holds another of its pins, and the rest of its
weight for a block that holds them all.

A vertex keeps one cache line: its affinity for its own block and for three more, and a bound on
all others. It is worked out when first asked for, and again when the bound passes the three.

The ``replaceable`` steps are the gain interface. ``board/hops.py`` has another objective behind it.
"""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, nets_of, pins_of
from edapart.multilevel.refine.spans import (
    BLOCK,
    HIDDEN,
    PINS,
    Spans,
    count_spans,
    empty_spans,
    move_pin,
    pins_in,
)
from edapart.runtime.arrays import Flags, Ids, Weights
from edapart.runtime.dispatch import replaceable
from edapart.runtime.jit import hot_step, index, step, wide

# Columns 1 to 3 of a row are affinities, and each one's block is _NAME columns further on.
_OWN, _BOUND, _NAME = 0, 4, 4
_WIDE_NET = 48  # a net in more blocks than this suggests none of them as a target
_HUGE_NET = 1000  # its pins do not hear when it enters or leaves a block; costs stay exact


class Gains(NamedTuple):
    blocks: Ids
    spans: Spans
    rows: Weights  # (vertices, 8)
    is_known: Flags  # whether a vertex's row is filled
    touched: Ids  # the vertices whose affinity the last move changed
    is_touched: Flags  # all false between moves
    sums: Weights  # by block; all zero between calls
    summed: Ids


def empty_gains(graph: Csr, blocks: Ids, k: int) -> Gains:
    """Allocate around ``blocks``, which moves change in place. ``recount`` fills it."""
    n = graph.num_vertices
    return Gains(
        blocks,
        empty_spans(graph),
        np.empty((n, 8), np.int64),
        np.empty(n, np.bool_),
        np.empty(n + 1, np.int32),
        np.zeros(n, np.bool_),
        np.zeros(k, np.int64),
        np.empty(k + 1, np.int32),
    )


@replaceable
@step
def recount(graph: Csr, gains: Gains) -> int:
    """Start again from ``gains.blocks``, and return the cost."""
    for v in range(len(gains.is_known)):
        gains.is_known[v] = False
    return count_spans(graph, gains.blocks, gains.spans, wide(0), len(gains.spans.sizes))


@replaceable
@hot_step
def best_move(graph: Csr, gains: Gains, v: int, target: int) -> tuple[int, int]:
    """The best block for ``v`` other than its own, and the gain. ``target`` wins a tie."""
    rows = gains.rows
    if not gains.is_known[v] or rows[v, _BOUND] > max(rows[v, 1], rows[v, 2], rows[v, 3]):
        _fill_row(graph, gains, v)
    preferred, best = target, 0
    for column in range(1, 4):
        affinity, block = rows[v, column], rows[v, column + _NAME]
        if affinity > best or (affinity == best and block == preferred):
            best, target = affinity, block
    return target, best - rows[v, _OWN]


@replaceable
@hot_step
def known_move(gains: Gains, v: int, choice: int) -> tuple[int, int]:
    """After ``best_move``: one of the three best blocks or -1, and the gain.

    Choice 0 stands for a block that none of the vertex's nets touches.
    """
    rows = gains.rows
    if choice == 0:
        return -1, -rows[v, _OWN]
    return rows[v, choice + _NAME], rows[v, choice] - rows[v, _OWN]


@hot_step
def _fill_row(graph: Csr, gains: Gains, v: int) -> None:
    sums, summed, slots, rows = gains.sums, gains.summed, gains.spans.slots, gains.rows
    own, count, has_wide_net = gains.blocks[v], 0, False
    at_home = 0
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        span, per_block = gains.spans.sizes[e], graph.span_weights[e]
        if span == 1:
            at_home += graph.net_weights[e]
        elif span > _WIDE_NET:
            has_wide_net |= per_block > 0
        elif span == 2 or per_block:
            start = index(graph.net_start[e])
            for row in range(start, start + span):
                b = index(slots[row, BLOCK])
                if b == own:
                    at_home += per_block * (slots[row, PINS] > 1)
                    continue
                has_all = slots[row, PINS] == graph.net_start[e + 1] - start - 1
                affinity = graph.net_weights[e] if has_all else per_block
                summed[index(count)] = b
                count += (sums[b] == 0) & (affinity > 0)
                sums[b] += affinity
    if has_wide_net:
        at_home += _add_wide_nets(graph, gains, v, count)

    for column in range(1, 4):
        rows[v, column], rows[v, column + _NAME] = 0, -1
    bound = wide(has_wide_net)
    for i in range(count):
        b = wide(summed[i])
        affinity, sums[b] = sums[b], 0
        for column in range(1, 4):
            if affinity > rows[v, column]:
                rows[v, column], affinity = affinity, rows[v, column]
                rows[v, column + _NAME], b = b, rows[v, column + _NAME]
        bound = max(bound, affinity)
    rows[v, _OWN], rows[v, _BOUND], gains.is_known[v] = at_home, bound, True


@step
def _add_wide_nets(graph: Csr, gains: Gains, v: int, count: int) -> int:
    """Add to the sums that other nets began, and return what the own block gets."""
    at_home = 0
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        if gains.spans.sizes[e] > _WIDE_NET:
            start, per_block = wide(graph.net_start[e]), graph.span_weights[e]
            at_home += per_block * (pins_in(gains.spans, e, start, wide(gains.blocks[v])) > 1)
            for j in range(count):
                b = wide(gains.summed[j])
                gains.sums[b] += per_block * (pins_in(gains.spans, e, start, b) > 0)
    return at_home


@hot_step
def _adjust(rows: Weights, v: int, own: int, block: int, change: int) -> None:
    if block == own:
        rows[v, _OWN] += change
        return
    spare = 0
    for column in range(1, 4):
        if rows[v, column + _NAME] == block:
            rows[v, column] += change
            return
        if rows[v, column] == 0:
            spare = column
    if change > 0 and spare and rows[v, _BOUND] == 0:
        rows[v, spare], rows[v, spare + _NAME] = change, block
    elif change > 0:
        rows[v, _BOUND] += change


@hot_step
def _change_home(gains: Gains, v: int, target: int) -> None:
    rows, source = gains.rows, gains.blocks[v]
    gains.blocks[v] = target
    if gains.is_known[v]:
        for column in range(1, 4):
            if rows[v, column + _NAME] == target:
                rows[v, _OWN], rows[v, column] = rows[v, column], rows[v, _OWN]
                rows[v, column + _NAME] = source
                return
        gains.is_known[v] = False


@replaceable
@hot_step
def move(graph: Csr, gains: Gains, v: int, target: int) -> tuple[int, int]:
    """Move ``v``. Return the exact gain, and how many entries of ``gains.touched`` that filled.

    A net's pins are visited only when the move changes what the net means to one of them.
    """
    blocks, spans, rows = gains.blocks, gains.spans, gains.rows
    source = wide(blocks[v])
    _change_home(gains, v, target)
    gain = touched = 0
    for i in range(*nets_of(graph, v)):
        e = index(graph.nets[i])
        if spans.sizes[e] == HIDDEN:
            continue
        start, stop = pins_of(graph, e)
        # These count the pins other than v, and ``rest`` those other than v and one more.
        in_source, in_target = move_pin(spans, e, start, source, target)
        rest, per_block = stop - start - 2, graph.span_weights[e]
        once = graph.net_weights[e] - per_block
        gain += per_block * ((in_source == 0) - (in_target == 0))
        gain += once * ((in_target > rest) - (in_source > rest))
        if rest > _HUGE_NET:
            per_block = 0
        if not (
            (per_block and min(in_source, in_target) <= 1)
            or (once and max(in_source, in_target) >= rest)
        ):
            continue
        for p in range(start, stop):
            u = index(graph.pins[p])
            own = wide(blocks[u])
            behind, ahead = in_source - (own == source), in_target - (own == target)
            loss = per_block * (behind == 0) + once * (behind == rest)
            win = per_block * (ahead == 0) + once * (ahead == rest)
            if u == v or not loss | win:
                continue
            if gains.is_known[u]:
                if loss:
                    _adjust(rows, u, own, source, -loss)
                if win:
                    _adjust(rows, u, own, target, win)
            gains.touched[index(touched)] = u
            touched += not gains.is_touched[u]
            gains.is_touched[u] = True
    for i in range(touched):
        gains.is_touched[index(gains.touched[i])] = False
    return gain, touched
