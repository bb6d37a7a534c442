import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from edapart.cli.flow import flow
from edapart.flow.chip.place_coloquinte import place_with_coloquinte
from edapart.formats.bookshelf import read_bookshelf, write_block_designs
from tests.flows.support import LEFS, ROOT, needs_tclsh, split_alternately


@pytest.fixture
def partition(tmp_path):
    chain = "".join(f"NAND2_X1 g{i}(.A(n{i}), .B(n{i // 2}), .Y(n{i + 1}));\n" for i in range(200))
    text = f"module t(input n0, output n200);\n{chain}RAM64X16 ram(.WE(n9), .CK(n0));\nendmodule"
    (tmp_path / "t.v").write_text(text)
    return split_alternately(tmp_path / "t.v", tmp_path / "my results", lefs=LEFS)


def place(partition, output, *options):
    arguments = ["place", "--partition", partition, "--block", 0, "-o", output, *options]
    CliRunner().invoke(flow, [str(word) for word in arguments], catch_exceptions=False)
    return json.loads(output.read_text())


def assert_legal(placed):
    boxes = np.concatenate([placed.cells, placed.macros])
    assert (boxes[:, :2] >= placed.core[:2]).all()
    assert (boxes[:, 2:] <= placed.core[2:]).all()
    for a, b in itertools.combinations(boxes, 2):
        assert (a[2:] <= b[:2]).any() or (b[2:] <= a[:2]).any()


def test_coloquinte_places_legally_and_the_wirelength_is_a_recount(partition, tmp_path):
    pytest.importorskip("coloquinte")
    aux = partition / "bookshelf/t_partition0.aux"
    placed = place_with_coloquinte(aux, tmp_path / "b.json", effort=1)
    assert (len(placed.cells), len(placed.macros), placed.unit) == (100, 1, "um")
    assert_legal(placed)

    design = read_bookshelf([aux]).source
    rows = [line.split() for line in placed.files[".pl"].decode().splitlines() if ": " in line]
    corners = np.array([row[1:3] for row in rows], float)
    centres = corners + np.stack([design.nodes.widths, design.nodes.heights], axis=1) / 2
    pins = centres[design.nets.nodes] + np.stack([design.nets.x_offsets, design.nets.y_offsets], 1)
    total = sum(np.ptp(net, axis=0).sum() for net in np.split(pins, design.nets.start[1:-1]))
    assert placed.wirelength == pytest.approx(total / 10, rel=0.01)


def test_a_block_of_nothing_but_macros_is_placed(tmp_path):
    pytest.importorskip("coloquinte")
    design = read_bookshelf([ROOT / "formats/bookshelf/floor.blocks"]).source
    write_block_designs(design, np.zeros(4, np.int32), 1, tmp_path, utilisation=0.9)
    placed = place_with_coloquinte(tmp_path / "floor_partition0.aux", tmp_path / "b.json", effort=1)
    assert len(placed.cells) + len(placed.macros) == 3
    assert_legal(placed)


def test_the_picture_shows_the_macro(partition, tmp_path):
    pytest.importorskip("coloquinte")
    image = pytest.importorskip("matplotlib.image")
    figures = place(partition, tmp_path / "b.json", "--placer", "coloquinte", "--effort", 1)
    pixels = image.imread(tmp_path / "b.png")
    orange = ((pixels[..., 0] > 0.9) & (pixels[..., 2] < 0.5)).mean()
    share = 24 * 16 / (figures["core_width"] * figures["core_height"])
    assert orange == pytest.approx(share, rel=0.1)


@pytest.fixture
def openroad(stand_in, monkeypatch):
    script = Path(__file__).with_name("openroad_stand_in.tcl")
    code = f"os.execvp('tclsh', ['tclsh', {str(script)!r}, *sys.argv[1:]])"
    monkeypatch.setenv("EDAPART_OPENROAD", stand_in("openroad", code))


@needs_tclsh
def test_openroad_is_used_where_it_is_found(partition, tmp_path, openroad):
    layers = ["--horizontal-pin-layer", "m3 m5", "--vertical-pin-layer", "m2"]
    options = ["--top", "t$[x]", "--lef", LEFS[0], "--site", "core", *layers]
    figures = place(partition, tmp_path / "b.json", *options)
    assert (figures["placer"], figures["wirelength"]) == ("OpenROAD", 4 + 6.5)
    assert (figures["cells"], figures["macros"], figures["utilisation"]) == (2, 1, 0.21)
    log = (tmp_path / "b.log").read_text()
    assert (
        "{t$[x]_partition0}\nodb::dbInst_destroy fill\ninitialize_floorplan -utilization 70" in log
    )
    assert "-core_area {2 2 14.0 12.0}" in log  # the square of 10 um was tight for a macro of 8
    assert (
        "rtl_macro_placer -halo_width 2 -halo_height 2\ncut_rows -halo_width_x 2 -halo_width_y 2\n"
        "global_placement -density 0.85 -skip_io\n"
        "place_pins -hor_layers {m3 m5} -ver_layers m2\nglobal_placement -density 0.85\n"
    ) in log


@needs_tclsh
def test_openroad_loads_the_blocks_floorplan_and_constraints(partition, tmp_path, openroad):
    (partition / "sdc").mkdir()
    (partition / "sdc/t_partition0.sdc").write_text("")
    (tmp_path / "block0.def").write_text("")
    (tmp_path / "rc.tcl").write_text("set_wire_rc -layer m3")
    options = ["--top", "t", "--lef", LEFS[0], "--floorplan", tmp_path, "--density", 0.9]
    options += ["--wire-rc", tmp_path / "rc.tcl"]
    place(partition, tmp_path / "b.json", *options)
    log = (tmp_path / "b.log").read_text()
    assert (
        "read_def -floorplan_initialize in.def\nread_sdc block.sdc\nset_wire_rc -layer m3\n" in log
    )
    assert "global_placement -density 0.9 -timing_driven" in log
    assert "initialize_floorplan" not in log and "place_pins" not in log
