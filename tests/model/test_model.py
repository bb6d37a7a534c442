from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from edapart import Hypergraph, InputError
from edapart.hypergraph.balance import balance_for
from edapart.hypergraph.csr import contract, to_csr
from tests.graphs import count_cut, nets_of, random_hypergraph


def test_pins_are_sorted_and_not_repeated_and_nets_keep_their_places():
    assert nets_of(Hypergraph([[2, 0, 2], [], [1]])) == [[0, 2], [], [1]]


def test_a_sparse_matrix_has_a_row_a_net():
    hypergraph = Hypergraph.from_sparse(sparse.csc_array([[1, 0, 5, 0], [0, 1, 1, 0]]))
    assert (nets_of(hypergraph), hypergraph.num_vertices) == ([[0, 2], [1, 2]], 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_vertices": 2}, "vertex 2 is not in 0..1"),
        ({"vertex_weights": [1, -1, 1]}, "vertex weights must not be negative"),
        ({"net_weights": [np.nan]}, "net weights must be finite"),
        ({"net_weights": [1, 2]}, "expected 1 net weights"),
        ({"vertex_weights": [2**61] * 3}, "sum to more than"),
    ],
)
def test_a_wrong_hypergraph_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Hypergraph([[0, 1, 2]], **options)


def test_bounds_are_exact_beyond_floating_point():
    total = 10**18 + 100
    balance = balance_for(np.array([total]), [Fraction(1, 2)] * 2, [Fraction(2, 100)])
    assert balance.lower[0, 0] == 48 * total // 100
    assert balance.upper[0, 0] == 52 * total // 100
    assert balance.violation(balance.upper) == 0 < balance.violation(balance.upper + 1)


@pytest.mark.parametrize("seed", range(20))
def test_contraction_keeps_every_cut_and_merges_parallel_nets(seed):
    rng = np.random.default_rng(seed)
    hypergraph = random_hypergraph(rng, 40, 120)
    cluster = rng.integers(8, size=40, dtype=np.int32)
    coarse, _ = contract(to_csr(hypergraph), cluster, 8)
    blocks = rng.integers(3, size=8)
    assert count_cut(coarse, blocks) == count_cut(hypergraph, blocks[cluster])
    nets = nets_of(coarse)
    assert len({frozenset(net) for net in nets}) == len(nets)
    for c in range(8):
        assert coarse.vertex_weights[c] == hypergraph.vertex_weights[cluster == c].sum()
        incident = coarse.nets[coarse.vertex_start[c] : coarse.vertex_start[c + 1]]
        assert incident.tolist() == [e for e, net in enumerate(nets) if c in net]
