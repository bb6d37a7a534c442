"""Weights for splitting among heavy vertices.

A part of the right weight need not pack into its blocks: ten macros, each over half a block, do
not fit into nine. These weights and bounds make a part that looks right likely to pack.
"""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Weights

_MOST_IN_A_BLOCK = 4  # of a heavy vertex; lighter ones pack well enough by weight
_SEATS = 12  # in a block; each count up to the above divides it
_HEADROOM = 1.1


def for_splitting(graph: Csr, balance: Balance) -> tuple[Csr, Balance] | None:
    """None if the true ones will do. A resource that is added counts seats, and comes last."""
    weights, lower, upper = graph.vertex_weights[:, 0], balance.lower[:, 0], balance.upper[:, 0]
    is_uneven = (upper != upper[0]).any() or (lower != lower[0]).any()
    if balance.k <= 2 or is_uneven or weights.max() <= upper[0] // (_MOST_IN_A_BLOCK + 1):
        return None
    level = max(_water_level(weights, balance.k), int(lower[0]), 1)
    cap = int(upper[0])
    if is_levelled := weights.max() > _HEADROOM * level:
        # A vertex above what the other blocks get fills one block, whatever it weighs.
        weights = np.minimum(weights, level)
        cap = min(cap, int(max(_HEADROOM * level, 2 * level - lower[0])))
    fitting = np.maximum(cap // np.maximum(weights, 1), 1)
    seats = np.where(fitting <= _MOST_IN_A_BLOCK, _SEATS // fitting, 0)
    wasted = seats.sum() / _SEATS - weights[seats > 0].sum() / max(cap, 1)  # in blocks
    if not is_levelled and (wasted < 0.5 or wasted < 0.05 * seats.sum() / _SEATS):
        return None
    table = np.column_stack([weights, graph.vertex_weights[:, 1:], seats])
    most_seats = max(_SEATS, -(-int(seats.sum()) // balance.k))
    bounds = Balance(
        np.pad(balance.lower, ((0, 0), (0, 1))),
        np.column_stack(
            [np.full(balance.k, cap), balance.upper[:, 1:], np.full(balance.k, most_seats)]
        ),
        1 / np.maximum(table.sum(axis=0), 1),
    )
    return graph._replace(vertex_weights=table), bounds


def _water_level(weights: Weights, k: int) -> int:
    """The even weight of the blocks that are left once each heavier vertex has its own."""
    heaviest = -np.sort(-weights)[:k]
    levels = (weights.sum() - heaviest.cumsum() + heaviest) // (k - np.arange(len(heaviest)))
    return int(levels.min())
