import gzip

import numpy as np
import pytest

import edapart
from edapart.errors import InputError
from edapart.search.terms.regions import straight_regions
from tests.floorplan.support import ring_netlist
from tests.flows.support import LEFS, ROOT

pytestmark = pytest.mark.usefixtures("inline")


@pytest.fixture
def placed(tmp_path):
    """Each cluster lies in its quarter, but for every fifth cell, which is in the next one."""
    (tmp_path / "top.v").write_text(ring_netlist(clusters=4, macros=()))
    problem = edapart.read(tmp_path / "top.v", lef=LEFS, ignore_nets="clk")
    quarters, lines = {}, []
    for number, name in enumerate(problem.vertex_names[:160]):
        quarter = quarters[name] = (number // 40 + (number % 5 == 4)) % 4
        x, y = 50_000 * (quarter // 2) + 37 * number, 50_000 * (quarter % 2) + 41 * number
        spelled = name.replace("[", "\\[").replace("]", "\\]").replace(";", "\\;")
        lines.append(f"- {spelled} NAND2_X1 + PLACED ( {x} {y} ) N ;")
    lines.append("- FILLER_0 FILL + PLACED ( 0 0 ) N ;")
    text = "\n".join(["DESIGN top ;", "COMPONENTS 161 ;", *lines, "END COMPONENTS", "END DESIGN"])
    (tmp_path / "top.def.gz").write_bytes(gzip.compress(text.encode()))
    return problem, tmp_path / "top.def.gz", quarters


def test_the_share_trades_staying_against_the_cut(placed):
    problem, path, quarters = placed
    cuts = []
    for share in (1, 0.9, 0.7):
        options = {"placement": path, "placement_share": share, "imbalance": 5}
        result = edapart.partition(problem, 4, preset="quick", **options)
        staying = sum(result.block_of[name] == quarter for name, quarter in quarters.items())
        assert result.report["placement"]["cells_in_region"] == staying >= share * 160
        checked = edapart.evaluate(problem, result.blocks, 4, placement=path, imbalance=5)
        assert (checked.cut, checked.legal) == (result.cut, True)
        assert checked.report["placement"] == result.report["placement"]
        cuts.append(result.cut)
    assert cuts[0] > cuts[1] > cuts[2]


def test_names_that_either_side_lacks_are_counted_and_shown(placed, tmp_path):
    problem, path, _ = placed
    result = edapart.partition(problem, 4, preset="quick", placement=path)
    facts, warnings = result.report["placement"], " ".join(result.report["warnings"])
    assert (facts["cells_not_placed"], facts["names_not_in_design"]) == (4, 1)
    assert "4 cells, such as 'g2_out0', have no place" in warnings
    assert "1 names, such as 'FILLER_0', are not in the design" in warnings
    result.write(tmp_path / "out")
    assert "of 160 placed cells are in the block of" in (tmp_path / "out/report.html").read_text()


def test_a_share_that_the_constraints_forbid_is_warned_of(placed):
    problem, path, _ = placed
    options = {"placement": path, "placement_share": 1, "fixed": {"g0_0": 3}, "imbalance": 5}
    result = edapart.partition(problem, 4, preset="quick", **options)
    assert "159 of 160 cells stay in their region, where 100%" in result.report["warnings"][-1]


def test_an_earlier_result_moves_only_as_far_as_the_share_needs(placed):
    problem, path, _ = placed
    options = {"placement": path, "imbalance": 5, "preset": "quick"}
    first = edapart.partition(problem, 4, placement_share=0.8, **options)
    same = edapart.partition(problem, 4, placement_share=0.8, previous=first, **options)
    closer = edapart.partition(problem, 4, placement_share=0.95, previous=first, **options).report
    lacking = 152 - first.report["placement"]["cells_in_region"]
    assert same.block_of == first.block_of and closer["placement"]["cells_in_region"] >= 152
    assert 0 < lacking <= closer["moved"] <= 160 - first.report["placement"]["cells_in_region"]


def test_a_bookshelf_design_follows_its_pl(tmp_path):
    problem = edapart.read(ROOT / "formats/bookshelf/adder.aux")
    cells = problem.vertex_names[: problem.num_cells]
    lines = (f"{name} {100 * number} 0 : N\n" for number, name in enumerate(reversed(cells)))
    (tmp_path / "a.pl").write_text("".join(["UCLA pl 1.0\n", *lines]))
    options = {"placement": tmp_path / "a.pl", "placement_share": 1, "imbalance": 25}
    blocks = edapart.partition(problem, 2, preset="quick", **options).blocks[: len(cells)].tolist()
    assert blocks == sorted(blocks, reverse=True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("other 1 2 : N", {}, "places no cell of top; its names are such as 'other'"),
        ("g0_0 0 0 : N\ng0_1 0 0 : N", {}, "has every cell at one point"),
        ("g0_0 0 0\ng0_1 5 0", {"placement_share": 91}, "must be above 0 and at most 1"),
    ],
)
def test_a_useless_placement_is_refused(placed, tmp_path, text, options, message):
    (tmp_path / "a.pl").write_text(text)
    with pytest.raises(InputError, match=message):
        edapart.partition(placed[0], 4, placement=tmp_path / "a.pl", **options)


@pytest.mark.parametrize("shares", [[1], [1, 1, 1, 1], [5, 1, 2], [1] * 7, [1] * 9])
def test_regions_have_their_shares_and_do_not_interleave(shares):
    rng = np.random.default_rng(0)
    points, weights = rng.random((3000, 2)), rng.integers(0, 5, 3000)
    points[:, 1] += points[:, 0] / 3  # so that no grid is balanced
    regions = straight_regions(points, weights, shares, 0.01)
    loads = np.bincount(regions, weights) / weights.sum()
    assert loads == pytest.approx(np.array(shares) / sum(shares), abs=0.002)
    for region in range(len(shares)):
        own = points[regions == region]
        inside = ((own.min(axis=0) <= points) & (points <= own.max(axis=0))).all(axis=1)
        assert (regions[inside] == region).all()
