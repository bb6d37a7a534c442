"""Cells on rows, sites and rails, and macros in their halos."""

import itertools
import re
import shutil

import numpy as np
import pytest

import edapart
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.macros import unblocking_corners, without_strips
from edapart.flow.floorplan.rows import close_one_site_gaps, row_spans
from edapart.formats.def_reader import read_def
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
SITE = (2, 16)


def tall_cell(name, outer, inner):
    rails = [(outer, 0), (inner, 1.6), (outer, 3.2)]
    pins = ""
    for pin, use in (("VDD", "POWER"), ("VSS", "GROUND")):
        shapes = " ".join(f"RECT 0 {y - 0.1} 1 {y + 0.1} ;" for own, y in rails if own == pin)
        pins += f"PIN {pin} USE {use} ; PORT LAYER metal1 ; {shapes} END END {pin}\n"
    return f"MACRO {name} CLASS CORE ; SIZE 1 BY 3.2 ; SITE core ;\n{pins}END {name}\n"


@pytest.fixture(scope="module")
def chip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rails")
    lef = folder / "tall.lef"
    lef.write_text(tall_cell("GROUNDED", "VSS", "VDD") + tall_cell("POWERED", "VDD", "VSS"))
    tall = (
        f"{kind} g{i % 2}_{kind}{i}(.A(n{i % 2}_{i}));"
        for i in range(20)
        for kind in ("GROUNDED", "POWERED")
    )
    write_partition(
        folder, ring_netlist(clusters=3, size=150, macros=(0, 2), extra="\n".join(tall)), k=3
    )
    floorplan(folder, "--lef", lef, "--utilisation", 0.5)
    for block in range(3):
        output = ["--block", block, "-o", folder / f"place/block{block}.json"]
        step(
            folder, "place", "--floorplan", folder / "floorplan", "--placer", "coloquinte", *output
        )
    assemble(folder, "--lef", lef, "--regions")
    return folder


def test_every_cell_meets_the_rails_of_a_row_and_keeps_clear_of_the_macros(chip):
    layout, boxes = (
        read_def(chip / "chip/chip.def"),
        read_bookshelf_plainly(chip / "chip/chip.aux")[0],
    )
    parts, scale = layout.components, layout.units // record(chip)["scale"]
    macros = [np.array(boxes[name]) * scale for name in ("g0_ram0", "g2_ram1")]
    assert sorted(np.array(parts.names)[parts.is_fixed]) == ["g0_ram0", "g2_ram1"]
    for name, (x, y), turn in zip(parts.names, parts.corners, parts.orientations, strict=True):
        if "ram" in name:
            continue
        (row,) = (r for r in layout.rows if r.y == y and 0 <= x - r.x < 200 * r.num_sites)
        assert turn == row.orientation and (x - row.x) % 200 == 0
        assert ("GROUNDED" not in name or turn == "N") and ("POWERED" not in name or turn == "FS")
    for row in layout.rows:
        box = np.array([row.x, row.y, row.x + 200 * row.num_sites, row.y + 1600])
        assert all(max(*(m[:2] - box[2:]), *(box[:2] - m[2:])) >= 2000 for m in macros)
    assert sum("POWERED" in name for name in parts.names) == 20


def test_each_block_has_a_placed_def_and_a_region(chip):
    whole, text = read_def(chip / "chip/chip.def").components, (chip / "chip/chip.def").read_text()
    places = dict(zip(whole.names, whole.corners.tolist(), strict=True))
    for block in range(3):
        own = read_def(chip / f"place/block{block}.def").components
        assert own.corners.tolist() == [places.pop(name) for name in own.names]
        members = re.search(rf"- partition{block}\n(.*?)\+ REGION", text, re.S)[1].split()
        assert len(members) == len(own.names) - own.is_fixed.sum()
    assert not places and text.count("+ TYPE FENCE") == 3


