"""Weights and hyperedges of a netlist."""

import pytest

from edapart.formats.verilog import read_verilog
from edapart.netlist.lookup import find_nets, name_pattern
from tests.netlist.support import LIBRARIES, SAMPLES, edge_pins, read_source

HIERARCHY = [SAMPLES / "verilog/hierarchy.v"]


def areas(problem):
    return (problem.hypergraph.vertex_weights[:, 0] / problem.vertex_scale).tolist()


def test_the_lef_footprint_wins_and_ports_weigh_nothing(caplog):
    problem = read_verilog(HIERARCHY, **LIBRARIES)
    assert areas(problem) == [32, 0.4, 1.2, 4.8, 1.2, 4.8] + [0] * 9
    assert (problem.vertex_scale, problem.weight_unit, caplog.messages) == (5, "um^2", [])


def test_a_type_with_no_area_gets_the_median_and_one_warning(tmp_path, caplog):
    text = "module t; INV a (); NAND2 b (); DFF c (); LATCH d (), e (); X f (n); endmodule"
    problem = read_source(tmp_path, text, libs=LIBRARIES["libs"])
    assert areas(problem) == [0.5, 0.75, 4, 0.75, 0.75, 0.75]
    assert caplog.messages == [
        "3 cells have no area in the libraries, and get the median, 0.75 um^2: LATCH (2), X (1)"
    ]


def test_with_no_library_every_cell_has_area_one(caplog):
    problem = read_verilog(HIERARCHY)
    assert (areas(problem), problem.weight_unit) == ([1] * 6 + [0] * 9, "")
    assert caplog.messages == [
        "no library was given, so every cell has area 1; pass --lib or --lef for real areas"
    ]


def test_supply_constant_and_one_vertex_nets_are_no_hyperedges(tmp_path):
    text = """module t (input power); supply0 ground; wire one = 1'b1;
        NAND2 a (.VDD(power), .A(ground), .B(one), .Y(signal));
        X b (.P(power), .Q(ground), .R(one), .S(signal), .T(1'b0), .U(loop), .V(loop), .VSS(rail));
        X c (.T(1'b0), .VSS(rail)); endmodule"""
    assert list(read_source(tmp_path, text, **LIBRARIES).net_names) == ["signal"]


@pytest.mark.parametrize(
    ("pattern", "ignored"),
    [
        ("clk", {"clk"}),
        ("high/clk", {"clk"}),
        ("data[1]", {"data[1]"}),
        ("address", {"address[0]", "address[1]"}),
        ("*/su?[0]", {"low/sum[0]", "high/sum[0]"}),
        (r"low/sum\[0\]", {"low/sum[0]"}),
    ],
)
def test_nets_are_ignored_by_any_of_their_names(pattern, ignored):
    kept = read_verilog(HIERARCHY, ignore_nets=[pattern]).net_names
    assert set(read_verilog(HIERARCHY).net_names) - set(kept) == ignored


def test_a_pattern_that_matches_nothing_is_reported(caplog):
    problem = read_verilog(HIERARCHY, ignore_nets=["clk", "reset*"], **LIBRARIES)
    assert caplog.messages == ["1 --ignore-net patterns match no net: reset*"]
    assert find_nets(problem.source, ["reset*"]) == [set()]


def test_a_glob_with_many_stars_does_not_backtrack():
    pattern = name_pattern("*a" * 40 + "*b")
    assert pattern.fullmatch("a" * 200 + "b") and not pattern.fullmatch("a" * 200)


def test_edge_pins_follow_the_hyperedges_and_name_library_pins():
    problem = read_verilog(HIERARCHY, **LIBRARIES)
    graph, edges = problem.hypergraph, edge_pins(problem.source)
    assert len(edges) == graph.num_nets
    for edge, pins in enumerate(edges):
        vertices = graph.pins[graph.net_start[edge] : graph.net_start[edge + 1]]
        assert sorted({vertex for vertex, _ in pins}) == vertices.tolist()
    assert edges[problem.net_names.index("address[0]")] == [(0, "ADDR[0]"), (3, "Q")]
