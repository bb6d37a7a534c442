import csv
import itertools
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edapart.flow.orfs import constraints, signoff
from edapart.flow.orfs.build import is_skewed
from edapart.flow.orfs.configs import block_files
from edapart.flow.orfs.folder import read_units, units_of
from edapart.flow.orfs.handover import hand_over
from edapart.flow.orfs.panels import Hardened
from edapart.flow.orfs.platform import read_platform
from edapart.flow.orfs.variables import read_variables
from edapart.flow.orfs.wires import with_wire_delays
from edapart.formats.def_reader import read_def
from edapart.timing.graph import NO_WIRE
from tests.flows.support import LIBS, needs_opensta, needs_tclsh, needs_yosys
from tests.orfs.support import FLOW, make, write_design

pytestmark = [needs_opensta, needs_tclsh, needs_yosys]
TOP = "out/top/orfs/harden/top.json"
MODULES = [f"top_partition{block}" for block in range(3)]


@pytest.fixture(scope="module")
def orfs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    write_design(folder, sdc="set_false_path -from [get_cells g1_ff]\n")
    said = make(folder, "-j2", TOP)
    assert "1 cells drive a clock of several blocks" in said and "same circuit" in said
    assert "the top skews no block's clock" in said
    assert "the top's SDC leaves out 1 commands" in said and "does not use" not in said
    return folder / "out/top/orfs"


def test_only_blocks_that_are_short_of_layers_are_placed_to_spare_wire(orfs, tmp_path):
    assert "\nedapart::spare_wire " in (orfs / MODULES[0] / "buffers.tcl").read_text()
    variables = read_variables(orfs.parent / "options/variables")
    platform = read_platform(variables, tmp_path / "log")
    roomy = replace(platform, block_layers=platform.block_layers[:-1])
    unit = units_of(tmp_path, "toy", "top", "top", [0])[0]
    files = block_files(unit, variables, roomy, has_macros=False)
    assert b"spare_wire" not in files[unit.folder / "buffers.tcl"]


def test_asking_for_one_block_warns_of_no_variable_that_hardening_uses(orfs):
    said = make(orfs.parents[2], "-n", "PDN_TCL=x", "out/top/orfs/harden/block0.json")
    assert "does not use" not in said
    assert "does not use" in make(orfs.parents[2], "-n", "PDN_TCL=x", "floorplan")


def test_each_block_is_built_with_its_own_variables_and_then_the_top(orfs):
    *blocks, top = (orfs / "built.txt").read_text().splitlines()
    assert sorted(blocks) == [f"{module} metal4 []" for module in MODULES]
    assert top == "top metal5 []"
    figures = json.loads((orfs / "harden/block0.json").read_text())
    assert (figures["seconds"], figures["cpu_seconds"], figures["peak_megabytes"]) == (62.5, 4, 2)
    assert (figures["worst_slack"], figures["route_violations"]) == (-0.25, 0)


def test_the_designs_variables_reach_a_block_as_they_were(orfs):
    show = "show: ; @printenv OWN_NOTE DONT_USE_CELLS ADDITIONAL_LIBS"
    command = ["make", "-sf", FLOW / "Makefile", "--eval", show, "show"]
    config = f"DESIGN_CONFIG={orfs}/top_partition1/config.mk"
    printed = subprocess.check_output([*command, config], text=True).splitlines()
    assert printed == ["top on core costs $5 #1", "MUX2_X1 XOR2_X1", str(LIBS[1])]


def test_ports_have_plain_names_that_a_file_maps_to_the_nets(orfs):
    rows = list(csv.DictReader((orfs / "ports.csv").read_text().splitlines()))
    for module in MODULES:
        text = (orfs / f"netlists/{module}.v").read_text()
        ports = set(re.findall(r"^  (input|output) (.*);", text, re.M))
        assert ports == {(r["direction"], r["port"]) for r in rows if r["module"] == module}
        assert {name for _, name in ports} == read_def(orfs / module / "floorplan.def").pins.keys()
    names = {row["net"]: row["port"] for row in rows}
    assert all(re.fullmatch(r"[a-z]\w*", name, re.ASCII) for name in names.values())
    assert {"Q/0[1]", "q.0[1]", "in[1]", "gated"} <= names.keys()
    assert len({name.lower() for name in names.values()}) == len(names)
    assert "AND2_X1 g0_gate" in (orfs / "netlists/top.v").read_text()


