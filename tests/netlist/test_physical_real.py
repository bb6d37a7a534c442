"""Real designs with fill cells, against a count that uses none of the readers."""

import csv
import gzip
import re

import pytest

import edapart
from tests.netlist.support import SHARED, needs_shared

DATA = SHARED / "data"
pytestmark = needs_shared


def test_the_logic_of_a_routed_design_is_balanced(inline, tmp_path):
    netlist, lef = DATA / "routed/gcd.v.gz", DATA / "lib/nangate45/Nangate45.lef"
    result = edapart.partition(edapart.read(netlist, lef=lef), 4, preset="fast")
    result.write(tmp_path)
    sizes = re.findall(r"^MACRO (\S+).*?SIZE (\S+) BY (\S+)", lef.read_text(), re.M | re.S)
    area = {name: float(width) * float(height) for name, width, height in sizes}

    def types(text):
        return [word for word in re.findall(r"^ +(\w+) ", text, re.M) if word in area]

    blocks = [types(path.read_text()) for path in sorted(tmp_path.glob("netlists/*partition*"))]
    logic = [sum(area[t] for t in block if not t.startswith(("FILL", "TAP"))) for block in blocks]
    assert logic == pytest.approx(result.block_weights)
    assert all(0.23 <= part / sum(logic) <= 0.27 for part in logic)
    assert sum(map(len, blocks)) == len(types(gzip.decompress(netlist.read_bytes()).decode()))


@pytest.mark.parametrize(
    ("name", "logic_cells"),
    [("openroad_element_hier_asap7.v", 1501), ("openroad_caravel_clocking_sky130hd.v", 399)],
)
def test_logic_and_physical_weight_add_up_to_the_area(name, logic_cells):
    with open(DATA / "verilog/expected.tsv") as file:
        (row,) = (row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name)
    lefs = sorted((DATA / "lib" / row["lef folder"]).glob("*lef"))
    problem = edapart.read(DATA / "verilog" / name, lef=lefs)
    report = edapart.evaluate(problem, [0] * problem.hypergraph.num_vertices, 2).report
    area = report["total_weight"] + report["physical_weight"]
    assert area == pytest.approx(float(row["area_um2"]), abs=6e-4)
    assert (
        report["cells"] == int(row["cells"]) == report["block_cells"][0] + report["physical_cells"]
    )
    without_library = edapart.read(DATA / "verilog" / name)
    assert report["block_cells"][0] == without_library.is_logic.sum() == logic_cells
