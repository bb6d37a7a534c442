import re

import pytest

import edapart
from benchmarks.boards import is_equivalent
from edapart.errors import InputError
from edapart.flow.same_circuit import CircuitsDiffer, check_same_circuit
from tests.flows.support import LIBS, ROOT, needs_yosys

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


def fan(folder, text=FAN, **options):
    (folder / "top.v").write_text(text)
    (folder / "board.toml").write_text(TWO)
    problem = edapart.read(folder / "top.v", lib=LIBS[0], **options)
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
    with pytest.raises(InputError, match="--keep-hierarchy does not go with --replicate"):
        result.write(tmp_path / "out", keep_hierarchy=True)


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
    with pytest.raises(InputError, match="--replicate does not go with --sdc"):
        edapart.partition(problem, replicate=True, **options)


@pytest.mark.parametrize(
    ("board", "netlist", "lib"),
    [("stack", RECEIVER, LIBS[0]), ("ring", BOARDS / "receiver_luts.v", BOARDS / "fpga.lib")],
)
def test_the_examples_fit_their_boards(board, netlist, lib):
    problem = edapart.read(netlist, lib=lib, ignore_clocks=True)
    result = edapart.partition(problem, board=BOARDS / f"{board}.toml", preset="quick")
    links = result.report["board"]["links"]
    assert sum(link["wires"]["used"] for link in links) == result.cost > 0
