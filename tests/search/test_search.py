import subprocess
import sys

import numpy as np
import pytest

import edapart
from edapart import Hypergraph, InfeasibleError, InputError
from edapart.hypergraph.solution import score
from edapart.search import run as search_run
from edapart.search.machinery import supervisor
from edapart.search.population.pool import Population
from edapart.specpart.embedding import supervised
from tests.graphs import count_cut, random_hypergraph, random_instance
from tests.workers import faults

PATH = [[v, v + 1] for v in range(11)]


@pytest.fixture(scope="module")
def tangle():
    return random_hypergraph(np.random.default_rng(0), 700, 1100, reach=120)


@pytest.mark.parametrize("preset", ["fast", "default", "paper"])
def test_one_seed_gives_one_partition_for_any_number_of_jobs(in_workers, tangle, preset):
    one, three = (edapart.partition(tangle, 3, preset=preset, seed=5, jobs=j) for j in (1, 3))
    assert (one.blocks == three.blocks).all()
    assert not one.report["warnings"]


@pytest.mark.parametrize("preset", ["fast", "default", "paper"])
def test_each_preset_embeds_and_finds_a_planted_partition(inline, preset):
    rng = np.random.default_rng(0)
    planted = rng.permutation(600) % 3
    members = [np.flatnonzero(planted == b) for b in range(3)]
    nets = [rng.choice(members[i % 3], 3) for i in range(2400)]
    hypergraph = Hypergraph([*nets, *rng.integers(600, size=(30, 2))])
    result = edapart.partition(hypergraph, 3, preset=preset, hint=np.zeros(600, int))
    assert result.legal and result.cut <= count_cut(hypergraph, planted)
    assert result.report["hint_legal"] is False
    assert result.report["seconds"]["embedding"] > 0 < result.report["seconds"]["trees"]


def test_best_goes_on_from_where_default_ends(inline):
    hypergraph = random_hypergraph(np.random.default_rng(1), 150, 300)
    default, best = (edapart.partition(hypergraph, 2, preset=p) for p in ("default", "best"))
    cuts = [[step["cut"] for step in result.report["history"]] for result in (default, best)]
    assert cuts[1][: len(cuts[0])] == cuts[0]


@pytest.mark.parametrize("limit", [1e-3, 2])
def test_a_time_limit_ends_an_endless_search_with_a_legal_result(tangle, limit):
    result = edapart.partition(tangle, 4, preset="best", time_limit=limit)
    assert result.legal and result.cut == count_cut(tangle, result.blocks)


def test_a_killed_worker_costs_a_candidate_and_a_warning(in_workers, tangle, monkeypatch):
    monkeypatch.setattr(search_run, "find_engine", lambda *arguments: faults.KillerEngine())
    for preset in ("fast", "paper"):
        result = edapart.partition(tangle, 2, preset=preset, gamma=0, beta=1)
        assert result.legal
        assert result.report["warnings"][0] == "lost a candidate of stage 'hint': a worker died"


def test_a_named_engine_that_fails_after_it_has_answered_costs_a_candidate(
    inline, tangle, monkeypatch
):
    monkeypatch.setattr(search_run, "find_engine", lambda *arguments: faults.TiringEngine(1))
    result = edapart.partition(tangle, 2, preset="paper", hint="hmetis", gamma=0)
    assert result.report["warnings"] == ["lost a candidate of stage 'overlay': tired"]


@pytest.mark.parametrize("preset", ["fast", "paper"])
def test_workers_that_can_run_nothing_are_an_error(in_workers, tangle, monkeypatch, preset):
    monkeypatch.setattr(supervisor, "observed", faults.lack_a_library)
    with pytest.raises(edapart.EdapartError, match="every task failed, the first with: no such"):
        edapart.partition(tangle, 2, preset=preset)


@pytest.mark.parametrize("preset", ["fast", "paper"])
def test_a_failed_eigensolve_is_only_a_warning(inline, tangle, monkeypatch, preset):
    monkeypatch.setattr(supervised, "lowest_eigenvectors", faults.broken_eigensolver)
    result = edapart.partition(tangle, 3, preset=preset)
    assert result.legal
    assert result.report["warnings"] == [
        "an eigenproblem failed, which costs its candidates: on purpose"
    ]


