import gzip
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from edapart.errors import InputError
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition
from edapart.formats.save import convert_to_hgr, write_design_files

ROOT = Path(__file__).parents[2]
HGR, AUX = ROOT / "formats/hmetis/plain.hgr", ROOT / "formats/bookshelf/adder.aux"
LEF = ROOT / "designs/library/cells.lef"
VERILOG = "// two\nmodule t(input a, output y); INV_X1 u(.A(a), .Y(n)), v(.A(n), .Y(y)); endmodule"


@pytest.mark.parametrize(
    ("name", "text", "vertices"),
    [
        ("G.HGR.GZ", "1 5\n1 2\n", 5),
        ("graph", "% note\n1 5\n1 2\n", 5),
        ("t.V.gz", VERILOG, 4),
        ("t.txt", VERILOG, 4),
        ("list.txt", AUX.read_text(), 6),
        ("chain.net", "0\n2\n1\n2\n1\na0 s 1\na1 l\n", 2),
    ],
)
def test_the_format_comes_from_the_extension_or_the_content(tmp_path, name, text, vertices):
    shutil.copytree(AUX.parent, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("ch*"))
    (tmp_path / name).write_bytes(gzip.compress(text.encode()))
    assert read_problem([tmp_path / name]).hypergraph.num_vertices == vertices


@pytest.mark.parametrize(
    ("paths", "options", "cause"),
    [
        ([], {}, "no netlist was given"),
        ([HGR], {"lefs": [LEF]}, "--lef does not apply to hMETIS input"),
        ([HGR], {"ignore_nets": ["clk"]}, "--ignore-net does not apply to hMETIS input"),
        ([AUX], {"top": "t"}, "--top does not apply to Bookshelf input"),
        ([HGR, HGR], {}, "a hypergraph is one file, and this is a second one"),
        ([HGR, AUX], {}, f"is Bookshelf, but {HGR} is hMETIS"),
        ([LEF], {}, "is a library, not a netlist; use --lef"),
        (
            [ROOT / "LICENSE"],
            {},
            "is not an hMETIS hypergraph, structural Verilog or a Bookshelf .aux",
        ),
        ([ROOT / "absent.aux"], {}, "cannot be read: No such file or directory"),
        ([ROOT / "formats"], {}, "cannot be read: Is a directory"),
    ],
)
def test_what_does_not_fit_is_refused(paths, options, cause):
    with pytest.raises(InputError) as error:
        read_problem(paths, **options)
    assert error.value.cause == cause


@pytest.mark.parametrize(
    ("source", "lefs", "expected"),
    [
        (HGR, [], ""),
        (AUX, [], "blocks.txt netlists"),
        ("t.v", [], "blocks.txt instances.part instances.txt netlists nets.txt"),
        ("t.v", [LEF], "blocks.txt bookshelf instances.part instances.txt netlists nets.txt"),
    ],
)
def test_each_input_gets_its_outputs(tmp_path, source, lefs, expected):
    (tmp_path / "t.v").write_text(VERILOG)
    (tmp_path / "out").mkdir()
    problem = read_problem(tmp_path / source, lefs=lefs)
    blocks = np.arange(problem.hypergraph.num_vertices, dtype=np.int32) % 2
    write_design_files(problem, blocks, 2, tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == expected.split()
    if expected:
        assert read_partition(tmp_path / "out/blocks.txt", problem, 2).tolist() == blocks.tolist()


def test_convert_writes_integers_and_a_name_map(tmp_path):
    hgr, names = convert_to_hgr(read_problem(AUX), tmp_path / "a.hgr")
    assert hgr.read_text() == "4 6 11\n10 1 2 4\n10 1 2 5\n25 2 3\n10 1 6\n48\n32\n136\n0\n0\n0\n"
    assert names.read_text() == "1 xor\n2 and\n3 flop\n4 a\n5 b\n6 sum\n"


HEAVY = "3 4 11\n4000000000 1 2\n1 2 3\n2000000000 3 4\n90000000000\n30000000000\n7\n0\n"


def test_convert_rounds_weights_whose_sum_needs_over_32_bits(tmp_path, caplog):
    (tmp_path / "in.hgr").write_text(HEAVY)
    [path] = convert_to_hgr(read_problem(tmp_path / "in.hgr"), tmp_path / "out.hgr")
    graph = read_problem(path).hypergraph
    for weights, ratio in ((graph.vertex_weights[:, 0], 3), (graph.net_weights[[0, 2, 1]], 2)):
        assert 2**27 < weights.sum() < 2**30 and weights.min() == 1
        assert weights[0] / weights[1] == pytest.approx(ratio, rel=1e-6)
    assert [message.partition(" by ")[0] for message in caplog.messages] == [
        "vertex weights were divided",
        "net weights were divided",
    ]


@pytest.mark.skipif(not find_spec("mtkahypar"), reason="mtkahypar is not installed")
def test_mt_kahypar_reads_what_convert_rounded(tmp_path):
    (tmp_path / "in.hgr").write_text(HEAVY)
    [path] = convert_to_hgr(read_problem(tmp_path / "in.hgr"), tmp_path / "out.hgr")
    code = """import sys, mtkahypar as m
library = m.initialize(1, False)
context = library.context_from_preset(m.PresetType.DEFAULT)
print(library.hypergraph_from_file(sys.argv[1], context, m.FileFormat.HMETIS).total_weight())"""
    total = subprocess.check_output([sys.executable, "-c", code, path])
    assert int(total) == read_problem(path).hypergraph.vertex_weights.sum()


@pytest.mark.parametrize(("heavy", "light"), [(10_000, 1), (9_999, 0)])
def test_convert_raises_zero_weights_only_where_that_is_negligible(tmp_path, caplog, heavy, light):
    (tmp_path / "in.hgr").write_text(f"1 2 10\n1 2\n{heavy}\n0\n")
    [path] = convert_to_hgr(read_problem(tmp_path / "in.hgr"), tmp_path / "out.hgr")
    assert path.read_text() == f"1 2 10\n1 2\n{heavy}\n{light}\n"
    assert ("rounded up to 1" in caplog.text) == bool(light)
