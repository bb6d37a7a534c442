import importlib.util
import itertools
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest

import edapart
from edapart.errors import InputError
from edapart.flow.summary import summarize
from tests.floorplan.support import (
    assemble,
    floorplan,
    place_and_assemble,
    read_bookshelf_plainly,
    record,
    ring_netlist,
    step,
    write_partition,
)
from tests.flows.support import LEFS

pytest.importorskip("coloquinte")


@pytest.fixture(scope="module")
def chip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chip")
    write_partition(folder, ring_netlist(extra="FILL g1_fill();"))
    floorplan(folder, "--margin", 1, "--horizontal-pin-layer", "metal1 metal3")
    place_and_assemble(folder)
    return folder


@pytest.fixture
def copy(chip, tmp_path):
    return shutil.copytree(chip, tmp_path / "copy")


def overlap(a, b):
    return all(a[axis] < b[axis + 2] and b[axis] < a[axis + 2] for axis in (0, 1))


def span(points):
    return np.ptp(np.array(points, float), axis=0).sum() if points else 0


def test_rectangles_tile_the_core_and_cells_lie_apart_on_their_blocks_sites(chip):
    plan, (boxes, _) = record(chip), read_bookshelf_plainly(chip / "chip/chip.aux")
    rectangles = np.array([block["rectangle"] for block in plan["blocks"]])
    core, site = np.array(plan["core"]), np.array([0.2, 1.6]) * plan["scale"]
    assert (rectangles[:, 2:] - rectangles[:, :2]).prod(1).sum() == (core[2:] - core[:2]).prod()
    assert not any(overlap(a, b) for a, b in itertools.combinations(rectangles, 2))
    blocks = dict(line.split() for line in (chip / "partition/blocks.txt").read_text().splitlines())
    assert set(blocks) - set(map(unquote, boxes)) == {"g1_fill"}
    cells = {unquote(name): np.array(box) for name, box in boxes.items() if box[0] < box[2]}
    for name, box in cells.items():
        room = rectangles[int(blocks[name])]
        assert (room[:2] <= box[:2]).all() and (box[2:] <= room[2:]).all()
        assert not ((box[:2] - core[:2]) % site).any()
    assert not any(overlap(a, b) for a, b in itertools.combinations(cells.values(), 2))


def test_each_port_of_a_block_has_a_pin_that_faces_its_own_net_only(chip):
    plan, holders = record(chip), {}
    for number, block in enumerate(plan["blocks"]):
        verilog = (chip / f"partition/netlists/top_partition{number}.v").read_text()
        assert set(re.findall(r"(?:input|output) \\?([^\s;]+)", verilog)) == set(block["pins"])
        for name, pin in block["pins"].items():
            holders.setdefault(tuple(pin), []).append(name)
    assert all(len(set(names)) == 1 for names in holders.values())
    neighbours = 0
    for a, b in itertools.combinations(plan["blocks"], 2):
        sides = np.array([a["rectangle"], b["rectangle"]])
        shared = sides[:, 2:].min(axis=0) - sides[:, :2].max(axis=0)
        nets = {name for name in a["pins"].keys() & b["pins"] if name.startswith("partition_")}
        if nets and shared.min() == 0 and shared.max() > 3 * plan["scale"]:
            assert all(a["pins"][name] == b["pins"][name] for name in nets)
            neighbours += 1
    assert neighbours >= 4  # of the five pairs in the ring
    assert {layer for *_, layer in holders} == {"metal1", "metal2", "metal3"}
    left, bottom, right, top = plan["die"]
    assert len({tuple(pin) for pin in plan["ports"].values()}) == 11
    assert all(x in (left, right) or y in (bottom, top) for x, y, _ in plan["ports"].values())