@pytest.mark.parametrize("preset", ["quick", "fast", "paper"])
@pytest.mark.parametrize(
    ("hypergraph", "k", "cut"),
    [
        (Hypergraph([], 12), 3, 0),
        (Hypergraph([[0, 0], [1], [], [2, 3, 3]], 4), 2, 0),
        (Hypergraph([[0, 1, 2]]), 3, 1),
        (Hypergraph(PATH), 12, 11),
        (Hypergraph(PATH), 1, 0),
        (Hypergraph(PATH, vertex_weights=[0] * 12), 3, 2),
        (Hypergraph(PATH, net_weights=[0] * 11), 2, 0),
        (Hypergraph(PATH, vertex_weights=[2**50] * 12, net_weights=[2**55] * 11), 2, 2**55),
        (Hypergraph([[v, v + 1] for v in range(0, 900, 2)]), 3, 0),
    ],
)
def test_untidy_designs_get_their_optimum(inline, hypergraph, k, cut, preset):
    result = edapart.partition(hypergraph, k, preset=preset)
    assert (result.legal, result.cut, result.report["warnings"]) == (True, cut, [])


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (
            [60, 10, 10, 10, 10],
            {},
            "vertex 0 has weight 60, and no block can hold over weight 52; --imbalance 10 would do",
        ),
        (
            [20] * 4 + [10] * 2,
            {"fixed": {0: 1, 1: 1, 2: 1}},
            "vertex 0 with 2 tied to it, fixed in block 1, has weight 60, and that block can hold "
            "weight 52; --imbalance 10 would do",
        ),
        (
            [30, 30, 30, 10],
            {},
            "a block gets 2 of vertex 0, vertex 1, vertex 2, at least weight 60, and no block can "
            "hold over weight 52; --imbalance 10 would do",
        ),
        (
            [1, 1, 1],
            {},
            "the total weight 3 cannot be divided that evenly into 2 blocks; --imbalance 16.67 "
            "would do",
        ),
        (
            [45, 35, 10, 10],
            {},
            "the cells do not pack into the bounds; the heaviest are vertex 0, vertex 1, vertex 2; "
            "--imbalance 5 would do",
        ),
        ([1, 1], {"groups": [[0, 1]]}, "the groups and fixed cells leave 1 pieces for 2 blocks"),
    ],
)
def test_an_impossible_request_names_its_cause(inline, weights, options, message):
    with pytest.raises(InfeasibleError) as raised:
        edapart.partition(Hypergraph([[0, 1]], vertex_weights=weights), 2, **options)
    assert str(raised.value) == f"no legal partition exists: {message}"


def test_fixed_cells_that_starve_another_block_are_named(inline):
    hypergraph = Hypergraph([[0, 1]], vertex_weights=[350, 350] + [1] * 300)
    with pytest.raises(InfeasibleError) as raised:
        edapart.partition(hypergraph, 3, fixed={0: 0, 1: 1})
    assert str(raised.value) == (
        "no legal partition exists: what is fixed (vertex 0, vertex 1) leaves weight 300 to the "
        "other blocks, which need weight 314; --imbalance 3.34 would do"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 13}, "k is 13, but the design has only 12 cells"),
        ({"k": 2.5}, "k must be an integer"),
        ({"imbalance": "nan"}, "the imbalance must be a number"),
        ({"imbalance": [1, 2]}, "expected one imbalance, or one for each of: weight"),
        ({"targets": [1, 2, 3]}, "expected 2 positive targets"),
        ({"hint": "hmetsi"}, "neither a file nor one of"),
        ({"hint": [0, 1]}, "expected 12 integer block ids"),
        ({"preset": "slow"}, "the preset must be one of"),
        ({"m": 0}, "m must be an integer from 1 to 8"),
        ({"fixed": {0: 2}}, "the block of 0 must be an integer from 0 to 1"),
    ],
)
def test_a_wrong_argument_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        edapart.partition(Hypergraph(PATH), **{"k": 2} | options)


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"preset": "quick", "m": 3, "hint_options": {"vcycles": 1}}, "--m, --hint-option"),
        ({"preset": "fast", "k": 12, "gamma": 5}, "--gamma"),
        ({"preset": "fast", "gamma": 5, "hint_options": {"vcycles": 1}}, ""),
    ],
)
def test_an_option_that_the_preset_does_not_use_is_named(options, unused):
    warnings = edapart.partition(Hypergraph(PATH), **{"k": 2} | options).report["warnings"]
    assert warnings == [f"here --preset {options['preset']} has no use for {unused}"] * bool(unused)


def test_the_population_keeps_the_better_of_two_close_solutions():
    graph, balance = random_instance(np.random.default_rng(0), 400, 2, percent=50, reach=40)
    here, near, far = (
        score(graph, balance, ((np.arange(400) + shift) % 400 < 200).astype(np.int32))
        for shift in (0, 1, 100)
    )
    population = Population(graph, 5)
    for solution in (here, near, far):
        population.add(solution, spacing=0.3)
    assert [s.cost for s in population.solutions] == sorted([min(here.cost, near.cost), far.cost])


def test_a_script_needs_no_main_guard_and_a_thread_may_call(tmp_path):
    (tmp_path / "script.py").write_text(
        "import concurrent.futures, pathlib, socket, sys, edapart\n"
        "sys.path.append(pathlib.Path('lib')); socket.setdefaulttimeout(5)\n"
        "print('once')\n"
        f"call = lambda: edapart.partition(edapart.Hypergraph({PATH}), 2, preset='fast').cut\n"
        "print(call(), concurrent.futures.ThreadPoolExecutor().submit(call).result())\n"
    )
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("once\n1 1\n", "")
