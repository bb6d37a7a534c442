"""What we write, in OpenROAD itself. These run when EDAPART_OPENROAD is set."""

import json
import os
import re
import shutil
import subprocess

import pytest

import edapart
from tests.floorplan.support import (
    assemble,
    floorplan,
    place_and_assemble,
    record,
    ring_netlist,
    step,
    write_partition,
)
from tests.flows.support import LEFS, LIBS, ROOT, needs_openroad

pytestmark = needs_openroad
HIERARCHY = """
module two(input [1:0] a, output y); wire [1:0] w;
  INV_X1 i(.A(a[0]), .Y(w[0])); INV_X1 \\j/k (.A(a[1]), .Y(w[1]));
  NAND2_X1 n(.A(w[0]), .B(w[1]), .Y(y));
endmodule
module top(input [1:0] a, output y); wire [1:0] m;
  two p(.a(a), .y(m[0])); two q(.a(a), .y(m[1])); two r(.a(m), .y(y));
endmodule
"""


def openroad(folder, script, **environment):
    """Return what it printed, which has no error."""
    reading = [f"read_lef {lef}" for lef in LEFS] + [f"read_liberty {lib}" for lib in LIBS]
    (folder / "script.tcl").write_text("\n".join([*reading, script]))
    done = subprocess.run(
        [os.environ["EDAPART_OPENROAD"], "-no_init", "-no_splash", "-exit", "script.tcl"],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0 and "Error" not in done.stdout, done.stdout
    return done.stdout


def place_in_openroad(folder, block, *options):
    words = ["--placer", "openroad", "--top", "top", "--block", block, *options]
    words += [word for lib in LIBS for word in ("--lib", lib)]
    return step(folder, "place", *words, "-o", folder / f"place/block{block}.json")


@pytest.mark.parametrize("placer", ["coloquinte", "openroad"])
def test_a_chip_with_macros_is_legal_and_has_its_tracks(tmp_path, placer):
    write_partition(tmp_path, ring_netlist(macros=(0, 0, 3)))
    floorplan(tmp_path)
    if placer == "coloquinte":
        place_and_assemble(tmp_path)
    else:
        for block in range(5):
            place_in_openroad(tmp_path, block, "--floorplan", tmp_path / "floorplan")
        assemble(tmp_path)
    for path in ("chip/chip.def", "place/block0.def"):
        script = (
            f"read_def {path}\ncheck_placement -verbose\nset_routing_layers -signal metal2-metal3"
        )
        assert "WARNING" not in openroad(tmp_path, script)


def test_a_block_with_a_macro_is_placed_alone(tmp_path):
    write_partition(tmp_path, ring_netlist())
    layers = ["--horizontal-pin-layer", "metal3", "--vertical-pin-layer", "metal2"]
    place_in_openroad(tmp_path, 0, "--site", "core", "--utilisation", 0.5, *layers)
    assert json.loads((tmp_path / "place/block0.json").read_text())["macros"] == 1


@pytest.mark.parametrize("has_resistances", [True, False])
def test_timing_driven_placement_needs_no_resistances(tmp_path, has_resistances):
    write_partition(tmp_path, ring_netlist())
    (tmp_path / "partition/sdc").mkdir()
    (tmp_path / "partition/sdc/top_partition1.sdc").write_text(
        "create_clock -name c -period 0.3\n"
        "set_input_delay 0 -clock c [all_inputs]\nset_output_delay 0 -clock c [all_outputs]\n"
    )
    floorplan(tmp_path)
    text = LEFS[0].read_text()
    bare = re.sub(r".*(RESISTANCE|CAPACITANCE).*\n", "", text[: text.index("MACRO")])
    (tmp_path / "bare.lef").write_text(bare + "END LIBRARY\n")
    first = [] if has_resistances else ["--lef", tmp_path / "bare.lef"]
    said = place_in_openroad(tmp_path, 1, "--floorplan", tmp_path / "floorplan", *first)
    assert ("usual ones are assumed" in said) != has_resistances
    assert "Timing-driven" in (tmp_path / "place/block1.log").read_text()


def test_the_chip_loads_over_the_hierarchical_design_with_its_regions(tmp_path):
    (tmp_path / "top.v").write_text(HIERARCHY)
    problem = edapart.read(tmp_path / "top.v", lef=LEFS)
    edapart.evaluate(problem, [0, 0, 1, 0, 0, 0, 1, 1, 1, 0, 0, 1], 2, imbalance=50).write(
        tmp_path / "partition"
    )
    floorplan(tmp_path, "--utilisation", 0.2)
    place_and_assemble(tmp_path)
    assemble(tmp_path, "--regions")
    linking = "read_verilog top.v; link_design top; read_def -floorplan_initialize chip/chip.def"
    printed = openroad(tmp_path, f"{linking}\ncheck_placement")
    assert "WARNING" not in printed and "Updated 11 nets" in printed
    groups = (
        'foreach g [[ord::get_db_block] getGroups] {puts "[$g getName] [llength [$g getInsts]]"}'
    )
    printed = openroad(tmp_path, f"read_def chip/chip.def\ncheck_placement\n{groups}")
    assert "WARNING" not in printed and "partition0 5\npartition1 4" in printed


def test_openroads_own_placers_keep_the_regions(tmp_path, edapart_program):
    (tmp_path / "top.v").write_text(ring_netlist(clusters=4, size=150))
    script = f"""
        read_verilog top.v; link_design top
        initialize_floorplan -die_area {{0 0 64 64}} -core_area {{2 1.6 62 62.4}} -site core
        make_tracks; place_pins -hor_layers metal3 -ver_layers metal2
        source {ROOT}/flows/edapart.tcl
        foreach again {{1 2}} {{
            set blocks [edapart_partition -k 3 -regions -lef {{{LEFS[0]} {LEFS[1]}}} \
                -options {{--preset quick --imbalance 12}}]
        }}
        cut_rows; global_placement -density 0.7; detailed_placement; check_placement
        dict for {{name block}} $blocks {{
            puts "at $block [[[ord::get_db_block] findInst $name] getLocation]"
        }}
    """
    printed = openroad(tmp_path, script, EDAPART=edapart_program)
    shutil.copytree(tmp_path / "edapart/floorplan", tmp_path / "floorplan")
    plan, found = record(tmp_path), re.findall(r"^at (\d) (\d+) (\d+)", printed, re.M)
    assert len(found) == 605 and "outside their block" not in printed
    assert "g0_ram0" not in (tmp_path / "floorplan/given.def").read_text()
    for block, *corner in found:
        left, bottom, right, top = plan["blocks"][int(block)]["rectangle"]
        x, y = (int(length) * plan["scale"] / 1000 for length in corner)
        assert left <= x < right and bottom <= y < top
