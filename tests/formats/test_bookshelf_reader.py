import gzip
import shutil
from pathlib import Path

import pytest

from edapart.errors import InputError
from edapart.formats.bookshelf import read_bookshelf

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "formats/bookshelf"
REAL = ROOT.parent / "shared/data/bookshelf"
ENTRY = {"adder": "adder.aux", "floor": "floor.blocks", "chain": "chain.netD"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "my designs")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def summary(problem):
    graph, names = problem.hypergraph, problem.vertex_names
    areas = dict(zip(names, graph.vertex_weights[:, 0] / problem.vertex_scale, strict=True))
    nets = {
        name: (
            graph.net_weights[e] / problem.net_scale,
            {names[v] for v in graph.pins[graph.net_start[e] : graph.net_start[e + 1]]},
        )
        for e, name in enumerate(problem.net_names)
    }
    return areas, nets


ADDER = (
    {"xor": 48, "and": 32, "flop": 136, "a": 0, "b": 0, "sum": 0},
    {
        "in_a": (1, {"a", "xor", "and"}),
        "in_b": (1, {"b", "xor", "and"}),
        "carry": (2.5, {"and", "flop"}),
        "net3": (1, {"xor", "sum"}),
    },
)


@pytest.mark.parametrize("names", [["adder.aux"], ["adder.nets"], ["adder.nodes", "adder.nets"]])
def test_placement_sample(names, caplog):
    problem = read_bookshelf([SAMPLES / name for name in names])
    assert summary(problem) == ADDER
    assert (problem.vertex_names, problem.num_ports) == (list(ADDER[0]), 3)
    assert not caplog.text


def test_gsrc_sample():
    problem = read_bookshelf([SAMPLES / "floor.blocks"])
    assert summary(problem)[0] == {"cache": 600, "corner": 300, "logic": 450, "pad": 0}
    assert (problem.source.nets.x_offsets[0], problem.source.nets.y_offsets[0]) == (15, -5)


def test_ispd98_sample():
    areas, nets = summary(read_bookshelf([SAMPLES / "chain.netD"]))
    assert areas == {"a0": 128, "a1": 96, "a2": 256, "p1": 0}
    assert [pins for _, pins in nets.values()] == [{"p1", "a0"}, {"a0", "a1", "a2"}, {"a1", "a2"}]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("adder.aux", "RowBasedPlacement : ", "# old.nodes\nrowbasedplacement:"),
        ("adder.aux", "adder.nets", "C:\\work\\ADDER.NETS"),
        ("adder.aux", "adder.pl adder.scl", "gone.pl adder.shapes"),
        ("adder.nodes", "NumNodes : 6", "numnodes:6"),
        ("adder.nodes", "NumTerminals : 3", "NumTerminals : 2"),
        ("adder.nodes", "xor 6 8", "xor\t6.0e0 8 XOR2 # a type"),
        ("adder.nodes", "a 1 1 terminal", "a TERMINAL"),
        ("adder.nodes", "and 4 8", "and 4 8\nand 4 8"),
        ("adder.nets", "NumNets", "#NumNets"),
        ("adder.nets", "NetDegree : 2", "netdegree:2"),
        ("adder.nets", "xor I : -2 0", "# pin A\nxor I: -2 0 : 0.1 0.1 A"),
        ("adder.nets", "and O : 1.5 0", "and : 1.5e0 0"),
        ("adder.nets", "sum I", "sum"),
        ("adder.wts", "carry 2.5", "carry 2.5\nxor 1\nghost 4"),
        ("adder.pl", "xor 0 0 : N\n", ""),
        ("adder.pl", ": N /FIXED\n", "/ N / Fixed\n"),
    ],
)
def test_dialects_give_the_same_design(folder, name, old, new):
    edit(folder / name, old, new)
    assert summary(read_bookshelf([folder / "adder.aux"])) == ADDER


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings_case_gzip_and_spaces_in_names(folder, encoding):
    for path in list(folder.glob("adder.*")):
        text = "# é\n" + path.read_text().replace("adder.", "half adder.")
        content = gzip.compress(text.replace("\n", "\r\n").encode(encoding))
        path.with_name(f"half adder{path.suffix.upper()}.gz").write_bytes(content)
        path.unlink()
    for entry in ("half adder.AUX.gz", "half adder.NODES.gz"):
        assert summary(read_bookshelf([folder / entry])) == ADDER


def test_nodes_without_a_size_take_their_weight_or_the_median(folder, caplog):
    edit(folder / "adder.nodes", "xor 6 8", "xor")
    edit(folder / "adder.nodes", "and 4 8", "and")
    edit(folder / "adder.wts", "carry 2.5", "xor 0.5")
    areas, _ = summary(read_bookshelf([folder / "adder.aux"]))
    assert (areas["xor"], areas["and"]) == (0.5, 136)
    assert "1 cells, such as 'and', have no size and weigh 136 each" in caplog.text


