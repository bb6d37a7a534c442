"""The arcs of an SDF file, by the types that flows/timing_cells.tcl describes."""

from collections import defaultdict

import numpy as np

from edapart.formats.opensta_points import Cells, Points, Rows, SdfMismatchError
from edapart.formats.sdf import Entries
from edapart.netlist.delays import Arcs
from edapart.runtime.arrays import Indices, Reals, pair_keys


def arcs_in_sdf(
    wires: Entries, gates: Entries, points: Points, arc_records: Rows
) -> tuple[Arcs, list[Arcs]]:
    """The wires, and the gates in parts. Their delays are in seconds."""
    delays = np.full((len(wires.seconds), 4), -np.inf)
    delays[:, ::3] = wires.seconds
    on_wires = Arcs(points.named(wires.tails, drives=True), points.named(wires.heads), delays)

    keys = pair_keys(points.named(gates.tails), points.named(gates.heads))
    order = np.argsort(keys, kind="stable")
    keys, seconds = keys[order], gates.seconds[order]
    slots: dict[tuple[str, ...], list[list[int]]] = defaultdict(list)
    for *pair, rise, fall in arc_records:
        slots[tuple(pair)].append([int(rise), int(fall)])
    cells = {own.type: own for own in points.cells}
    return on_wires, [
        _between(cells[kind], tail, head, own, keys, seconds)
        for (kind, tail, head), own in slots.items()
    ]


def _between(
    cells: Cells, tail: str, head: str, slots: list[list[int]], keys: Indices, seconds: Reals
) -> Arcs:
    """Two pins have an entry for each condition. The slowest counts."""
    tails, heads = cells.points(tail), cells.points(head)
    wanted = pair_keys(tails, heads)
    first, stop = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")
    if (stop - first != len(slots)).any():
        raise SdfMismatchError(f"its SDF file has other arcs from {tail} to {head} than the cell")
    delays = np.full((len(tails), 4), -np.inf)
    for entry, pair in enumerate(slots):
        for falls, slot in enumerate(pair):
            if slot >= 0:
                delays[:, slot] = np.maximum(delays[:, slot], seconds[first + entry, falls])
    return Arcs(tails, heads, delays)
