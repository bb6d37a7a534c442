import gzip

import pytest

from edapart.errors import InputError
from edapart.flow.chip.user_parts import given_text
from edapart.formats.bookshelf.placed import Rows
from edapart.formats.def_reader import read_def
from edapart.formats.def_writer import DefDesign
from edapart.formats.lef import read_technology
from tests.netlist.support import SAMPLES

SAMPLE = SAMPLES / "def/placed.def"


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.replace("\n", "\r\n").encode()),
        lambda text: text.replace("/g", "|g").replace('"/"', '"|"').encode(),
        lambda text: text.replace("a[0]", "a<0>").replace('"[]"', '"<>"').encode(),
        lambda text: text.replace(" ;", ";").replace("( ", "(").encode(),
    ],
)
def test_the_sample_is_read_however_it_is_saved(tmp_path, saved):
    (tmp_path / "a.def").write_bytes(saved(SAMPLE.read_text()))
    layout = read_def(tmp_path / "a.def")
    assert (layout.units, layout.die) == (1000, [(0, 0), (8000, 3200)])
    assert layout.rows[1] == ("core", 0, 1600, "FS", 40, 200, "ROW_1", 1, 0, 10)
    assert layout.tracks == {("metal2", "X"): (100, 200)}
    cells = layout.components
    assert (cells.names, cells.orientations) == (["left/g", "q[0]$_DFF_"], ["N", "FS"])
    assert (cells.corners.tolist(), list(cells.is_fixed)) == (
        [[400, 0], [4000, 1600]],
        [False, True],
    )
    assert layout.pins == {"a[0]": (0, 900, "metal3", (0, -50, 400, 50))}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VERSION", "module", ":1: does not start with VERSION or DESIGN"),
        ("MICRONS 1000", "MICRONS 0", ":6: cannot read this UNITS"),
        ("( 400 0 )", "( 400 )", ":13: expected '\\( X Y \\) ORIENTATION' for left/g"),
        ("- spare", "spare", ":17: expected '- NAME ...', found 'spare"),
        ("other INV_X1 ;", "other INV_X1", ":18: this entry has no closing ';'"),
        ("END NETS", "", ":25: the file ends inside NETS"),
        ("END DESIGN", "", "before END DESIGN"),
        ("END DESIGN", "END PINS END DESIGN", ":28: expected END DESIGN, found END PINS"),
        ("( 400 0 ) N ;", "( 400 0 ) N", ":13: this entry has no closing ';'"),
        ("COMPONENTS 4 ;", "COMPONENTS 4", ":12: expected '- NAME ...', found '4"),
        ("FS DO 40 BY 1", "FS DO 40", ":10: cannot read this ROW"),
        ("( 8000 3200 )", "( 8000 3200 ) ( 1 )", ":8: cannot read this DIEAREA"),
        ("( -50 0 )", "( * 0 )", ":21: cannot read this entry of PINS"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "a.def").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_def(tmp_path / "a.def")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("END COMPONENTS", "#END COMPONENTS\nEND COMPONENTS"),
        ("END PINS", "# END DESIGN\nend # of what?\n pins"),
        ('"+ FIXED ( 1 1 ) N ;"', '"a;\nEND COMPONENTS\nEND DESIGN "'),
        ("via2 ;", 'via2 + PROPERTY p " END NETS " ; # END NETS'),
        ("via2 ;", "via2 ( BACKEND NETS ) ;"),
        ("PINS 2 ;", 'BEGINEXT "x" PINS 0 ; END DESIGN ENDEXT PINS 2 ;'),
        (
            "LAYER metal3 ( -50 0 ) ( 50 400 )",
            "POLYGON metal3 ( -50 0 ) ( 50 * ) ( * 400 ) ( -50 * )",
        ),
        ("metal3 ( -50 0 )", "metal3 MASK 2 SPACING 70 ( -50 0 )"),
        ("+ PORT + LAYER", "+ PORT + LAYER metal1 ( 0 0 ) ( 9 9 ) + PORT + LAYER"),
        ("+ SOURCE NETLIST + PLACED", "+ PROPERTY PLACED 1 FIXED 2 +placed"),
        ("spare INV_X1", "spare\\\n INV_X1"),
        ("DO 40 STEP 200 LAYER", "do 40 step 200 layer"),
    ],
)
def test_only_the_grammar_ends_a_section_or_gives_a_place(tmp_path, old, new):
    assert old in SAMPLE.read_text()
    (tmp_path / "a.def").write_text(SAMPLE.read_text().replace(old, new))
    found, wanted = read_def(tmp_path / "a.def"), read_def(SAMPLE)
    assert (found.pins, found.tracks) == (wanted.pins, wanted.tracks)
    assert repr(found.components) == repr(wanted.components)


def test_a_floorplan_comes_back_whole_in_finer_units(tmp_path):
    layout = read_def(SAMPLES / "def/floorplan.def")
    assert [(part.name, part.status, part.halo) for part in layout.fixed] == [
        ("logo", "FIXED", (1000, 0, 1000, 1600)),
        ("g1_7", "FIXED", (0, 0, 0, 0)),
    ]
    assert [group[:3] for group in layout.groups] == [
        ("fenced", ["g2_1*", r"a\/b\[0\]"], "corner"),
        ("corner", ["g0_6"], "corner"),
    ]
    assert layout.blockages == [
        ("", [[(30000, 1600), (34000, 4800)]], {"PARTIAL": "50.0"}),
        ("metal3", [[(0, 0), (900, 0), (900, 9000), (0, 9000)]], {"SPACING": 100}),
    ]
    fine = layout.in_units(3000)
    floor = DefDesign(
        name="top", units=3000, outline=(0, 0, 1, 1), site="", rows=Rows(0, 0, 1, 1, 0, ()),
        tracks=(), components=(), ports=(),
    )  # fmt: skip
    (tmp_path / "a.def").write_bytes(given_text(floor, fine))
    again = read_def(tmp_path / "a.def")
    assert (again.blockages, again.track_sets) == (fine.blockages, fine.track_sets)
    for kind in ("rows", "fixed", "regions", "groups"):
        assert [own[:-1] for own in getattr(again, kind)] == [
            own[:-1] for own in getattr(fine, kind)
        ]
    assert again.blockages[1].options == {"SPACING": 300}
    assert again.fixed[0][2:5] == ((6000, 4800, "N"), "FIXED", (3000, 0, 3000, 4800))
    assert again.regions[0].boxes == [(108000, 43200, 126000, 62400)]


def test_routing_layers_have_the_pitch_and_offset_across_their_wires(tmp_path):
    (tmp_path / "a.lef").write_text(
        "UNITS TIME NANOSECONDS 1 ; DATABASE MICRONS 2000 ; END UNITS\n"
        "LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; PITCH 0.3 0.2 ; OFFSET 0.15 0.05 ;\n"
        "SPACINGTABLE PARALLELRUNLENGTH 0 WIDTH 0 0.07 ; WIDTH 0.08 ; END m1\n"
        "LAYER v1 TYPE CUT ; END v1\n"
        "LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 0.4 ; WIDTH 0.1 ;\n"
        'PROPERTY LEF58_EOLKEEPOUT "\nEOLKEEPOUT 0.1 EXTENSION 0.4 0.3 0.4 ;\n" ; END m2\n'
    )
    technology = read_technology([tmp_path / "a.lef"])
    assert technology.units == 2000
    assert [*technology.layers.values()] == [
        ("m1", True, 0.2, 0.05, 0.08, False),
        ("m2", False, 0.4, 0.2, 0.1, True),
    ]
