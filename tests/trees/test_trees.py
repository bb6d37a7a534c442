import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from edapart import Hypergraph
from edapart.hypergraph.csr import cut_nets, to_csr
from edapart.specpart.embedding.sparsifier import Edges
from edapart.specpart.trees.distill import distill
from edapart.specpart.trees.partition import metis_on_tree, sweep
from edapart.specpart.trees.spanning import TreeKind, build_tree, rooted, tree_family
from tests.graphs import count_cut, even_balance, priced_instance, random_hypergraph, within_bounds


def ids(values):
    return np.array(values, np.int32)


def random_tree(rng, n):
    names = rng.permutation(n)
    parents = [rng.integers(max(0, v - 4), v) for v in range(1, n)]
    return rooted(ids(names[1:]), ids(names[parents]), n)


def subtree(tree, top):
    inside = np.zeros(len(tree.parent), int)
    for position, v in enumerate(tree.vertices):
        inside[v] = position == top or inside[tree.vertices[tree.parent[position]]]
    return inside


def grid(side):
    index = np.arange(side**2).reshape(side, side)
    tails = np.concatenate([index[:-1].ravel(), index[:, :-1].ravel()])
    heads = np.concatenate([index[1:].ravel(), index[:, 1:].ravel()])
    points = (
        np.indices((side, side)).reshape(2, -1) + np.random.default_rng(0).random((2, side**2)) / 5
    )
    return Edges(ids(tails), ids(heads), np.ones(len(tails))), points


def as_matrix(tails, heads, points):
    lengths = np.linalg.norm(points[:, tails] - points[:, heads], axis=0)
    return sparse.csr_array((lengths, (tails, heads)), (points.shape[1],) * 2)


def tree_matrix(tree, points):
    return as_matrix(tree.vertices[1:], tree.vertices[tree.parent[1:]], points)


@pytest.mark.parametrize("seed", range(25))
def test_distilling_gives_the_brute_force_cut_of_every_edge(seed):
    rng = np.random.default_rng(seed)
    graph, tree = to_csr(random_hypergraph(rng, 30, 45, largest=8)), random_tree(rng, 30)
    assert distill(graph, tree).tolist() == [count_cut(graph, subtree(tree, p)) for p in range(30)]


@pytest.mark.parametrize("objective", ["km1", "soed"])
@pytest.mark.parametrize("seed", range(5))
def test_distilling_prices_one_more_block_beside_those_already_taken(seed, objective):
    rng = np.random.default_rng(seed)
    (graph, _, count), tree = priced_instance(rng, 30, 3, objective), random_tree(rng, 30)
    taken = rng.random(30) < 0.3
    prices = np.where(cut_nets(graph, ids(taken)), graph.span_weights, graph.net_weights)
    costs = distill(graph._replace(net_weights=prices), tree, taken[tree.vertices])
    assert costs.tolist() == [
        count(np.where(taken, 2, subtree(tree, p))) - count(taken) for p in range(30)
    ]


def test_distilling_does_not_overcount_as_the_papers_algorithm_does():
    r, a, x, b, c = range(5)
    tree = rooted(ids([r, r, x, x]), ids([a, x, b, c]), 5)
    cuts = distill(to_csr(Hypergraph([[a, b, c]], 5)), tree)
    assert cuts[tree.vertices == x] == 1


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_family_has_the_papers_size(m):
    assert len(set(tree_family(m))) == 2 * (2**m - 1) + m


@pytest.mark.parametrize("kind", tree_family(2))
def test_every_tree_spans_and_uses_the_graphs_edges(kind):
    edges, points = grid(15)
    tree = build_tree(kind, points, edges)
    assert sorted(tree.vertices) == list(range(225))
    assert (tree.parent[1:] < np.arange(1, 225)).all()
    if kind.method == "path":
        assert (np.diff(points[kind.rows[0], tree.vertices]) >= 0).all()
    else:
        assert set(abs(tree.vertices - tree.vertices[tree.parent])[1:]) <= {1, 15}


def test_the_mst_is_as_short_as_scipys():
    edges, points = grid(15)
    found = tree_matrix(build_tree(TreeKind("mst", (0, 1)), points, edges), points)
    assert found.sum() == pytest.approx(
        csgraph.minimum_spanning_tree(as_matrix(*edges[:2], points)).sum()
    )


def test_akpw_stretches_edges_less_than_the_mst():
    edges, points = grid(40)

    def stretch(method):
        tree = tree_matrix(build_tree(TreeKind(method, (0, 1)), points, edges), points)
        return csgraph.dijkstra(tree, directed=False)[edges.tails, edges.heads].mean()

    assert stretch("akpw") < stretch("mst")


@pytest.mark.parametrize("seed", range(10))
def test_a_two_way_sweep_takes_the_best_legal_edge(seed):
    rng = np.random.default_rng(seed)
    graph, tree = to_csr(random_hypergraph(rng, 40, 60)), random_tree(rng, 40)
    balance = even_balance(graph, 2, 25)
    splits = [subtree(tree, position) for position in range(40)]
    best = min(count_cut(graph, s) for s in splits if within_bounds(graph, balance, s))
    assert count_cut(graph, sweep(graph, balance, tree, rng)) <= best


@pytest.mark.parametrize("method", [sweep, metis_on_tree])
def test_a_chain_of_clusters_is_cut_at_its_links_with_fixed_vertices_in_place(method):
    nets = [[v, v + 1] for v in range(79)] + [range(v, v + 20) for v in range(0, 80, 20)]
    fixed = np.full(80, -1)
    fixed[[5, 45]] = 3, 0
    graph = to_csr(Hypergraph(nets, net_weights=[1] * 79 + [50] * 4), fixed)
    tree = rooted(ids(range(79)), ids(range(1, 80)), 80)
    blocks = method(graph, even_balance(graph, 4, 3), tree, np.random.default_rng(1))
    assert (count_cut(graph, blocks), blocks[5], blocks[45]) == (3, 3, 0)
