import gzip

import pytest

from edapart.errors import InputError
from edapart.formats.def_reader import read_def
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
    assert layout.rows[1] == ("core", 0, 1600, "FS", 40)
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
    ],
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "a.def").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_def(tmp_path / "a.def")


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
