import pytest

import edapart
from edapart import InputError
from edapart.formats.constraints import read_fixed, read_groups
from tests.netlist.support import SAMPLES

FOLDER = SAMPLES / "constraints"


@pytest.fixture
def design():
    return edapart.read(FOLDER / "pair.v")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "a file.txt").write_bytes(text.encode(encoding))
        return path

    return save


def named(problem, values):
    return {
        name: value for name, value in zip(problem.vertex_names, values, strict=True) if value >= 0
    }


def net_weights(problem):
    weights = problem.hypergraph.net_weights / problem.net_scale
    return {name: w for name, w in zip(problem.net_names, weights, strict=True) if w != 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_fixed_names_may_be_cells_prefixes_globs_and_buses(design, saved, encoding):
    text = (FOLDER / "pair.fix").read_text().replace("\n", "\r\n").replace(" ", "\t")
    assert named(design, read_fixed(saved(text, encoding), design, 2)) == {
        "left/gate": 0,
        "left/state": 0,
        "right/state": 1,
        "a[0]": 0,
        "a[1]": 0,
        "y": 1,
    }


def test_the_samples_hold_together_in_a_result(inline):
    problem = edapart.read(
        FOLDER / "pair.v", net_weights=FOLDER / "pair.weights", resources={"flops": ["DFF*"]}
    )
    assert net_weights(problem) == {"clk": 0, "link": 2.5}
    constraints = {"fixed": FOLDER / "pair.fix", "groups": FOLDER / "pair.groups"}
    result = edapart.partition(problem, 2, preset="fast", **constraints)
    assert named(problem, result.blocks)["right/gate"] == 1
    assert result.cut == 3.5
    assert [r["block_weights"] for r in result.report["resources"]] == [[2, 2], [1, 1]]


def test_on_a_hypergraph_vertices_go_by_number(ring_file, saved):
    problem = edapart.read(ring_file)
    assert read_fixed(saved("1\n" + "-1\n" * 299), problem, 2).tolist() == [1] + [-1] * 299
    groups = read_groups(saved("% note\n1 2\n\n7, 300\n"), problem)
    assert {line: group.tolist() for line, group in groups.items()} == {2: [0, 1], 4: [6, 299]}


def test_a_nets_own_name_or_alias_wins_over_a_glob(saved):
    problem = edapart.read(FOLDER / "pair.v", net_weights=saved("left/q 7\nl?nk 3\n"))
    assert net_weights(problem) == {"link": 7}


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("fixed", "left 0\nlef 1\n", "2: no vertex of the design matches 'lef'"),
        ("fixed", "left 2\n", "1: '2' is not a block in 0..1, or -1"),
        ("fixed", "left 0\n*/gate 1\n", "2: line 1 already puts 'left/gate' in block 0"),
        ("fixed", "0\n1\n", "2: holds 2 block ids for 8 vertices; is it for another design?"),
        ("fixed", "left 0 1\n", "1: expected 'NAME BLOCK'"),
        ("groups", "\nleft nobody\n", "2: no vertex of the design matches 'nobody'"),
        (
            "groups",
            "left/gate right/gate\nright/gate y\n",
            "2: this group ties 'left/gate', fixed in block 0, to 'y', fixed in block 1",
        ),
        ("net_weights", "lnk 2\n", "1: no net of the design matches 'lnk'"),
        ("net_weights", "clk 1\nlink 1e99\n", "2: the net weights sum to more than 2**61"),
        ("net_weights", "link -2\n", "1: '-2' is not a weight of 0 or more"),
        ("net_weights", "link 2\nleft/q 3\n", "2: line 1 gives the same net another weight"),
    ],
)
def test_a_fault_is_reported_with_its_line(design, saved, option, text, message):
    path = saved(text)
    with pytest.raises(InputError) as raised:
        if option == "net_weights":
            edapart.read(FOLDER / "pair.v", net_weights=path)
        else:
            edapart.partition(design, 2, **{"fixed": FOLDER / "pair.fix", option: path})
    assert str(raised.value) == f"{path}:{message}"


def test_a_known_class_comes_from_the_library():
    library = SAMPLES.parent / "designs/library/cells.lib"
    netlist = SAMPLES.parent / "designs/receiver/netlist.v"
    problem = edapart.read(netlist, lib=library, resources={"flip-flops": []})
    flops = problem.hypergraph.vertex_weights[:, 1].sum() / problem.vertex_scale
    assert flops == netlist.read_text().count("\n  DFF") > 0
    with pytest.raises(InputError, match="the libraries show no macros"):
        edapart.read(netlist, lib=library, resources={"macros": []})
    with pytest.raises(InputError, match=r"no cell type of the design matches 'RAM\*'"):
        edapart.read(netlist, lib=library, resources={"memory": ["RAM*"]})
