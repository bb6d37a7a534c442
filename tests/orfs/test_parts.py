"""Feedthroughs, channels, the power grid and joined parasitics, each against a plain recount."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import edapart
from edapart.errors import InputError
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.channels import channel_traffic
from edapart.flow.floorplan.edges import find_edges
from edapart.flow.floorplan.layout import Channels, Die, Floorplan, Pin, Tracks
from edapart.flow.floorplan.pins import assign_pins
from edapart.flow.orfs.feedthroughs import facing_pairs, relayed
from edapart.flow.orfs.power import PowerGrid
from edapart.flow.orfs.survey import Call
from edapart.flow.same_circuit import check_same_circuit
from edapart.formats.bookshelf.placed import Rows
from edapart.formats.def_writer import DefDesign, TrackLines, def_text
from edapart.formats.spef import joined_spef
from edapart.formats.verilog.macro_writer import macro_netlists
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.library import Layer
from edapart.problem.from_netlist import netlist_of
from tests.floorplan.test_geometry import circuit_of
from tests.flows.support import LIBS, needs_yosys
from tests.orfs.support import netlist

QUARTERS = [Box(0, 0, 50, 50), Box(50, 0, 100, 52), Box(0, 50, 50, 100), Box(50, 52, 100, 100)]


@needs_yosys
@pytest.mark.parametrize("seed", range(3))
def test_with_feedthroughs_each_wire_of_the_top_crosses_one_channel(tmp_path, seed):
    (tmp_path / "top.v").write_text(netlist())
    design = netlist_of(edapart.read(tmp_path / "top.v", lib=LIBS))
    blocks = np.random.default_rng(seed).integers(4, size=design.num_cells).astype(np.int32)
    pairs = facing_pairs(QUARTERS)
    assert pairs == [[0, 1], [0, 2], [1, 3], [2, 3]]
    relays = relayed(design, blocks, 4, pairs)
    written = macro_netlists(BlockKinds(relays.netlist, relays.blocks, 4))
    visits = {}
    for block, ports in enumerate(written.ports):
        for port in ports:
            visits.setdefault(port.name, []).append(block)
    far = {name for name, own in visits.items() if len(own) > 1 and own not in pairs}
    assert far <= {"p_clk", "p_gated", "p_idle"} and len(relays.passing) > 10
    paths = [tmp_path / f"{number}.v" for number in range(5)]
    for path, text in zip(paths, [*written.blocks.values(), written.top], strict=True):
        path.write_bytes(text)
    assert check_same_circuit("top", [tmp_path / "top.v"], paths, LIBS, tmp_path / "log")


@pytest.mark.parametrize("offset", range(-3, 8))
def test_no_track_has_its_wire_beyond_the_die(offset):
    tracks, rows = [TrackLines("thick", "Y", offset, 8, 5)], Rows(0, 0, 1, 1, 0, [], [])
    floor = DefDesign(
        name="top",
        units=100,
        outline=(0, 10, 9, 47),
        site="core",
        rows=rows,
        tracks=tracks,
        components=(),
        ports=(),
    )
    wanted = [y for y in range(offset, 60, 8) if 10 + 2.5 <= y <= 47 - 2.5]
    assert f"TRACKS Y {wanted[0]} DO {len(wanted)} STEP 8 " in def_text(floor).decode()


def test_only_wires_between_pins_that_do_not_face_load_a_channel():
    circuit = circuit_of([0, 1, 2, 3], [(0, 1), (0, 3), (0, 3), (2, 4)])
    pins = {(0, 0): (50, 10), (0, 1): (50, 10), (1, 0): (50, 40), (1, 3): (50, 70)}
    pins |= {(2, 0): (50, 30), (2, 3): (80, 52), (3, 2): (0, 90)}
    plan = Floorplan(
        die=Die(Box(-5, -5, 105, 105), Box(0, 0, 100, 100)),
        rectangles=QUARTERS,
        pins={key: Pin(*point, "m") for key, point in pins.items()},
        ports=[Pin(-5, 60, "m")],
        corners=np.zeros((4, 2), int),
        orientations="NNNN",
        keepouts=[],
        density=1,
    )
    assert channel_traffic(circuit, plan) == ((2, 1), (1, 0))


def test_ports_enter_their_block_without_a_channel_when_channels_cost_more():
    cells = range(12)
    circuit = circuit_of([0] * 12, [(cell, 12 + cell) for cell in cells], k=4)
    die = Die(Box(-5, -5, 105, 105), Box(0, 0, 100, 100))
    tracks = [Tracks(name, axis, 0, 1) for axis, name in enumerate("vh")]
    ports = {(cell, 4 + cell): Pin(50 + cell, -5, "v") for cell in cells}
    centres = np.array([(47, 20 + cell) for cell in cells] + [pin[:2] for pin in ports.values()])

    def layers(price):
        edges = find_edges(die, QUARTERS, tracks, (), {}, Channels((3, 3), (3, 3), (1, 1)))
        pins = assign_pins(circuit, centres.astype(float), edges, ports, price)
        return {pins[cell, 0].layer for cell in cells}

    assert "h" in layers(1) and layers(2) == {"v"}


@pytest.mark.parametrize(
    ("highest", "block_top", "mesh"), [(5, "m4", "m5"), (6, "m4", "m5"), (7, "m5", "m7")]
)
def test_the_top_gets_a_horizontal_mesh_above_the_blocks_power_pins(highest, block_top, mesh):
    lines = ["define_pdn_grid -name g -pins m5", "add_pdn_stripe -layer m1 -followpins -width 0.2"]
    lines += [f"add_pdn_stripe -layer m{n} -width 1 -pitch 20" for n in (4, 5)]
    calls = [Call(name, words) for name, *words in map(str.split, lines)]
    calls += [Call("add_pdn_connect", ["-layers", pair]) for pair in ("m1 m4", "m4 m5")]
    layers = [Layer(f"m{n}", n % 2 == 1, 0.4, 0.2, 0.2) for n in range(1, highest + 1)]
    grid = PowerGrid(calls, layers, Path("pdn.tcl"))
    block, top = grid.of_block(False), grid.of_top([3, 97], 2)
    assert block[0].value("-pins") == max(call.value("-layer") for call in block) == block_top
    assert top[0].value("-pins") == mesh
    joins = {tuple(call.value("-layers").split()) for call in top}
    levels = range(int(block_top[1]), int(mesh[1]) + 1)
    assert joins >= {("m1", "m4"), ("m4", mesh), *itertools.pairwise(f"m{n}" for n in levels)}
    with pytest.raises(InputError, match="has straps on m5, which is no routing layer"):
        PowerGrid(calls, layers[:4], Path("pdn.tcl"))


def test_a_wire_through_a_blocks_port_becomes_one_net(tmp_path):
    head = "*SPEF x\n*C_UNIT 1 PF\n*R_UNIT 1 OHM\n*NAME_MAP\n"
    (tmp_path / "top").write_text(
        f"{head}*1 in\n*2 b\n*PORTS\nin I\n\n*D_NET *1 1\n*CONN\n*P in I\n*I *2:p I *D block\n"
        "*CAP\n1 *1:7 1\n*RES\n1 in *1:7 10\n2 *1:7 *2:p 20\n*END\n"
    )
    (tmp_path / "b").write_text(
        f"{head}*1 p\n*2 u\n*3 n\n*PORTS\np I\n\n*D_NET *1 2\n*CONN\n*P p I\n*I *2:A I *D INV\n"
        "*CAP\n1 *1:7 *3:1 2\n*RES\n1 p *1:7 30\n2 *1:7 *2:A 40\n*END\n"
        "*D_NET *3 2\n*CONN\n*I *2:Y O *D INV\n*CAP\n1 *1:7 *3:1 2\n*RES\n1 *2:Y *3:1 5\n*END\n"
    )
    lines = joined_spef(tmp_path / "top", {"b": tmp_path / "b"}, {"INV"})
    names, first, second = "\n".join(lines).split("*D_NET")
    assert "*4 b/u\n*5 b/n" in names and first.startswith(
        " *1 3\n*CONN\n*P in I\n*I *4:A I *D INV\n*CAP"
    )
    steps = [line.split()[1:] for line in first.partition("*RES\n")[2].splitlines()[:4]]
    assert [ohms for *_, ohms in steps] == ["10", "20", "30", "40"]
    assert [steps[0][0], steps[-1][1]] == ["in", "*4:A"] and len({step[0] for step in steps}) == 4
    assert all(a[1] == b[0] and a[1].startswith("*1:") for a, b in itertools.pairwise(steps))
    assert f"1 {steps[2][1]} *5:" in second


def test_a_wire_goes_on_past_a_diode_that_the_netlist_lacks(tmp_path):
    (tmp_path / "top").write_text(
        "*SPEF x\n*NAME_MAP\n*1 in\n*2 d\n*3 u\n*D_NET *1 1\n*CONN\n*P in I\n*I *2:D I *D DIODE\n"
        "*I *3:A I *D INV\n*CAP\n1 *2:D 1\n*RES\n1 in *2:D 10\n2 *2:D *3:A 20\n*END\n"
    )
    _, net = "\n".join(joined_spef(tmp_path / "top", {}, {"INV"})).split("*CONN\n")
    pins, wire = net.split("*CAP\n")
    assert pins == "*P in I\n*I *3:A I *D INV\n"
    assert wire == "1 *1:0 1\n*RES\n1 in *1:0 10\n2 *1:0 *3:A 20\n*END\n"


@pytest.mark.parametrize("names", ["ac", "ca"])
def test_nets_that_a_block_joins_take_the_name_that_the_timer_keeps(tmp_path, names):
    head = "*SPEF x\n*NAME_MAP\n"
    nets = "".join(f"*D_NET *{n} 1\n*CONN\n*I *3:p{n} O\n*END\n" for n in (1, 2))
    (tmp_path / "top").write_text(f"{head}*1 {names[0]}\n*2 {names[1]}\n*3 b\n{nets}")
    (tmp_path / "b").write_text(f"{head}*1 A\n*D_NET *1 2\n*CONN\n*P p1 O\n*P p2 O\n*END\n")
    text = "\n".join(joined_spef(tmp_path / "top", {"b": tmp_path / "b"}, ()))
    assert re.findall(r"\*D_NET (.*)", text) == [f"*{names.index('a') + 1} 4"]
