"""The kernels of the guide placement. Positions are centres, in arrays of shape (nodes, 2)."""

from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Indices, Reals
from edapart.runtime.jit import lean_kernel


class Bins(NamedTuple):
    """Each block's rectangle has a grid of bins, all grids with as many."""

    blocks: Ids  # by charge
    halves: Reals  # by charge: half its size in bins, which is smeared over at least one
    levels: Reals  # by charge: how full it makes a bin that it covers
    origins: Reals  # by block
    per_length: Reals  # by block: bins in one unit of length


@lean_kernel
def pull_of_nets(
    start: Indices,
    nodes: Indices,
    offsets: Reals,
    positions: Reals,
    softness: float,
    scratch: Reals,
    gradient: Reals,
) -> None:
    """Add the gradient of the weighted-average wirelength. ``scratch`` has 3 columns, by pin."""
    for net in range(len(start) - 1):
        first, size = start[net], start[net + 1] - start[net]
        for axis in range(2):
            low, high = np.inf, -np.inf
            for i in range(size):
                x = positions[nodes[first + i], axis] + offsets[first + i, axis]
                scratch[i, 0], low, high = x, min(low, x), max(high, x)
            across = np.exp((low - high) / softness)
            ups = downs = top = bottom = 0.0
            for i in range(size):
                x = scratch[i, 0]
                if not low < x < high:  # most pins are an end of their net, and need no exp
                    up, down = (across, 1.0) if x == low else (1.0, across)
                else:
                    up, down = np.exp((x - high) / softness), np.exp((low - x) / softness)
                scratch[i, 1], scratch[i, 2] = up, down
                ups, downs, top, bottom = ups + up, downs + down, top + x * up, bottom + x * down
            top, bottom = top / ups, bottom / downs
            for i in range(size):
                x = scratch[i, 0]
                rise = scratch[i, 1] / ups * (1 + (x - top) / softness)
                fall = scratch[i, 2] / downs * (1 - (x - bottom) / softness)
                gradient[nodes[first + i], axis] += rise - fall


@lean_kernel
def exchange_with_bins(
    bins: Bins, positions: Reals, first: int, stop: int, grids: Reals, forces: Reals, gather: bool
) -> None:
    """Pour the charges ``first:stop`` into ``grids[0]``, which is (blocks, side, side).

    With ``gather``, the two grids are a field instead, and ``forces`` gets its sum under each.
    """
    side = grids.shape[2]
    for charge in range(first, stop):
        block, half_x, half_y = bins.blocks[charge], bins.halves[charge, 0], bins.halves[charge, 1]
        x = (positions[charge, 0] - bins.origins[block, 0]) * bins.per_length[block, 0]
        y = (positions[charge, 1] - bins.origins[block, 1]) * bins.per_length[block, 1]
        x, y = min(max(x, half_x), side - half_x), min(max(y, half_y), side - half_y)
        along_x = along_y = 0.0
        for column in range(int(x - half_x), min(int(x + half_x) + 1, side)):
            width = (min(x + half_x, column + 1) - max(x - half_x, column)) * bins.levels[charge]
            for row in range(int(y - half_y), min(int(y + half_y) + 1, side)):
                share = width * (min(y + half_y, row + 1) - max(y - half_y, row))
                if gather:
                    along_x += share * grids[0, block, column, row]
                    along_y += share * grids[1, block, column, row]
                else:
                    grids[0, block, column, row] += share
        if gather:
            forces[charge, 0], forces[charge, 1] = along_x, along_y
