"""Objectives, many blocks and cheap calls, through the public interface."""

import json
import subprocess
import sys
from itertools import product

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import edapart
from edapart import Hypergraph, InputError
from edapart.cli import main
from edapart.runtime.workers import process
from edapart.specpart.hints.engine import mode_for
from edapart.specpart.hints.packages import MtKaHyParWheel
from tests.graphs import EACH_OBJECTIVE, count_cost, random_hypergraph, random_nets


@EACH_OBJECTIVE
@pytest.mark.parametrize(("preset", "k"), [*product(["quick", "fast"], [3, 12]), ("paper", 3)])
def test_the_reported_cost_is_a_recount_of_the_objective(preset, k, objective):
    hypergraph = random_hypergraph(np.random.default_rng(k), 300, 400, reach=30, largest=7)
    result = edapart.partition(hypergraph, k, objective=objective, preset=preset, gamma=0)
    report, blocks = result.report, result.blocks.tolist()
    assert (report["objective"], result.cost) == (
        objective,
        count_cost(hypergraph, objective, blocks),
    )
    assert [report[name] for name in ("cut", "km1", "soed")] == [
        count_cost(hypergraph, name, blocks) for name in ("cut", "km1", "soed")
    ]
    assert (report["history"][-1]["cost"], report["history"][-1]["cut"]) == (
        result.cost,
        result.cut,
    )
    assert edapart.evaluate(hypergraph, blocks, k, objective=objective).cost == result.cost


def test_each_objective_wins_on_its_own_measure():
    hypergraph = Hypergraph(random_nets(np.random.default_rng(0), 600, 500, largest=12, reach=120))
    cut, km1 = (
        edapart.partition(hypergraph, 16, objective=o, preset="quick") for o in ("cut", "km1")
    )
    assert cut.cut < km1.cut and km1.report["km1"] < cut.report["km1"]


def test_the_engine_gets_the_objective_unless_told_otherwise():
    assert mode_for(MtKaHyParWheel(), True, {}, "soed").options["objective"] == "soed"
    assert (
        mode_for(MtKaHyParWheel(), True, {"objective": "cut"}, "km1").options["objective"] == "cut"
    )


def test_an_unknown_objective_or_one_that_would_overflow_is_refused():
    with pytest.raises(InputError, match="must be one of cut, km1, soed, not 'hpwl'"):
        edapart.partition(Hypergraph([[0, 1]]), 2, objective="hpwl")
    with pytest.raises(InputError, match=r"km1 could pass 2\*\*61"):
        edapart.partition(Hypergraph([range(9)], net_weights=[2**60]), 9, objective="km1")


@pytest.mark.parametrize(("preset", "k"), [("quick", 2), ("quick", 40), ("fast", 12)])
def test_one_seed_gives_one_partition_for_any_jobs(preset, k):
    hypergraph = Hypergraph(random_nets(np.random.default_rng(0), 3000, 3300, reach=40))
    options = {"preset": preset, "objective": "km1", "seed": 5}
    one, three = (edapart.partition(hypergraph, k, jobs=jobs, **options) for jobs in (1, 3))
    assert (one.report["jobs"], three.report["jobs"]) == (1, 3)
    assert (one.blocks == three.blocks).all()


def test_more_blocks_than_the_first_release_took(tmp_path):
    n, k = 10_000, 5000
    chain = Hypergraph([[v, v + 1] for v in range(n - 1)])
    result = edapart.partition(chain, k, epsilon=0, preset="quick", objective="km1")
    assert result.block_weights == [2] * k and result.cost < 1.1 * k
    result.write(tmp_path)
    assert edapart.evaluate(chain, result.blocks, k, previous=tmp_path).report["moved"] == 0
    with pytest.raises(InputError, match="from 1 to 65536"):
        edapart.partition(chain, 65_537)


def test_a_second_call_uses_the_workers_of_the_first():
    def workers():
        edapart.partition(Hypergraph(nets), 2, preset="fast", hint="metis", jobs=2)
        return {child.pid for child in psutil.Process().children()}

    nets = random_nets(np.random.default_rng(0), 100, 150, reach=9)
    process.idle.end()
    before = {child.pid for child in psutil.Process().children()}
    first = workers()
    assert first - before and workers() == first


def test_a_small_quick_call_starts_nothing_and_imports_no_engine():
    code = (
        "import os, subprocess, sys, threading, edapart\n"
        "os.fork = subprocess.Popen = threading.Thread.start = None\n"
        "ring = edapart.Hypergraph([[v, (v + 1) % 400] for v in range(400)])\n"
        "print(edapart.partition(ring, 4, preset='quick').cut)\n"
        "print({'mtkahypar', 'pymetis', 'highspy', 'scipy.sparse'} & set(sys.modules))\n"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["4", "set()"], done.stderr


def test_the_partition_alone_replaces_an_earlier_result(tmp_path):
    command = ["run", "--netlist", "formats/verilog/hierarchy.v", "-k", "2", "--preset", "quick"]
    command += ["--imbalance", "20", "--objective", "soed", "-o", str(tmp_path)]
    assert CliRunner().invoke(main, command).exit_code == 0
    assert (tmp_path / "netlists").is_dir()
    done = CliRunner().invoke(main, [*command, "--partition-only"])
    assert sorted(p.name for p in tmp_path.glob("[!.]*")) == ["hierarchy.v.part.2", "report.json"]
    assert (
        f"soed {json.loads((tmp_path / 'report.json').read_text())['soed']}, with " in done.output
    )
