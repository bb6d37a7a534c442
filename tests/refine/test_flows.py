import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from edapart.hypergraph.csr import cut_nets
from edapart.hypergraph.solution import score
from edapart.multilevel.refine.flow_network import band_between
from edapart.multilevel.refine.flows import _balanced_cut, refine_by_flows
from edapart.multilevel.refine.max_flow import empty_forest
from edapart.multilevel.refine.rebalance import rebalance
from tests.graphs import (
    EACH_OBJECTIVE,
    count_cut,
    nets_of,
    priced_instance,
    random_blocks,
    random_instance,
    within_bounds,
)


def minimum_cut(graph, blocks, band):
    """SciPy's maximum flow on Lawler's network, with all beyond the band as terminals."""
    n, m = graph.num_vertices, graph.num_nets
    node = n + 2 * m + blocks
    node[band] = band
    arcs = {}
    for e, net in enumerate(nets_of(graph)):
        arcs[n + 2 * e, n + 2 * e + 1] = graph.net_weights[e]
        for v in net:
            arcs[node[v], n + 2 * e] = arcs[n + 2 * e + 1, node[v]] = 10**6
    shape = (n + 2 * m + 2,) * 2
    ends = tuple(np.array(list(arcs), np.int32).T)
    matrix = sparse.csr_array((np.array(list(arcs.values()), np.int32), ends), shape)
    return maximum_flow(matrix, n + 2 * m, n + 2 * m + 1).flow_value


@pytest.mark.parametrize("seed", range(25))
def test_without_bounds_the_cut_is_scipys_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    graph, _ = random_instance(rng, 300, 2, reach=25)
    blocks = (np.arange(300) >= 150).astype(np.int32)
    seeds = np.flatnonzero(cut_nets(graph, blocks)).astype(np.int32)
    band = band_between(graph, blocks, (0, 1), seeds, np.array([200, 200]), 3)
    flow, _ = _balanced_cut(band, empty_forest(band.network), 0, 10**6)
    assert count_cut(graph, blocks) - band.cut + flow == minimum_cut(graph, blocks, band.vertices)


@EACH_OBJECTIVE
def test_flows_stay_legal_count_right_and_improve_on_fm(objective):
    improved = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        k = 2 + seed % 4
        graph, balance, count = priced_instance(
            rng,
            600,
            k,
            objective,
            reach=20,
            fixed_share=0.02 * (seed % 2),
            resources=1 + seed % 3 // 2,
        )
        start = rebalance(graph, balance, random_blocks(rng, graph, k), rng)
        result = refine_by_flows(graph, balance, score(graph, balance, start.blocks), rng)
        assert within_bounds(graph, balance, result.blocks)
        assert result.cost == count(result.blocks) <= start.cost
        assert ((graph.fixed < 0) | (graph.fixed == result.blocks)).all()
        improved += result.cost < start.cost
    assert improved >= 20
