"""The floorplan and the placed blocks that the second release wrote still open."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from edapart.cli import main
from edapart.formats.bookshelf.placement import read_pl

STORED = Path(__file__).with_name("stored") / "format-1-chip"
DESIGN = "--partition partition --lef cells.lef --lef ram.lef"
BLOCKS = "place/block0.json place/block1.json place/block2.json"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


def flow(words):
    result = CliRunner().invoke(main, ["flow", *words.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def load(path):
    return json.loads(Path(path).read_text())


def test_its_placed_blocks_make_the_same_chip():
    flow(f"chip {DESIGN} --floorplan floorplan {BLOCKS} -o new/chip.json")
    old, new = read_pl("chip/chip.pl"), read_pl("new/chip.pl")
    assert (new.names, new.orientations) == (old.names, old.orientations)
    # That chip had gaps of one site, which nothing in its library fills. A site is 2 wide.
    assert abs(new.corners - old.corners).max(axis=0).tolist() == [2, 0]
    figures = load("new/chip.json")
    for key, value in load("chip/chip.json").items():
        assert figures[key] == (pytest.approx(value, rel=0.01) if "wirelength" in key else value)
    assert "3 blocks" in flow(
        f"report --partition partition --chip new/chip.json {BLOCKS} -o p.html"
    )


def test_its_floorplan_is_placed_and_is_kept():
    pytest.importorskip("coloquinte")
    old = load("floorplan/floorplan.json")
    flow("place --partition partition --floorplan floorplan --block 0 -o place/block0.json")
    flow(f"chip {DESIGN} --floorplan floorplan {BLOCKS} -o new/chip.json")
    assert "kept floorplan" in flow(f"floorplan {DESIGN} --margin 1 --keep -o floorplan")
    new = load("floorplan/floorplan.json")
    assert old.keys() <= new.keys() and (new["die"], new["ports"]) == (old["die"], old["ports"])
    for before, after in zip(old["blocks"], new["blocks"], strict=True):
        assert before.items() <= after.items()
