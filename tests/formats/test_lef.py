import pytest

from edapart.errors import InputError
from edapart.formats.lef import read_lef
from edapart.netlist.library import Site
from tests.netlist.support import SAMPLES

SAMPLE = SAMPLES / "lef/cells.lef"


def read(folder, text):
    (folder / "cells.lef").write_text(text)
    return read_lef(folder / "cells.lef")


def test_the_sample_gives_footprints_classes_and_the_site():
    library = read_lef(SAMPLE)
    assert {name: (c.width, c.height, c.lef_class) for name, c in library.cells.items()} == {
        "NAND2": (0.6, 2, "CORE"),
        "DFF": (2.4, 2, "CORE"),
        "FILL": (0.2, 2, "CORE SPACER"),
        "RAM4X2": (8, 4, "BLOCK"),
    }
    assert library.core_site == Site("core", 0.2, 2)


def test_a_pin_lies_at_the_centre_of_its_shapes():
    cells = read_lef(SAMPLE).cells
    gate, memory = cells["NAND2"], cells["RAM4X2"]
    assert gate.pins["B"].offset == pytest.approx((0.3, 1))
    assert (gate.pins["Y"].direction, gate.pins["VDD"].is_supply) == ("output", True)
    assert memory.pins["ADDR[0]"].offset == (0.5, 1.5)
    assert (memory.buses["DO"], memory.pins["DO"].direction) == ((1, 0), "output")


def test_dialects(tmp_path):
    text = r"""BEGINEXT "x" MACRO y ENDEXT END LIBRARY
        macro a#1 size 1 by 2.5e0; # END a#1
        pin d\[0\] direction input; port rect iterate ( 0 0 ) ( 1 1 ) do 2 by 1 step 1 1; end
        end d\[0\] end a#1"""
    cell = read(tmp_path, text).cells["a#1"]
    assert (cell.area, cell.pins["d[0]"].offset) == (2.5, (0.5, 0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1: has no VERSION, SITE or MACRO, so it is not a LEF file"),
        ("module t; endmodule;", "1: has no VERSION, SITE or MACRO, so it is not a LEF file"),
        ("/* Liberty */", "1: expected a LEF statement, found '/*'"),
        ("MACRO C\nSIZE 1 BY 2 ;\n", "2: the file ends inside MACRO C"),
        ("MACRO C\nEND D", "2: expected END C, found END D"),
        ("MACRO C\nSIZE 1 2 ;", "2: expected SIZE width BY height in MACRO C"),
        ("MACRO C\nSIZE -1 BY 2 ;", "2: MACRO C has a negative SIZE"),
        ("MACRO C\nSIZE nan BY 2 ;", "2: expected pairs of lengths in MACRO C, found 'nan 2'"),
        ("SITE s\nEND s", "2: SITE s has no SIZE"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert str(caught.value) == f"{tmp_path / 'cells.lef'}:{message}"
