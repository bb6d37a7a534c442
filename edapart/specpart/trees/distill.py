"""Cut distilling: the hypergraph's cut for every edge of a tree, in near-linear time."""

import numpy as np

from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Flags, Ids, Weights
from edapart.runtime.jit import lean_kernel
from edapart.specpart.trees.spanning import Tree


def distill(graph: Csr, tree: Tree, absent: Flags | None = None) -> Weights:
    """By position: the cut between that subtree and the rest, without ``absent`` positions.

    A net adds its weight at each pin, and takes it off at the lowest common ancestor of each
    consecutive pair of pins in preorder, and once more at that of all. The paper's Algorithm 2
    uses the running ancestor in place of the pair's, which overcounts.
    """
    labels = np.zeros((graph.num_vertices, 1), np.int64)
    last_pin, top = np.full((2, graph.num_nets), -1, np.int32)
    absent = np.zeros(graph.num_vertices, np.bool_) if absent is None else absent
    _label_junctions(graph, tree, absent, labels, last_pin, top, np.empty_like(tree.parent))
    return subtree_sums(tree, labels)[:, 0]


def subtree_sums(tree: Tree, values: Weights) -> Weights:
    """Sum the rows of ``values``, which are by position, over each subtree."""
    sums = values.astype(np.int64, order="C")
    _sum_upwards(tree.parent, sums)
    return sums


@lean_kernel
def _label_junctions(
    graph: Csr, tree: Tree, absent: Flags, labels: Weights, last_pin: Ids, top: Ids, path: Ids
) -> None:
    depth = 0
    for position in range(len(tree.parent)):
        while depth > 0 and path[depth - 1] != tree.parent[position]:
            depth -= 1
        path[depth] = position
        depth += 1
        if absent[position]:
            continue
        v = tree.vertices[position]
        for i in range(graph.vertex_start[v], graph.vertex_start[v + 1]):
            e = graph.nets[i]
            labels[position, 0] += graph.net_weights[e]
            if last_pin[e] < 0:
                top[e] = position
            else:
                # The common ancestor is the last one on the path that is not after the other pin.
                low, high = 0, depth
                while high - low > 1:
                    middle = (low + high) >> 1
                    if path[middle] <= last_pin[e]:
                        low = middle
                    else:
                        high = middle
                labels[path[low], 0] -= graph.net_weights[e]
                top[e] = min(top[e], path[low])
            last_pin[e] = position
    for e in range(len(top)):
        if top[e] >= 0:
            labels[top[e], 0] -= graph.net_weights[e]


@lean_kernel
def _sum_upwards(parent: Ids, sums: Weights) -> None:
    for position in range(len(parent) - 1, 0, -1):
        for column in range(sums.shape[1]):
            sums[parent[position], column] += sums[position, column]
