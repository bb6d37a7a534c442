import numpy as np
import pytest

from edapart import Hypergraph
from edapart.model.csr import project, to_csr
from edapart.refine.coarsen import Coarsening, coarsen
from edapart.refine.multilevel import multilevel, v_cycle
from tests.graphs import count_cut, even_balance, random_blocks, random_instance, within_bounds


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


@pytest.mark.parametrize("seed", range(12))
def test_multilevel_and_v_cycle_are_legal_and_counted_right(seed):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 4
    graph, balance = random_instance(rng, 1200, k, percent=2, fixed_share=0.01, reach=15)
    fresh = multilevel(graph, balance, rng)
    for result in (fresh, v_cycle(graph, balance, fresh, rng)):
        assert within_bounds(graph, balance, result.blocks)
        assert result.cut == count_cut(graph, result.blocks)
        assert result.cut < count_cut(graph, random_blocks(rng, graph, k)) / 5
        assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()
