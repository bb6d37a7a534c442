"""Which device gets which block: whole blocks trade places, which no move of a cell can do."""

import math

import numpy as np

from edapart.hypergraph.solution import Solution
from edapart.problem.board import set_bits
from edapart.runtime.arrays import Ids, Reals, Rng, Weights
from edapart.runtime.jit import RandomState, random_below, random_state
from edapart.search.board.bits import board_kernel
from edapart.search.board.hops import DRIVER, REACH, WEIGHT
from edapart.search.board.layout import Layout
from edapart.search.board.traffic import LIMIT, LOAD

_TRIES_A_PAIR = 150
_MISFIT = 4.0  # overfilling a device by 1% of the design counts as this many % of the cost


def arrange(layout: Layout, rng: Rng) -> Solution:
    """Give the loaded blocks the devices that make for the fewest hops, and load that."""
    hops, traffic, k = layout.hops, layout.traffic, len(layout.hops.hop_costs)
    drivers = hops.nets[:, DRIVER]
    nets, targets = set_bits(hops.nets[:, REACH] & ~hops.places[drivers])
    flows = np.zeros((k, k))
    np.add.at(flows, (hops.blocks[drivers[nets]], targets), hops.nets[nets, WEIGHT])

    own = slice(k * (len(traffic.scale) + 2))
    loads, limits = (traffic.rows[own, column].reshape(k, -1)[:, :-1] for column in (LOAD, LIMIT))
    excess = np.maximum(loads[:, None] - limits[None], 0)  # (blocks, devices, resources and pins)
    misfits = _MISFIT * (layout.cost + 1) * (excess / np.maximum(loads.sum(axis=0), 1)).sum(axis=2)

    free = np.setdiff1d(np.arange(k), layout.graph.fixed).astype(np.int32)
    device_of, best = np.tile(np.arange(k, dtype=np.int32), (2, 1))
    if len(free) > 1:
        heat = (flows.sum() + 1e-9) / k
        steps = heat * np.geomspace(0.5, 0.005, _TRIES_A_PAIR)
        _swap(
            flows + flows.T,
            hops.hop_costs,
            misfits,
            free,
            steps,
            device_of,
            best,
            random_state(rng),
        )
    places, (vertices, blocks) = np.zeros_like(hops.places), set_bits(hops.places)
    np.add.at(places, vertices, np.left_shift(1, best[blocks].astype(np.int64)))
    return layout.load(best[hops.blocks], places)


@board_kernel
def _swap(
    flows: Reals,
    hop_costs: Weights,
    misfits: Reals,
    free: Ids,
    temperatures: Reals,
    device_of: Ids,
    best: Ids,
    random: RandomState,
) -> None:
    cost = least = 0.0
    for temperature in temperatures:
        for i in range(len(free)):
            for j in range(i):
                a, b = free[i], free[j]
                x, y = device_of[a], device_of[b]
                change = misfits[a, y] + misfits[b, x] - misfits[a, x] - misfits[b, y]
                for c in range(len(flows)):
                    if c != a and c != b:
                        further = hop_costs[y, device_of[c]] - hop_costs[x, device_of[c]]
                        change += (flows[a, c] - flows[b, c]) * further
                if change > -temperature * math.log((1 + random_below(random, 2**30)) / 2**30):
                    continue
                device_of[a], device_of[b], cost = y, x, cost + change
                if cost < least - 1e-9:
                    least = cost
                    for c in range(len(best)):
                        best[c] = device_of[c]
