import numpy as np
import pytest

import edapart
from edapart import solve
from edapart.arguments import make_constraints
from edapart.hypergraph.csr import project
from edapart.hypergraph.solution import score
from edapart.options import BlockOptions, completed
from edapart.runtime.workers.inline import ThreadExecutor
from edapart.search.balanced import presets
from edapart.search.balanced.modules import NEARLY_EQUAL, Modules
from edapart.search.balanced.prepare import prepare
from tests.hierarchy.designs import chain, core, read

pytestmark = pytest.mark.usefixtures("inline")


def test_quick_cuts_no_more_than_with_the_modules_kept_whole(tmp_path):
    problem = read(tmp_path, core(size=300) + chain(["core"] * 8))
    plain, kept = (
        edapart.partition(problem, 8, preset="quick", keep_modules=m) for m in ((), "core")
    )
    assert plain.cut <= kept.cut and plain.report["history"][0]["stage"] == "modules"


def test_the_starts_from_modules_wait_for_the_pass_only_with_cores_and_time(tmp_path, monkeypatch):
    """An interrupt in the pass must find them done, where they cannot run beside it."""
    problem, seen, split = (
        read(tmp_path, core(size=300) + chain(["core"] * 8)),
        [],
        presets.split_deeply,
    )
    monkeypatch.setattr(solve, "_executor", lambda asked, *_: ThreadExecutor(*[asked.cores] * 2))
    monkeypatch.setattr(presets, "split_deeply", lambda *own: seen.append("pass") or split(*own))

    def first_step_and_result(**options):
        seen.clear()
        options |= {"preset": "quick", "progress": lambda stage, _: seen.append(stage)}
        found = edapart.partition(problem, 8, **options)
        return seen[0], found.blocks.tolist(), [step["stage"] for step in found.report["history"]]

    first, *result = first_step_and_result(jobs=1)
    assert first == "modules"
    assert first_step_and_result(jobs=2, time_limit=600) == ("modules", *result)
    assert first_step_and_result(jobs=2) == ("pass", *result)


@pytest.mark.parametrize(("weight", "is_gathered"), [(1, False), (10_000, True)])
def test_stray_cells_go_home_only_if_the_cost_is_nearly_the_same(tmp_path, weight, is_gathered):
    """The clock is cut in any case, so its weight sets what counts as nearly the same."""
    weights = {"clk": weight, "w1[0]": 5}
    problem = read(tmp_path, core() + chain(["core"] * 2), net_weights=weights)
    prepared = prepare(make_constraints(problem, 2, completed(BlockOptions, {"imbalance": 10})))
    graph, balance, vertex_of = prepared[1:]
    whole = edapart.partition(problem, 2, keep_modules="core").blocks
    blocks = whole.copy()
    blocks[problem.vertex_names.index("u0/g39")] = blocks[problem.vertex_names.index("u1/g0")]
    start, home = (
        score(graph, balance, project(b, vertex_of, graph.num_vertices)) for b in (blocks, whole)
    )
    assert start.legal and start.cost < home.cost
    found = Modules(prepared).gathered(start)
    assert np.array_equal(found.blocks, (home if is_gathered else start).blocks)
    assert found.cost <= (1 + NEARLY_EQUAL) * start.cost
