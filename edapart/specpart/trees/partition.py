"""Partitioning a cut-distilling tree: by sweeping its edges, and with METIS."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr, cut_nets
from edapart.multilevel.metis import partition_graph
from edapart.runtime.arrays import Ids, Rng
from edapart.specpart.trees.distill import distill, subtree_sums
from edapart.specpart.trees.spanning import Tree

_VIOLATION_PRICE = 20.0  # missing the bounds by 1% of the weight counts as 20% more cut


def sweep(graph: Csr, balance: Balance, tree: Tree, rng: Rng) -> Ids:
    """Split off one block at a time at the best tree edge (the paper's VILE recursion).

    A tree need not have a balanced edge, so the result is often illegal until it is refined.
    """
    n = graph.num_vertices
    weights = graph.vertex_weights[tree.vertices]
    sizes = subtree_sums(tree, np.ones((n, 1), np.int64))[:, 0]
    *first_blocks, last = rng.permutation(balance.k)
    blocks = np.full(n, last, np.int32)
    for b in first_blocks:
        # A net that an earlier block has cut pays only for one block more.
        prices = np.where(cut_nets(graph, blocks), graph.span_weights, graph.net_weights)
        taken = blocks[tree.vertices] != last
        cuts = distill(graph._replace(net_weights=prices), tree, taken)
        below = subtree_sums(tree, weights * ~taken[:, None])
        loads = np.stack([below, below[0] - below])
        outside = np.maximum(np.maximum(loads - balance.upper[b], balance.lower[b] - loads), 0)
        violation = outside @ balance.scale
        costs = cuts * (1 + _VIOLATION_PRICE * violation)
        costs[violation > violation.min() + 0.02] = np.inf
        above, position = np.unravel_index(costs.argmin(), costs.shape)
        chosen = np.full(n, bool(above))
        chosen[position : position + sizes[position]] = not above
        blocks[tree.vertices[chosen & ~taken]] = b
    return _honour_fixed(graph, blocks, balance.k)


def metis_on_tree(graph: Csr, balance: Balance, tree: Tree, rng: Rng) -> Ids:
    tails, heads = tree.vertices[1:], tree.vertices[tree.parent[1:]]
    cuts = distill(graph, tree)[1:].astype(np.float64)
    blocks = partition_graph(tails, heads, cuts, graph.vertex_weights, balance, rng)
    return _honour_fixed(graph, blocks, balance.k)


def _honour_fixed(graph: Csr, blocks: Ids, k: int) -> Ids:
    """Rename the blocks so that fixed vertices are in the right ones, where a swap can do it."""
    name = np.arange(k, dtype=np.int32)
    settled: set[int] = set()
    for v in np.flatnonzero(graph.fixed != FREE):
        holder = int(np.flatnonzero(name == graph.fixed[v])[0])
        if settled.isdisjoint((holder, blocks[v])):
            name[[holder, blocks[v]]] = name[[blocks[v], holder]]
            settled.add(blocks[v])
    return np.where(graph.fixed == FREE, name[blocks], graph.fixed)
