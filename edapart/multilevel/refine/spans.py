"""The blocks that each net touches, and with how many pins. The memory does not depend on k."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.csr import Csr, pins_of
from edapart.runtime.arrays import Ids
from edapart.runtime.jit import hot_step, index, lean_kernel, wide

BLOCK, PINS = 0, 1
HIDDEN = 0  # the size of a net that gains and moves pass over. It must be counted again afterwards
_SCANNED = 8  # a longer list is bisected


class Spans(NamedTuple):
    """Net ``e`` has ``sizes[e]`` rows of ``slots``, from ``net_start[e]`` on, sorted by block."""

    sizes: Ids
    slots: Ids  # (pins, 2)


def empty_spans(graph: Csr) -> Spans:
    return Spans(np.empty(graph.num_nets, np.int32), np.empty((len(graph.pins), 2), np.int32))


@lean_kernel
def count_spans(graph: Csr, blocks: Ids, spans: Spans, begin: int, end: int) -> int:
    """Fill ``spans`` for a range of the nets, and return their cost."""
    cost = 0
    for e in range(begin, end):
        start, stop = pins_of(graph, e)
        first, same = blocks[index(graph.pins[start])], 1
        for p in range(start + 1, stop):
            same += blocks[index(graph.pins[p])] == first
        spans.slots[start, BLOCK], spans.slots[start, PINS], spans.sizes[e] = first, same, 1
        if same < stop - start:
            for p in range(start + 1, stop):
                if blocks[graph.pins[p]] != first:
                    _add_pin(spans, e, start, wide(blocks[graph.pins[p]]))
            cost += graph.net_weights[e] + (spans.sizes[e] - 2) * graph.span_weights[e]
    return cost


@hot_step
def _place(slots: Ids, start: int, stop: int, block: int) -> int:
    """The first row whose block is not lower."""
    while stop - start > _SCANNED:
        middle = (start + stop) >> 1
        if slots[middle, BLOCK] < block:
            start = middle + 1
        else:
            stop = middle
    while start < stop and slots[start, BLOCK] < block:
        start += 1
    return start


@hot_step
def pins_in(spans: Spans, e: int, start: int, block: int) -> int:
    stop = start + spans.sizes[e]
    row = _place(spans.slots, start, stop, block)
    return wide(spans.slots[row, PINS]) if row < stop and spans.slots[row, BLOCK] == block else 0


@hot_step
def move_pin(spans: Spans, e: int, start: int, source: int, target: int) -> tuple[int, int]:
    """Return how many other pins lie in the source and in the target."""
    slots, size, second = spans.slots, spans.sizes[e], start + 1
    if size == 1:  # the two common cases need no search
        here, there = (start, second) if source < target else (second, start)
        left = wide(slots[start, PINS]) - 1
        slots[here, BLOCK], slots[here, PINS] = source, left
        slots[there, BLOCK], slots[there, PINS] = target, 1
        spans.sizes[e] = 2
        return left, 0
    if size == 2 and slots[start, BLOCK] + slots[second, BLOCK] == source + target:
        here, there = (start, second) if source < target else (second, start)
        left, had = wide(slots[here, PINS]) - 1, wide(slots[there, PINS])
        slots[here, PINS], slots[there, PINS] = left, had + 1
        if not left:
            slots[start, BLOCK], slots[start, PINS], spans.sizes[e] = target, had + 1, 1
        return left, had
    return _remove_pin(spans, e, start, source), _add_pin(spans, e, start, target)


@hot_step
def _add_pin(spans: Spans, e: int, start: int, block: int) -> int:
    """Return how many pins the block had before."""
    slots, stop = spans.slots, start + spans.sizes[e]
    row = _place(slots, start, stop, block)
    if row < stop and slots[row, BLOCK] == block:
        slots[row, PINS] += 1
        return slots[row, PINS] - 1
    for i in range(stop, row, -1):
        slots[i, BLOCK], slots[i, PINS] = slots[i - 1, BLOCK], slots[i - 1, PINS]
    slots[row, BLOCK], slots[row, PINS] = block, 1
    spans.sizes[e] += 1
    return 0


@hot_step
def _remove_pin(spans: Spans, e: int, start: int, block: int) -> int:
    """Return how many pins the block has left."""
    slots, stop = spans.slots, start + spans.sizes[e]
    row = _place(slots, start, stop, block)
    slots[row, PINS] -= 1
    if slots[row, PINS]:
        return wide(slots[row, PINS])
    for i in range(row + 1, stop):
        slots[i - 1, BLOCK], slots[i - 1, PINS] = slots[i, BLOCK], slots[i, PINS]
    spans.sizes[e] -= 1
    return 0
