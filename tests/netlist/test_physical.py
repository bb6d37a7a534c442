"""Cells that are not logic."""

import numpy as np
import pytest

import edapart
from edapart.errors import InputError
from edapart.formats.bookshelf import read_bookshelf
from edapart.problem.physical import without_physical_cells
from edapart.problem.resources import with_resources
from tests.netlist.support import SAMPLES, read_source


def macro(name, lef_class, width, *pins):
    body = "".join(f"PIN {pin} DIRECTION {way} ; END {pin}\n" for pin, way in pins)
    return f"MACRO {name} CLASS {lef_class} ; SIZE {width} BY 1 ;\n{body}END {name}\n"


IN, OUT = ("A", "INPUT"), ("Y", "OUTPUT")
LEF = "".join(
    [
        macro("INV", "CORE", 3, IN, OUT),
        macro("FILL", "CORE SPACER", 1),
        macro("DECAP", "CORE", 2),
        macro("TAP", "CORE WELLTAP", 1, ("BIAS", "INPUT")),
        macro("CAP", "ENDCAP PRE", 1, ("BIAS", "INPUT")),
        macro("SHIFT", "CORE WELLTAP", 7, IN, OUT),
        macro("DIODE", "CORE ANTENNACELL", 1, IN),
        macro("TIE", "CORE TIEHIGH", 2, OUT),
        macro("LOGO", "BLOCK", 50),
    ]
)


@pytest.fixture
def read(tmp_path):
    (tmp_path / "cells.lef").write_text(LEF)

    def read(body, globs=(), lef=True, **options):
        text = f"module t (input a, output y); INV i (.A(a), .Y(y)); {body} endmodule"
        lefs = [tmp_path / "cells.lef"] * lef
        return without_physical_cells(read_source(tmp_path, text, lefs=lefs, **options), globs)

    return read


def areas(problem, column=0):
    return (problem.hypergraph.vertex_weights[:, column] / problem.vertex_scale).tolist()


@pytest.mark.parametrize(
    ("cell", "area", "is_logic"),
    [
        ("FILL c ();", 1, False),
        ("DECAP c (.VPWR(p), .VGND(g));", 2, False),
        ("TAP c (.BIAS(a));", 1, False),
        ("CAP c (.BIAS(a));", 1, False),
        ("UNKNOWN c (.VDD(p), .VSS());", 0, False),
        ("supply1 p; supply0 g; UNKNOWN c (p, g);", 0, False),
        ("UNKNOWN c (.A(1'b0));", 3, True),
        ("UNKNOWN c (.VDD(p), .Y());", 3, True),
        ("SHIFT c (.A(a), .Y(n));", 7, True),
        ("DIODE c (.A(a));", 1, True),
        ("TIE c (.Y(n));", 2, True),
        ("INV c ();", 3, True),
        ("LOGO c ();", 50, True),
    ],
)
def test_which_cells_are_logic(read, cell, area, is_logic):
    problem = read(cell)
    assert problem.is_logic.tolist() == [True, is_logic, False, False]
    assert areas(problem) == [3, area * is_logic, 0, 0]
    assert problem.physical_weight / problem.vertex_scale == area * (not is_logic)


def test_without_a_library_a_cell_with_no_signal_pin_is_physical(read):
    problem = read("FILL f (); DECAP d (.VPWR(p), .VGND(g)); TIE t (.Y(n));", lef=False)
    assert (areas(problem), problem.physical_weight) == ([1, 0, 0, 1, 0, 0], 2)


def test_liberty_names_physical_cells(read, tmp_path):
    path = tmp_path / "fill.lib"
    path.write_text("library (l) { cell (F) { area : 5; is_decap_cell : true; pin (B) { } } }")
    assert read("F f (.B(a));", libs=[path]).physical_cells.tolist() == [1]


def test_a_design_of_cells_without_pins_is_all_logic(tmp_path):
    problem = without_physical_cells(read_source(tmp_path, "module t; A a (), b (); endmodule"))
    assert areas(problem) == [1, 1]


def test_fill_and_ignored_cells_do_not_set_the_median(read, caplog):
    assert areas(read("X x (a); FILL f (), g (), h ();"))[:2] == [3, 3]
    assert areas(read("X x (a); DIODE f (.A(a)), g (.A(a));", ["DI*"])) == [3, 3, 0, 0, 0, 0]
    assert caplog.messages[-1].endswith("the median for cells with no area is 3 um^2")


def test_globs_that_match_nothing_or_everything_are_reported(read, caplog):
    read("", ["NONE*"])
    assert caplog.messages == ["1 --ignore-cell patterns match no cell type: NONE*"]
    with pytest.raises(InputError, match="leaves no cell"):
        read("FILL f ();", ["INV"])


def test_the_weights_of_a_hypergraph_are_taken_as_given():
    problem = edapart.Problem(hypergraph=edapart.Hypergraph([[0, 1]], 3))
    assert without_physical_cells(problem, []) is problem
    with pytest.raises(InputError, match="--ignore-cell needs an input that has cell types"):
        without_physical_cells(problem, ["*"])


def test_a_block_of_fill_is_empty(read):
    result = edapart.evaluate(read("FILL f ();"), [0, 1, 0, 0], 2, imbalance=50)
    assert result.report["violations"] == ["block 1 is empty"]


def test_physical_cells_stay_in_the_netlists_and_out_of_the_files_for_a_placer(read, tmp_path):
    problem = read("FILL f (); DIODE d (.A(a)); INV j (.A(a), .Y(n));", ["DIODE"])
    edapart.evaluate(problem, np.array([0, 0, 1, 1, 0, 0]), 2).write(tmp_path / "out")
    placed = [read_bookshelf([path]) for path in sorted(tmp_path.glob("out/bookshelf/*.aux"))]
    assert [list(p.vertex_names[: p.num_cells]) for p in placed] == [["i"], ["j"]]
    assert [len(p.hypergraph.pins) for p in placed] == [5, 2]
    netlists = "".join(path.read_text() for path in tmp_path.glob("out/netlists/*"))
    assert "FILL f" in netlists and "DIODE d" in netlists


def test_standard_cells_are_weighed_by_area_without_macros_and_fill(read):
    problem = read("LOGO m (); FILL f (); TIE t (.Y(n));")
    problem = with_resources(problem, {"standard-cells": (), "small": ["FILL", "TIE"]})
    assert areas(problem, 1) == [3, 0, 0, 2, 0, 0]
    assert areas(problem, 2) == [0, 0, 0, 1, 0, 0]


def test_the_luts_of_all_vendors_are_known(tmp_path):
    luts = """LUT4 LUT6_2 LUT3_L X_LUT4 SB_LUT4 MISTRAL_ALUT2 MISTRAL_ALUT_ARITH \\$lut CFGLUT5
        cyclonev_lcell_comb stratix_lcell ORCALUT4 EFX_LUT4 CC_LUT2 AL_MAP_LUT5 GP_2LUT CFG4 LUT"""
    others = "MISTRAL_FF MUX2_LUT5 LUTRAM FDRE MISTRAL_MLAB RESOLUTION CARRY4"
    types = [*luts.split(), *others.split()]
    body = "".join(f"{kind} c{i} (n);" for i, kind in enumerate(types))
    problem = with_resources(read_source(tmp_path, f"module t; {body} endmodule"), {"luts": ()})
    assert areas(problem, 1) == [kind in luts.split() for kind in types]


def test_advice_for_a_missing_class_suits_it():
    with pytest.raises(InputError, match=r"no luts in this design; .*'luts=LUT\*"):
        edapart.read(SAMPLES / "verilog/hierarchy.v", resources={"luts": ()})
