"""Random designs, constraints and settings, checked by an oracle in plain Python."""

import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import edapart
from edapart import Hypergraph, InfeasibleError, InputError
from tests.graphs import count_cut, random_nets

pytestmark = pytest.mark.usefixtures("inline")


def random_case(rng, n):
    k, resources = int(rng.integers(2, 4 if n < 10 else 7)), int(rng.integers(1, 3))
    weights = rng.integers(0, 5, (n, resources)) * rng.choice([1, 2**36])
    weights[rng.integers(n)] *= rng.choice([1, 8])
    nets = random_nets(rng, n, int(rng.integers(2 * n)), reach=10)
    hypergraph = Hypergraph(
        nets, vertex_weights=weights, net_weights=rng.integers(4, size=len(nets))
    )
    few = 1 + n // 25
    return hypergraph, {
        "k": k,
        "imbalance": [int(rng.choice([1, 5, 15, 40])) for _ in range(resources)],
        "targets": rng.integers(1, 4, k).tolist() if rng.random() < 0.5 else [1] * k,
        "fixed": {
            int(v): int(rng.integers(k)) for v in rng.integers(n, size=rng.integers(few + 2))
        },
        "groups": [rng.integers(n, size=3).tolist() for _ in range(rng.integers(few + 1))],
    }


def satisfies(hypergraph, blocks, *, k, imbalance, targets, fixed, groups):
    if len(set(blocks)) < k or any(blocks[v] != block for v, block in fixed.items()):
        return False
    if any(len({blocks[v] for v in group}) > 1 for group in groups):
        return False
    for weights, percent in zip(hypergraph.vertex_weights.T.tolist(), imbalance, strict=True):
        for b in range(k):
            load = sum(w for w, block in zip(weights, blocks, strict=True) if block == b)
            goal = Fraction(targets[b], sum(targets)) * sum(weights)
            if abs(load - goal) > Fraction(percent) / 100 * sum(weights):
                return False
    return True


def solve(hypergraph, case, **options):
    """Return a checked result, or None after checking that the refusal's advice works."""
    try:
        result = edapart.partition(hypergraph, **case, **options)
    except InputError as error:
        assert "this group ties" in str(error)
        return None
    except InfeasibleError as error:
        if advice := re.search(r"--imbalance ([\d.,]+) would do", str(error)):
            relaxed = case | {"imbalance": advice[1].split(",")}
            blocks = edapart.partition(hypergraph, **relaxed, **options).blocks
            assert satisfies(hypergraph, blocks.tolist(), **relaxed)
        return None
    assert satisfies(hypergraph, result.blocks.tolist(), **case)
    assert result.cut == count_cut(hypergraph, result.blocks)
    expected = ["allows nearly empty blocks", *["has no use for"] * (options["preset"] == "quick")]
    assert all(re.search("|".join(expected), text) for text in result.report["warnings"])
    return result


@pytest.mark.parametrize("seed", range(80))
def test_a_tiny_design_is_refused_only_if_enumeration_finds_nothing(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 9))
    hypergraph, case = random_case(rng, n)
    feasible = any(satisfies(hypergraph, b, **case) for b in product(range(case["k"]), repeat=n))
    assert (solve(hypergraph, case, preset="fast", seed=seed) is not None) == feasible


@pytest.mark.parametrize("seed", range(24))
def test_results_satisfy_every_constraint_and_never_lose_to_a_legal_hint(seed):
    rng = np.random.default_rng(seed)
    hypergraph, case = random_case(rng, int(rng.integers(60, 500)))
    settings = {"m": 1 + seed % 3, "zeta": 1 + seed % 2, "beta": 1, "gamma": 60 * (seed % 2)}
    first, second = rng.permutation(["fast", "paper"] + ["quick"] * (seed % 2)).tolist()[:2]
    hint = "metis" if seed % 4 == 0 else None
    if result := solve(hypergraph, case, preset=first, seed=seed, hint=hint, **settings):
        again = solve(hypergraph, case, preset=second, hint=result.blocks, **settings)
        assert again.cut <= again.report["hint_cut"] == result.cut
