import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import edapart
from benchmarks.edits import Edited
from edapart.cli import main
from edapart.errors import InputError
from tests.flows.support import LEFS, LIBS, ROOT

pytestmark = pytest.mark.usefixtures("inline")

RECEIVER = ROOT / "designs/receiver/netlist.v"
STORED = ROOT / "tests/stored/format-1-netlist"
QUICK = {"preset": "quick", "jobs": 1}


def read(path):
    return edapart.read(path, lib=LIBS, lef=LEFS)


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    problem, folder = read(RECEIVER), tmp_path_factory.mktemp("before")
    result = edapart.partition(problem, 3, **QUICK)
    result.write(folder)
    return problem, result, folder


def edited(tmp_path, text):
    (tmp_path / "edited.v").write_text(text)
    return read(tmp_path / "edited.v")


def block_files(folder, block):
    return {file.name: file.read_bytes() for file in folder.glob(f"*/*_partition{block}.*")}


@pytest.mark.parametrize("renumber", [False, True])
@pytest.mark.parametrize("share", [0, 0.01])
def test_few_cells_move_after_an_edit_and_none_without(before, tmp_path, share, renumber):
    problem, first, folder = before
    design = Edited(problem, 0)
    design.edit(share)
    if renumber:
        design.renumber()
    result = edapart.partition(edited(tmp_path, design.text()), 3, previous=folder, **QUICK)
    origins = np.array([-1 if cell.origin is None else cell.origin for cell in design.cells])
    moved = (result.blocks[: len(origins)] != first.blocks[origins])[origins >= 0].sum()
    assert moved == result.report["moved"] <= share * problem.num_cells
    counts = result.report["previous"]
    assert counts["new"] == (origins < 0).sum()
    assert counts["deleted"] == problem.num_cells - (origins >= 0).sum()
    assert (counts["matched_by_structure"] > problem.num_cells / 2) == renumber
    assert result.cut <= first.cut + share * problem.num_cells / 2


def test_an_untouched_block_keeps_its_bytes_though_the_input_is_reordered(before, tmp_path):
    problem, first, folder = before
    design = Edited(problem, 0)
    design.cells.reverse()
    cell = next(cell for cell in design.cells if cell.type == "INV_X1")
    cell.type, block = "INV_X4", first.block_of[cell.name]
    out = shutil.copytree(folder, tmp_path / "out")
    (tmp_path / "netlist.v").write_text(design.text())
    flags = ["--netlist", tmp_path / "netlist.v", "-k", 3, "--previous", out, "-o", out]
    flags += [f"--lib={lib}" for lib in LIBS] + [f"--lef={lef}" for lef in LEFS]
    run = CliRunner().invoke(main, ["run", *map(str, flags)])
    assert f"0 new, 0 deleted, 0 moved\nonly block {block} changed\n" in run.output
    assert json.loads((out / "report.json").read_text())["previous"]["changed_blocks"] == [block]
    for other in range(3):
        assert len(block_files(out, other)) == 7
        assert (block_files(out, other) == block_files(folder, other)) == (other != block)


def test_a_rewired_pin_changes_its_block(before, tmp_path):
    problem, first, folder = before
    design = Edited(problem, 0)
    cell = next(c for c in design.cells if c.type == "NAND2_X1" and c.pins["A"] != c.pins["B"])
    cell.pins["A"], cell.pins["B"] = cell.pins["B"], cell.pins["A"]
    result = edapart.partition(
        edited(tmp_path, design.text()), 3, previous=folder, move_price="inf"
    )
    result.write(tmp_path / "out")
    assert result.report["previous"]["changed_blocks"] == [first.block_of[cell.name]]


def test_a_block_changes_with_a_module_that_it_shares(tmp_path):
    text = """
    module leaf(input a, output y); INV_X1 g (.A(a), .Y(y)); endmodule
    module pair(input a, output y); wire m; leaf p (a, m), q (m, y); endmodule
    module top(input a, output y); wire s, t, u, v, w;
      pair p (a, s), q (s, t);
      INV_X1 g (.A(t), .Y(u)), h (.A(u), .Y(v)), i (.A(v), .Y(w)), j (.A(w), .Y(y));
    endmodule"""
    options = {"imbalance": 40, "fixed": {"p": 0, "q": 0, "g": 1}}
    edapart.partition(edited(tmp_path, text), 2, **options).write(
        tmp_path / "a", keep_hierarchy=True
    )
    problem = edited(tmp_path, text.replace("INV_X1", "INV_X4", 1))
    result = edapart.partition(problem, 2, previous=tmp_path / "a", **options)
    result.write(tmp_path / "b", keep_hierarchy=True)
    assert (result.report["moved"], result.report["previous"]["changed_blocks"]) == (0, [0])


