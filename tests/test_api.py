import inspect

import numpy as np
import pytest
from scipy import sparse

import edapart
from edapart import Hypergraph, InputError
from tests.netlist.support import ROOT

pytestmark = pytest.mark.usefixtures("inline")

PAIR = ROOT / "formats/constraints/pair.v"


def test_keywords_are_in_the_signature_and_a_wrong_one_is_a_type_error():
    assert inspect.signature(edapart.partition).parameters["preset"].default == "default"
    with pytest.raises(TypeError, match=r"evaluate\(\) got an unexpected keyword argument 'seed'"):
        edapart.evaluate(Hypergraph([[0, 1]]), [0, 1], 2, seed=1)


def test_net_weights_in_a_dict_equal_those_in_a_file(tmp_path):
    name = edapart.read(PAIR).net_names[1]
    (path := tmp_path / "weights").write_text(f"{name} 0.25\n* 3\n")
    expected = edapart.read(PAIR, net_weights=path).hypergraph.net_weights.tolist()
    assert expected[:2] == [300, 25]
    for key in (name, 1):
        problem = edapart.read(PAIR, net_weights={key: 0.25, "*": 3})
        assert problem.hypergraph.net_weights.tolist() == expected


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"nope": 1}, "no net of the design matches 'nope'"),
        ({99: 1}, "no net of the design matches 99"),
        ({0: -1}, "must be 0 or more, not -1"),
        ({0: float("nan")}, "must be 0 or more, not nan"),
        ({"*": 1, "?*": 2}, "give the same net two weights"),
        ([1, 2], "must be a file, or a dict"),
    ],
)
def test_wrong_net_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        edapart.read(PAIR, net_weights=weights)


@pytest.mark.parametrize("form", [np.array, sparse.coo_matrix, sparse.triu, sparse.tril])
def test_a_graph_has_the_cut_of_its_matrix(form, caplog):
    rng = np.random.default_rng(0)
    half = rng.integers(0, 9, (12, 12)) * (rng.random((12, 12)) < 0.3) / 8
    matrix, blocks = half + half.T, rng.permutation(12) % 3
    result = edapart.evaluate(Hypergraph.from_graph(form(matrix)), blocks, 3)
    assert result.cut == matrix[blocks[:, None] < blocks].sum() and not caplog.records


def test_opposite_edges_of_a_directed_graph_add_up(caplog):
    assert Hypergraph.from_graph([[0, 2], [3, 0]]).net_weights.tolist() == [5]
    assert "not symmetric" in caplog.text


@pytest.mark.parametrize("matrix", [[[0, 1]], [[1, -1], [-1, 1]], [0, 1], "text"])
def test_a_matrix_that_is_no_graph_is_refused(matrix):
    with pytest.raises(InputError):
        Hypergraph.from_graph(matrix)


def test_a_symmetric_incidence_matrix_is_questioned(caplog):
    matrix = sparse.csr_array([[0, 1], [1, 0]])
    Hypergraph.from_sparse(matrix, rows_are_nets=True)
    Hypergraph.from_sparse(sparse.csr_array([[1, 1], [0, 1]]))
    assert not caplog.records
    Hypergraph.from_sparse(matrix)
    assert "use Hypergraph.from_graph" in caplog.text


def test_real_weights_come_back_in_their_own_units():
    graph = Hypergraph([[0, 1], [1, 2]], vertex_weights=[0.1, 0.2, 0.3], net_weights=[7, 0.125])
    result = edapart.partition(graph, 2, preset="fast")
    assert (result.cut, result.block_weights) == (0.125, [0.3, 0.3])
    assert result.block_of == dict(enumerate(result.blocks))


def test_blocks_by_name_can_be_edited_and_scored():
    problem = edapart.read(PAIR)
    result = edapart.partition(problem, 2, preset="fast")
    assert [result.block_of[name] for name in problem.vertex_names] == result.blocks.tolist()
    swapped = {name: 1 - block for name, block in reversed(result.block_of.items())}
    assert (edapart.evaluate(problem, swapped, 2).blocks == 1 - result.blocks).all()
    del swapped["left/gate"]
    with pytest.raises(InputError, match="gives no block for 'left/gate'"):
        edapart.evaluate(problem, swapped, 2)
