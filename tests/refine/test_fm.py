from fractions import Fraction

import numba
import numpy as np
import pytest

from edapart import Hypergraph
from edapart.hypergraph.csr import to_csr
from edapart.hypergraph.objective import OBJECTIVES
from edapart.hypergraph.solution import rank, score
from edapart.multilevel.refine.fm import Refiner, fm
from edapart.multilevel.refine.gains import best_move, empty_gains, move, recount
from edapart.multilevel.refine.rebalance import rebalance
from tests.graphs import (
    EACH_OBJECTIVE,
    count_cost,
    count_cut,
    even_balance,
    priced_instance,
    random_blocks,
    random_instance,
    within_bounds,
)


@numba.njit
def compiled_recount(graph, gains):
    return recount(graph, gains)


@numba.njit
def compiled_move(graph, gains, v, target):
    return move(graph, gains, v, target)


@numba.njit
def compiled_best_move(graph, gains, v, target):
    return best_move(graph, gains, v, target)


@EACH_OBJECTIVE
@pytest.mark.parametrize("k", [2, 3, 5, 12])
def test_incremental_gains_equal_the_change_in_a_recount(k, objective):
    rng = np.random.default_rng(k)
    graph, _, count = priced_instance(rng, 24, k, objective, largest=3 + k)
    gains = empty_gains(graph, random_blocks(rng, graph, k), k)
    cost = compiled_recount(graph, gains)
    for _ in range(120):
        v = int(rng.integers(24))
        blocks = gains.blocks.tolist()
        assert cost == count(blocks)
        others = [b for b in range(k) if b != blocks[v]]
        costs = {b: count([*blocks[:v], b, *blocks[v + 1 :]]) for b in others}
        best, gain = compiled_best_move(graph, gains, v, others[0])
        assert cost - gain == costs[best] == min(costs.values())
        cost -= compiled_move(graph, gains, v, int(rng.choice([best, *others])))[0]


def test_gains_are_exact_on_a_net_in_very_many_blocks():
    n, k = 1200, 150
    hypergraph = Hypergraph([range(n), range(0, n, 5), *([v, (v + 1) % n] for v in range(n))])
    graph, rng = to_csr(hypergraph, None, OBJECTIVES["soed"]), np.random.default_rng(0)
    gains = empty_gains(graph, random_blocks(rng, graph, k), k)
    cost = compiled_recount(graph, gains)
    for v in rng.integers(n, size=3000).tolist():
        target, _ = compiled_best_move(graph, gains, v, (int(gains.blocks[v]) + 1) % k)
        cost -= compiled_move(graph, gains, v, target)[0]
    assert cost == count_cost(hypergraph, "soed", gains.blocks.tolist())


def test_the_memory_of_a_refiner_does_not_grow_with_vertices_times_blocks():
    def size(part):
        return sum(map(size, part)) if isinstance(part, tuple) else part.nbytes

    rng = np.random.default_rng(0)
    graph, _ = random_instance(rng, 20_000, 2)
    few, many = (size(Refiner(graph, even_balance(graph, k, 1), rng).state) for k in (2, 5000))
    assert many - few < 100 * 5000


@EACH_OBJECTIVE
@pytest.mark.parametrize("seed", range(40))
def test_fm_tracks_its_cost_keeps_fixed_vertices_and_never_gets_worse(seed, objective):
    rng = np.random.default_rng(seed)
    k = [2, 3, 4, 5, 6, 11, 29][seed % 7]
    graph, balance, count = priced_instance(
        rng,
        int(rng.integers(30, 600)),
        k,
        objective,
        fixed_share=0.1 * (seed % 2),
        resources=1 + seed % 3,
    )
    blocks = random_blocks(rng, graph, k)
    result = fm(graph, balance, blocks, rng)
    assert result.cost == count(result.blocks)
    assert result.legal == within_bounds(graph, balance, result.blocks)
    assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()
    assert rank(result) < rank(score(graph, balance, blocks))


@pytest.mark.parametrize("k", [2, 3, 7, 40])
def test_rebalancing_meets_both_bounds_from_a_single_block(k):
    rng = np.random.default_rng(k)
    graph, balance = random_instance(rng, 2000, k, percent=1, reach=20)
    result = rebalance(graph, balance, np.zeros(2000, np.int32), rng)
    assert within_bounds(graph, balance, result.blocks)


@pytest.mark.parametrize("seed", range(3))
def test_rebalancing_parts_macros_although_every_other_block_is_too_full_for_one(seed):
    k, macros = 30, 12
    n = macros + 100 * k - 78 * macros
    weights = np.array([78] * macros + [1] * (n - macros))
    graph = to_csr(Hypergraph([[v, v + 1] for v in range(n - 1)], vertex_weights=weights))
    balance = even_balance(graph, k, Fraction(10, k))
    blocks = np.concatenate([np.arange(macros) // 2, np.linspace(6, k, n - macros, endpoint=False)])
    result = rebalance(graph, balance, blocks.astype(np.int32), np.random.default_rng(seed))
    assert within_bounds(graph, balance, result.blocks)


def test_moves_on_a_huge_net_do_not_visit_its_pins():
    n = 80_000
    graph = to_csr(Hypergraph([range(n), *([v, v + 1] for v in range(n - 1))]))
    balance, blocks = even_balance(graph, 2, 2), (np.arange(n) // 1000 % 2).astype(np.int32)
    gains = empty_gains(graph, blocks.copy(), 2)
    compiled_recount(graph, gains)
    assert compiled_move(graph, gains, 500, 1)[1] == 2
    result = fm(graph, balance, blocks, np.random.default_rng(0))
    assert result.cost == count_cut(graph, result.blocks) <= 80