def test_blocks_start_at_the_origin_and_their_pins_face_across_the_channels(orfs):
    top, boxes, pins = read_def(orfs / "floorplan.def"), [], {}
    assert top.components.is_fixed.all() and top.pins.keys() >= {"clk", "in[3]", "out[0]", "echo"}
    for module in MODULES:
        block = read_def(orfs / module / "floorplan.def")
        corner = top.components.corners[top.components.names.index(f"{module}_inst")].astype(int)
        assert block.die[0] == (0, 0)
        boxes.append([*corner, *(corner + block.die[1])])
        for name, (x, y, layer, _) in block.pins.items():
            assert x in (0, block.die[1][0]) or y in (0, block.die[1][1])
            axis, in_top = int(layer == "metal3"), np.add(corner, (x, y))
            for layout, position in ((block, (x, y)[axis]), (top, in_top[axis])):
                first, pitch = layout.tracks[layer, "XY"[axis]]
                assert pitch == 300 and (position - first) % pitch == 0
            pins.setdefault(name, []).append((layer, in_top[axis]))
    for a, b in itertools.combinations(np.array(boxes), 2):
        assert max(*(a[:2] - b[2:]), *(b[:2] - a[2:])) >= 2 * 2000 + 2 * 1600  # halos and rows
    pairs = [ends for name, ends in pins.items() if name.startswith("p_n") and len(ends) == 2]
    assert len(pairs) >= 8 and all(first == second for first, second in pairs)
    assert read_def(orfs / "top_partition0/floorplan.def").components.is_fixed.tolist() == [True]


def test_opensta_takes_each_blocks_constraints_with_ideal_clocks(orfs, tmp_path):
    for module in MODULES:
        sdc = orfs / module / "constraint.sdc"
        assert "propagated" not in sdc.read_text() and "-lib_cell BUF_X4" in sdc.read_text()
        lines = [f"read_liberty {lib}" for lib in LIBS]
        lines += [f"read_verilog {orfs}/netlists/{module}.v", f"link_design {module}"]
        (tmp_path / "run.tcl").write_text(
            "\n".join([*lines, f"source {sdc}", "report_worst_slack"])
        )
        command = ["sta", "-no_init", "-no_splash", "-exit", tmp_path / "run.tcl"]
        printed = subprocess.check_output(command, text=True, stderr=subprocess.STDOUT)
        assert re.fullmatch(r"worst slack (max )?-?\d\.\d+\n", printed), printed
    assert "g1_ff" in (orfs / "top_partition1/constraint.sdc").read_text()
    assert "g1_ff" not in (orfs / "constraint.sdc").read_text()
    assert "{top_partition1_inst/g1_ff}" in (orfs / "whole.sdc").read_text()
    assert "POST_CTS_TCL" not in (orfs / "config.mk").read_text()  # it would chase that false path


def test_a_quarter_of_a_crossing_is_kept_back_between_two_budgets(orfs):
    def delays(way):
        texts = ((orfs / module / "constraint.sdc").read_text() for module in MODULES)
        line = rf"^set_{way}_delay (\S+) .*-rise .*\[get_ports (p_n\w+)\]"
        return {port: float(time) for text in texts for time, port in re.findall(line, text, re.M)}

    inputs, outputs, period = delays("input"), delays("output"), 2
    gaps = [inputs[port] - (period - outputs[port]) for port in inputs.keys() & outputs.keys()]
    assert len(gaps) > 2 and gaps == pytest.approx([0.005 * period] * len(gaps), abs=1e-4)


def test_a_platforms_partition_counts_pins_and_cheap_crossings(tmp_path):
    write_design(tmp_path)
    make(tmp_path, "TIMING_DRIVEN=1", "partition")
    report = json.loads((tmp_path / "out/top/partition/report.json").read_text())
    assert (report["objective"], report["timing"]["crossing_delay"]) == ("km1", 0.1)


