"""Recount a placed chip: its wirelength, and whether its cells lie legally."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit, half_perimeter
from edapart.flow.floorplan.layout import Pins, points_of
from edapart.runtime.arrays import Coordinates, Indices, Reals


class Wirelength(NamedTuple):
    direct: float  # from cell to cell, as if there were no blocks
    in_blocks: float  # from the cells to their block's pins
    between_blocks: float  # the top level's wires, between pins that do not face each other

    @property
    def through_pins(self) -> float:
        return self.in_blocks + self.between_blocks


def wirelength(circuit: Circuit, points: Reals, pins: Pins) -> Wirelength:
    """``points`` are those of the circuit's pins, and ``pins`` the blocks', by net and block."""
    nets, is_port = np.array([net for net, _ in pins], np.int64), circuit.pin_owners >= circuit.k
    in_top = np.vstack([points[is_port], points_of(pins.values())])
    return Wirelength(
        half_perimeter(circuit.pin_nets, points),
        half_perimeter(*parts_in_blocks(circuit, points, pins)),
        half_perimeter(np.append(circuit.pin_nets[is_port], nets), in_top),
    )


def parts_in_blocks(circuit: Circuit, points: Reals, pins: Pins) -> tuple[Indices, Reals]:
    """The ends of the wires within the blocks: ``net * k + block`` of each, and its point."""
    nets, blocks = np.array(list(pins), np.int64).reshape(-1, 2).T
    inside = circuit.pin_owners < circuit.k
    parts = (circuit.pin_nets * circuit.k + circuit.pin_owners)[inside]
    ends = np.vstack([points[inside], points_of(pins.values())])
    return np.append(parts, nets * circuit.k + blocks), ends


def strays(circuit: Circuit, boxes: Coordinates, rectangles: Sequence[Box]) -> Indices:
    """The cells that reach out of their block's rectangle."""
    rooms = np.array(rectangles)[circuit.blocks]
    return np.flatnonzero(
        ((boxes[:, :2] < rooms[:, :2]) | (boxes[:, 2:] > rooms[:, 2:])).any(axis=1)
    )


def overlapping_pair(boxes: Coordinates, bottom: int, row_height: int) -> tuple[int, int] | None:
    """Two cells that overlap, if any do."""
    first, stop = (boxes[:, 1] - bottom) // row_height, -(-(boxes[:, 3] - bottom) // row_height)
    cells = np.repeat(np.arange(len(boxes)), stop - first)
    rows = np.arange(len(cells)) - np.repeat(np.cumsum(stop - first) - stop, stop - first)
    order = np.lexsort((boxes[cells, 0], rows))
    cells, rows = cells[order], rows[order]
    # Cells that share a row may still be apart, if they are off the rows. Those are few.
    reach = np.maximum.accumulate(rows * 2**40 + boxes[cells, 2] - boxes[:, 0].min())
    starts = rows * 2**40 + boxes[cells, 0] - boxes[:, 0].min()
    for cell in np.unique(cells[1:][starts[1:] < reach[:-1]]).tolist():
        meets = ((boxes[:, :2] < boxes[cell, 2:]) & (boxes[cell, :2] < boxes[:, 2:])).all(axis=1)
        if others := set(np.flatnonzero(meets).tolist()) - {cell}:
            return cell, min(others)
    return None
