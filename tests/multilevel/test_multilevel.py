from fractions import Fraction

import numpy as np
import pytest

from edapart import Hypergraph
from edapart.hypergraph.csr import project, to_csr
from edapart.hypergraph.solution import score
from edapart.multilevel.coarsen import Coarsening, coarsen
from edapart.multilevel.cycles import multilevel, v_cycle
from edapart.multilevel.groups import neighbour_groups
from edapart.multilevel.pack import pack
from edapart.multilevel.splitting import split_deeply
from tests.graphs import (
    EACH_OBJECTIVE,
    even_balance,
    priced_instance,
    random_blocks,
    random_instance,
    within_bounds,
)


@pytest.mark.parametrize("seed", range(10))
def test_coarsening_respects_regions_and_fixed_vertices(seed):
    rng = np.random.default_rng(seed)
    graph, balance = random_instance(rng, 1500, 3, fixed_share=0.02, reach=15)
    regions = (np.arange(1500) // 100 % 4).astype(np.int32)
    levels = coarsen(graph, balance, regions, rng, Coarsening())
    assert levels[-1].graph.num_vertices < 400
    fixed = graph.fixed
    for coarse, cluster, _ in levels:
        coarse_regions = project(regions, cluster, coarse.num_vertices)
        assert (coarse_regions[cluster] == regions).all()
        assert (coarse.fixed[cluster] == fixed).all()
        regions, fixed = coarse_regions, coarse.fixed


@pytest.mark.parametrize("nets", [[], [[0, v] for v in range(1, 5000)], [range(5000)]])
def test_coarsening_does_not_stall_on_loose_vertices_or_a_hub(nets):
    graph = to_csr(Hypergraph(nets, 5000))
    regions, rng = np.zeros(5000, np.int32), np.random.default_rng(0)
    levels = coarsen(graph, even_balance(graph, 2, 2), regions, rng, Coarsening())
    assert levels[-1].graph.num_vertices < 250


@EACH_OBJECTIVE
@pytest.mark.parametrize("seed", range(12))
def test_multilevel_and_v_cycle_are_legal_and_counted_right(seed, objective):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 4
    graph, balance, count = priced_instance(
        rng, 1200, k, objective, percent=2, fixed_share=0.01, reach=15
    )
    fresh = multilevel(graph, balance, rng)
    for result in (fresh, v_cycle(graph, balance, fresh, rng)):
        assert within_bounds(graph, balance, result.blocks)
        assert result.cost == count(result.blocks)
        assert result.cost < count(random_blocks(rng, graph, k)) / 5
        assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()


@EACH_OBJECTIVE
def test_every_level_costs_what_the_original_does(objective):
    rng = np.random.default_rng(0)
    graph, balance, count = priced_instance(rng, 1500, 5, objective, reach=15, largest=8)
    vertex_of = np.arange(1500)
    for coarse, cluster, _ in coarsen(graph, balance, graph.fixed, rng, Coarsening()):
        vertex_of, blocks = cluster[vertex_of], random_blocks(rng, coarse, 5)
        assert score(coarse, balance, blocks).cost == count(blocks[vertex_of])
    assert vertex_of.max() < 300


@EACH_OBJECTIVE
@pytest.mark.parametrize("k", [2, 7, 23, 100])
def test_splitting_is_legal_and_counted_right(k, objective):
    rng = np.random.default_rng(k)
    shape = {"percent": Fraction(10, k), "fixed_share": 0.01, "reach": 10}
    graph, balance, count = priced_instance(rng, 6000, k, objective, **shape)
    result = split_deeply(graph, balance, rng)
    assert result.legal and within_bounds(graph, balance, result.blocks)
    assert result.cost == count(result.blocks) < count(random_blocks(rng, graph, k)) / 5
    assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()


@EACH_OBJECTIVE
def test_what_the_groups_gain_apart_is_gained_on_the_whole(objective):
    rng = np.random.default_rng(1)
    graph, balance, count = priced_instance(rng, 400, 13, objective, reach=60, fixed_share=0.05)
    before = np.where(graph.fixed < 0, np.arange(400, dtype=np.int32) // 31, graph.fixed)
    after, change = before.copy(), 0
    groups = neighbour_groups(graph, before, 13, 4, rng)
    for group in groups:
        part, bounds, start = group.problem(graph, balance)
        other = random_blocks(rng, part, bounds.k)
        change += score(part, bounds, other).cost - start.cost
        after[group.vertices] = group.blocks[other]
    used = np.concatenate([group.blocks for group in groups]).tolist()
    assert len(used) == len(set(used)) > 8
    assert count(after) - count(before) == change != 0
    assert ((graph.fixed < 0) | (graph.fixed == after)).all()


@pytest.mark.parametrize(("macro", "lower", "upper"), [(70, 90, 110), (150, 20, 150)])
def test_splitting_gives_each_large_macro_a_block_although_the_nets_crowd_them(macro, lower, upper):
    k, macros = 40, 22
    n = macros + 100 * k - macro * macros
    nets = [[v, v + step] for step in (1, 2) for v in range(n - step)]
    graph = to_csr(Hypergraph(nets, vertex_weights=[macro] * macros + [1] * (n - macros)))
    balance = even_balance(graph, k, 0)
    balance = balance._replace(lower=np.full((k, 1), lower), upper=np.full((k, 1), upper))
    blocks = split_deeply(graph, balance, np.random.default_rng(0)).blocks
    assert within_bounds(graph, balance, blocks)


@pytest.mark.parametrize("k", [5, 64, 65, 777])
def test_packing_leaves_no_block_a_whole_vertex_behind(k):
    graph, balance = random_instance(np.random.default_rng(k), 3000, k)
    loads = np.bincount(pack(graph, balance, np.full(k, 1 / k)), graph.vertex_weights[:, 0], k)
    assert np.ptp(loads) <= 1 and loads.min() > 0