def test_constraints_that_are_not_used_are_named(folder, caplog):
    edit(folder / "adder.aux", "adder.scl", "adder.scl adder.fix")
    edit(folder / "adder.pl", ": FS", ": FS /FIXED")
    read_bookshelf([folder / "adder.aux"])
    assert "1 listed files are not used: adder.fix" in caplog.text
    assert "1 /FIXED cells, such as 'flop', may go to any block" in caplog.text


def test_ignored_nets_are_no_hyperedges():
    problem = read_bookshelf([SAMPLES / "adder.aux"], ignore_nets=["in_*"])
    assert summary(problem)[1] == {name: ADDER[1][name] for name in ("carry", "net3")}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("adder.aux", "adder.nets", "x.nets", "1: lists 'x.nets', which is not there"),
        ("adder.aux", "adder.nets", "", " the design has no .nets file"),
        ("adder.nodes", ": 6", ": 9999999999", "4: NumNodes is 9999999999, but the file holds 6"),
        ("adder.nodes", "xor 6 8", "xor -6 8", "7: width -6 is negative"),
        ("adder.nodes", "xor 6 8", "xor 6 nan", "7: height nan is not a number within 1e+15"),
        ("adder.nodes", "xor 6 8", "xor 6", "7: node 'xor' has a width but no height"),
        (
            "adder.nodes",
            "and 4",
            "xor 4",
            "8: node 'xor' is declared again, with another size or kind",
        ),
        ("adder.nets", "  sum I\n", "", "16: NetDegree is 2, but the net has 1 pins"),
        ("adder.nets", "flop I", "flip I", "15: the design has no node 'flip'"),
        ("adder.nets", "-7 0", "-7", "15: expected a direction or an x and a y offset, found '-7'"),
        ("adder.nets", ": 10", ": 11", "4: NumPins is 11, but the file holds 10"),
        ("adder.wts", "2.5", "2,5", "3: weight '2,5' is not a number"),
        ("adder.pl", "and 6 0 : N", "and 6", "7: expected 'NAME X Y', found 'and 6'"),
        ("adder.scl", "Height : 8", "", "10: this row has no Height"),
        ("floor.blocks", " (30, 0)", "", "7: expected 4 corners, found 3"),
        ("chain.netD", "a2 l", "a3 l", "10: module 'a3' is not in a0..a2 or p1..p1"),
        ("chain.netD", "0\n7\n", "0\n8\n", "2: the header declares 8 pins, but the file holds 7"),
        (
            "chain.netD",
            "\n4\n",
            "\n99999999\n",
            "4: the header declares 99999999 modules, but there are only 7 pins",
        ),
        ("chain.are", "a2 256\n", "", "3: 1 cells have no area, such as a2"),
    ],
)
def test_bad_files_are_refused_with_their_line(folder, name, old, new, message):
    edit(folder / name, old, new)
    with pytest.raises(InputError) as error:
        read_bookshelf([folder / ENTRY[name.partition(".")[0]]])
    assert str(error.value) == f"{folder / name}:{message}"


@pytest.mark.parametrize("name", ["adder.nodes", "adder.nets", "floor.blocks", "chain.netD"])
def test_a_file_cut_after_any_line_is_refused(folder, name):
    lines = (folder / name).read_text().splitlines(keepends=True)
    for count in range(len(lines)):
        (folder / name).write_text("".join(lines[:count]))
        with pytest.raises(InputError):
            read_bookshelf([folder / ENTRY[name.partition(".")[0]]])


@pytest.mark.skipif(not REAL.exists(), reason="needs the benchmark files")
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("acc64_limbo/acc64.aux", (3355, 576, 7481, 20111)),
        ("ibm01_ibmplace2/ibm01-cu85.aux", (12028, 0, 11507, 44266)),
        ("ibm01_ispd04/ibm01.aux", (12752, 246, 14111, 50566)),
        ("n300_gsrc/n300.blocks", (869, 569, 1893, 4358)),
        ("primary1_capo/primary1.nf.WS10.aux", (833, 81, 904, 2941)),
        ("simple_dreamplace/simple.aux", (10, 2, 8, 26)),
        ("ucla_partprob/dwarf1+4.aux", (7, 3, 5, 13)),
        ("ucla_partprob/hpl+2.aux", (245, 45, 242, 755)),
        ("ucla_partprob/ibm01+.aux", (12752, 246, 14111, 50566)),
    ],
)
def test_real_designs_have_the_counts_of_their_headers(name, counts):
    problem = read_bookshelf([REAL / name])
    graph, pins = problem.hypergraph, len(problem.source.nets.nodes)
    assert (graph.num_vertices, problem.num_ports, graph.num_nets, pins) == counts
