import numba
import numpy as np
import pytest

from edapart import Hypergraph
from edapart.model.csr import to_csr
from edapart.model.solution import rank, score
from edapart.refine.fm import fm
from edapart.refine.gains import empty_gains, move, recount
from edapart.refine.rebalance import rebalance
from tests.graphs import count_cut, even_balance, random_blocks, random_instance, within_bounds


@numba.njit
def compiled_recount(graph, balance, gains):
    return recount(graph, balance, gains)


@numba.njit
def compiled_move(graph, balance, gains, v, target):
    return move(graph, balance, gains, v, target)


@pytest.mark.parametrize("seed", range(5))
def test_incremental_gains_equal_the_change_in_a_recount(seed):
    rng = np.random.default_rng(seed)
    graph, balance = random_instance(rng, 14, 3)
    gains = empty_gains(graph, random_blocks(rng, graph, 3), 3)
    compiled_recount(graph, balance, gains)
    for _ in range(150):
        v = int(rng.integers(14))
        source = gains.blocks[v]
        target = int((source + rng.integers(1, 3)) % 3)
        expected = count_cut(graph, gains.blocks) - (
            gains.affinity[v, target] - gains.affinity[v, source]
        )
        compiled_move(graph, balance, gains, v, target)
        assert count_cut(graph, gains.blocks) == expected


@pytest.mark.parametrize("seed", range(40))
def test_fm_tracks_its_cut_keeps_fixed_vertices_and_never_gets_worse(seed):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 5
    graph, balance = random_instance(
        rng, int(rng.integers(30, 600)), k, fixed_share=0.1 * (seed % 2), resources=1 + seed % 3
    )
    blocks = random_blocks(rng, graph, k)
    result = fm(graph, balance, blocks, rng)
    assert result.cut == count_cut(graph, result.blocks)
    assert result.legal == within_bounds(graph, balance, result.blocks)
    assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()
    assert rank(result) < rank(score(graph, balance, blocks))


@pytest.mark.parametrize("k", [2, 3, 7])
def test_rebalancing_meets_both_bounds_from_a_single_block(k):
    rng = np.random.default_rng(k)
    graph, balance = random_instance(rng, 2000, k, percent=1, reach=20)
    result = rebalance(graph, balance, np.zeros(2000, np.int32), rng)
    assert within_bounds(graph, balance, result.blocks)


def test_moves_on_a_huge_net_do_not_visit_its_pins():
    n = 80_000
    graph = to_csr(Hypergraph([range(n), *([v, v + 1] for v in range(n - 1))]))
    balance, blocks = even_balance(graph, 2, 2), (np.arange(n) // 1000 % 2).astype(np.int32)
    gains = empty_gains(graph, blocks.copy(), 2)
    compiled_recount(graph, balance, gains)
    assert compiled_move(graph, balance, gains, 500, 1) == 2
    result = fm(graph, balance, blocks, np.random.default_rng(0))
    assert result.cut == count_cut(graph, result.blocks) <= 80
