"""Clock nets."""

import pytest

import edapart
from edapart.errors import InputError
from edapart.problem.clocks import with_clock_nets
from tests.netlist.support import read_source

LIBERTY = """library (l) {
  cell (BUF) { pin (A) { direction : input; } pin (Y) { direction : output; } }
  cell (AND) { pin (A, B) { direction : input; } pin (Y) { direction : output; } }
  cell (MUX2) { pin (A, B, S) { direction : input; } pin (Y) { direction : output; } }
  cell (FF) { pin (CK) { direction : input; clock : true; }
    pin (D) { direction : input; } pin (Q) { direction : output; } }
  cell (LATCH) { latch (IQ, IQN) { enable : "!G"; data_in : "D"; }
    pin (G, D) { direction : input; } pin (Q) { direction : output; } }
  cell (ICG) { clock_gating_integrated_cell : latch_posedge;
    pin (CK) { direction : input; clock_gate_clock_pin : true; }
    pin (E) { direction : input; } pin (Y) { direction : output; } }
}"""


def read(folder, body, ignore=False):
    (folder / "cells.lib").write_text(LIBERTY)
    text = f"module t (input p, q, e, clk, clk_en); FF f (.CK(c), .D(e), .Q(d)); {body} endmodule"
    return with_clock_nets(read_source(folder, text, libs=[folder / "cells.lib"]), ignore)


@pytest.mark.parametrize(
    ("body", "sources", "others"),
    [
        ("BUF a (.A(p), .Y(n)), b (.A(n), .Y(c)), data (.A(n), .Y(x));", "p", "n c"),
        ("ICG g (.CK(p), .E(e), .Y(c));", "p", "c"),
        ("LATCH l (.G(p), .D(e), .Q(n)); AND g (.A(n), .B(p), .Y(c));", "p", "c"),
        (
            "BUF a (.A(p), .Y(m)), b (.A(p), .Y(n)); FF h (.CK(m)); AND g (.A(e), .B(n), .Y(c));",
            "p",
            "m n c",
        ),
        ("BUF b (.A(clk), .Y(n)); AND g (.A(clk_en), .B(n), .Y(c));", "clk", "n c"),
        ("MUX2 m (.A(p), .B(q), .S(e), .Y(c));", "p q", "c"),
        ("FF half (.CK(p), .D(n), .Q(c)); BUF b (.A(c), .Y(n));", "p c", ""),
        ("BUF a (.A(c), .Y(n)), b (.A(n), .Y(c));", "", "c n"),
    ],
    ids=["buffers", "icg", "latch and gate", "branch", "all gated", "mux", "divider", "ring"],
)
def test_clocks_are_followed_but_not_enables(tmp_path, body, sources, others):
    names, count, _ = read(tmp_path, body).clocks
    assert (set(names[:count]), set(names[count:])) == (set(sources.split()), set(others.split()))


def test_ignored_clocks_are_named_but_are_no_hyperedges(tmp_path):
    body = "BUF b (.A(p), .Y(c)), data (.A(d), .Y(x));"
    kept, ignored = read(tmp_path, body), read(tmp_path, body, ignore=True)
    assert {kept.net_names[e] for e in kept.clocks.edges} == {"p", "c"}
    assert (list(ignored.clocks.names), len(ignored.clocks.edges)) == (["p", "c"], 0)
    assert list(ignored.net_names) == ["e", "d"]
    assert ignored.hypergraph.pins.tolist() == [0, 5, 0, 2]
    assert len(ignored.source.edge_nets) == 2


def test_ignoring_clocks_is_refused_where_none_can_be_found(tmp_path):
    with pytest.raises(InputError, match="pass --lib"):
        with_clock_nets(read_source(tmp_path, "module t; FF f (.CK(c)); endmodule"), True)
    with pytest.raises(InputError, match="needs a Verilog netlist"):
        with_clock_nets(edapart.Problem(hypergraph=edapart.Hypergraph([[0, 1]])), True)