def test_the_wirelengths_are_a_recount_of_the_files(chip):
    plan, figures = record(chip), json.loads((chip / "chip/chip.json").read_text())
    _, nets = read_bookshelf_plainly(chip / "chip/chip.aux")
    direct = sum(span([pin[1:] for pin in pins]) for pins in nets.values())
    above = {net: [p[1:] for p in pins if p[0] in plan["ports"]] for net, pins in nets.items()}
    inside = 0
    for block in range(5):
        shutil.copy(chip / f"place/block{block}.pl", chip / "recount.pl")
        for kind in (".nodes", ".nets"):
            shutil.copy(chip / f"floorplan/block{block}{kind}", chip / f"recount{kind}")
        for net, pins in read_bookshelf_plainly(chip / "recount.aux")[1].items():
            inside += span([pin[1:] for pin in pins])
            above[net] += [pin[1:] for pin in pins if pin[0] in plan["blocks"][block]["pins"]]
    assert figures["wirelength_without_pins"] == pytest.approx(direct / plan["scale"])
    through = inside + sum(map(span, above.values()))
    assert (figures["wirelength"], figures["unit"]) == (
        pytest.approx(through / plan["scale"]),
        "um",
    )


@pytest.mark.skipif(not importlib.util.find_spec("klayout"), reason="needs KLayout")
def test_klayout_finds_in_each_def_what_the_bookshelf_files_hold(chip):
    stems = ["chip/chip", *(f"floorplan/block{block}" for block in range(5))]
    command = [sys.executable, Path(__file__).with_name("klayout_reader.py"), *LEFS, "--"]
    printed = subprocess.check_output([*command, *(chip / f"{stem}.def" for stem in stems)])
    plan, shapes = record(chip), []
    for stem, found in zip(stems, json.loads(printed.splitlines()[-1]), strict=True):
        boxes = read_bookshelf_plainly(chip / f"{stem}.aux")[0]
        boxes = {unquote(name): np.array(box) / plan["scale"] for name, box in boxes.items()}
        points = {name: box[:2] for name, box in boxes.items() if box[0] == box[2]}
        cells = {name for name in boxes.keys() - points if stem == "chip/chip" or "ram" in name}
        assert found["cells"].keys() == cells
        assert all(found["cells"][name][1:] == pytest.approx(boxes[name]) for name in cells)
        if stem != "chip/chip":
            assert found["pins"].keys() == points.keys()
            shapes += found["pins"].values()
            for name, (_, *box) in found["pins"].items():
                assert (found["die"][:2] <= np.array(box[:2])).all()
                assert (np.array(box[2:]) <= found["die"][2:]).all()
                assert (box[:2] <= points[name]).all() and (points[name] <= box[2:]).all()
    assert not any(
        a[0] == b[0] and overlap(a[1:], b[1:]) for a, b in itertools.combinations(shapes, 2)
    )


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (lambda other: other, "the cells 'g1_[01]' and 'g1_[01]' overlap"),
        (lambda other: "\t-500\t0\t: N", "the cell 'g1_0' lies outside its block's rectangle"),
        (None, "does not place the cell 'g1_0' of block 1"),
    ],
)
def test_an_illegal_block_is_not_assembled(copy, place, message):
    text = (copy / "place/block1.pl").read_text()
    line = "g1_0" + place(re.search(r"g1_1(\t.*)", text)[1]) if place else ""
    (copy / "place/block1.pl").write_text(re.sub(r"g1_0\t.*", line, text))
    assert re.search(f"block1.json: {message}|block1.pl: {message}", assemble(copy, status=2))


def test_blocks_that_openroad_placed_are_read_from_their_def(copy):
    before = (copy / "chip/chip.pl").read_text()
    for block in range(5):
        shutil.copy(copy / "chip/chip.def", copy / f"place/block{block}.def")
        (copy / f"place/block{block}.json").write_text('{"placer": "OpenROAD"}')
        (copy / f"place/block{block}.pl").unlink()
    shutil.rmtree(copy / "chip")
    assemble(copy)
    assert (copy / "chip/chip.pl").read_text() == before


