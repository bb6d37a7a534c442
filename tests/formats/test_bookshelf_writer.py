import itertools
import random
import re
from collections import Counter, defaultdict
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest

from edapart.errors import InputError
from edapart.formats.bookshelf import read_bookshelf, write_block_designs
from edapart.formats.load import read_problem
from edapart.formats.save import write_design_files

ROOT = Path(__file__).parents[2]
AWKWARD = ["a:b", "é", "x#y", "NumNodes_", "NetDegree1", "50%", "../up", "partition_n0", "q[3]"]


def rows_of(path):
    lines = [line.replace(":", " ").split() for line in path.read_text().splitlines()[1:]]
    return [words for words in lines if words and words[0] not in ("#", "NumNodes", "NumTerminals")]


def parse(base):
    """Read a written block plainly, apart from the reader under test."""
    nodes = {
        name: (int(w), int(h), bool(kind))
        for name, w, h, *kind in rows_of(base.with_suffix(".nodes"))
    }
    nets = {}
    for words in rows_of(base.with_suffix(".nets"))[2:]:
        if words[0] == "NetDegree":
            pins = nets[words[2]] = []
        else:
            pins.append((words[0], words[1], float(words[2]), float(words[3])))
    places = {name: (int(x), int(y)) for name, x, y, *_ in rows_of(base.with_suffix(".pl"))}
    scl = {
        key: int(n) for key, n in re.findall(r"(\w+) : (\d+)", base.with_suffix(".scl").read_text())
    }
    core = (scl["NumSites"] * scl["Sitewidth"], scl["NumRows"] * scl["Height"])
    return nodes, nets, places, core


def random_design(rng, folder):
    cells = AWKWARD + [f"c{i}" for i in range(400)]
    sizes = {name: (rng.randint(1, 6) / 2, 4) for name in cells}
    sizes |= {f"ram{i}": (rng.randint(5, 12), 4 * rng.randint(2, 3)) for i in range(4)}
    names = [*sizes, "pad0", "pad1"]
    nets = {f"n{e}": rng.choices(names, k=rng.randint(1, 5)) for e in range(400)}
    lines = [f"{name} {w} {h}" for name, (w, h) in sizes.items()]
    (folder / "d.nodes").write_text("\n".join([*lines, "pad0 terminal", "pad1 terminal"]), "utf-8")
    lines = [f"NetDegree : {len(pins)} {name}\n" + "\n".join(pins) for name, pins in nets.items()]
    (folder / "d.nets").write_text("\n".join(lines), "utf-8")
    return sizes, nets


@pytest.mark.parametrize("seed", range(6))
def test_blocks_hold_the_design_and_fit_their_rows(tmp_path, seed):
    rng = random.Random(seed)
    sizes, nets = random_design(rng, tmp_path)
    problem = read_bookshelf([tmp_path / "d.nodes"])
    block_of = {name: rng.randrange(3) for name in problem.vertex_names}
    utilisation = rng.choice([0.5, 0.7, 0.85])
    blocks = np.array(list(block_of.values()), np.int32)
    write_block_designs(problem.source, blocks, 3, tmp_path / "out", utilisation=utilisation)

    joined = defaultdict(Counter)
    for block in range(3):
        base = tmp_path / f"out/d_partition{block}.aux"
        nodes, own_nets, places, (width, height) = parse(base)
        cells = {name: (w, h) for name, (w, h, is_terminal) in nodes.items() if not is_terminal}
        assert {unquote(name): (w / 10, h / 10) for name, (w, h) in cells.items()} == {
            name: size for name, size in sizes.items() if block_of[name] == block
        }
        used = sum(w * h for w, h in cells.values()) / (width * height)
        assert utilisation - 0.02 <= used <= utilisation
        for name, pins in own_nets.items():
            added = [pin[0] for pin in pins if unquote(pin[0]) not in block_of]
            assert len(added) == (len({block_of[node] for node in nets[name]}) > 1)
            assert all(nodes[terminal][2] for terminal in added)
            joined[name].update(unquote(pin[0]) for pin in pins if pin[0] not in added)
        for x, y in (places[name] for name in nodes.keys() - cells.keys()):
            assert x in (0, width) or y in (0, height)
        macros = [(*places[name], *cells[name]) for name in cells if name.startswith("ram")]
        assert all(x + w <= width and y + h <= height for x, y, w, h in macros)
        for (x, y, w, h), (u, v, s, t) in itertools.combinations(macros, 2):
            assert x + w <= u or u + s <= x or y + h <= v or v + t <= y
        assert read_bookshelf([base]).num_cells == len(cells)
    assert joined == {name: Counter(pins) for name, pins in nets.items()}


def test_a_cut_terminal_stands_for_the_other_side(tmp_path):
    design = read_bookshelf([ROOT / "formats/bookshelf/adder.aux"]).source
    write_block_designs(design, np.array([0, 0, 1, 0, 0, 0], np.int32), 2, tmp_path)
    carry = [parse(tmp_path / f"adder_partition{block}.aux")[1]["carry"] for block in (0, 1)]
    assert carry[0] == [("and", "O", 1.5, 0), ("partition_carry", "I", 0, 0)]
    assert carry[1] == [("flop", "I", -7, 0), ("partition_carry", "O", 0, 0)]
    assert rows_of(tmp_path / "adder_partition1.wts") == [["carry", "2.5"]]


def test_cells_with_only_an_area_get_a_shape_of_about_that_area(tmp_path):
    design = read_bookshelf([ROOT / "formats/bookshelf/chain.netD"]).source
    write_block_designs(design, np.zeros(4, np.int32), 1, tmp_path)
    nodes = parse(tmp_path / "chain_partition0.aux")[0]
    assert [w * h for w, h, _ in nodes.values()] == pytest.approx([128, 96, 256, 0], rel=0.05)


def test_verilog_with_lef_gets_footprints_pins_and_the_site(tmp_path):
    (tmp_path / "t.v").write_text(
        "module \\../t (input a, output y); wire n;"
        "INV_X1 u(.A(a), .Y(n)); RAM64X16 m(.WE(n), .Q({y, 15'bz})); MYSTERY x(.A(n)); endmodule"
    )
    problem = read_problem(tmp_path / "t.v", lefs=sorted(ROOT.glob("designs/library/*.lef")))
    (tmp_path / "out").mkdir()
    write_design_files(problem, np.array([0, 1, 1, 0, 1], np.int32), 2, tmp_path / "out")
    first, second = map(parse, sorted(tmp_path.glob("out/bookshelf/_._t_partition?.aux")))
    assert first[0]["u"] == (4, 16, False)
    assert first[1]["a"] == [("u", "I", -1, 0), ("a", "O", 0, 0)]
    assert first[1]["n"] == [("u", "O", 1, 0), ("partition_n", "I", 0, 0)]
    assert second[0]["m"] == (240, 160, False)
    assert second[0]["x"][0] > 0
    assert second[3][1] % 16 == 0


def test_a_utilisation_over_one_is_refused(tmp_path):
    design = read_bookshelf([ROOT / "formats/bookshelf/adder.aux"]).source
    with pytest.raises(InputError, match="the utilisation is 70; it must be above 0 and at most 1"):
        write_block_designs(design, np.zeros(6, np.int32), 1, tmp_path, utilisation=70)
