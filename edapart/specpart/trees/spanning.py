"""Spanning trees that follow an embedding: paths, minimum and low-stretch spanning trees."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Flags, Ids, Reals
from edapart.runtime.jit import lean_kernel, step
from edapart.specpart.embedding.sparsifier import Edges

_CLASS_RATIO = 3.0  # each AKPW round admits edges this much longer
_BALL_BOUNDARY = 0.25  # a ball stops growing once its boundary is this share of its inside


class Tree(NamedTuple):
    """Positions are in depth-first preorder, so a subtree is a range and parents come first."""

    vertices: Ids  # by position
    parent: Ids  # a position; the root, at 0, is its own parent


class TreeKind(NamedTuple):
    method: str  # "path", "mst" or "akpw"
    rows: tuple[int, ...]  # the coordinates of the embedding that it uses


def tree_family(dimensions: int) -> list[TreeKind]:
    rows = range(dimensions)
    subsets = [subset for size in rows for subset in combinations(rows, size + 1)]
    spanning = [TreeKind(method, subset) for subset in subsets for method in ("mst", "akpw")]
    return spanning + [TreeKind("path", (row,)) for row in rows]


def build_tree(kind: TreeKind, embedding: Reals, edges: Edges) -> Tree:
    """``edges`` must connect all vertices."""
    n = embedding.shape[1]
    if kind.method == "path":
        order = np.argsort(embedding[kind.rows[0]], kind="stable").astype(np.int32)
        return Tree(order, np.maximum(np.arange(-1, n - 1, dtype=np.int32), 0))
    squares = sum((embedding[r][edges.tails] - embedding[r][edges.heads]) ** 2 for r in kind.rows)
    lengths = np.sqrt(squares)
    if kind.method == "mst":
        chosen = np.zeros(len(lengths), np.bool_)
        by_length = np.argsort(lengths).astype(np.int32)
        _kruskal(edges, by_length, np.arange(n, dtype=np.int32), chosen)
    else:
        chosen = _low_stretch_edges(edges, lengths, np.argsort(embedding[0]).astype(np.int32))
    return rooted(edges.tails[chosen], edges.heads[chosen], n)


def rooted(tails: Ids, heads: Ids, n: int) -> Tree:
    tree = Tree(np.empty(n, np.int32), np.empty(n, np.int32))
    _depth_first(_adjacency(tails, heads, n), tree, np.empty((n, 2), np.int32))
    return tree


class _Adjacency(NamedTuple):
    start: Ids
    neighbours: Ids
    edge: Ids


def _adjacency(tails: Ids, heads: Ids, n: int) -> _Adjacency:
    lists = _Adjacency(np.zeros(n + 2, np.int32), *np.empty((2, 2 * len(tails)), np.int32))
    _fill_adjacency(tails, heads, lists)
    return lists


def _low_stretch_edges(edges: Edges, lengths: Reals, order: Ids) -> Flags:
    """Alon, Karp, Peleg and West: grow balls over the short edges, contract them, and repeat.

    Balls start in ``order``, which makes the tree independent of the input's numbering.
    """
    count = len(order)
    position = np.empty_like(order)
    position[order] = np.arange(count)
    tails, heads = position[edges.tails], position[edges.heads]
    alive, chosen = np.arange(len(lengths)), np.zeros(len(lengths), np.bool_)
    limit = np.quantile(lengths, 0.25)
    while len(alive):
        short = np.flatnonzero(lengths <= limit)
        ball, used = np.full(count, -1, np.int32), np.zeros(len(short), np.bool_)
        lists = _adjacency(tails[short], heads[short], count)
        count = _grow_balls(lists, ball, np.empty(count, np.int32), used)
        chosen[alive[short[used]]] = True
        tails, heads = ball[tails], ball[heads]
        between = np.flatnonzero(tails != heads)
        alive, tails, heads, lengths = (
            alive[between],
            tails[between],
            heads[between],
            lengths[between],
        )
        limit = max(limit * _CLASS_RATIO, lengths.min(initial=np.inf))
    return chosen


@lean_kernel
def _fill_adjacency(tails: Ids, heads: Ids, lists: _Adjacency) -> None:
    start = lists.start
    for edge in range(len(tails)):
        start[tails[edge] + 2] += 1
        start[heads[edge] + 2] += 1
    for v in range(2, len(start)):
        start[v] += start[v - 1]
    for edge in range(len(tails)):
        for v, u in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            lists.neighbours[start[v + 1]], lists.edge[start[v + 1]] = u, edge
            start[v + 1] += 1


@lean_kernel
def _grow_balls(lists: _Adjacency, ball: Ids, queue: Ids, used: Flags) -> int:
    count = 0
    for centre in range(len(ball)):
        if ball[centre] >= 0:
            continue
        ball[centre], queue[0] = count, centre
        head, tail, inside = 0, 1, 0
        while head < tail:
            boundary, layer_end = 0, tail
            for q in range(head, layer_end):
                for i in range(lists.start[queue[q]], lists.start[queue[q] + 1]):
                    boundary += ball[lists.neighbours[i]] < 0
                    inside += ball[lists.neighbours[i]] == count
            if boundary <= _BALL_BOUNDARY * inside:
                break
            for q in range(head, layer_end):
                for i in range(lists.start[queue[q]], lists.start[queue[q] + 1]):
                    u = lists.neighbours[i]
                    if ball[u] < 0:
                        ball[u], queue[tail], used[lists.edge[i]] = count, u, True
                        tail += 1
            head = layer_end
        count += 1
    return count


@step
def _find(leader: Ids, v: int) -> int:
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


@lean_kernel
def _kruskal(edges: Edges, by_length: Ids, leader: Ids, chosen: Flags) -> None:
    for i in range(len(by_length)):
        edge = by_length[i]
        a, b = _find(leader, edges.tails[edge]), _find(leader, edges.heads[edge])
        if a != b:
            leader[max(a, b)], chosen[edge] = min(a, b), True


@lean_kernel
def _depth_first(lists: _Adjacency, tree: Tree, stack: Ids) -> None:
    stack[0, 0] = stack[0, 1] = 0
    height = 1
    for position in range(len(tree.vertices)):
        height -= 1
        v, parent = stack[height, 0], stack[height, 1]
        tree.vertices[position], tree.parent[position] = v, parent
        for i in range(lists.start[v], lists.start[v + 1]):
            if lists.neighbours[i] != tree.vertices[parent]:
                stack[height, 0], stack[height, 1] = lists.neighbours[i], position
                height += 1
