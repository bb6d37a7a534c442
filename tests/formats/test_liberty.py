import gzip
import random

import pytest

from edapart.errors import InputError
from edapart.formats import liberty_syntax
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from tests.netlist.support import SAMPLES, SHARED, needs_shared

SAMPLE = SAMPLES / "liberty/cells.lib"


def read(folder, text):
    (folder / "cells.lib").write_text(text)
    return read_liberty(folder / "cells.lib")


def test_the_sample_gives_areas_pins_and_storage():
    cells = read_liberty(SAMPLE).cells
    areas = {name: cell.area for name, cell in cells.items()}
    assert areas == {"INV": 0.5, "NAND2": 0.75, "DFF": 4, "LATCH": None, "RAM4X2": 30}
    assert [cells[name].is_flip_flop for name in ("DFF", "LATCH")] == [True, False]
    assert cells["LATCH"].is_latch and cells["RAM4X2"].is_macro
    assert cells["DFF"].pins["Q"].direction == "output"
    assert cells["NAND2"].pins["B"].direction == "input"
    assert [pin for pin, facts in cells["INV"].pins.items() if facts.is_supply] == ["VDD"]
    memory = cells["RAM4X2"]
    assert (memory.pins["ADDR"].direction, memory.pins["DO"].direction) == ("input", "output")
    assert memory.bit_names("DO", 2) == ["DO[1]", "DO[0]"]


@pytest.mark.parametrize(
    "body",
    [
        "area : 2 pin (A) { direction : input }",
        "area:2/* } */;pin(A){direction:input;};",
        'area : \\\n 2; // }\n note : "a } ; \\" b"; pin ( "A" )\n{ direction : INPUT ; }',
        'leakage () { when : "}"; x () { /* { */ } } v : 0.5 * VDD; area : 2; '
        "bundle (B) { members (A, C); direction : input; }",
    ],
)
def test_dialects(tmp_path, body):
    cell = read(tmp_path, f"library (l) {{ cell (C) {{ {body} }} }}").cells["C"]
    assert (cell.area, cell.pins["A"].direction) == (2, "input")


def test_gzip_utf16_and_included_files(tmp_path):
    (tmp_path / "inner.gz").write_bytes(gzip.compress("cell (C) { area : 2; }".encode("utf-16")))
    assert read(tmp_path, "library (l) { include_file (inner.gz); }").cells["C"].area == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1: has no library group, so it is not a Liberty file"),
        ("\nVERSION 5.8 ;", "2: expected a Liberty attribute or group: 'VERSION 5.8 ;'"),
        ("library (l) {\ncell (C) {\narea : 1;", "2: the file ends inside cell (C)"),
        ("library (l) {\nwire_load (w) { x () {}", "2: the file ends inside wire_load (w)"),
        ("cell (C) { area : -1; }", "1: the area of C is '-1', not a number from 0 to 1e+11"),
        ("cell (C) { area : 1,5; }", "1: the area of C is '1,5', not a number from 0 to 1e+11"),
        ("cell (C) {" * 40, "1: nests more than 32 deep"),
        (f"include_file ({'a' * 300});", f"1: cannot find the included file {'a' * 300}"),
        ("include_file (cells.lib);", "1: nests more than 32 deep"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert str(caught.value) == f"{tmp_path / 'cells.lib'}:{message}"


def test_every_truncation_is_refused(tmp_path):
    text = SAMPLE.read_text().rstrip()
    for length in range(0, len(text), 7):
        with pytest.raises(InputError):
            read(tmp_path, text[:length])


@needs_shared
def test_a_real_library_agrees_with_its_lef_file():
    folder = SHARED / "data/lib/nangate45"
    cells = read_liberty(folder / "nangate45_typ.lib.gz").cells
    macros = read_lef(folder / "Nangate45.lef").cells
    assert len(cells) == 134
    for name, cell in cells.items():
        for pin, facts in macros[name].pins.items():
            assert (facts.direction, facts.is_supply) == (
                cell.pins[pin].direction,
                cell.pins[pin].is_supply,
            )


def test_a_skipped_group_ends_where_reading_it_brace_by_brace_does(tmp_path, monkeypatch):
    words = ["a (b) {", "}", "}", "{", '"1, 2"', '"{"', '"}}"', r'"\"}"', r'"\\"', "/* } */", "é"]
    words += ['/* " */', "// {\n", "a/b", '"', "\\\n"]

    def outcome(path):
        try:
            return liberty_syntax.read_groups(path, {"library"})
        except InputError as error:
            return str(error)

    path, short_cuts = tmp_path / "cells.lib", 0
    for pick in map(random.Random, range(400)):
        bodies = (" ".join(pick.choices(words[: pick.choice([5, 99])], k=4)) for _ in range(3))
        path.write_text("library (l) {" + "".join(f"t () {{ {body} }}\n" for body in bodies) + "}")
        found = outcome(path)
        short_cuts += len(liberty_syntax._plain_bodies(path.read_text()))
        with monkeypatch.context() as patch:
            patch.setattr(liberty_syntax, "_plain_bodies", lambda text: {})
            assert found == outcome(path)
    assert short_cuts > 400
