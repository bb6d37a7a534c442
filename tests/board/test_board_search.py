import json
import math
import subprocess
import sys

import numpy as np
import pytest

import edapart
from edapart.arguments import make_constraints
from edapart.errors import InfeasibleError, InputError
from edapart.hypergraph.csr import contract
from edapart.multilevel.refine.fm import Effort
from edapart.options import BlockOptions, completed
from edapart.search.board import presets
from edapart.search.board.prepare import prepare
from tests.board.support import (
    cost_if_legal,
    optimum,
    random_instance,
    recount,
    replicas_of,
    written,
)
from tests.netlist.support import ROOT

CASE = ROOT / "formats/multi-fpga/design.are"
SHARED = ROOT.parent / "shared"


def small(seed, folder):
    instance = random_instance(np.random.default_rng(seed), 6, 3 + seed % 2)
    return instance, *written(instance, folder)


def test_small_instances_get_their_optimum_or_a_proof(tmp_path):
    outcomes = set()
    for seed in range(16):
        instance, problem, options = small(seed, tmp_path)
        try:
            cost = edapart.partition(problem, preset="quick", **options).cost
        except InfeasibleError as error:
            assert " over " in str(error)
            cost = math.inf
        assert cost == optimum(instance)
        outcomes.add(cost == math.inf)
    assert outcomes == {False, True}


@pytest.mark.parametrize("replicate", [False, True])
def test_the_search_alone_refuses_no_feasible_instance(replicate, tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "_ALWAYS_TRIED", -1)
    monkeypatch.setattr(presets, "_TRIED_IN_NEED", -1)
    solved = 0
    for seed in range(16, 28):
        instance, problem, options = small(seed, tmp_path)
        if optimum(instance) < math.inf:
            result = edapart.partition(problem, preset="quick", replicate=replicate, **options)
            assert result.cost == cost_if_legal(instance, result.blocks, replicas_of(result))
            solved += 1
    assert solved >= 4


def test_the_recount_equals_brute_force(tmp_path):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng, 9, 5)
        problem, options = written(instance, tmp_path)
        homes = rng.integers(5, size=9).tolist()
        replicas = {v: {int(rng.integers(5))} - {homes[v]} for v in range(3, 9)}
        lines = (
            [f"d{b}:", *(f"n{v}" for v in range(9) if homes[v] == b)]
            + [f"n{v}*" for v in replicas if b in replicas[v]]
            for b in range(5)
        )
        (tmp_path / "out").write_text("\n".join(map(" ".join, lines)))
        report = edapart.evaluate(problem, tmp_path / "out", replicate=True, **options).report
        hops, loads, pins, wires, longest = recount(instance, 5, homes, replicas)
        devices, links = report["board"]["devices"], report["board"]["links"]
        assert (report["cost"], report["board"]["longest_route"]["used"]) == (hops, longest)
        assert [d["pins"]["used"] for d in devices] == [pins[b] for b in range(5)]
        assert [d["resources"]["LUT"]["used"] for d in devices] == [loads[b, 1] for b in range(5)]
        assert [link["wires"]["used"] for link in links] == [wires[p] for p in instance.links]
        assert report["legal"] == (cost_if_legal(instance, homes, replicas) < math.inf)


def test_contraction_and_fm_keep_the_counts_exact(tmp_path):
    rng = np.random.default_rng(0)
    problem, options = written(random_instance(rng, 60, 10), tmp_path)
    constraints = make_constraints(problem, None, completed(BlockOptions, options))
    graph, model, _ = prepare(constraints, constraints.on_board)
    cluster = np.append(np.arange(graph.num_vertices - 1) % 7, 7).astype(np.int32)
    coarse, fine = model.layout(contract(graph, cluster, 8)[0]), model.layout(graph)
    blocks, copies = (
        rng.integers(10, size=8),
        rng.integers(1024, size=8) & rng.integers(1024, size=8),
    )
    start = fine.load(blocks[cluster], copies[cluster])
    assert coarse.load(blocks, copies).cost == start.cost
    assert (coarse.traffic.rows == fine.traffic.rows).all()
    assert fine.fm(rng, Effort()).violation < start.violation


def test_the_binding_limit_is_named(tmp_path):
    device = '[[device]]\nname = "{}"\ncapacity = {{ weight = {} }}\npins = 1\n'
    ring, board = edapart.Hypergraph([[0, 1], [1, 2], [2, 3], [3, 0]]), tmp_path / "board.toml"
    board.write_text(device.format("a", 2) + device.format("b", 1))
    with pytest.raises(InfeasibleError, match="needs 4 weight, 1 over the 3 of all devices"):
        edapart.partition(ring, board=board)
    board.write_text(device.format("a", 2) + device.format("b", 2))
    with pytest.raises(
        InfeasibleError, match=r"all were tried.*a needs 2 pins, 1 over its limit of 1"
    ):
        edapart.partition(ring, board=board)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"preset": "paper"}, "--preset paper"),
        ({"hint": "metis"}, "--hint metis"),
        ({"imbalance": 5}, "--imbalance"),
        ({"targets": [1, 1, 1]}, "--targets"),
        ({"objective": "km1"}, "--objective"),
        ({"gamma": 5}, "--gamma"),
        ({"k": 2}, "k is 2"),
        ({"replicate_cells": "DFF*"}, "--replicate-cell"),
    ],
)
def test_what_does_not_go_with_a_board_is_refused_by_name(options, named):
    with pytest.raises(InputError, match=f"^{named}"):
        edapart.partition(edapart.read(CASE), **options)


def test_one_seed_gives_one_result_in_workers_too(tmp_path, monkeypatch):
    instance = random_instance(np.random.default_rng(1), 30, 4)
    roomy = [[need + 6 for need in device] for device in instance.capacities]
    problem, options = written(instance._replace(capacities=roomy), tmp_path)
    options |= {"preset": "fast", "replicate": True}
    alone = edapart.partition(problem, **options)
    monkeypatch.setattr(edapart.solve, "_SMALL_PINS", 0)
    spread = edapart.partition(problem, jobs=2, **options)
    assert (spread.report["jobs"], spread.block_of, spread.replicas) == (
        2,
        alone.block_of,
        alone.replicas,
    )


def test_a_run_without_a_board_imports_none_of_it():
    code = (
        "import edapart, sys; nets = edapart.Hypergraph([[0, 1], [2, 3]]);"
        "edapart.partition(nets, 2, preset='quick');"
        "sys.exit(any(name.startswith('edapart.search.board') for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.skipif(not SHARED.exists(), reason="needs the contest's cases")
def test_the_contests_scorer_agrees(tmp_path):
    case = SHARED / "data/boards/case05"
    result = edapart.partition(edapart.read(case / "design.are"), preset="quick", replicate=True)
    result.write(tmp_path)
    command = [sys.executable, SHARED / "tools/score-board", case, tmp_path / "design.fpga.out"]
    scored = json.loads(subprocess.check_output(command))
    assert (scored["hops"], scored["replicas"]) == (result.cost, result.report["board"]["replicas"])
