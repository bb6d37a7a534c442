"""The Tcl that the blocks and the top run between the steps of the flow."""

import os
import re
import subprocess

import pytest

from tests.flows.support import LEFS, LIBS, ROOT, needs_openroad, needs_tclsh

BLOCK = """
module block(passing, passed, light, heavy, twin, other_twin);
  input passing, light, heavy;
  output passed, twin, other_twin;
  assign passed = passing;
  assign other_twin = twin;
  INV_X1 driver(.A(light), .Y(twin));
  INV_X1 sink0(.A(heavy));
  INV_X1 sink1(.A(heavy));
  INV_X1 sink2(.A(heavy));
endmodule
"""


@needs_openroad
def test_only_shared_nets_and_heavy_inputs_get_a_port_buffer(tmp_path):
    (tmp_path / "block.v").write_text(BLOCK)
    (tmp_path / "run.tcl").write_text(f"""
        read_lef {{{LEFS[0]}}}; read_liberty {{{LIBS[0]}}}; read_verilog block.v; link_design block
        source {{{ROOT / "flows/orfs/buffers.tcl"}}}
        edapart::choose_port_buffers 2 BUF_X4 A Y
        remove_buffers
        buffer_ports
        foreach port [[ord::get_db_block] getBTerms] {{
            set cells [lmap pin [[$port getNet] getITerms] {{[[$pin getInst] getMaster] getName}}]
            puts "port [$port getName] [llength [[$port getNet] getBTerms]] [lsort $cells]"
        }}
    """)
    command = [os.environ["EDAPART_OPENROAD"], "-no_init", "-no_splash", "-exit", "run.tcl"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "port heavy 1 BUF_X4" in printed  # OpenROAD itself would take the weakest
    cells = dict(re.findall(r"^port (\w+) 1 (.*)", re.sub(r"_X\d", "", printed), re.M))
    assert sorted([cells.pop("twin"), cells.pop("other_twin")]) == ["BUF", "BUF INV"]
    assert cells == {"passing": "BUF", "passed": "BUF", "light": "INV", "heavy": "BUF"}


@needs_openroad
def test_the_netlist_of_a_block_does_not_short_its_port_buffers(tmp_path):
    (tmp_path / "block.v").write_text(BLOCK.replace("light", "passed_inner"))
    (tmp_path / "run.tcl").write_text(f"""
        read_lef {{{LEFS[0]}}}; read_liberty {{{LIBS[0]}}}; read_verilog block.v; link_design block
        source {{{ROOT / "flows/orfs/buffers.tcl"}}}
        source {{{ROOT / "flows/orfs/net_names.tcl"}}}
        edapart::buffer_feedthroughs BUF_X1 A Y
        edapart::name_nets_after_ports
        write_verilog final.v
    """)
    command = [os.environ["EDAPART_OPENROAD"], "-no_init", "-no_splash", "-exit", "run.tcl"]
    subprocess.run(command, cwd=tmp_path, check=True)
    text = (tmp_path / "final.v").read_text()
    assert "assign" not in text
    buffers = set(re.findall(r"BUF_X1 \w+ \(\.A\((\w+)\),\s+\.Y\((\w+)\)", text))
    assert buffers - {("twin", "other_twin"), ("other_twin", "twin")} == {("passing", "passed")}
    assert len(buffers) == 2


@needs_openroad
def test_only_the_placer_of_a_block_with_few_layers_gets_more_time(tmp_path):
    (tmp_path / "block.v").write_text(BLOCK)
    (tmp_path / "run.tcl").write_text(f"""
        read_lef {{{LEFS[0]}}}; read_liberty {{{LIBS[0]}}}; read_verilog block.v; link_design block
        create_clock -name c -period 2; set_clock_uncertainty 0.05 c
        set_input_delay 0 -clock c passing; set_output_delay 0 -clock c passed
        proc show {{args}} {{puts "slack [format %.2f [sta::worst_slack -max]] $args"}}
        proc global_placement {{args}} {{show {{*}}$args}}
        source {{{ROOT / "flows/orfs/few_layers.tcl"}}}
        edapart::spare_wire 0.1 1.15
        show before; global_placement -density 0.6; show after
    """)
    command = [os.environ["EDAPART_OPENROAD"], "-no_init", "-no_splash", "-exit", "run.tcl"]
    assert re.findall(
        "^slack (.*)", subprocess.check_output(command, cwd=tmp_path, text=True), re.M
    ) == [
        "1.95 before",
        "2.20 -routability_target_rc_metric 1.15 -density 0.6",
        "1.95 after",
    ]


@needs_tclsh
@pytest.mark.parametrize(
    ("error", "goals"), [("GPL-0305", ["", "0.25", "0.5"]), ("GPL-0302", [""])]
)
def test_only_a_placement_that_diverges_runs_again_to_a_looser_goal(error, goals):
    script = f"""
        namespace eval gpl {{proc replace_reset_cmd {{}} {{}}}}
        proc global_placement {{args}} {{puts "run [lindex $args 3]."; error {error}}}
        source {{{ROOT / "flows/orfs/settle.tcl"}}}
        catch {{global_placement -density 0.9}} message
        puts "failed with $message"
    """
    printed = subprocess.check_output(["tclsh"], input=script, text=True)
    assert re.findall(r"^run (.*)\.$", printed, re.M) == goals
    assert printed.count("edapart warning") == len(goals) - 1
    assert printed.endswith(f"failed with {error}\n")
