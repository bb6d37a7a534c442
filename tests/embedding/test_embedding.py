from itertools import combinations

import numpy as np
import pytest
from scipy import linalg

from edapart import Hypergraph
from edapart.hypergraph.csr import to_csr
from edapart.specpart.embedding.laplacians import balance_product, clique_product, hint_product
from edapart.specpart.embedding.multigrid import Multigrid
from edapart.specpart.embedding.sparsifier import connected, random_cycles
from edapart.specpart.embedding.supervised import HINT_WEIGHT, Eigenproblem, discriminant_directions
from tests.graphs import nets_of, random_hypergraph, random_nets


def laplacian(adjacency):
    return np.diag(adjacency.sum(axis=1)) - adjacency


def clique_matrix(graph):
    adjacency = np.zeros((graph.num_vertices,) * 2)
    for net, weight in zip(nets_of(graph), graph.net_weights, strict=True):
        for u, v in combinations(net, 2):
            adjacency[[u, v], [v, u]] += weight / (len(net) - 1)
    return laplacian(adjacency)


def edge_matrix(edges, n):
    adjacency = np.zeros((n, n))
    np.add.at(adjacency, (edges.tails, edges.heads), edges.weights)
    return laplacian(adjacency + adjacency.T)


def ring(rng, n=240):
    nets = random_nets(rng, n, n, largest=9, reach=15) + [[v, (v + 1) % n] for v in range(n)]
    return to_csr(Hypergraph(nets, vertex_weights=rng.integers(0, 9, n)))


@pytest.fixture(params=range(4))
def rng(request):
    return np.random.default_rng(request.param)


def test_clique_product_is_the_explicit_matrix(rng):
    graph = to_csr(random_hypergraph(rng, 30, 50, largest=9))
    assert np.allclose(clique_product(graph, np.eye(30)), clique_matrix(graph))


def test_balance_product_is_the_explicit_matrix(rng):
    weights = rng.integers(0, 9, 30).astype(float)
    assert np.allclose(balance_product(weights, np.eye(30)), laplacian(np.outer(weights, weights)))


def test_hint_product_is_the_explicit_matrix(rng):
    inside, sizes = rng.random(30) < 0.3, rng.integers(1, 4, 30).astype(float)
    explicit = laplacian((inside[:, None] != inside) * np.outer(sizes, sizes))
    assert np.allclose(hint_product(inside, sizes, np.eye(30)), explicit)


def test_the_sparsifier_keeps_degrees_and_is_spectrally_close(rng):
    graph = ring(rng)
    exact, thinned = clique_matrix(graph), edge_matrix(random_cycles(graph, 2, rng), 240)
    assert np.allclose(exact.diagonal(), thinned.diagonal())
    ratios = linalg.eigvalsh(thinned + 1, exact + 1)
    assert 0.6 < ratios.min() <= ratios.max() < 1.5


def test_multigrid_is_symmetric_and_cuts_the_condition_number(rng):
    edges = random_cycles(ring(rng, 900), 2, rng)
    matrix, centre = edge_matrix(edges, 900), np.eye(900) - 1 / 900
    inverse = Multigrid(edges, 900)(centre) @ centre
    assert np.allclose(inverse, inverse.T)
    plain = linalg.eigvalsh(matrix)[1:]
    preconditioned = np.sort(linalg.eigvals(inverse @ matrix).real)[1:]
    assert 1 < preconditioned[-1] / preconditioned[0] < plain[-1] / plain[0] / 50


def test_eigenvectors_reach_the_dense_solvers_eigenvalues(rng):
    graph, hint = ring(rng), (np.arange(240) // 80).astype(np.int32)
    weights, inside = graph.vertex_weights[:, 0] / graph.vertex_weights.mean(), hint == 1
    a = clique_matrix(graph)
    b = laplacian(np.outer(weights, weights) + HINT_WEIGHT * (inside[:, None] != inside))
    expected = linalg.eigvalsh(b, a + 1)[::-1][:2]
    x = Eigenproblem(graph, hint, 2, rng).solve([1], 2)
    assert np.allclose(np.diag(x @ b @ x.T) / np.diag(x @ a @ x.T), expected, rtol=0.01)


def test_loose_components_do_not_take_over_the_embedding(rng):
    main = nets_of(ring(rng))
    nets = main + [[v, v + 1] for v in range(240, 260, 2)]
    graph, hint = to_csr(Hypergraph(nets, 270)), (np.arange(270) >= 120).astype(np.int32)
    assert linalg.eigvalsh(clique_matrix(connected(graph, hint, rng)))[1] > 1e-6
    x = Eigenproblem(graph, hint, 2, rng).solve([0], 2)
    alone = Eigenproblem(to_csr(Hypergraph(main)), hint[:240], 2, rng).solve([0], 2)
    assert abs(np.corrcoef(x[0, :240], alone[0])[0, 1]) > 0.95
    assert x[0, :240].std() > 0.9 * x[0].std()


def test_lda_finds_fishers_direction_and_no_more_than_there_are(rng):
    labels = rng.integers(2, size=500, dtype=np.int32)
    x = rng.standard_normal((4, 4)) @ (rng.standard_normal((4, 500)) + 2 * labels)
    groups = [x[:, labels == label] for label in (0, 1)]
    scatter = sum(np.cov(group) * (group.shape[1] - 1) for group in groups)
    fisher = np.linalg.solve(scatter, groups[1].mean(axis=1) - groups[0].mean(axis=1))
    (found,) = discriminant_directions(x, labels, 3)
    assert abs(np.corrcoef(found, fisher @ x)[0, 1]) > 0.9999


def test_the_ties_to_loose_parts_have_prices_of_their_own():
    graph = to_csr(Hypergraph([[0, 1], [1, 2], [3, 4]]))
    graph = graph._replace(span_weights=np.array([0, 0, 0, 99, 99])[:3])  # 99 lies past the end
    tied = connected(graph, np.zeros(5, np.int32), np.random.default_rng(0))
    assert tied.num_nets > 3 and not tied.span_weights.any()