def test_a_wire_is_budgeted_by_its_length_in_the_guide(orfs, tmp_path, monkeypatch):
    calls, folder = [], orfs.parents[2]
    monkeypatch.setattr(
        constraints, "with_wire_delays", lambda *given: calls.append(given) or given[0].graph
    )
    monkeypatch.chdir(folder)
    variables = read_variables(orfs.parent / "options/variables")
    hand_over([folder / "top.v"], orfs.parent / "partition", variables, tmp_path, keep=False)
    ((timed, files),) = calls
    graph, circuit, design = timed.graph, files.circuit, files.design.design
    added, found = with_wire_delays(timed, files).delays - graph.delays, []
    centres = files.plan.corners + circuit.sizes / 2
    for net in np.flatnonzero(np.diff(circuit.start) == 2):
        pins = circuit.start[net] + np.arange(2)
        if (cells := circuit.nodes[pins]).max() < len(centres):
            driver = design.nodes.names[cells[int(design.nets.directions[pins[1]] == "O")]]
            is_driven = graph.drivers[graph.wires] == timed.netlist.cell_names.index(driver)
            length = np.ptp(centres[cells] + circuit.offsets[pins], axis=0).sum()
            if "ram" not in driver:
                found += (added[is_driven & (graph.wires != NO_WIRE)] / length).tolist()
    assert len(found) > 5 and min(found) > 0 and max(found) == pytest.approx(min(found))
    assert not added[graph.wires == NO_WIRE].any() and (graph.wires == NO_WIRE).any()


def test_pins_keep_a_track_apart_where_line_ends_must(orfs, tmp_path, monkeypatch):
    monkeypatch.chdir(orfs.parents[2])
    variables = read_variables(orfs.parent / "options/variables")
    rule = 'LAYER metal3\n  PROPERTY LEF58_EOLKEEPOUT "EOLKEEPOUT 0.1 EXTENSION 0.3 0.2 0.3 ;" ;\n'
    strict = tmp_path / "strict.lef"
    strict.write_text(variables.lefs[0].read_text().replace("\nLAYER metal3\n", f"\n{rule}"))

    def closest(lef):
        own = {"TECH_LEF": str(lef), "CORE_UTILIZATION": "5"}
        roomy, folder = replace(variables, resolved=variables.resolved | own), tmp_path / lef.stem
        hand_over([Path("top.v")], orfs.parent / "partition", roomy, folder, keep=False)
        blocks = (read_def(folder / module / "floorplan.def").pins.values() for module in MODULES)
        pairs = (pair for pins in blocks for pair in itertools.combinations(pins, 2))
        return min(abs(a.y - b.y) for a, b in pairs if a.x == b.x and a.layer == "metal3")

    assert closest(strict) == 2 * closest(variables.lefs[0])


def test_the_page_shows_each_blocks_slack_violations_and_time(orfs, tmp_path):
    copy = shutil.copytree(orfs, tmp_path / "orfs")
    whole = {"worst_slack": -0.5, "hold_slack": None, "least_period": 2.5, "time_unit": "ns"}
    whole |= {"route_violations": 7, "antenna_violations": 0, "routed_length": 10}
    (copy / "harden/whole.json").write_text(json.dumps(whole))
    figures = read_units(copy)[1].figures
    figures.write_text(json.dumps(json.loads(figures.read_text()) | {"route_violations": 7}))
    assert Hardened(copy).faults()[0].startswith("block 1 has 7 routing violations; see /")
    command = [
        shutil.which("edapart", path=sys.prefix + "/bin"),
        "flow",
        "report",
        "--must-be-clean",
    ]
    command += [
        "--partition",
        orfs.parent / "partition",
        "--hardened",
        copy,
        "-o",
        tmp_path / "p.html",
    ]
    assert subprocess.run(command, capture_output=True).returncode == 1
    page = (tmp_path / "p.html").read_text()
    row = re.sub("<.*?>", " ", re.findall("<tr><td>.*", page)[1]).split()
    assert row[0] == "1" and row[-10:] == [
        "-0.250",
        "none",
        "none",
        "7",
        "0",
        "0",
        "62",
        "s",
        "2",
        "log",
    ]
    assert "<h1>top in 3 hardened blocks" in page and "meets a period of 2.5" in page


def test_after_an_edit_only_its_block_and_the_top_are_built_again(tmp_path):
    def built(*words, **options):
        log.unlink(missing_ok=True)
        said = make(tmp_path, "INCREMENTAL=1", TOP, *words, **options)
        return said, re.findall(r"^\w+", log.read_text(), re.M) if log.exists() else []

    log = tmp_path / "out/top/orfs/built.txt"
    write_design(tmp_path)
    said, _ = built(status=2, BREAK_ROUTER="1")
    assert "block 0: step 5_2_route of OpenROAD-flow-scripts failed: [ERROR DRT-0073] No" in said
    assert re.search(r"its log is /.*/orfs/harden/block0.log", said)
    assert built()[1] == [*MODULES, "top"]
    assert built()[1] == []
    write_design(tmp_path, extra="INV_X4 g1_new(.A(n1_38), .Y());")
    said, again = built()
    assert again == ["top_partition1", "top"] and "kept floorplan" in said


