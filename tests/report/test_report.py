"""The figures of report.json."""

import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import edapart
from edapart import Hypergraph
from edapart.report import pairs
from tests.netlist.support import SAMPLES


def test_the_three_objectives_and_the_pair_cuts():
    hypergraph = Hypergraph([[0, 1, 2], [0, 3], [1, 3], [2]], net_weights=[5, 7, 1, 9])
    report = edapart.evaluate(hypergraph, [0, 1, 2, 0], 3, imbalance=20).report
    assert [report[key] for key in ("cut", "km1", "soed", "cut_nets")] == [6, 11, 17, 2]
    assert {tuple(p["blocks"]): p["cut"] for p in report["pair_cuts"]} == {
        (0, 1): 6,
        (0, 2): 5,
        (1, 2): 5,
    }


def test_only_the_heaviest_pairs_of_many_blocks_are_listed():
    hypergraph = Hypergraph([range(200), [198, 199]])
    pairs = edapart.evaluate(hypergraph, range(200), 200).report["pair_cuts"]
    assert len(pairs) == 10_000 and pairs[-1] == {"blocks": [198, 199], "cut": 2}


def test_evaluation_names_each_broken_constraint():
    hypergraph = Hypergraph([[0, 1]], 4)
    options = {"imbalance": 34, "fixed": {3: 2}, "groups": [[0, 3]]}
    assert edapart.evaluate(hypergraph, [0, 0, 0, 1], 3, **options).report["violations"] == [
        "block 0 has weight 3, outside 0..2",
        "block 2 is empty",
        "1 fixed vertices are out of place: vertex 3 is in block 1, not 2",
        "1 groups are split, such as that of vertex 0",
    ]


@pytest.mark.parametrize("most_listed", [10**6, 150, 0])
def test_pair_cuts_are_exact_however_few_pairs_may_be_listed(monkeypatch, most_listed):
    monkeypatch.setattr(pairs, "_MOST_LISTED", most_listed)
    monkeypatch.setattr(pairs, "_NETS_AT_ONCE", 7)
    rng = np.random.default_rng(0)
    nets = [rng.choice(90, rng.integers(1, 12)) for _ in range(60)]
    weights, blocks = rng.integers(0, 5, 60), np.arange(90) % 30
    expected = Counter()
    for net, weight in zip(nets, weights, strict=True):
        expected.update(dict.fromkeys(combinations(sorted(set(blocks[net])), 2), weight))
    report = edapart.evaluate(Hypergraph(nets, 90, net_weights=weights), blocks, 30).report
    found = {tuple(pair["blocks"]): pair["cut"] for pair in report["pair_cuts"]}
    assert found and found.items() <= expected.items()
    assert (found == +expected) == (most_listed == 10**6)
    touched = [set(blocks[net]) for net in nets]
    assert report["block_ports"] == [sum(t > {b} for t in touched) for b in range(30)]


def test_a_net_on_thousands_of_blocks_is_not_spelled_out_pair_by_pair():
    report = edapart.evaluate(Hypergraph([range(4096), [7, 4000]]), range(4096), 4096).report
    assert len(report["pair_cuts"]) == 10_000
    assert {"blocks": [7, 4000], "cut": 2} in report["pair_cuts"]


def test_sums_over_blocks_do_not_overflow():
    report = edapart.evaluate(Hypergraph([range(9)], net_weights=[2**61]), range(9), 9).report
    assert (report["km1"], report["soed"], report["weighted"]) == (8 * 2**61, 9 * 2**61, True)


@pytest.mark.parametrize("ignore_clocks", [False, True])
def test_ports_are_those_of_the_written_netlists(tmp_path, ignore_clocks):
    libraries = {"lib": SAMPLES / "liberty/cells.lib", "lef": SAMPLES / "lef/cells.lef"}
    problem = edapart.read(
        SAMPLES / "verilog/hierarchy.v", ignore_clocks=ignore_clocks, **libraries
    )
    result = edapart.evaluate(problem, np.arange(15) % 3, 3)
    result.write(tmp_path)
    texts = [path.read_text() for path in sorted(tmp_path.glob("netlists/*_partition*.v"))]
    ports = [len(re.findall(r"^ *(input|output|inout) ", text, re.M)) for text in texts]
    report = result.report
    assert report["block_ports"] == ports
    assert (report["block_cells"], report["block_macros"]) == ([2, 1, 2], [1, 0, 0])  # one is fill
    assert (report["clock_nets"], report["clock_nets_cut"]) == (["clk"], 1 - ignore_clocks)


def test_a_net_to_a_terminal_is_a_port_and_a_tall_node_a_macro(tmp_path):
    (tmp_path / "d.nodes").write_text("UCLA nodes 1.0\na 1 9\nb 1 1\nc 1 1\np 1 1 terminal\n")
    nets = "".join(f"NetDegree : 2\n{a} I\n{b} O\n" for a, b in ("ab", "bc", "ap"))
    (tmp_path / "d.nets").write_text(f"UCLA nets 1.0\n{nets}")
    row = (
        "Coordinate : 0\nHeight : 1\nSitewidth : 1\nSitespacing : 1\nSubrowOrigin : 0 NumSites : 9"
    )
    (tmp_path / "d.scl").write_text(f"UCLA scl 1.0\nCoreRow Horizontal\n{row}\nEnd\n")
    report = edapart.evaluate(edapart.read(tmp_path / "d.nodes"), [0, 0, 1, 0], 2).report
    assert (report["block_ports"], report["block_macros"]) == ([2, 1], [1, 0])


@pytest.mark.parametrize(("macros", "needs_wider_bounds"), [(1, True), (2, False)])
def test_the_advice_on_macros_evens_the_split_out(inline, tmp_path, macros, needs_wider_bounds):
    (tmp_path / "d.lef").write_text(
        f"MACRO RAM CLASS BLOCK ; SIZE {60 / macros} BY 1 ; END RAM MACRO G SIZE 1 BY 1 ; END G"
    )
    cells = [f"RAM m{i} (n0);" for i in range(macros)]
    cells += [f"G g{i} (n{i}, n{i + 1});" for i in range(100)]
    (tmp_path / "d.v").write_text(f"module t; {' '.join(cells)} endmodule")
    problem = edapart.read(tmp_path / "d.v", lef=tmp_path / "d.lef")
    (advice,) = edapart.evaluate(problem, [0] * (macros + 20) + [1] * 80, 2).report["advice"]
    flags = re.search(r"--resource (\S+)(?: --imbalance (\S+))?", advice)
    assert bool(flags[2]) == needs_wider_bounds
    imbalance = flags[2] and [float(value) for value in flags[2].split(",")]
    problem = edapart.read(tmp_path / "d.v", lef=tmp_path / "d.lef", resources={flags[1]: ()})
    report = edapart.partition(problem, 2, imbalance=imbalance, preset="fast").report
    assert min(report["block_cells"]) >= 48 and not report["advice"]