def test_a_kept_floorplan_leaves_the_files_of_unchanged_blocks_alone(copy):
    options = ["--margin", 1, "--horizontal-pin-layer", "metal1 metal3", "--keep"]
    before, stamps = record(copy), {p: p.stat().st_mtime_ns for p in copy.glob("floorplan/block*")}
    write_partition(copy, ring_netlist(extra="FILL g1_fill(); INV_X1 g3_new(.A(n2_20), .Y());"))
    assert "is the floorplan of other blocks" in assemble(copy, status=2)
    assert "kept floorplan" in floorplan(copy, *options)
    touched = {path.stem for path, stamp in stamps.items() if path.stat().st_mtime_ns != stamp}
    assert touched == {"block2", "block3"}
    after = record(copy)
    assert (after["die"], after["ports"]) == (before["die"], before["ports"])
    for old, new in zip(before["blocks"], after["blocks"], strict=True):
        assert old["rectangle"] == new["rectangle"] and old["pins"].items() <= new["pins"].items()
    assert "partition_n2_20" in after["blocks"][3]["pins"]
    place_and_assemble(copy)

    write_partition(copy, ring_netlist(macros=(0, 3)))
    assert "made anew: block 3 no longer fits" in floorplan(copy, *options)


def test_blocks_that_keep_their_hierarchy_make_the_same_chip(tmp_path):
    (tmp_path / "top.v").write_text(
        "module two(input a, output y); INV_X1 i(.A(a), .Y(n)), \\j/k (.A(n), .Y(y)); endmodule\n"
        "module top(input a, output y); two p(a, m), q(m, n), r(n, y); endmodule"
    )
    result = edapart.evaluate(
        edapart.read(tmp_path / "top.v", lef=LEFS), [0, 0, 0, 0, 1, 1, 0, 1], 2
    )
    for keeps in (False, True):
        result.write(tmp_path / "partition", keep_hierarchy=keeps)
        floorplan(tmp_path)
        place_and_assemble(tmp_path)
        names = re.findall(r"- (\S+) INV_X1", (tmp_path / "chip/chip.def").read_text())
        assert sorted(names) == [f"{path}/{cell}" for path in "pqr" for cell in ("i", "j\\/k")]


def test_the_users_def_gives_the_die_the_rows_and_the_ports(copy):
    rows = "".join(
        f"ROW r{i} core 2000 {4000 + 3200 * i} {'N' if i % 2 else 'FS'} DO 240 BY 1 STEP 400 0 ;\n"
        for i in range(20)
    )
    (copy / "my.def").write_text(
        f"DESIGN top ; UNITS DISTANCE MICRONS 2000 ; DIEAREA ( 0 0 ) ( 100000 72000 ) ;\n{rows}"
        "PINS 2 ; - in[1] + NET in[1] + LAYER metal3 ( -100 0 ) ( 100 400 ) + FIXED ( 0 9010 ) E ;"
        "- other + NET other + PLACED ( 0 0 ) N ; END PINS END DESIGN"
    )
    assert "1 pins are no port, such as 'other'" in floorplan(copy, "--def", copy / "my.def")
    place_and_assemble(copy)
    text = (copy / "chip/chip.def").read_text()
    assert "DIEAREA ( 0 0 ) ( 100000 72000 ) ;\nROW r0 core 2000 4000 FS DO 240 BY 1" in text
    assert "+ LAYER metal3 ( 0 -100 ) ( 400 100 ) + FIXED ( 0 9010 ) N" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--die", "0 0 20 20"], r"the cells would fill \d+% of the core"),
        (
            ["--die", "0 0 200 10"],
            "a cell of block 0 is wider or taller than the core",
        ),
        (["--die", "0 0 50"], "expected the die as 'LEFT BOTTOM RIGHT TOP'"),
        (["--die", "0 0 50 50", "--core", "5 5 60 45"], "the core reaches out of the die"),
    ],
)
def test_a_floorplan_that_cannot_be_made_leaves_the_last_one(copy, options, message):
    before = record(copy)
    assert re.search(message, floorplan(copy, *options, status=2))
    assert record(copy) == before


def pin_layers(folder):
    return {pin[2] for block in record(folder)["blocks"] for pin in block["pins"].values()}


