"""Miscounted pins, and the Bookshelf of the FPGA contests."""

import shutil

import numpy as np
import pytest

from edapart.errors import InputError
from edapart.formats.load import read_problem
from edapart.formats.save import write_design_files
from tests.netlist.support import SAMPLES

NETS = ["NetDegree : 2\n in B\n a B\n", "NetDegree : 2\n a B\n b B\n", "NetDegree : 2\n b\n out\n"]


def floorplan(folder, header, nets):
    blocks = "a softrectangular 9 1 2\nb softrectangular 9 1 2\nin terminal\nout terminal\n"
    (folder / "d.blocks").write_text(blocks)
    (folder / "d.nets").write_text(header + "".join(nets))
    return read_problem(folder / "d.blocks")


@pytest.mark.parametrize(
    "header", ["NumNets : 3\nNumPins : 4\n", "NumPins : 4\n", "NumNets : 3\nNumPins : 5\n"]
)
def test_a_low_pin_count_is_a_warning(tmp_path, caplog, header):
    problem = floorplan(tmp_path, header, NETS)
    assert (problem.num_cells, problem.hypergraph.num_nets, len(problem.hypergraph.pins)) == (
        2,
        3,
        6,
    )
    [warning] = caplog.messages
    assert "but the nets have 6 pins" in warning


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("NumNets : 3\nNumPins : 4\n", "NumNets is 3, but the file holds 2"),
        ("NumPins : 6\n", "NumPins is 6, but the file holds 4"),
        ("NumPins : 2\n", "NumPins is 2, but the file holds 4"),
    ],
)
def test_a_file_that_may_be_truncated_is_refused(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        floorplan(tmp_path, header, NETS[:2])


@pytest.fixture
def fpga(tmp_path):
    for path in (SAMPLES / "bookshelf").glob("fpga.*"):
        shutil.copy(path, tmp_path)
    return tmp_path / "fpga.aux"


def terminals(problem):
    design = problem.source
    nets = np.repeat(design.nets.names, np.diff(design.nets.start))
    cells = [design.nodes.names[node] for node in design.nets.nodes]
    return set(zip(nets, cells, design.pin_names, strict=True))


def test_fpga_cells_keep_their_types(fpga):
    for path in (fpga, fpga.with_suffix(".nodes")):
        problem = read_problem(path)
        assert list(problem.cell_types) == ["LUT2", "FDRE", "LUT2", "FDRE"]
        assert problem.hypergraph.pins.tolist() == [0, 1, 1, 2, 2, 3]
        assert problem.net_names == ["a", "b", "c"]


def test_fpga_blocks_are_written_in_their_own_dialect(fpga):
    fpga.write_text("design : fpga.nodes fpga.nets fpga.wts fpga.pl fpga.scl fpga.lib")
    extras = {"wts": "b 3\n", "pl": "u3 1 2 0 FIXED\n", "scl": "SITE IO\n", "lib": "CELL FDRE\n"}
    for role, text in extras.items():
        fpga.with_suffix(f".{role}").write_text(text)
    problem, out = read_problem(fpga), fpga.parent / "out"
    out.mkdir()
    write_design_files(problem, np.array([0, 0, 1, 1], np.int32), 2, out)
    first, second = (read_problem(out / f"netlists/fpga_partition{i}.aux") for i in (0, 1))
    assert terminals(first) | terminals(second) == terminals(problem)
    assert (second.vertex_names, second.cell_types) == (["u2", "u3"], ["LUT2", "FDRE"])
    for role, text in extras.items():
        assert (out / f"netlists/fpga_partition1.{role}").read_text() == text
    assert not first.source.positions


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".nodes", "u2 LUT2", "u2", "3: expected 'NAME TYPE', found 'u2'"),
        (".nodes", "u2 LUT2", "u1 LUT2", "3: node 'u1' is declared again, with another type"),
        (".nets", "net b 2", "net b 3", "5: the net declares 3 pins, but has 2"),
        (".nets", "u2 I0", "u9 I0", "7: the design has no node 'u9'"),
        (".nets", "u3 D\nendnet", "u3 D", "11: the file ends inside net c"),
        (".nets", "endnet\nnet b", "net b", "4: expected 'NODE PIN' or 'endnet', found 'net b 2'"),
    ],
)
def test_a_broken_fpga_file_is_refused_at_its_line(fpga, suffix, old, new, message):
    path = fpga.with_suffix(suffix)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError) as raised:
        read_problem(fpga)
    assert str(raised.value) == f"{path}:{message}"
