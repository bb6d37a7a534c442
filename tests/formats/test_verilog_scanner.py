"""The scanner reads what the parser reads."""

import gc
import random
import re
import weakref

import pytest

from edapart.errors import InputError
from edapart.formats.verilog import reader, scanner
from edapart.formats.verilog.preprocess import Preprocessor
from edapart.runtime import texts
from tests.formats.scanning import described
from tests.netlist.random_design import RandomDesign
from tests.netlist.support import SAMPLES, SHARED, needs_shared

FORMS = r"""
module inner (a, \b[0] , y); input [1:0] a; input \b[0] ; output y; wire y;
  (* keep *) (* src = "a;b(c" *) AND2 g (.A(a[0]), .B(\b[0] ), .Z(y));
endmodule
module top (a, b, y, z);
  input [3:0] a; input b; output [ 2 : -1 ] y; output z;
  (* mark *) wire p, \q.r , s$t; wire [0:0] one;
  wire [7:0] \bus[1] ;
  LUT #(.INIT(4'h8), .NAME("x y")) l0 (.I({a[1:0], 1'b0, b}), .O(p), .Q());
  LUT #(.INIT(4'h8), .NAME("x y")) l1 (.I(a), .O(s$t), .Q( ));
  INV \i/0  (.A(\bus[1] [3]), .Z(\q.r )); INV i1 (.A(1'b1), .Z(implicit));
  INV i2 (.A(a[1:0]), .Z(one)); INV i3 (.Z(\bus[1] [3]), .A(implicit));
  nand n0 (y[0], a[2], p); nand n1 (y[1], a [ 3 ], \q.r );
  FILL f0 (); FF f1 (.D(p), .D(p), .Q(z)); FF f2 (.D(p), .D(p), .Q(y[2]));
  inner u0 (.a({p, b}), .\b[0] (1'b0), .y()); inner u1 (a[1:0], b, w);
  INV i4 (.A(w), .Z(v)); defparam i4.P = 1;
  (* tie *) assign {\bus[1] [1:0], {one}} = {2'b01, v}; assign y[-1] = b;
endmodule
"""


def written(folder, text):
    path = folder / "design.v"
    path.write_text(text, encoding="utf-8")
    return [path]


def test_it_takes_the_usual_forms(tmp_path, monkeypatch):
    runs, run = [], scanner.InstanceRun
    monkeypatch.setattr(
        scanner, "InstanceRun", lambda *own: runs.append(run(*own).names) or run(*own)
    )
    paths = written(tmp_path, FORMS)
    found = described(paths, 4096)
    assert found == described(paths) and len(found["cells"][0]) == 14
    assert runs == [
        ["g"],
        ["l0", "l1", "i/0", "i1", "i2", "i3", "n0", "n1", "f0", "f1", "f2", "u0", "u1", "i4"],
    ]


def test_a_global_net_has_the_same_number(tmp_path):
    text = "module inner (); FF f (.R(glbl.GSR)); endmodule\n"
    text += "module top (); wire [1:0] b; inner u (); INV v (.A(a), .Y(b[0])); endmodule"
    found = described(written(tmp_path, text), 4096)
    assert found == described(written(tmp_path, text)) and found["nets"][1][0].name == "glbl.GSR"


@pytest.mark.parametrize("window", [64, 4096])
def test_random_designs(tmp_path, window):
    for seed in range(60):
        paths = written(tmp_path, RandomDesign(seed).text)
        assert described(paths, window, top="top") == described(paths, top="top"), seed


