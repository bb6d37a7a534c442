import time
from itertools import product

import numpy as np
import pytest

from edapart.hypergraph.solution import Solution, score
from edapart.multilevel.cycles import agreement, multilevel
from edapart.runtime.workers.isolate import IsolatedCallError
from edapart.specpart.ensemble import ilp
from edapart.specpart.ensemble.overlay import overlay
from tests.graphs import (
    EACH_OBJECTIVE,
    nets_of,
    optimum,
    priced_instance,
    random_blocks,
    random_instance,
    within_bounds,
)


@EACH_OBJECTIVE
@pytest.mark.parametrize("seed", range(5))
def test_an_overlay_holds_each_solution_and_only_their_cut_nets(seed, objective):
    rng = np.random.default_rng(seed)
    graph, balance, count = priced_instance(rng, 800, 3, objective, reach=15)
    solutions = [multilevel(graph, balance, rng) for _ in range(4)]
    clustered = overlay(graph, solutions)
    for solution in solutions:
        lowered = clustered.lower(solution)
        assert score(clustered.graph, balance, lowered.blocks).cost == count(solution.blocks)
        assert (clustered.lift(lowered).blocks == solution.blocks).all()
    lowered = [clustered.lower(solution).blocks for solution in solutions]
    assert all(any(len(set(b[net])) > 1 for b in lowered) for net in nets_of(clustered.graph))
    signatures = list(zip(*(solution.blocks for solution in solutions), strict=True))
    labels = agreement(solutions)
    assert (
        len(set(signatures)) == len(set(labels)) == len(set(zip(signatures, labels, strict=True)))
    )


@pytest.mark.parametrize(
    ("seed", "objective"),
    [*product(range(24), ["cut"]), *product(range(1, 20, 2), ["km1", "soed"]), (0, "soed")],
)
def test_the_ilp_finds_what_enumeration_finds(seed, objective):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 2
    graph, balance, count = priced_instance(
        rng,
        14 - 2 * k,
        k,
        objective,
        percent=6,
        fixed_share=0.2 * (seed % 3 == 0),
        resources=1 + seed % 4 // 3,
    )
    start = score(graph, balance, random_blocks(rng, graph, k)) if seed % 5 else None
    found, proven = ilp.solve_ilp(graph, balance, start, checks=10**6, timeout=60)
    legal = found is not None and within_bounds(graph, balance, found.blocks)
    assert proven
    assert (count(found.blocks) if legal else None) == optimum(graph, balance, count)


@EACH_OBJECTIVE
def test_a_stopped_ilp_keeps_its_warm_start(objective):
    rng = np.random.default_rng(0)
    graph, balance, _ = priced_instance(rng, 80, 3, objective)
    start = multilevel(graph, balance, rng)
    found, proven = ilp.solve_ilp(graph, balance, start, checks=1, timeout=60)
    assert not proven and found.legal and found.cost <= start.cost


def test_agreement_among_very_many_blocks_needs_no_table_of_their_pairs():
    blocks = np.arange(2 * 65_536, dtype=np.int32) // 2
    labels = agreement([Solution(b, 0, 0) for b in (blocks, blocks[::-1].copy())])
    assert (labels == blocks).all()


def test_a_solver_that_does_not_stop_is_killed(monkeypatch):
    monkeypatch.setattr(ilp, "_solve", lambda *arguments: time.sleep(600))
    graph, balance = random_instance(np.random.default_rng(0), 10, 2)
    with pytest.raises(IsolatedCallError, match=r"no result in 0\.2 s"):
        ilp.solve_ilp(graph, balance, None, checks=1, timeout=0.2)