@pytest.mark.parametrize(("skewed_hold", "final_hold"), [(0.1, 0.1), (None, None), (-0.1, -0.01)])
def test_a_skewed_top_that_fails_hold_is_built_again_without_skew(
    orfs, tmp_path, monkeypatch, caplog, skewed_hold, final_hold
):
    copy = shutil.copytree(orfs, tmp_path / "orfs")
    top, variables = read_units(copy)[-1], read_variables(orfs.parent / "options/variables")
    for program in ("EDAPART_OPENROAD", "YOSYS_EXE"):
        monkeypatch.setenv(program, "true")

    def timing(*_):
        hold = skewed_hold if is_skewed(top) else -0.01
        return {"worst_slack": None, "hold_slack": hold}

    monkeypatch.setattr(signoff, "time_routed", timing)
    for _ in range(2):
        signoff.sign_off(copy, variables)
    assert json.loads((copy / "harden/whole.json").read_text())["hold_slack"] == final_hold
    assert caplog.text.count("built again without skew") == (skewed_hold != final_hold)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["PLATFORM=tsmc3"], r"the platform tsmc3 is unknown: .*/platforms has: toy\."),
        (["FLOW_HOME="], "FLOW_HOME is not set"),
        (["PLATFORM="], "PLATFORM is not set"),
    ],
)
def test_a_design_that_has_no_platform_is_refused_at_once(tmp_path, words, message):
    write_design(tmp_path)
    assert re.search(message, make(tmp_path, "harden", *words, status=2))


def test_a_missing_program_is_named(orfs):
    said = make(
        orfs.parents[2], TOP, "-W", "out/top/orfs/harden/top.sum", status=2, EDAPART_OPENROAD="nil"
    )
    assert "EDAPART_OPENROAD is 'nil', which is not a program" in said


def test_an_edit_that_frees_a_constant_builds_the_block_behind_it_again(tmp_path):
    extra = "INV_X1 g1_t(.A({}), .Y(mode)); DFF_X1 g2_v(.CK(clk), .D(mode), .Q());"
    sdc = tmp_path / "out/top/orfs/top_partition2/constraint.sdc"
    for source in ("1'b0", "n1_38"):
        write_design(tmp_path, extra=extra.format(source))
        said = make(tmp_path, "INCREMENTAL=1", "out/top/orfs/design.json", "orfs")
        assert ("set_case_analysis" in sdc.read_text()) == (source == "1'b0")
    assert "the edit changes the constraints of block 2" in said
    assert "\nedapart::skew_blocks " in (tmp_path / "out/top/orfs/after_cts.tcl").read_text()


def test_a_clock_that_a_block_divides_stays_with_it(tmp_path):
    extra = "DFF_X1 g1_div(.CK(clk), .D(n1_37), .Q(half)); DFF_X1 g1_slow(.CK(half), .D(n1_38));"
    sdc = """
        create_generated_clock -name div -source [get_ports clk] -divide_by 2 [get_pins g1_div/Q]
        create_clock -name io -period 3
        set_clock_groups -asynchronous -group clk -group io -group div
        set_false_path -through [get_nets n1_38]
        set_clock_latency 0.3 clk
    """
    write_design(tmp_path, extra=extra, sdc=sdc)
    make(tmp_path, "orfs", "LIB_FILES=" + " ".join(map(str, LIBS)))
    top, whole, block = (
        (tmp_path / "out/top/orfs" / name).read_text()
        for name in ("constraint.sdc", "whole.sdc", "top_partition1/constraint.sdc")
    )
    assert re.search(r"create_generated_clock -name div -source \[get_ports p_clk\]", block)
    assert "set_clock_latency -source 0.3 [get_clocks clk]" in block and "_included" not in block
    assert "div" not in top and top.count("-group") == 2 and whole.count("-group") == 3
    assert "-through [get_pins {top_partition1_inst/g1_38/Y}]" in whole
    config = (tmp_path / "out/top/orfs/config.mk").read_text()
    assert "override export LIB_FILES" in config
    assert "export BUFFER_PORTS_ARGS = -buffer_cell BUF_X1\n" in config


def test_libraries_of_the_designs_own_hold_unless_it_is_hardened(tmp_path):
    write_design(tmp_path)
    with (tmp_path / "config.mk").open("a") as config:
        config.write(f"PLATFORM = other\nLIB_FILES = {LIBS[0]}\n")
    assert "--ignore-clocks" not in make(tmp_path, "-n", "partition")
    assert "the platform other is unknown" in make(tmp_path, "-n", "orfs", status=2)
