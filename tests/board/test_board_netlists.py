import re

import pytest

import edapart
from benchmarks.boards import is_equivalent
from benchmarks.edits import Edited
from edapart.errors import InfeasibleError
from edapart.flow.same_circuit import CircuitsDiffer, check_same_circuit
from tests.flows.support import LIBS, ROOT, needs_yosys
from tests.timing.designs import scalar_library

pytestmark = pytest.mark.usefixtures("inline")

BOARDS = ROOT / "designs/boards"
RECEIVER = ROOT / "designs/receiver/netlist.v"
TWO = "".join(f'[[device]]\nname = "{name}"\ncapacity = {{ area = inf }}\n' for name in "ab")
# One signal is decoded into three, which the other device needs. The latch holds state.
FAN = """
module top(input clk, d, output y, z, held);
  DFF_X1 r(.CK(clk), .D(d), .Q(q));
  INV_X1 i1(.A(q), .Y(n1)); INV_X1 i2(.A(n1), .Y(n2));
  NAND2_X1 s(.A(q), .B(back), .Y(held)); NAND2_X1 t(.A(n1), .B(held), .Y(back));
  NAND3_X1 near(.A(n1), .B(n2), .C(q), .Y(y));
  NAND3_X1 far1(.A(n1), .B(n2), .C(q), .Y(m)); NAND3_X1 far2(.A(m), .B(held), .C(back), .Y(z));
endmodule
"""
APART = {"near": "a", "r": "a", "far1": "b", "far2": "b"}


@pytest.fixture(scope="module")
def replicated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replicated")
    (folder / "board.toml").write_text(
        (TWO + TWO.replace('"a"', '"c"').replace('"b"', '"d"')).replace("inf", '"29%"')
    )
    problem = edapart.read(
        RECEIVER, lib=LIBS[0], lef=LIBS[0].with_suffix(".lef"), ignore_clocks=True
    )
    result = edapart.partition(problem, board=folder / "board.toml", replicate=True, preset="quick")
    result.write(folder / "out")
    return result, sorted((folder / "out/netlists").glob("*.v"))


def fan(folder, text=FAN, lib=LIBS[0], **options):
    (folder / "top.v").write_text(text)
    (folder / "board.toml").write_text(TWO)
    problem = edapart.read(folder / "top.v", lib=lib, **options)
    return problem, {"board": folder / "board.toml", "fixed": APART}


def test_pins_are_the_ports_of_the_written_modules(replicated):
    result, (_, *blocks) = replicated
    ports = [len(re.findall(r"^  (?:input|output|inout) ", f.read_text(), re.M)) for f in blocks]
    assert [device["pins"]["used"] for device in result.report["board"]["devices"]] == ports
    assert result.report["block_ports"] == ports


@needs_yosys
def test_the_flows_check_accepts_replicas(replicated, tmp_path):
    result, files = replicated
    verdict = check_same_circuit("receiver", [RECEIVER], files, LIBS[:1], tmp_path / "log")
    assert verdict.endswith(f", and {result.report['board']['replicas']} replicas")


@needs_yosys
def test_yosys_proves_a_replicated_split_equivalent(tmp_path):
    """benchmarks/boards.py proves the receiver, which takes longer."""
    problem, options = fan(tmp_path, text=FAN.replace(".B(back)", ".B(d)"))
    options |= {"fixed": {"near": "a", "far1": "b", "far2": "b", "z": "b"}, "preset": "quick"}
    result = edapart.partition(problem, replicate=True, replicate_cells="DFF*", **options)
    result.write(tmp_path / "out")
    files = sorted((tmp_path / "out/netlists").glob("*.v"))
    assert result.replicas and is_equivalent("top", tmp_path / "top.v", files, LIBS[0])
    files[2].write_text(files[2].read_text().replace("NAND3_X1", "NOR3_X1"))
    assert not is_equivalent("top", tmp_path / "top.v", files, LIBS[0])


def test_only_cells_without_state_are_copied_unless_named(tmp_path):
    problem, options = fan(tmp_path)
    options |= {"fixed": {"near": "a", "far1": "b", "far2": "b"}, "replicate": True}
    homes = "a: r i1 i2 s t near clk d y held\nb: far1 far2 z "

    def is_allowed(cell, **more):
        (tmp_path / "devices").write_text(f"{homes}{cell}*")
        return edapart.evaluate(problem, tmp_path / "devices", **options, **more).legal

    assert [is_allowed(cell) for cell in ("i1", "r", "s", "near")] == [True, False, False, False]
    assert is_allowed("r", replicate_cells="DFF*")
    assert is_allowed("t", replicate_cells="NAND2*")
    assert not is_allowed("s", replicate_cells="NAND2*")  # it drives a port


