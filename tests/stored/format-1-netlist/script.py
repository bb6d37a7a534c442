"""Every public name and keyword of the first release, used as a program of that time would."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import sparse

import edapart

problem = edapart.read(
    path=["ring.v"],
    lib=(),
    lef=Path("cells.lef"),
    top="ring",
    ignore_nets="clk",
    defines=["UNUSED=1"],
    include_dirs=".",
    resources={"registers": ["DFF"]},
    net_weights=None,
)
assert isinstance(problem, edapart.Problem)
assert (problem.name, problem.vertex_names[0], "clk" in problem.net_names) == ("ring", "r0", False)

cuts = []
rules = {
    "imbalance": [10, "12.5"],
    "targets": [1, Fraction(1)],
    "fixed": {"r0": 1},
    "groups": [["g1", "g2"]],
}
result = edapart.partition(
    problem=problem,
    k=2,
    hint="metis",
    hint_config=None,
    hint_options={},
    preset="fast",
    time_limit=60,
    seed=1,
    jobs=1,
    cluster=None,
    m=2,
    delta=5,
    beta=2,
    zeta=2,
    gamma=500,
    progress=lambda stage, cut: cuts.append(cut),
    **rules,
)
assert isinstance(result, edapart.Result)
assert result.legal and result.cut == cuts[-1] and result.blocks[0] == 1
assert sum(result.block_weights) == result.report["total_weight"]
result.write(folder="from-script", utilisation=0.5)
assert json.loads(Path("from-script/report.json").read_text())["cut"] == result.cut
again = edapart.evaluate(problem=problem, blocks="from-script/blocks.txt", k=2, **rules)
assert again.cut == result.cut

path = [[v, v + 1] for v in range(99)]
graphs = [
    edapart.Hypergraph(path, 100, vertex_weights=np.ones(100), net_weights=[3] * 99),
    edapart.Hypergraph.from_csr(np.arange(0, 199, 2), np.ravel(path), 100, net_weights=[3] * 99),
    edapart.Hypergraph.from_sparse(
        sparse.csr_array(np.eye(99, 100) + np.eye(99, 100, 1)), net_weights=[3] * 99
    ),
]
uneven = np.repeat(np.arange(10), [8, 12] * 5)  # within 2% of the total, the default of evaluate
for graph in graphs:
    assert (graph.num_vertices, graph.num_nets, graph.net_start[-1]) == (100, 99, len(graph.pins))
    assert (graph.vertex_weights.sum(), graph.net_weights.sum()) == (100, 297)
    scored = edapart.evaluate(graph, uneven, 10)
    assert (scored.legal, scored.cut) == (True, 27)
assert edapart.partition(graphs[0], 10, imbalance=2, hint=uneven, preset="fast").cut == 27

errors = []
for call in (
    lambda: edapart.read("absent.v"),
    lambda: edapart.partition(edapart.Hypergraph([[0, 1]], vertex_weights=[1, 9]), 2),
):
    try:
        call()
    except edapart.EdapartError as error:
        errors.append(error)
assert [type(error) for error in errors] == [edapart.InputError, edapart.InfeasibleError]
assert (errors[0].path, errors[0].line) == ("absent.v", None) and errors[0].cause
assert issubclass(edapart.EngineError, edapart.EdapartError) and edapart.__version__