@pytest.mark.parametrize(
    "top",
    [
        "INV a (.A(p), .Z(q));\ninner u (.a(q));",
        "INV \\a[0] (.A(p));\nINV a [1:0] (.A(p));\nINV \\u/g (.A(p));\ninner u (.a(p));",
        "INV a (.A(p));\n\ninner u (.nothing(p));",
        "INV a (.A(p));\nfaulty u ();",
    ],
)
def test_a_top_that_saves_memory_gives_the_same_netlist_or_error(tmp_path, monkeypatch, top):
    text = f"// é\nmodule first (); INV f (); endmodule\nmodule top ();\nfirst f ();\n{top}\n"
    text += "endmodule\nmodule inner (input a); if (1) INV h (.A(a)); INV g (.A(a)); endmodule\n"
    paths = written(tmp_path, text + "module faulty ();\nINV f (.A(nowhere[1])); endmodule")
    expected = described(paths, 4096, top="top")
    monkeypatch.setattr(reader, "FORGOTTEN_FROM", 0)
    monkeypatch.setattr(reader, "PACKED_FROM", 0)
    monkeypatch.setattr("edapart.runtime.string_pool._MOST_UNPACKED", 0)
    found = described(paths, 4096, top="top")
    if "nothing" in top or "faulty" in top:
        assert str(found) == str(expected) and found.line == (7 if "nothing" in top else 10)
    else:
        assert found == expected and isinstance(found["modules"][0][2].names, texts.Texts)


def test_a_top_that_a_cell_model_names_keeps_its_text(tmp_path, monkeypatch):
    text = "module top (input p); leaf l (.a(p)); INV i (.A(p)); endmodule\n"
    text += "`celldefine\nmodule leaf (input a); top t (.p(a)); endmodule\n`endcelldefine\n"
    expected = described(paths := written(tmp_path, text), top="top")
    monkeypatch.setattr(reader, "FORGOTTEN_FROM", 0)
    assert described(paths, top="top") == expected and len(expected["definitions"]) == 2


def test_damaged_files_give_the_same_netlist_or_the_same_error(tmp_path):
    tokens, errors = re.findall(r"\w+|\s+|.", FORMS), 0
    spare = [*tokens, "é", "?", "\x1c", "wire", "module", "~", "'0"]
    for seed in range(400):
        rng, changed = random.Random(seed), list(tokens)
        for _ in range(rng.randint(1, 2)):
            changed[rng.randrange(len(changed))] = rng.choice(["", rng.choice(spare)])
        paths = written(tmp_path, "".join(changed))
        ours, theirs = described(paths, rng.choice([100, 4096])), described(paths)
        errors += isinstance(theirs, InputError)
        assert str(ours) == str(theirs) if isinstance(theirs, InputError) else ours == theirs, seed
    assert 100 < errors < 350


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("INV u7 (.A(a[0]));", "two instances named u7"),
        ("INV v (.A(a[9]));", r"a\[9\]"),
        ("wire [2:0] a;", "declared again"),
    ],
)
def test_a_fault_within_a_run_has_its_line(tmp_path, statement, cause):
    cells = [f"INV u{number} (.A(a[1]), .Z(n{number}));" for number in range(20)]
    lines = ["module top (a);", "input [1:0] a;", *cells[:10], statement, *cells[10:], "endmodule"]
    error = described(written(tmp_path, "\n".join(lines)), 4096)
    assert error.line == 13 and re.search(cause, error.cause)


def small_files(folder):
    return [path for path in sorted(folder.glob("*.v")) if path.stat().st_size < 500_000]


@pytest.mark.parametrize("path", small_files(SAMPLES / "verilog"), ids=lambda path: path.name)
def test_the_samples(path):
    assert described([path], 4096) == described([path])


@needs_shared
def test_netlists_of_real_tools():
    for path in small_files(SHARED / "data/verilog"):
        assert described([path], 2**16) == described([path]), path


def test_the_text_is_freed_without_the_collector(tmp_path, monkeypatch):
    sources, read = [], Preprocessor.read

    def remembered(self, path):
        sources.append(weakref.ref(source := read(self, path)))
        return source

    described(paths := written(tmp_path, FORMS), 4096)  # numba keeps the frames that load a kernel
    monkeypatch.setattr(Preprocessor, "read", remembered)
    gc.disable()
    try:
        assert described(paths, 4096)["cells"] and sources[0]() is None
    finally:
        gc.enable()