@needs_yosys
def test_the_flows_check_refuses_a_replica_with_other_inputs(tmp_path):
    problem, options = fan(tmp_path)
    (tmp_path / "devices").write_text("a: r i1 i2 s t near clk d y held\nb: far1 far2 z i1* i2*")
    result = edapart.evaluate(problem, tmp_path / "devices", replicate=True, **options)
    result.write(tmp_path / "out")
    block = tmp_path / "out/netlists/top_partition1.v"
    block.write_text(re.sub(r"(i2__replica1 \(\.A\()\w+", r"\1partition_q", block.read_text()))
    with pytest.raises(CircuitsDiffer, match="replica i2__replica1 has another type or other"):
        files = sorted(block.parent.glob("*.v"))
        check_same_circuit("top", [tmp_path / "top.v"], files, LIBS[:1], tmp_path / "log")


def test_each_hop_costs_the_crossing_delay(tmp_path):
    problem, options = fan(tmp_path, crossing_delay=100)
    blocks = {name: int(name in ("far1", "far2", "z")) for name in problem.vertex_names}
    near = edapart.evaluate(problem, blocks, **options).report["timing"]["worst_slack"]
    third = '[[device]]\nname = "c"\ncapacity = { area = 0 }\n'
    links = '[[link]]\nbetween = ["a", "c"]\n[[link]]\nbetween = ["c", "b"]\n'
    options["board"].write_text(TWO + third + links)
    far = edapart.evaluate(problem, blocks, **options).report["timing"]["worst_slack"]
    assert near - far == pytest.approx(100)
    searched = edapart.partition(problem, preset="quick", **options).report["timing"]
    assert searched["worst_slack"] == pytest.approx(far, abs=1)


def test_a_replica_is_timed_as_the_cell_that_it_is_in_the_written_design(tmp_path):
    # A replica keeps its original's delays, so these must not depend on the load.
    (lib := tmp_path / "cells.lib").write_text(scalar_library())
    plain, options = fan(tmp_path, FAN.replace(".B(back)", ".B(d)"), lib, crossing_delay=100)
    homes = "a: r i1 i2 s t near clk d y held\nb: far1 far2 z"
    slacks = []
    for replicas in ("", " i1* i2*", " i1* i2* r*"):
        (tmp_path / "devices").write_text(homes + replicas)
        more = {"replicate": True, "replicate_cells": "DFF*"}
        result = edapart.evaluate(plain, tmp_path / "devices", **options, **more)
        result.write(tmp_path / "out")
        files = sorted((tmp_path / "out/netlists").glob("*.v"))
        built = edapart.read(files, lib=lib, crossing_delay=100)
        blocks = [int("partition1" in name) for name in built.vertex_names]
        again = edapart.evaluate(built, blocks, 2, imbalance=50).report["timing"]
        for key in ("worst_slack", "total_slack", "endpoints"):
            assert result.report["timing"][key] == pytest.approx(again[key])
        slacks.append(result.report["timing"]["endpoints"])
    assert slacks[0] == slacks[1] == slacks[2] - 1


def test_a_cell_that_the_constraints_name_is_not_copied(tmp_path):
    (tmp_path / "top.sdc").write_text(
        "create_clock -period 1 clk\nset_output_delay 0 -clock clk y\n"
        "set_false_path -through [get_pins i2/Y]\n"
    )
    problem, options = fan(tmp_path, sdc=tmp_path / "top.sdc")
    for cell, is_allowed in (("i1", True), ("i2", False)):
        (tmp_path / "devices").write_text(
            f"a: r i1 i2 s t near clk d y held\nb: far1 far2 z {cell}*"
        )
        assert (
            edapart.evaluate(problem, tmp_path / "devices", replicate=True, **options).legal
            == is_allowed
        )


