"""What is written for the FPGAs of a board, as the next tools see it."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from click.testing import CliRunner

import edapart
from benchmarks.fpga_tools import links, ports_of, route, traces, xilinx_faults
from benchmarks.fpgas import BOARDS, RECEIVER_BENCH
from edapart.arguments import make_constraints
from edapart.cli import main
from edapart.options import BlockOptions, completed
from edapart.problem.board_use import count_use
from edapart.search.board.anneal import Best, anneal
from edapart.search.board.cooling import Cooler
from edapart.search.board.operators import recipe
from edapart.search.board.prepare import prepare
from edapart.search.board.traffic import LOAD
from tests.fpga.designs import BENCH, SPELLINGS, board_text, written
from tests.fpga.support import needs_icarus, needs_models, needs_nextpnr, random_design

pytestmark = pytest.mark.usefixtures("inline")
FAMILIES = list(SPELLINGS)


def scattered(seed, folder):
    """A legal result that cuts all that it may, with replicas. Returns it, and its netlist."""
    rng, (path, board) = (
        np.random.default_rng(seed),
        random_design(seed, FAMILIES[seed // 3 % 3], folder),
    )
    problem, options = (
        edapart.read(path, ignore_clocks=seed % 2 == 0),
        {"board": board, "replicate": True},
    )
    constraints = make_constraints(problem, None, completed(BlockOptions, options))
    homes = rng.integers(5, size=len(constraints.units))[constraints.units]
    hosts = np.where(constraints.on_board.is_copyable, rng.integers(8, size=len(homes)), -1)
    names, lines = np.array(problem.vertex_names), []
    for b in range(5):
        replicas = (f"{name}*" for name in names[(hosts == b) & (homes != b)])
        lines.append(" ".join([f"d{b}:", *names[homes == b], *replicas]))
    (folder / "devices.txt").write_text("\n".join(lines))
    result = edapart.evaluate(problem, folder / "devices.txt", **options)
    assert result.legal
    result.write(folder / "out")
    return result, path


def check(path, out):
    words = [
        "flow",
        "check",
        "--netlist",
        path,
        "--top",
        "top",
        "--partition",
        out,
        "-o",
        out / "c",
    ]
    return CliRunner().invoke(main, list(map(str, words)))


@pytest.mark.parametrize("seed", range(18))
def test_the_reports_pins_and_wires_are_those_of_the_files(seed, tmp_path):
    board, out = scattered(seed, tmp_path)[0].report["board"], tmp_path / "out"
    wires, pins = Counter(), {}
    for row in links(out):
        stops = [(row["from_device"], row["from_pin"])]
        for device, *both in (via.split(":") for via in row["via"].split()):
            stops += [(device, pin) for pin in both]
        stops.append((row["to_device"], row["to_pin"]))
        for (a, here), (b, there) in list(pairwise(stops))[::2]:
            wires[frozenset([a, b])] += 1
            number = here.partition("_")[2]
            assert (here, there) == (f"to{b[1:]}_{number}", f"to{a[1:]}_{number}")
        for end, way in (("from", "output"), ("to", "input")):
            device, port = row[f"{end}_device"], row[f"{end}_port"]
            assert ports_of(out / f"devices/{device}.v")[port] == way
            pins[device, port] = row[f"{end}_pin"]
    assert wires == Counter({frozenset(k["between"]): k["wires"]["used"] for k in board["links"]})
    for device in board["devices"]:
        ports = ports_of(out / f"devices/{device['name']}.v")
        (text,) = (f.read_text() for f in out.glob(f"devices/{device['name']}.???"))
        placed = [set(re.findall(r'[^\s"{};]+', line)) for line in text.splitlines()]
        assert len(ports) == len(placed) == device["pins"]["used"]
        assert len(set(re.findall(r"\b(?:P|to\d_)\d+\b", text))) == len(ports)
        for port, words in zip(ports, placed, strict=True):
            assert {port, pins.get((device["name"], port), port)} <= words


@pytest.mark.parametrize("seed", range(6))
def test_the_search_counts_as_the_recount_does(seed, tmp_path):
    path, board = random_design(seed, FAMILIES[seed % 3], tmp_path, capacity="luts = 8", wires=9)
    options = completed(BlockOptions, {"board": board, "replicate": True, "max_ports": 30})
    constraints = make_constraints(edapart.read(path, ignore_clocks=True), None, options)
    graph, model, vertex_of = prepare(constraints, constraints.on_board)
    layout, rng = model.layout(graph), np.random.default_rng(seed)
    layout.load(rng.integers(5, size=graph.num_vertices))
    cooler = Cooler(graph, model, recipe(2e4, rng), rng)
    # The kernel leaves the loads as it has kept them, move by move.
    best = Best(layout.hops.blocks.copy(), layout.hops.places.copy(), np.zeros(2))
    anneal(layout.traffic._replace(rates=cooler._rates), cooler._cooling(layout, False), best, 0)
    blocks, places = layout.hops.blocks[vertex_of], layout.hops.places[vertex_of]
    use = count_use(constraints.problem, constraints.on_board, blocks, places & ~(1 << blocks))
    loads, width = layout.traffic.rows[:, LOAD], len(layout.traffic.scale) + 2
    assert loads[: 5 * width].reshape(5, -1)[:, -2].tolist() == use.pins.tolist()
    assert loads[5 * width :].tolist() == use.wires.tolist() and use.wires.any()


@needs_models
@needs_icarus
@pytest.mark.parametrize("seed", [0, 2, 3, 6, 7])
def test_the_joined_devices_are_the_original(seed, tmp_path):
    result, path = scattered(seed, tmp_path)
    first, second = traces(tmp_path / "out", path, "top", result.report["family"], BENCH)
    assert first == second and len(set(first)) > 3
    (clock,) = result.report["board"]["clocks"]
    assert clock["source"] == "clk" and clock["buffered_on"] == clock["used_on"]
    assert clock["device"] == f"d{result.block_of['clk']}"
    assert "the devices, joined by" in check(path, tmp_path / "out").stdout


@needs_models
def test_the_flows_check_finds_a_wrong_wire_or_buffer(tmp_path):
    _, path = scattered(0, tmp_path)
    out = tmp_path / "out"
    user = next(f for f in sorted(out.glob("devices/*.v")) if "SB_GB" in f.read_text())
    for file, old, new, cause in (
        (out / "links.csv", r"\n[^\n]+\n$", "\n", "is not listed"),
        (user, r"BUFFER\(clk\)", "BUFFER(1'b0)", "of the original is missing"),
    ):
        text = file.read_text()
        file.write_text(re.sub(old, new, text))
        assert cause in check(path, out).stderr
        file.write_text(text)


@needs_models
def test_a_xilinx_device_has_whole_chains_and_buffers_for_its_clock_and_wires(tmp_path):
    scattered(6, tmp_path)
    seen = Counter()
    for device in sorted(tmp_path.glob("out/devices/*.v"))[:2]:
        faults, own = xilinx_faults(device)
        assert not faults
        assert "to_" not in "".join(re.findall(r"assign .*", device.read_text()))
        seen += own
    assert seen["chain links"] and seen["clock pins"]
    assert not {"low", "ck"} & {row["net"] for row in links(tmp_path / "out")}


def test_a_clock_for_which_no_buffer_is_left_is_named(tmp_path, caplog):
    cells = "".join(f"SB_DFF r{n} (.C(c[{n}]), .D(q[{n}]), .Q(q[{n}]));" for n in range(9))
    netlist = f"module top(input [8:0] c, output [8:0] q); {cells} endmodule"
    path, board = written(tmp_path, netlist, board_text("ice40", [(0, 1)]))
    result = edapart.partition(edapart.read(path), board=board, fixed={"c*": "d0", "r*": "d1"})
    assert [bool(own["buffered_on"]) for own in result.report["board"]["clocks"]].count(False) == 1
    assert caplog.text.count("8 clock buffers, and none is left for c[") == 1


def test_odd_names_stay_text_and_missing_pins_are_said(tmp_path):
    netlist = r"""module top(input \a}]#"; , output y);
      LUT1 \x{ (.I0(\a}]#"; ), .O(\n,"1 )); LUT1 z (.I0(\n,"1 ), .O(y)); endmodule"""
    board = '[[device]]\nname = "{}"\nfamily = "xilinx"\nio-standard = "LVCMOS33"\n'
    path, board = written(tmp_path, netlist, board.format("a/1") + board.format("b"))
    result = edapart.partition(edapart.read(path), board=board, fixed={"x*": 0, "z": 1})
    result.write(tmp_path / "out")
    assert [row["net"] for row in links(tmp_path / "out")] == ['n,"1']
    assert (tmp_path / "out/devices/a_1.xdc").read_text().splitlines()[:2] == [
        "# port_a has no pin in the board file",
        "set_property IOSTANDARD LVCMOS33 [get_ports {port_a}]",
    ]
    assert sum("have no package pin" in line for line in result.report["warnings"]) == 2


@needs_models
@needs_icarus
@needs_nextpnr
def test_the_ring_example_builds(tmp_path):
    netlist = BOARDS / "receiver_luts.v"
    problem = edapart.read(netlist, ignore_clocks=True)
    result = edapart.partition(problem, board=BOARDS / "ring.toml", preset="quick")
    result.write(tmp_path)
    assert any(device["feedthroughs"] for device in result.report["board"]["devices"])
    for device in result.report["board"]["devices"]:
        used, _ = route(
            tmp_path / f"devices/{device['name']}.v", "ice40", "--hx1k", "--package", "tq144"
        )
        assert used <= 560 and used == pytest.approx(
            device["resources"]["logic-cells"]["used"], abs=25
        )
    first, second = traces(
        tmp_path, netlist, "receiver", "ice40", RECEIVER_BENCH.replace("CYCLES", "200")
    )
    assert first == second and len(set(first)) > 5