def test_a_wrong_layer_or_site_gives_way_to_the_default(copy):
    said = floorplan(copy, "--vertical-pin-layer", "metal3", "--site", "other")
    assert "'metal3' is not a vertical routing layer" in said and "no site 'other'" in said
    assert (pin_layers(copy), record(copy)["site"]) == ({"metal2", "metal3"}, "core")


def test_default_pins_avoid_the_rails_above_a_vertical_first_layer(copy):
    (copy / "local.lef").write_text(
        "LAYER li1\n TYPE ROUTING ;\n DIRECTION VERTICAL ;\n PITCH 0.2 ;\n WIDTH 0.1 ;\nEND li1\n"
    )
    floorplan(copy, "--lef", copy / "local.lef")
    assert record(copy)["tracks"][0][0] == "li1"
    assert pin_layers(copy) == {"metal2", "metal3"}


def test_the_users_tracks_are_kept_in_both_directions_or_warned_of(copy):
    (copy / "my.def").write_text(
        "DESIGN top ; UNITS DISTANCE MICRONS 2000 ; DIEAREA ( 0 0 ) ( 100000 72000 ) ;\n"
        "TRACKS Y 300 DO 9 STEP 600 LAYER metal2 ; TRACKS Y 400 DO 9 STEP 600 LAYER metal2 ;\n"
        "TRACKS X 300 DO 9 STEP 600 LAYER other ; END DESIGN"
    )
    assert "TRACKS of other, which is no routing layer" in floorplan(copy, "--def", copy / "my.def")
    assert record(copy)["tracks"][-1] == ["metal2", 1, 300, 600]
    texts = [path.read_text() for path in copy.glob("floorplan/block*.def")]
    lowest = next(text for text in texts if "DIEAREA ( 0 0 )" in text)
    stated = ["300 DO 9 STEP 600", "400 DO 9 STEP 600"]
    assert re.findall("TRACKS Y (.*) LAYER metal2", lowest) == stated
    assert all(re.search(r"TRACKS Y .* 600 LAYER metal2", text) for text in texts)


def test_supplies_constants_and_cells_without_a_footprint(tmp_path):
    text = ring_netlist(
        macros=(),
        extra="ODD g1_odd(.A(n1_5), .VPWR(VPWR)); not g2_not(w, n2_5);"
        "NAND2_X1 g3_tied(.A(1'b1), .B(n3_5), .Y()); assign one = 1'b1;",
    )
    write_partition(tmp_path, text.replace("input idle", "inout VPWR, output one, input idle"))
    assert "no LEF footprint for ODD, not:" in floorplan(tmp_path)
    place_and_assemble(tmp_path)
    said, written = assemble(tmp_path), (tmp_path / "chip/chip.def").read_text()
    assert "components of ODD, not," in said and "2 pins and ports are tied" in said
    assert "VPWR" not in written and "- one + NET one + DIRECTION OUTPUT" in written
    assert "- out[0] + NET out[0] + DIRECTION OUTPUT" in written


def test_a_position_off_the_grid_is_warned_of(copy):
    text = (copy / "chip/chip.def").read_text()
    text = re.sub(r"(- g1_0 \S+ \+ PLACED \( )(\d+)", lambda m: f"{m[1]}{int(m[2]) + 1}", text)
    (copy / "place/block1.def").write_text(text)
    (copy / "place/block1.json").write_text('{"placer": "OpenROAD"}')
    assert "1 cells are off the floorplan's grid" in assemble(copy)


def test_the_page_finds_the_picture_of_a_chip_of_any_name(copy):
    blocks, figures = sorted(copy.glob("place/*.json")), copy / "other/top.json"
    step(copy, "chip", *blocks, "--floorplan", copy / "floorplan", "-o", figures)
    summarize(copy / "partition", blocks, copy / "page.html", figures)
    assert (copy / "page.html").read_text().count("data:image/png") == 6
    (copy / "other/chip.png").unlink()
    with pytest.raises(InputError, match="picture of the placed chip is missing"):
        summarize(copy / "partition", blocks, copy / "page.html", figures)
