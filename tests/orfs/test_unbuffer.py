"""The buffers of synthesis leave the netlist, and Yosys proves that it computes the same."""

import json
import re

import numpy as np
import pytest

import edapart
from edapart.flow.orfs import unbuffer
from edapart.flow.orfs.unbuffer import area_left, buffer_types, without_buffers
from edapart.flow.orfs.variables import Variables
from edapart.flow.yosys import run_yosys
from edapart.formats.workspace import stage
from edapart.problem.from_netlist import netlist_of
from tests.flows.support import LIBS, needs_opensta, needs_tclsh, needs_yosys
from tests.orfs.support import CONFIG, SDC, make

BUFFERS = {"BUF_X1": ("A", "Y"), "BUF_X4": ("A", "Y")}


def cell(kind, name, **nets):
    pins = ",\n".join(f"    .{pin}({net})" for pin, net in nets.items())
    return f"  {kind} {name} (\n{pins}\n  );\n"


def logic(name, rng, gates=60):
    """In Yosys's layout. Every module uses the same nameless wires, a third of them for buffers."""
    nets, cells = ["a[0]", "a[1]", "a[2]", "\\b._1_ "], []
    for number in range(gates):
        kind = rng.choice(["BUF_X1", "BUF_X4", "INV_X1", "XOR2_X1", "XNOR2_X1", "NAND2_X1"])
        inputs = dict(
            zip("AB" if "2_" in kind else "A", rng.choice(nets[-12:], 2, False), strict=False)
        )
        cells.append(cell(kind, f"_{gates + number}_", **inputs, Y=f"_{number}_"))
        nets.append(f"_{number}_")
    cells += [cell("BUF_X1", f"_{2 * gates + i}_", A=nets[-1 - i], Y=f"y[{i}]") for i in range(4)]
    wires = "".join(f"  wire {net};\n" for net in nets[4:])
    ports = "  input [2:0] a;\n  input \\b._1_ ;\n  output [3:0] y;\n"
    return f"module {name}(a, \\b._1_ , y);\n{ports}{wires}{''.join(cells)}endmodule\n"


def design(seed):
    rng = np.random.default_rng(seed)
    uses = [("even", "a", "m"), ("odd", "m", "n"), ("even", "n", "y")]
    body = "".join(
        f"  {module} u{y}(.a({a}[2:0]), .\\b._1_ ({a}[3]), .y({y}));\n" for module, a, y in uses
    )
    top = f"module top(input clk, input [3:0] a, output [3:0] y);\n  wire [3:0] m, n;\n{body}"
    return f"{logic('even', rng)}{logic('odd', rng)}{top}endmodule\n"


def test_buffers_are_told_by_their_function(tmp_path):
    def described(name, of_cell="", of_output=""):
        output = f'pin (Z) {{ direction : output; function : "(I)"; {of_output} }}'
        return f"cell ({name}) {{ {of_cell} pin (I) {{ direction : input; }} {output} }}"

    special = described("up", "is_level_shifter : true;"), described("z", "", 'three_state : "I";')
    (tmp_path / "more.lib").write_text(
        f"library (m) {{ {described('plain')} {' '.join(special)} }}"
    )
    assert buffer_types([*LIBS, tmp_path / "more.lib"]) == BUFFERS | {"plain": ("I", "Z")}


@pytest.mark.parametrize(
    ("timing_driven", "removal", "removes"), [("", "", True), ("0", "", False), ("0", "1", True)]
)
def test_buffers_go_if_the_flow_would_remove_them(timing_driven, removal, removes):
    variables = Variables({}, {"GPL_TIMING_DRIVEN": timing_driven, "REMOVE_ABC_BUFFERS": removal})
    assert unbuffer.flow_removes_buffers(variables) == removes


@needs_yosys
def test_the_trees_of_a_real_synthesis_go(tmp_path):
    rtl = "module top(input s, t, input [39:0] a, output [39:0] y);\n"
    (tmp_path / "rtl.v").write_text(rtl + "assign y = a & {40{s ^ t}};\nendmodule\n")
    (lib,) = stage(LIBS[:1], tmp_path, "cells{}.lib")
    (tmp_path / "abc.txt").write_text("strash\namap\ntopo\nbuffer -N 4\n")
    commands = [f"read_liberty -lib {lib}", "read_verilog rtl.v", "synth -noabc -top top"]
    commands += [f"abc -liberty {lib} -script ./abc.txt", "splitnets", "opt_clean -purge"]
    commands.append("write_verilog -nohex -nodec top.v")
    before = run_yosys(commands, folder=tmp_path, log=tmp_path / "log", result="top.v")
    variables = Variables({}, {"DESIGN_NAME": "top", "LIB_FILES": str(LIBS[0])})
    after = unbuffer.unbuffered(tmp_path / "top.v", variables)
    assert before.count(b"BUF_") >= 10 and b"BUF_" not in after