@pytest.mark.parametrize(
    ("cell", "rise", "turn", "message"),
    [
        ("g1_7", 0, "swap", "is not turned as its row is"),
        ("g1_GROUNDED1", 1, "", "has its ground on the power rail"),
        ("g1_POWERED1", 1, "", "has its ground on the power rail"),
    ],
)
def test_a_cell_against_its_rails_is_not_assembled(chip, tmp_path, cell, rise, turn, message):
    copy = shutil.copytree(chip, tmp_path / "copy")
    path, plan = copy / "place/block1.pl", record(chip)
    boxes, height = read_bookshelf_plainly(chip / "chip/chip.aux")[0], round(1.6 * plan["scale"])
    left, bottom, right, top = plan["blocks"][1]["rectangle"]
    own = np.array(boxes.pop(cell))
    others = np.array(list(boxes.values()))
    spots = (
        own - np.tile(own[:2], 2) + (x, y, x, y)
        for y in range(
            own[1] + rise * height - (own[1] - bottom) // height // 2 * 2 * height,
            top - height,
            2 * height,
        )
        for x in range(left, right - height, height)
    )
    x, y, *_ = next(
        s for s in spots if not ((s[:2] < others[:, 2:]) & (others[:, :2] < s[2:])).all(1).any()
    )
    old = re.search(rf"{cell}\t.*: (\w+)", path.read_text())
    new = {"N": "FS", "FS": "N"}[old[1]] if turn else old[1]
    path.write_text(path.read_text().replace(old[0], f"{cell} {x} {y} : {new}"))
    assert f"the cell '{cell}' {message}" in assemble(copy, "--lef", chip / "tall.lef", status=2)


def test_the_chip_spells_nets_as_the_design_does(tmp_path):
    (tmp_path / "top.v").write_text(
        "module two(input a, output y); wire [1:0] w; INV_X1 i(.A(a), .Y(w[1]));\n"
        "INV_X1 j(.A(w[1]), .Y(\\x[0] )); INV_X1 k(.A(\\x[0] ), .Y(y)); endmodule\n"
        "module top(input a, output y); two p(a, \\m/n ), q(\\m/n , y); endmodule"
    )
    result = edapart.evaluate(
        edapart.read(tmp_path / "top.v", lef=LEFS), [0, 1, 1, 0, 0, 0, 0, 1], 2, imbalance=50
    )
    for keeps in (False, True):
        result.write(tmp_path / "partition", keep_hierarchy=keeps)
        floorplan(tmp_path)
        place_and_assemble(tmp_path)
        nets = re.findall(r"^  - (\S+) \(", (tmp_path / "chip/chip.def").read_text(), re.M)
        assert set(nets) == {"a", "y", r"m\/n", "p/w[1]", "q/w[1]", r"p/x\[0\]", r"q/x\[0\]"}


@pytest.mark.parametrize("seed", range(20))
def test_no_single_site_is_left_between_cells(seed):
    rng, room, keepout = np.random.default_rng(seed), Box(0, 0, 400, 32), Box(180, 16, 220, 32)
    boxes = []
    for y, spans in zip((0, 16), row_spans(room, [keepout], 16), strict=True):
        for x, right in spans:
            while (x := x + 2 * rng.integers(4)) + (width := 2 * rng.integers(2, 6)) <= right:
                boxes.append([x, y, x := x + width, y + 16])
    before, boxes = np.array(boxes), np.array(boxes)
    close_one_site_gaps(boxes, room, [keepout], SITE)
    sites = np.zeros((2, 200), int)
    sites[1, 90:110] = 1
    for left, bottom, right, _ in boxes:
        sites[bottom // 16, left // 2 : right // 2] += 1
    assert sites.max() == 1 and sites.sum() == 20 + (before[:, 2] - before[:, 0]).sum() // 2
    assert not any("101" in "".join(map(str, [1, *row, 1])) for row in sites)


def test_macros_that_would_wall_cells_in_go_to_a_corner():
    room, sizes = Box(0, 0, 400, 320), np.array([[200, 128], [200, 128]])
    corners = unblocking_corners(sizes, np.array([[0.0, 64], [200, 128]]), room, SITE, 32)
    keepouts = [
        Box(*box) for box in without_strips(np.hstack([corners, corners + sizes]), room, 32)
    ]
    rows = row_spans(room, keepouts, 16)
    assert all(len(spans) == 1 for spans in rows)
    assert all(a[0][0] < b[0][1] and b[0][0] < a[0][1] for a, b in itertools.pairwise(rows))


def test_macros_too_wide_to_leave_a_strip_still_leave_the_rows_in_one_piece():
    room, sizes = Box(0, 0, 400, 320), np.array([[196, 176], [196, 176]])
    corners = unblocking_corners(sizes, np.array([[0.0, 144], [204, 0]]), room, SITE, 32)
    assert corners[0, 1] == corners[1, 1] in (0, 144)
