import math

import pytest

from edapart.errors import InputError
from edapart.flow.net_weights import read_slacks
from edapart.formats.load import read_problem
from tests.netlist.support import ROOT, SAMPLES


@pytest.fixture
def pair():
    return read_problem(SAMPLES / "constraints/pair.v")


def test_slacks_and_paths_land_on_hyperedges(pair):
    timing, names = read_slacks(ROOT / "tests/fuzz/slacks.txt", pair), list(pair.net_names)
    assert [[names[edge] for edge in path] for path in timing.paths] == [["a[0]", "left/d", "link"]]
    slacks = {name: s for name, s in zip(names, timing.slacks, strict=True) if s < math.inf}
    assert (slacks, timing.longest_delay) == ({"link": -1e-11, "left/d": 3e-11}, 2.5e-10)


@pytest.mark.parametrize("record", ["net", "net nan link", "net 1e999 link", "wire 0 link"])
def test_a_broken_record_is_refused_with_its_line(pair, tmp_path, record):
    (tmp_path / "slacks").write_text(f"net 0 link\n\n{record}\n")
    with pytest.raises(InputError) as raised:
        read_slacks(tmp_path / "slacks", pair)
    cause = f"expected 'path|net SECONDS NET', found {record!r}"
    assert (raised.value.line, raised.value.cause) == (3, cause)