def test_a_folder_of_the_first_release_serves_and_its_fill_cells_stay(tmp_path):
    problem = edapart.read(STORED / "ring.v", lef=STORED / "cells.lef")
    old = dict(line.split() for line in (STORED / "result/blocks.txt").read_text().splitlines())
    result = edapart.partition(problem, 2, previous=STORED / "result", imbalance=40)
    assert result.block_of == {name: int(block) for name, block in old.items()}
    result.write(tmp_path)
    assert result.report["previous"]["changed_blocks"] == []
    forced = edapart.partition(problem, 2, previous=STORED / "result", targets=[1, 4])
    fill = [problem.vertex_names[cell] for cell in problem.physical_cells]
    assert forced.report["moved"] > 0 < len(fill)
    assert [forced.block_of[name] for name in fill] == [int(old[name]) for name in fill]


def test_a_list_of_names_serves_unless_they_were_dealt_out_anew(before, tmp_path):
    problem, first, folder = before
    listed = edapart.partition(problem, 3, previous=folder / "blocks.txt", **QUICK)
    assert listed.blocks.tolist() == first.blocks.tolist()
    design = Edited(problem, 0)
    design.renumber()
    renumbered = edited(tmp_path, design.text())
    result = edapart.partition(renumbered, 3, previous=folder / "blocks.txt", **QUICK)
    said = " ".join(result.report["warnings"])
    assert re.search("generated names.*seem to be other cells.*only .* logic cells match", said)
    assert result.cut < 2 * first.cut


def test_a_cell_moves_only_for_a_gain_above_the_price(tmp_path):
    (tmp_path / "old").write_text("0\n0\n1\n1\n1\n")
    nets = edapart.Hypergraph([[0, 1], [1, 2], [2, 3], [3, 4]], net_weights=[9, 3.5, 1, 9])
    for price, moved, cut in ((None, 0, 3.5), (2.5, 0, 3.5), (2.4, 1, 1), (0, 1, 1)):
        options = {"previous": tmp_path / "old", "imbalance": 15}
        result = edapart.partition(nets, 2, move_price=price, **options)
        assert (result.report["moved"], result.cut) == (moved, cut)
        assert edapart.evaluate(nets, result.blocks, 2, **options).report["moved"] == moved


def test_new_constraints_are_met_and_blocks_keep_their_numbers(before):
    problem, first, folder = before
    name = problem.vertex_names[0]
    fixed = {name: (first.block_of[name] + 1) % 3}
    result = edapart.partition(problem, 3, previous=folder, fixed=fixed, imbalance=0.5, **QUICK)
    assert result.block_of[name] == fixed[name]
    assert 0 < result.report["moved"] < 0.1 * problem.num_cells
    for k in (2, 4):
        other = edapart.partition(problem, k, previous=folder, **QUICK)
        assert f"has 3 blocks, not {k}" in " ".join(other.report["warnings"])
        assert other.report["moved"] < 0.6 * problem.num_cells


@pytest.mark.parametrize("as_dict", [False, True])
def test_a_result_serves_as_the_previous_one(before, tmp_path, as_dict):
    problem, first, folder = before
    design = Edited(problem, 0)
    design.edit(0.01)
    problem = edited(tmp_path, design.text())
    result = edapart.partition(problem, 3, previous=first.block_of if as_dict else first, **QUICK)
    stored = edapart.evaluate(problem, result.blocks, 3, previous=folder).report["previous"]
    assert result.report["moved"] == stored["moved"] <= 0.01 * problem.num_cells
    assert result.report["previous"]["new"] == stored["new"] > 0


