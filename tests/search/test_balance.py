"""The default balance, its widening, and ``epsilon``."""

from itertools import product

import numpy as np
import pytest

import edapart
from edapart import Hypergraph, InfeasibleError, InputError
from edapart.search.balanced import last_resort
from tests.graphs import count_cut

pytestmark = pytest.mark.usefixtures("inline")


def chain(weights):
    return Hypergraph([[v, v + 1] for v in range(len(weights) - 1)], vertex_weights=weights)


def run(weights, k, **options):
    """With no time to search: the bounds are set before that."""
    result = edapart.partition(chain(weights), k, time_limit=1e-3, **options)
    area = result.report["resources"][0]
    loads = np.bincount(result.blocks, weights, k)
    assert (area["lower"] <= loads).all() and (loads <= area["upper"]).all()
    return area, [text for text in result.report["warnings"] if "greedily" not in text]


@pytest.mark.parametrize(
    ("k", "options", "lower", "upper", "percent"),
    [
        (4, {}, [230] * 4, [270] * 4, 2),
        (5, {}, [180] * 5, [220] * 5, 2),
        (20, {}, [45] * 20, [55] * 20, 0.5),
        (20, {"imbalance": 2}, [30] * 20, [70] * 20, 2),
        (2, {"targets": [9, 1]}, [880, 90], [920, 110], 2),
        (3, {"epsilon": 0.03}, [0] * 3, [344] * 3, 32 / 15),
        (2, {"epsilon": "0.1", "targets": [3, 1]}, [0, 0], [825, 275], 7.5),
    ],
)
def test_bounds(k, options, lower, upper, percent):
    area, warnings = run([1] * 1000, k, **options)
    assert (area["lower"], area["upper"], warnings) == (lower, upper, [])
    assert area["imbalance"] == pytest.approx(percent)


def test_one_heavy_cell_widens_the_upper_bound_alone():
    area, warnings = run([65] + [1] * 935, 20)
    assert (area["lower"][0], area["upper"][0]) == (45, 65)
    assert warnings == [
        "the cells do not pack within 10% of each target's weight (the heaviest, vertex 0, is "
        "130.0% of the largest target), so a block may hold 90.0% to 130.0% of its target"
    ]


def test_many_heavy_cells_lower_the_bound_of_the_other_blocks():
    area, _ = run([60] * 10 + [1] * 400, 20)
    assert (area["lower"][0], area["upper"][0]) == (39, 60)  # 40 is the most, less room to move


def test_nothing_is_widened_where_only_the_greedy_packing_fails():
    area, warnings = run([30, 30, 20, 20, 20] * 5, 10)
    assert (area["lower"][0], area["upper"][0], warnings) == (54, 66, [])


def test_the_widening_ends_at_two_percent_of_the_total(caplog):
    with pytest.raises(InfeasibleError, match="no block can hold over weight 70"):
        run([71] + [1] * 929, 20)
    assert not caplog.records


def test_an_imbalance_that_allows_nearly_empty_blocks_is_obeyed_with_a_warning():
    area, warnings = run([1] * 1000, 50, imbalance=2)
    assert area["lower"] == [0] * 50 and len(warnings) == 1
    assert warnings[0].startswith("--imbalance 2 allows nearly empty blocks")


@pytest.mark.parametrize("seed", range(12))
def test_epsilon_gives_the_optimum_of_an_enumeration_or_advice_that_works(seed):
    rng = np.random.default_rng(seed)
    weights, epsilon = rng.integers(seed % 2, 9, 6), [0, 0.25, 2][seed % 3]
    graph, most = chain(weights), (1 + epsilon) * -(-weights.sum() // 3)
    cuts = [
        count_cut(graph, np.array(blocks))
        for blocks in product(range(3), repeat=6)
        if len(set(blocks)) == 3 and np.bincount(blocks, weights).max() <= most
    ]
    try:
        assert edapart.partition(graph, 3, epsilon=epsilon, preset="fast").cut == min(cuts)
    except InfeasibleError as error:
        assert not cuts
        assert edapart.partition(graph, 3, epsilon=str(error).split()[-3], preset="fast").legal


@pytest.mark.parametrize(
    ("options", "message"),
    [({"epsilon": 0.1, "imbalance": 2}, "not both"), ({"epsilon": -1}, "must be 0 or more")],
)
def test_a_wrong_epsilon_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        edapart.partition(chain([1, 1]), 2, **options)


def test_a_large_problem_with_no_time_left_is_sliced_and_not_refined(monkeypatch):
    monkeypatch.setattr(last_resort, "_REFINED_PAIRS", 0)
    monkeypatch.setattr(last_resort, "rebalance", None)
    weights = np.random.default_rng(0).integers(1, 4, 4000)
    weights[::1000] = 300
    result = edapart.partition(chain(weights), 16, fixed={7: 3}, time_limit=1e-3)
    assert result.legal and result.blocks[7] == 3
    assert result.cut < 200  # the packing alone cuts nearly all 3,999 nets
