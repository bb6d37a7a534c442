import itertools

import numpy as np
import pytest

import edapart
from edapart.arguments import make_constraints
from edapart.options import BlockOptions, completed
from edapart.problem.evaluation import evaluate
from edapart.search.balanced.space import BalancedSpace
from edapart.search.settings import Settings
from edapart.search.terms.anchors import Anchors
from edapart.search.weighted import Weighted


@pytest.mark.parametrize("objective", ["cut", "km1", "soed"])
def test_the_search_ranks_partitions_by_objective_plus_prices(objective):
    rng = np.random.default_rng(0)
    nets = edapart.Hypergraph([rng.choice(6, 3, replace=False) for _ in range(7)], 6)
    options = {"objective": objective, "fixed": {0: 1}, "groups": [[1, 2]], "imbalance": 100}
    plain = make_constraints(edapart.Problem(hypergraph=nets), 3, completed(BlockOptions, options))
    homes, prices = np.array([0, 1, 2, -1, 0, 2], np.int32), np.array([1, 0.5, 2, 9, 0.25, 1])
    space = BalancedSpace(plain, None, Settings())
    anchors = Anchors.of(space, homes, prices)
    weighted = Weighted(space.instance, space.moves, [anchors.nets()])
    seen, wanted = [], []
    for a, *rest in itertools.product(range(3), repeat=4):
        blocks = np.array([1, a, a, *rest], np.int32)
        solution = space.lower(blocks)
        seen.append(weighted.lower(solution).cost)
        wanted.append(evaluate(plain, blocks).cost + prices[(homes >= 0) & (homes != blocks)].sum())
        assert solution.cost + anchors.price(solution) == wanted[-1]
    assert len(set(wanted)) > 10
    assert (np.diff(np.array(wanted)[np.argsort(seen)]) >= 0).all()
