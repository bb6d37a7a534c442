import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from edapart.errors import InputError
from edapart.formats.liberty_delays import read_models
from edapart.formats.liberty_functions import truth_table
from edapart.netlist.library import Units
from edapart.timing.timer.tables import look_up, packed

LIBRARY = """library (l) { time_unit : "1ps"; capacitive_load_unit (1, ff); default_wire_load : w;
  wire_load (w) { capacitance : 2; slope : 5; fanout_length (1, 10); fanout_length (3, 30); }
  lu_table_template (t) { variable_1 : total_output_net_capacitance;
    variable_2 : input_net_transition; index_1 ("1, 2, 4"); index_2 ("10, 20"); }
  cell (G) { pin (A) { direction : input; }
    pin (Y) { direction : output; function : "A'";
      timing () { related_pin : A; timing_sense : negative_unate;
        cell_rise (t) { values ("1, 2", "3, 4", "5, 6"); } } } } }"""


def models(tmp_path, text):
    (tmp_path / "a.lib").write_text(text)
    return read_models([tmp_path / "a.lib"], ["G"], Units())


def test_look_ups_equal_scipy_s_within_and_beyond_the_table():
    rng = np.random.default_rng(0)
    tables = [
        (np.sort(rng.random(rows)), np.sort(rng.random(columns)), rng.random((rows, columns)))
        for rows, columns in ((2, 2), (7, 3), (4, 6))
    ]
    chosen, (slews, loads) = rng.integers(3, size=200, dtype=np.int32), rng.uniform(-1, 2, (2, 200))
    oracles = [
        RegularGridInterpolator(t[:2], t[2], bounds_error=False, fill_value=None) for t in tables
    ]
    expected = [oracles[t]([s, c])[0] for t, s, c in zip(chosen, slews, loads, strict=True)]
    assert look_up(packed(tables), chosen, slews, loads) == pytest.approx(expected)


def test_axes_and_units_are_brought_to_ours(tmp_path):
    found = models(tmp_path, LIBRARY)
    (arc,) = found.cells["G"].arcs
    assert (arc.tail, arc.tail_falls, arc.head, arc.head_falls) == ("A", True, "Y", False)
    assert arc.delay.rows == pytest.approx([0.01, 0.02])
    assert arc.delay.columns == pytest.approx([0.001, 0.002, 0.004])
    assert arc.delay.values * 1000 == pytest.approx(np.array([[1, 3, 5], [2, 4, 6]]))
    wire = found.wire_loads[found.default_wire_load]
    assert wire.at(np.array([0.0, 2, 5])) * 1000 == pytest.approx([10, 40, 80])


def test_a_table_of_the_wrong_size_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"a\.lib:8: cell_rise needs"):
        models(tmp_path, LIBRARY.replace(', "5, 6"', ""))


@pytest.mark.parametrize(
    ("liberty", "python"),
    [
        ("A B + C'", lambda a, b, c: (a and b) or not c),
        ("!(A | B) * C", lambda a, b, c: not (a or b) and c),
        ("A ^ B & C", lambda a, b, c: (a != b) and c),
        ("(A)(!B)' + 0", lambda a, b, c: a and b),
    ],
)
def test_functions_bind_as_liberty_says(liberty, python):
    rows = [[bool(row >> bit & 1) for bit in range(3)] for row in range(8)]
    assert truth_table(liberty, "ABC").tolist() == [python(*row) for row in rows]
    assert truth_table(liberty + " + IQ", "ABC") is None
