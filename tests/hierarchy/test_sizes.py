import math

import numpy as np
import pytest

import edapart
from tests.graphs import random_nets
from tests.hierarchy.designs import chain, core, read

pytestmark = pytest.mark.usefixtures("inline")


@pytest.mark.parametrize("seed", range(16))
def test_the_limits_hold_with_few_blocks_of_which_no_two_could_be_one(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(200, 900))
    weights = rng.integers(1, 6, n)
    graph = edapart.Hypergraph(random_nets(rng, n, 2 * n, reach=12), n, vertex_weights=weights)
    cells, area = int(rng.integers(30, n)), int(rng.integers(150, 3 * n))
    limits = [{"max_cells": cells}, {"max_area": area}, {"max_cells": cells, "max_area": area}]
    options = limits[seed % 3]
    result = edapart.partition(graph, preset="quick", seed=seed, **options)
    loads = {
        "max_cells": np.bincount(result.blocks),
        "max_area": np.bincount(result.blocks, weights),
    }
    shares = np.array([loads[name] / most for name, most in options.items()])
    k = result.report["k"]
    assert shares.max() <= 1 and k <= math.ceil(1.06 * shares.sum(axis=1).max())
    assert all((shares[:, a] + shares[:, b]).max() > 1 for a in range(k) for b in range(a))
    assert edapart.evaluate(graph, result.blocks, **options).legal
    for name in options:
        assert not edapart.evaluate(
            graph, result.blocks, **{name: int(loads[name].max()) - 1}
        ).legal


def test_kept_modules_are_packed_and_one_that_cannot_fit_is_named(tmp_path):
    problem = read(tmp_path, core() + chain(["core"] * 5))
    for most, cells in ((40, [40] * 5), (79, [40] * 5), (80, [40, 80, 80])):
        report = edapart.partition(problem, max_cells=most, keep_modules="core").report
        assert sorted(report["block_cells"]) == cells
    with pytest.raises(
        edapart.InfeasibleError, match=r"'u0' of kept module core has cells 40.*4 more"
    ):
        edapart.partition(problem, max_cells=39, keep_modules="core")


def test_a_macro_that_cannot_fit_is_named(tmp_path):
    ram = next(
        name for name, c in read(tmp_path, core("top")).source.library.cells.items() if c.is_macro
    )
    problem = read(tmp_path, core("top").replace("endmodule", f"{ram} store(); endmodule"))
    with pytest.raises(
        edapart.InfeasibleError, match=r"the macro 'store' has area .* --max-area 50"
    ):
        edapart.partition(problem, max_area=50)


def test_with_k_the_limit_must_leave_room(tmp_path):
    problem = read(tmp_path, core("top"))
    assert max(edapart.partition(problem, 2, max_cells=20).report["block_cells"]) == 20
    with pytest.raises(edapart.InfeasibleError, match="use more blocks or larger ones"):
        edapart.partition(problem, 2, max_cells=19)
    for bad in (
        {"max_cells": 0},
        {"max_area": 0},
        {"max_area": "big"},
        {"max_cells": 9, "targets": [1, 1]},
    ):
        with pytest.raises(edapart.InputError):
            edapart.partition(problem, **bad)


def test_a_resource_that_does_not_divide_is_balanced_to_one_cell(tmp_path):
    problem = read(tmp_path, core("top"), resources={"flip-flops": []})
    report = edapart.partition(problem, max_cells=21).report
    assert sorted(report["resources"][1]["block_weights"]) == [2, 3]


def test_an_earlier_number_of_blocks_stays_while_the_design_fits(tmp_path):
    problem = read(tmp_path, core("top"))
    earlier = edapart.partition(problem, 2, max_cells=20)
    assert edapart.partition(problem, max_cells=20).report["k"] == 3
    assert edapart.partition(problem, max_cells=20, previous=earlier).report["moved"] == 0
    assert edapart.partition(problem, max_cells=19, previous=earlier.block_of).report["k"] == 3