def two_clusters():
    """Rings with chords, of 60 vertices each. The earlier result takes half of each."""
    nets = [
        [v + side, (v + step) % 60 + side]
        for side in (0, 60)
        for v in range(60)
        for step in (1, 7, 19)
    ]
    return edapart.Hypergraph([*nets, [0, 60]]), {v: v // 30 % 2 for v in range(120)}


def test_a_result_that_is_held_says_when_starting_anew_is_better():
    nets, earlier = two_clusters()
    result = edapart.partition(nets, 2, previous=earlier, **QUICK)
    assert result.block_of == earlier
    assert re.match(
        "starting anew is better.* from 108 to 1, and move 60 cells", *result.report["warnings"]
    )


@pytest.mark.parametrize(("price", "cut_is_least"), [(None, True), (1.5, True), (50, False)])
def test_under_new_constraints_the_better_result_within_the_price_is_taken(price, cut_is_least):
    nets, earlier = two_clusters()
    result = edapart.partition(
        nets, 2, previous=earlier, fixed={0: 1}, groups=[[1, 31]], move_price=price, **QUICK
    )
    said = " ".join(result.report["warnings"])
    assert (result.cut == 1) == cut_is_least == ("starting anew is better" not in said)
    assert ("60 cells have moved" in said) == (price is None)
    assert cut_is_least or result.report["moved"] < 5


def test_a_timed_result_that_must_be_rebalanced_keeps_the_cut_that_it_paid(before):
    """Its cut is high on purpose. Here an arbitrary stripe of cells stands in for that."""
    timed = edapart.read(RECEIVER, lib=LIBS, lef=LEFS, sdc=ROOT / "designs/receiver/constraint.sdc")
    blocks = edapart.partition(timed, 3, imbalance=0.1, timing_price=0, **QUICK).blocks.copy()
    blocks[:200] = np.arange(200) % 3
    earlier = edapart.evaluate(timed, blocks, 3)
    widest = max(abs(w / sum(earlier.block_weights) - 1 / 3) for w in earlier.block_weights)
    tighter = round(100 * widest - 0.04, 3)
    mended = edapart.partition(timed, 3, previous=earlier, imbalance=tighter, **QUICK)
    assert 0 < mended.report["moved"] < 20


def test_timing_moves_cells_only_at_a_price(before):
    sdc = ROOT / "designs/receiver/constraint.sdc"
    timed, options = edapart.read(RECEIVER, lib=LIBS, lef=LEFS, sdc=sdc), {"previous": before[2]}
    held = edapart.partition(timed, 3, **options, **QUICK).report
    assert held["moved"] == 0 and "timing moves no cell" in held["warnings"][-1]
    priced = edapart.partition(
        timed, 3, move_price=0.01, timing_price=100, **options, **QUICK
    ).report
    assert priced["moved"] > 0
    assert priced["timing"]["worst_slack"] >= held["timing"]["worst_slack"]
    assert not any("timing moves no cell" in warning for warning in priced["warnings"])


def test_bad_arguments_are_refused(before, tmp_path):
    problem, _, folder = before
    (tmp_path / "list").write_text("a 0\nb -1\n")
    for options, message in (
        ({"move_price": 1}, "needs --previous"),
        ({"previous": folder, "move_price": -1}, "0 or more"),
        ({"previous": folder, "hint": "metis"}, "previous or hint"),
        ({"previous": tmp_path}, "is no output folder"),
        ({"previous": {"a": -1}}, "must give each cell a block"),
        ({"previous": [0, 1]}, "takes a folder, a file, a Result"),
        ({"previous": tmp_path / "list"}, "list:2: block -1"),
    ):
        with pytest.raises(InputError, match=message):
            edapart.partition(problem, 3, **options)


def test_a_plain_run_imports_none_of_it():
    code = "import sys, edapart.api, edapart.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "edapart.solve" in loaded
    assert not re.search(r"edapart\.search\.(terms\.|board)", loaded)


def test_a_cut_that_new_targets_raise_is_compared_with_the_preset():
    """On this design one quick pass is no better than the mended result, but ``fast`` is."""
    problem = edapart.read(RECEIVER, lib=LIBS, lef=LEFS, ignore_clocks=True)
    earlier, asked = edapart.partition(problem, 4, preset="fast"), {"targets": [28, 26, 24, 22]}
    fresh = edapart.partition(problem, 4, preset="fast", **asked)
    result = edapart.partition(problem, 4, preset="fast", previous=earlier, **asked)
    assert result.cut <= 1.15 * fresh.cut or "starting anew" in result.report["warnings"][0]
