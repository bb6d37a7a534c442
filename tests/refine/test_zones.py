"""FM on threads. Here every level counts as large."""

from functools import partial

import numpy as np
import pytest

from edapart import Hypergraph
from edapart.hypergraph import csr
from edapart.hypergraph.csr import to_csr
from edapart.hypergraph.objective import OBJECTIVES
from edapart.multilevel.refine import zones
from edapart.multilevel.refine.fm import Effort, Refiner, fm
from edapart.runtime.workers.threads import on_threads
from tests.graphs import EACH_OBJECTIVE, count_cost, even_balance, random_nets, within_bounds

N = 3000


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(csr, "PART_PINS", 200)


def ragged_ring(seed, k, objective):
    """Arcs with ragged ends, a clock, and large nets that reach only every other block."""
    rng = np.random.default_rng(seed)
    blocks = ((np.arange(N) + rng.integers(-25, 25, N)) % N * k // N).astype(np.int32)
    nets = [*random_nets(rng, N, 2 * N, reach=30), range(0, N, 4)]
    nets += [np.flatnonzero(blocks % 2 == half)[half::7] for half in (0, 1)]
    hypergraph = Hypergraph(nets, N, net_weights=[*rng.integers(1, 4, 2 * N), 500, 500, 500])
    fixed = np.where(rng.random(N) < 0.05, blocks, -1)
    graph = to_csr(hypergraph, fixed, OBJECTIVES[objective])
    assert zones.count_zones(graph, k) > 1
    count = partial(count_cost, hypergraph, objective)
    return graph, even_balance(graph, k, max(25 / k, 0.5)), blocks, count


def searched_in_zones(graph, balance, blocks):
    refiner = Refiner(graph, balance, rng := np.random.default_rng(0))
    refiner.state[2].blocks[:] = blocks
    return refiner, *zones.search_zones(*refiner.state, refiner._counted(), rng)


@EACH_OBJECTIVE
@pytest.mark.parametrize("k", [9, 20, 33, 150])
def test_zones_gain_what_a_recount_finds_and_keep_the_limits(k, objective):
    graph, balance, blocks, count = ragged_ring(k, k, objective)
    refiner, cost, held = searched_in_zones(graph, balance, blocks)
    _, limits, gains, _, _ = refiner.state
    assert cost == count(gains.blocks) < count(blocks) and held > 0
    assert not gains.is_known.any()  # the rows knew nothing of the hidden nets
    assert limits.loads[:, 0].tolist() == np.bincount(gains.blocks).tolist()

    result = refiner.refine(blocks, Effort())
    assert result.cost == count(result.blocks) and within_bounds(graph, balance, result.blocks)
    assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()
    assert not refiner.state[-1].is_marked.any()


@pytest.mark.parametrize(("objective", "before", "after"), [("cut", 3, 1), ("km1", 17, 14)])
def test_a_clock_holds_only_a_pin_that_would_leave_its_zone(objective, before, after):
    """Each block is a chain. The clock has one pin in blocks 1 and 15, and many in the others."""
    blocks = np.repeat(np.arange(16, dtype=np.int32), 200)
    stray, loose = 200, 3000
    nets = [[v, v + 1] for v in range(3199) if blocks[v] == blocks[v + 1] and v % 2800 != stray]
    clock = [stray, loose, *(v for v in range(0, 3200, 10) if blocks[v] not in (1, 15))]
    # Heavy chains start no search, which could try the stray first and so use up its turn.
    weights = [*[5] * len(nets), 1, 1, 1]
    hypergraph = Hypergraph([*nets, [stray, 100], [stray, 101], clock], net_weights=weights)
    graph = to_csr(hypergraph, None, OBJECTIVES[objective])
    refiner, cost, held = searched_in_zones(graph, even_balance(graph, 16, 1), blocks)
    _, _, gains, _, candidates = refiner.state
    assert count_cost(hypergraph, objective, blocks) == before
    assert cost == count_cost(hypergraph, objective, gains.blocks) == after
    assert candidates.vertices[:held].tolist() == [loose]
    assert np.array_equal(gains.blocks // 8, blocks // 8)


@EACH_OBJECTIVE
def test_zones_gain_nearly_as_much_as_one_thread_alone(monkeypatch, objective):
    graph, balance, blocks, count = ragged_ring(0, 24, objective)
    in_zones = fm(graph, balance, blocks, np.random.default_rng(0))
    monkeypatch.setattr(csr, "PART_PINS", 10**9)
    alone = fm(graph, balance, blocks, np.random.default_rng(0))
    assert count(blocks) - in_zones.cost >= 0.9 * (count(blocks) - alone.cost) > 0


@EACH_OBJECTIVE
def test_neither_threads_nor_the_order_of_the_zones_change_the_result(monkeypatch, objective):
    graph, balance, blocks, _ = ragged_ring(1, 33, objective)

    def refined():
        return fm(graph, balance, blocks, np.random.default_rng(0)).blocks.tolist()

    def backwards(function, calls):
        return [function(*call) for call in reversed(list(calls))][::-1]

    expected = refined()
    with on_threads(5):
        assert refined() == expected
    monkeypatch.setattr(zones, "in_parts", backwards)
    assert refined() == expected


def test_a_partition_outside_its_limits_is_repaired_across_zones():
    graph, balance, blocks, count = ragged_ring(2, 16, "km1")
    blocks[(np.abs(np.arange(N) - N // 2) < 60) & (graph.fixed < 0)] = 7
    assert not within_bounds(graph, balance, blocks)
    result = fm(graph, balance, blocks, np.random.default_rng(0))
    assert within_bounds(graph, balance, result.blocks) and result.cost == count(result.blocks)
