"""From a design and its board to what the search works on.

The hypergraph is a ``Csr`` under four conventions, all of which contraction keeps:

- A net's first pin is its driver.
- ``net_weights`` is what a hop costs, and ``widths`` has the wires that a net takes.
- The last vertex is the outside. It is a sink of each net that leaves the board, and on no device.
- The last resource counts the cells that may not be copied.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr, components, contract, from_nets
from edapart.hypergraph.parts import numbered_as_met
from edapart.problem.board import Board, DesignOnBoard
from edapart.problem.constraints import Constraints
from edapart.problem.fill import units_with_fill
from edapart.runtime.arrays import Ids, Reals, Weights
from edapart.search.board.layout import Layout
from edapart.search.board.traffic import Table

_LOCAL_NET = 10
_AFTER_CAPACITY = 0.01  # so that the closest miss fits the devices, and shows which wires are short
_PAST_HOP_LIMIT = 2  # hops more for each one past the limit, which steers moves back within it


class BoardModel(NamedTuple):
    """The board, for the search."""

    hop_costs: Weights
    table: Table
    balance: Balance  # the capacities; its scale weighs each resource by how scarce it is
    replicates: bool

    @property
    def k(self) -> int:
        return len(self.hop_costs)

    def layout(self, graph: Csr) -> Layout:
        return Layout(graph, self.hop_costs, self.table)


def prepare(constraints: Constraints, on_board: DesignOnBoard) -> tuple[Csr, BoardModel, Ids]:
    """Also returns each input vertex's vertex. Neighbours are given numbers that are close."""
    board, wiring, is_copyable = on_board
    weights, capacities = _resources(constraints.problem.hypergraph.vertex_weights, board)
    n, ends = len(weights), wiring.net_start[1:]
    graph = from_nets(
        np.append(0, ends + np.cumsum(wiring.is_outer)).astype(np.int32),
        np.insert(wiring.pins, ends[wiring.is_outer], n),
        wiring.weights.copy(),
        wiring.weights.copy(),
        np.pad(np.column_stack([weights, ~is_copyable]), ((0, 1), (0, 0))),
        np.append(constraints.fixed, board.k).astype(np.int32),
        wiring.widths.copy(),
    )
    order = components(graph, (np.diff(graph.net_start) > _LOCAL_NET) | wiring.is_outer)[2]
    vertex_of, count = numbered_as_met(units_with_fill(constraints), order[order < n])
    graph = contract(graph, np.append(vertex_of, np.int32(count)), count + 1)[0]

    totals = weights.sum(axis=0)
    scarcity = totals / np.maximum(capacities.sum(axis=0, dtype=np.float64), 1)
    scale = scarcity**2 / (scarcity**2).mean() / totals
    hop_costs = board.hops + _PAST_HOP_LIMIT * np.maximum(board.hops - board.hop_limit, 0)
    table = _table(on_board, capacities, totals)
    balance = Balance(np.zeros_like(capacities), capacities, scale)
    return graph, BoardModel(hop_costs, table, balance, bool(is_copyable.any())), vertex_of


def _resources(weights: Weights, board: Board) -> tuple[Weights, Weights]:
    """Those that can bind, the scarcest first. Cells stand in if there is none."""
    totals = weights.sum(axis=0)
    capacities = np.minimum(board.capacities, totals)
    kept = np.flatnonzero((capacities < totals).any(axis=0))
    if not len(kept):
        return np.ones((len(weights), 1), np.int64), np.full((board.k, 1), len(weights))
    room = capacities.sum(axis=0, dtype=np.float64)[kept] / totals[kept]
    kept = kept[np.argsort(room, kind="stable")]
    return np.ascontiguousarray(weights[:, kept]), np.ascontiguousarray(capacities[:, kept])


def _table(on_board: DesignOnBoard, capacities: Weights, totals: Weights) -> Table:
    board, wiring, _ = on_board
    k, resources = capacities.shape
    width = int(wiring.widths.sum())
    most = width * (2 * k if board.relays or board.fpgas else 1)  # pins that a device can need
    pins = [min(limit * wiring.width_scale, most) for limit in board.pins.tolist()]
    wires = {link: limit * wiring.width_scale for link, limit in enumerate(board.wires)}
    wires = {link: limit for link, limit in wires.items() if limit < width * k}
    row_of = {link: k * (resources + 2) + place for place, link in enumerate(wires)}

    routes: list[list[int]] = []
    if wires or min(pins) < most or board.hops.max() > board.hop_limit:
        for source, target in product(range(k), repeat=2):
            leg = board.leg(source, target)
            routes.append([device * (resources + 2) + resources for device in board.pins_on(leg)])
            routes[-1] += [row_of[link] for link in board.links_on(leg) if link in row_of]
            too_far = max(0, int(board.hops[source, target]) - board.hop_limit)
            routes.append([source * (resources + 2) + resources + 1] * too_far)

    by_device = np.column_stack([capacities, pins, np.zeros(k, np.int64)]).ravel()
    scales: Reals = np.tile([*1 / totals, *[_AFTER_CAPACITY / max(width, 1)] * 2], k)
    owners = [*np.repeat(range(k), resources + 2), *(board.links[link][0] for link in wires)]
    return Table(
        np.append(by_device, np.array(list(wires.values()), np.int64)),
        np.append(scales, np.full(len(wires), scales[-1])),
        np.array(owners, np.int32),
        np.cumsum([0, *map(len, routes)], dtype=np.int32),
        np.array([row for route in routes for row in route], np.int32),
        board.stops.ravel()[: k * k * bool(board.fpgas)].copy(),
    )
