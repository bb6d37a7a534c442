"""From the user's hypergraph and constraints to the one that the search works on."""

from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import NO_LIMIT, Balance, Sizes, block_loads
from edapart.hypergraph.csr import Csr, components, contract, to_csr
from edapart.hypergraph.objective import OBJECTIVES
from edapart.hypergraph.parts import numbered_as_met, sorted_by_label
from edapart.multilevel.coarsen import Coarsening, coarsen, local_parts
from edapart.problem.constraints import Constraints
from edapart.problem.fill import units_with_fill
from edapart.runtime.arrays import Flags, Ids, Weights
from edapart.runtime.workers.threads import in_parts

_LOCAL_NET = 10  # larger nets say little about which vertices are near each other
_CACHED_PINS = 3_000_000  # below this, a better order in memory saves no time
_ORDERLY_PARTS = 8  # a hierarchy often lists its cells so well that no search need order them
_PLENTY = 1000  # of cells


class Prepared(NamedTuple):
    constraints: Constraints
    graph: Csr
    balance: Balance
    vertex_of: Ids  # each input vertex's vertex in ``graph``

    def with_bounds_of(self, constraints: Constraints) -> "Prepared":
        """The same problem under ``constraints``, which differ only in their rule of balance."""
        weights, balance = _resources(constraints)
        merged = block_loads(weights, self.vertex_of, self.graph.num_vertices)
        graph = self.graph._replace(vertex_weights=merged)
        return Prepared(constraints, graph, balance, self.vertex_of)


def prepare(constraints: Constraints) -> Prepared:
    """Merge each group, and each block's fixed vertices, so that no stage can part them.

    Vertices and nets are also renumbered, so that neighbours are close in memory.
    """
    weights, balance = _resources(constraints)
    graph = to_csr(
        constraints.problem.hypergraph, constraints.fixed, OBJECTIVES[constraints.objective]
    )
    graph = graph._replace(vertex_weights=weights)

    vertex_of, is_large = units_with_fill(constraints), len(graph.pins) > _CACHED_PINS
    if not (is_large and local_parts(graph) >= _ORDERLY_PARTS):
        _, _, order = components(graph, np.diff(graph.net_start) > _LOCAL_NET)
        vertex_of, count = numbered_as_met(vertex_of, order)
        graph = _renumbered(graph, vertex_of, count)
    elif not np.array_equal(vertex_of, np.arange(graph.num_vertices)):
        graph = contract(graph, vertex_of, int(vertex_of.max()) + 1)[0]
    if is_large:
        position = clustered_positions(graph, balance)
        graph, vertex_of = _renumbered(graph, position, len(position)), position[vertex_of]
    return Prepared(constraints, graph, balance, vertex_of)


def _resources(constraints: Constraints) -> tuple[Weights, Balance]:
    """Vertex weights and bounds that say all of the balance, and that no block is empty."""
    problem, balance, k = constraints.problem, constraints.balance, constraints.k
    weights, is_cell = problem.hypergraph.vertex_weights, problem.is_logic
    if isinstance(sizes := constraints.rule, Sizes):
        # The heuristics steer by the first resource, so that is the one which fills the blocks.
        held = np.flatnonzero(sizes.balanced | (sizes.most < NO_LIMIT))
        held = held[np.argsort(balance.upper[0, held] * balance.scale[held], kind="stable")]
        weights, balance = weights[:, held], Balance._make(part[..., held] for part in balance)
    if not balance.lower.all():
        # A block holds at least what the others cannot, and something that every cell has.
        uppers = balance.upper.astype(object)  # their sum may pass 64 bits
        left = np.maximum(weights.sum(axis=0) - (uppers.sum(axis=0) - uppers), 0).astype(np.int64)
        least = np.maximum(
            left, weights[is_cell].all(axis=0) | _is_plentiful(constraints, weights, balance)
        )
        balance = balance._replace(lower=np.where(balance.lower > 0, balance.lower, least))
    only_cells = ~weights[~is_cell].any(axis=0)
    if not balance.lower[:, only_cells].any(axis=1).all():
        # The bounds would allow an empty block, so cells are counted as one more resource.
        cells = int(is_cell.sum())
        weights = np.column_stack([weights, is_cell])
        balance = Balance(
            np.column_stack([balance.lower, np.ones(k, np.int64)]),
            np.column_stack([balance.upper, np.full(k, cells)]),
            np.append(balance.scale, 1 / cells),
        )
    # The heuristics steer by the first resource, so none may be all zeros.
    used = np.flatnonzero(weights.any(axis=0))
    balance = Balance._make(np.ascontiguousarray(part[..., used]) for part in balance)
    return np.ascontiguousarray(weights[:, used]), balance


def _is_plentiful(constraints: Constraints, weights: Weights, balance: Balance) -> Flags:
    """By resource: whether so many loose cells have some that every block can be given one.

    Asking for that then loses only blocks of weightless cells, and spares the search a resource.
    """
    weights = weights[constraints.problem.is_logic & constraints.is_loose]
    fits = (weights <= balance.upper.min(axis=0)).all(axis=1)
    counts = np.count_nonzero(weights[fits], axis=0)
    return (counts >= max(_PLENTY, 2 * constraints.k)) & (np.arange(len(counts)) == 0)


def clustered_positions(graph: Csr, balance: Balance) -> Ids:
    """Make each cluster of a coarsening a range. Long nets spoil a breadth-first order."""
    everywhere, style = np.zeros(graph.num_vertices, np.int32), Coarsening(200 // balance.k + 1, 4)
    levels = coarsen(graph, balance, everywhere, np.random.default_rng(0), style)
    count = levels[-1].graph.num_vertices if levels else graph.num_vertices
    position = np.arange(count, dtype=np.int32)
    for level in reversed(levels):
        order = sorted_by_label(position[level.cluster], len(position))[0]
        position = np.empty_like(order)
        position[order] = np.arange(len(order), dtype=np.int32)
    return position


def _renumbered(graph: Csr, position: Ids, count: int) -> Csr:
    """Contract, with the nets sorted by their earliest pin."""

    def earliest(first: int, stop: int) -> Ids:
        starts = graph.net_start[first : stop + 1]
        pins = graph.pins[starts[0] : starts[-1]]
        return np.minimum.reduceat(position[pins], starts[:-1] - starts[0])

    keys = np.concatenate(in_parts(earliest, graph.net_ranges))
    return contract(graph, position, count, sorted_by_label(keys, count)[0])[0]