@pytest.mark.parametrize(
    "damage",
    [("", ""), (".A(a[1])", ".A(a[2])"), ("XNOR2_X1", "XOR2_X1"), (".A(a[1])", ".A(1'b0)")],
)
def test_the_recount_sees_any_other_change(tmp_path, damage):
    def read(text):
        (tmp_path / "top.v").write_text(text)
        return netlist_of(edapart.read(tmp_path / "top.v", lib=LIBS))

    after = without_buffers(design(0), BUFFERS).replace(*damage, 1)
    is_same = unbuffer.is_same_but_for_buffers(read(design(0)), read(after), BUFFERS)
    assert is_same == (damage == ("", ""))


@needs_yosys
@pytest.mark.parametrize("seed", range(3))
def test_the_logic_stays_the_same(tmp_path, seed):
    after = without_buffers(before := design(seed), BUFFERS)
    assert before.count("BUF_") > 30 and after.count("BUF_") == 8  # those that drive ports
    (tmp_path / "before.v").write_text(before)
    (tmp_path / "after.v").write_text(re.sub(r"\b(even|odd|top)\b", r"new_\1", after))
    (lib,) = stage(LIBS[:1], tmp_path, "cells{}.lib")
    commands = [f"read_liberty {lib}", "read_verilog -noautowire before.v after.v"]
    for module in ("even", "odd"):
        commands.append(f"miter -equiv -flatten -make_assert {module} new_{module} {module}_pair")
        commands += [f"flatten {module}_pair", f"sat -verify -prove-asserts {module}_pair"]
    commands.append("tee -o done.txt stat")
    run_yosys(commands, folder=tmp_path, log=tmp_path / "log", result="done.txt")
    assert (tmp_path / "yosys.log").read_text().count("no model found: SUCCESS") == 2


@pytest.mark.parametrize(
    "body",
    [
        "  wire _1_;\n" + cell("BUF_X1", "named", A="a", Y="_1_"),
        '  wire _1_;\n  (* src = "top.v:3" *)\n' + cell("BUF_X1", "_2_", A="a", Y="_1_"),
        "  (* keep = 1 *)\n  wire _1_;\n" + cell("BUF_X1", "_2_", A="a", Y="_1_"),
        "  wire named;\n" + cell("BUF_X1", "_2_", A="a", Y="named"),
        "  output _1_;\n  wire _1_;\n" + cell("BUF_X1", "_2_", A="a", Y="_1_"),
        "  wire _1_;\n" + cell("BUF_X1", "_2_", A="_1_", Y="_1_"),
    ],
    ids=["named", "of the RTL", "kept output", "named output", "port", "ring"],
)
def test_a_buffer_that_the_design_may_mean_stays(body):
    text = f"module top(a);\n  input a;\n{body}endmodule\n"
    assert without_buffers(text, BUFFERS) == text


def test_names_and_texts_that_hold_a_dropped_name_stay():
    user = '  (* src = "a _1_ b" *)\n' + cell("sub", "\\u._1_ ", _1_="{ NET, x_1_, \\_1_.q  }")
    gone = "  wire _1_;\n" + cell("BUF_X1", "_2_", A="a[3]", Y="_1_")
    before, after = (f"module top(a);\n{body}endmodule\n" for body in (gone + user, user))
    assert without_buffers(before.replace("NET", "_1_"), BUFFERS) == after.replace("NET", "a[3]")


@needs_yosys
@needs_opensta
@needs_tclsh
def test_the_blocks_keep_the_room_of_the_buffers_that_the_flow_would_remove(tmp_path):
    config = CONFIG.replace("SYNTH_NETLIST_FILES", "VERILOG_FILES").replace("FIXED_FILE", "#")
    config = config.replace("CORE_UTILIZATION = 40", "CORE_UTILIZATION = 5")
    for name, text in (("top.v", design(0)), ("top.sdc", SDC), ("config.mk", config)):
        (tmp_path / name).write_text(text)
    netlist = tmp_path / "out/top/synth/netlist.v"

    def die_area():
        *_, width, height = json.loads((tmp_path / "out/top/orfs/design.json").read_text())["die"]
        return width * height

    assert "buffers of synthesis" not in make(tmp_path, "orfs", "GPL_TIMING_DRIVEN=0")
    assert netlist.read_text() == design(0) and area_left([netlist]) == 1
    with_buffers = die_area()

    said = make(tmp_path, "orfs")
    even, odd = (module.count("BUF_") - 4 for module in design(0).split("endmodule")[:2])
    assert f"{2 * even + odd} buffers of synthesis are left out" in said and "same circuit" in said
    assert area_left([netlist]) < 0.8
    assert die_area() == pytest.approx(with_buffers, rel=0.05)