@needs_yosys
def test_a_replica_lies_in_its_originals_module(tmp_path):
    text = """
    module decode(input q, output [1:0] n);
      INV_X1 i1(.A(q), .Y(n[0])), i2(.A(n[0]), .Y(n[1])); endmodule
    module user(input [1:0] n, input q, output y);
      NAND3_X1 g(.A(n[0]), .B(n[1]), .C(q), .Y(y)); endmodule
    module top(input q, output y, z); wire [1:0] n;
      decode u(q, n); user near(n, q, y), far(n, q, z);
    endmodule"""
    problem, options = fan(tmp_path, text=text)
    options |= {"fixed": {"near": "a", "far": "b"}, "replicate": True}
    for replicas, ports in (("u/i2*", 3), ("u/i1* u/i2*", 2)):
        (tmp_path / "devices").write_text(f"a: u/i1 u/i2 near/g q y\nb: far/g z {replicas}")
        result = edapart.evaluate(problem, tmp_path / "devices", **options)
        result.write(tmp_path / "out", keep_hierarchy=True)
        files = sorted((tmp_path / "out/netlists").glob("*.v"))
        verdict = check_same_circuit("top", [tmp_path / "top.v"], files, LIBS[:1], tmp_path / "log")
        assert verdict.endswith(f"{replicas.count('*')} replicas")
        outer, inner, _ = files[-1].read_text().split("endmodule")
        assert "user far" in outer and "i2__replica1" in inner
        assert (
            len(re.findall(r"^  (?:in|out)put ", outer, re.M))
            == ports
            == result.report["block_ports"][1]
        )


def test_an_earlier_result_on_a_board_keeps_its_replicas_and_files(replicated, tmp_path):
    first, (top, *_) = replicated
    folder = top.parents[1]
    design = Edited(edapart.read(RECEIVER, lib=LIBS[0]), 0)
    options = {
        "board": folder.parent / "board.toml",
        "replicate": True,
        "preset": "quick",
        "previous": folder,
    }

    def mended():
        (tmp_path / "top.v").write_text(design.text())
        lef = LIBS[0].with_suffix(".lef")
        problem = edapart.read(tmp_path / "top.v", lib=LIBS[0], lef=lef, ignore_clocks=True)
        (result := edapart.partition(problem, **options)).write(tmp_path / "out")
        return result

    same = mended()
    assert (same.replicas, same.report["previous"]["changed_blocks"]) == (first.replicas, [])
    design.edit(0.01)
    design.renumber()
    after = mended().report
    assert after["previous"]["matched_by_structure"] > 1000 > 20 * after["moved"]
    assert after["cost"] < 1.3 * first.cost


def test_the_stack_fits_its_board_and_its_ignored_clock_takes_a_wire():
    problem = edapart.read(RECEIVER, lib=LIBS[0], ignore_clocks=True)
    result = edapart.partition(problem, board=BOARDS / "stack.toml", preset="quick")
    (link,) = result.report["board"]["links"]
    assert link["wires"]["used"] == result.cost + 1 > 1


def test_a_route_through_a_device_takes_its_pins_or_is_warned_of(tmp_path):
    problem, options = fan(tmp_path)
    blocks = {name: int(name in ("far1", "far2", "z")) for name in problem.vertex_names}
    between = '[[device]]\nname = "c"\ncapacity = { area = 0 }\npins = 9\n'
    links = '[[link]]\nbetween = ["a", "c"]\n[[link]]\nbetween = ["c", "b"]\n'
    options["board"].write_text(TWO + between + links)
    free = edapart.evaluate(problem, blocks, **options).report
    assert free["legal"] and "5 wires pass through c, and take no pins" in free["warnings"][-1]
    options["board"].write_text('pass-through = "pins"\n' + TWO + between + links)
    (cause,) = edapart.evaluate(problem, blocks, **options).report["violations"]
    assert cause == "device c needs 10 pins, 1 over its limit of 9"
    with pytest.raises(InfeasibleError, match="device c needs 10 pins"):
        edapart.partition(problem, **options | {"fixed": blocks})
    assert edapart.partition(problem, **options).report["board"]["devices"][2]["feedthroughs"] < 5


def test_cells_keep_their_devices_by_name_when_the_board_file_changes_its_order(tmp_path):
    problem, options = fan(tmp_path)
    first = edapart.partition(problem, replicate=True, **options)
    options["board"].write_text(
        TWO.replace('"a"', '"x"').replace('"b"', '"a"').replace('"x"', '"b"')
    )
    second = edapart.partition(
        problem, board=options["board"], replicate=True, previous=first, move_price=9
    )
    assert first.replicas and second.replicas == {c: [1 - b] for c, (b,) in first.replicas.items()}
    assert (second.blocks == 1 - first.blocks).all() and second.report["moved"] == 0
