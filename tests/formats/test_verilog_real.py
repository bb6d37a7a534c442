"""Netlists from real tools."""

import csv
import gzip
import sys

import pytest

from edapart.errors import InputError
from edapart.formats.verilog import read_verilog
from tests.netlist.oracles import needs, run, simulate
from tests.netlist.support import SHARED, circuit, needs_shared, write_blocks

pytestmark = needs_shared

NETLISTS = SHARED / "data/verilog"
NANGATE = SHARED / "data/lib/nangate45"
GCD = NETLISTS / "openroad_gcd_nangate45.v"


def expected_rows():
    if not SHARED.is_dir():
        return []
    with open(NETLISTS / "expected.tsv") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["cells"]]


@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["file"])
def test_counts_and_areas(row, caplog):
    folder = SHARED / "data/lib" / row["lef folder"]
    problem = read_verilog([NETLISTS / row["file"]], lefs=sorted(folder.glob("*lef")))
    assert (problem.name, problem.num_cells) == (row["top"], int(row["cells"]))
    if row["port_bits"]:
        assert problem.num_ports == int(row["port_bits"])
    if row["area_um2"]:
        known = [kind in problem.source.library.cells for kind in problem.cell_types]
        weights = problem.hypergraph.vertex_weights[: problem.num_cells][known]
        assert weights.sum() / problem.vertex_scale == pytest.approx(
            float(row["area_um2"]), abs=6e-4
        )
        assert len(caplog.records) == ("warn" in row["note"])
    if "name it" in row["note"]:
        assert "sky130_ef_sc_hd__decap_12 (76)" in caplog.text


def test_rtl_beside_instances_is_refused():
    with pytest.raises(InputError, match=r"asap7\.v:4655: `always` .* needs synthesis"):
        read_verilog([NETLISTS / "amaranth_multiplier_asap7.v"])


def test_the_blocks_that_openroad_wrote_are_the_circuit_it_read(caplog):
    split = read_verilog([NETLISTS / "tritonpart_gcd_2way_nangate45.v"])
    assert circuit(split, in_blocks=True) == circuit(read_verilog([GCD]))
    assert "123 ports are listed more than once; each was read as one" in caplog.messages


@needs("yosys")
@pytest.mark.parametrize(
    "name",
    [GCD.name, "openroad_element_hier_asap7.v", "openroad_caravel_clocking_sky130hd.v"],
)
def test_yosys_finds_the_same_netlist(tmp_path, name):
    problem = read_verilog([NETLISTS / name])
    command = [sys.executable, SHARED / "tools/same-netlist", problem.name, NETLISTS / name]
    assert run([*command, *write_blocks(problem, tmp_path)], tmp_path).startswith("same")


@needs("iverilog")
@pytest.mark.parametrize("name", ["iscas85_c7552.v", "iscas89_s15850.v", "abc_epfl_sin.v"])
def test_icarus_simulates_both_sides_alike(tmp_path, name):
    # With no reset, flip-flops that start unknown would hide most differences.
    (tmp_path / name).write_text((NETLISTS / name).read_text().replace("reg Q;", "reg Q = 0;"))
    problem = read_verilog([tmp_path / name])
    expected = simulate(tmp_path, problem.source, [name], "CK", cycles=12)
    assert len(set(expected)) > 8
    files = write_blocks(problem, tmp_path)
    assert simulate(tmp_path, problem.source, files, "CK", cycles=12) == expected


@needs("sta")
def test_opensta_links_each_block_on_its_own(tmp_path):
    liberty = tmp_path / "cells.lib"
    liberty.write_bytes(gzip.decompress((NANGATE / "nangate45_typ.lib.gz").read_bytes()))
    problem = read_verilog([GCD], libs=[liberty])
    linked = 0
    for file in write_blocks(problem, tmp_path)[1:]:
        assert "inout" not in file.read_text()
        (tmp_path / "link.tcl").write_text(
            f"read_liberty cells.lib\nread_verilog netlists/{file.name}\nlink_design {file.stem}\n"
            "puts [llength [get_cells *]]\n"
        )
        linked += int(run(["sta", "-no_splash", "-exit", "link.tcl"], tmp_path))
    assert linked == problem.num_cells
