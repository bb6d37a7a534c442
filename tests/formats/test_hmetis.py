import gzip
import random
from pathlib import Path

import pytest

from edapart.errors import InputError
from edapart.formats import numbers
from edapart.formats.hmetis import read_hgr, write_hgr
from edapart.hypergraph.hypergraph import Hypergraph

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "formats/hmetis"
REAL = ROOT.parent / "shared/data/hgr/ibm01.weight.hgr.gz"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "g.hgr").write_bytes(text.encode())
        return read_hgr(tmp_path / "g.hgr")

    return read


def nets_of(hypergraph):
    start = hypergraph.net_start
    return [hypergraph.pins[start[e] : start[e + 1]].tolist() for e in range(hypergraph.num_nets)]


def test_plain_sample():
    problem = read_hgr(SAMPLES / "plain.hgr")
    assert problem.name == "plain"
    assert nets_of(problem.hypergraph) == [[0, 1, 2], [2, 3], [3, 4, 5]]
    assert problem.hypergraph.vertex_weights.tolist() == [[1]] * 6


def test_real_and_several_weights_sample():
    problem = read_hgr(SAMPLES / "weighted.hgr")
    assert (problem.net_scale, problem.vertex_scale) == (10, 100)
    assert problem.hypergraph.net_weights.tolist() == [20, 5, 10]
    assert problem.hypergraph.vertex_weights.tolist() == [[125, 0], [200, 100], [0, 0], [400, 100]]


@pytest.mark.parametrize(
    ("text", "nets"),
    [
        ("0 3\n", []),
        ("2 4 0\n2 1 2 2\n3", [[0, 1], [2]]),
        ("\ufeff% é\r\n\r\n1\t3 \r\n\r\n 1\xa03 % why\r\n\x1a", [[0, 2]]),
        ("1 2\n+1 2.0\n", [[0, 1]]),
        ("2 2 1\n5\n1 1 2\n", [[], [0, 1]]),
        ("3 3\n2 3\n1 3\n1 2\n", [[1, 2], [0, 2], [0, 1]]),
    ],
)
def test_untidy_files_are_read(read, text, nets):
    assert nets_of(read(text).hypergraph) == nets


def test_large_weights_stay_exact(read):
    hypergraph = read(f"1 2 11\n{2**40} 1 2\n{2**60 + 1}\n0.0\n").hypergraph
    assert hypergraph.net_weights.tolist() == [2**40]
    assert hypergraph.vertex_weights.tolist() == [[2**60 + 1], [0]]


def test_endless_fractions_are_rounded_with_a_warning(read, caplog):
    problem = read("0 3 10\n0.3333333333333333\n1\n1e-20\n")
    assert problem.vertex_scale == 10**8
    assert problem.hypergraph.vertex_weights[:, 0].tolist() == [33333333, 10**8, 1]
    assert "2 values were rounded to multiples of 1e-08" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("% nothing\n", 1, "is empty; expected the header 'NETS VERTICES [FORMAT]'"),
        ("7\n", 1, "expected the header 'NETS VERTICES [FORMAT]', found 1 numbers"),
        ("1 2 3\n1 2\n", 1, "format code 3 is not 0, 1, 10 or 11"),
        (
            "1 9999999999\n1\n",
            1,
            "the header declares 9999999999 vertices; the range is 1..200000000",
        ),
        ("-1 2\n", 1, "the header declares -1 nets; the range is 0..200000000"),
        ("3 4\n1 2\n", 2, "the header declares 3 nets, but the file ends after 1 such lines"),
        ("1 4\n1 2\n\n3 4\n", 4, "the header declares 1 nets, but 2 lines follow it"),
        ("2 4\n1 2\n% c\n0 3\n", 4, "vertex 0 is not in 1..4"),
        ("1 4 1\n9 1 5\n", 2, "vertex 5 is not in 1..4"),
        ("1 4\n1 2.5\n", 2, "vertex id 2.5 is not a whole number"),
        ("1 4\n1,2\n", 2, "'1,2' is not a number"),
        ("1 1 10\n1\nnan\n", 3, "'nan' is not a number"),
        ("1 1 10\n1\n1e999\n", 3, "'1e999' is larger than 2**61"),
        ("1 2 1\n-3 1 2\n", 2, "net weight -3 is negative"),
        ("0 2 10\n1 2\n3\n", 3, "vertex 2 has 1 weights, but vertex 1 has 2"),
        ("0 2 10\n2e18\n2e18\n", 3, "the vertex weights sum to more than 2**61"),
    ],
)
def test_bad_files_are_refused_with_their_line(read, text, line, cause):
    with pytest.raises(InputError) as error:
        read(text)
    assert (error.value.path.name, error.value.line, error.value.cause) == ("g.hgr", line, cause)


@pytest.mark.parametrize(
    "text",
    [
        "4 5\n2 3 4\n1 3\n1 2 4\n1 3\n",
        "3 2\n2\n1 3\n2\n",
        "4 2\n2\n1 4\n\n2\n",
        "3 2 1\n2 7\n1 7 3 9\n2 9\n",
        "3 2 011 2\n1 1 2 7\n1 0 1 7 3 9\n5 5 2 9\n",
    ],
)
def test_a_metis_graph_is_recognised(read, text):
    with pytest.raises(InputError, match="this is a METIS graph"):
        read(text)


def test_lines_are_counted_across_chunks(read, monkeypatch):
    monkeypatch.setattr(numbers, "_CHUNK_BYTES", 7)
    assert read("9 2 1\n" + "1 1 2\n\n" * 8 + "0.5 2").hypergraph.net_weights[-2:].tolist() == [
        10,
        5,
    ]
    with pytest.raises(InputError, match=r"g\.hgr:18: 'x' is not a number"):
        read("9 2\n" + "1 2\n\n" * 8 + "x")


@pytest.mark.parametrize("seed", range(30))
def test_written_text_holds_the_hypergraph_in_the_smallest_format(tmp_path, seed):
    rng = random.Random(seed)
    size = rng.randint(1, 120)
    nets = [sorted(rng.sample(range(size), rng.randint(1, min(size, 5)))) for _ in range(9)]
    by_net, by_vertex = rng.random() < 0.5, rng.random() < 0.5
    net_weights = [rng.choice([0, 7, 10**10]) if by_net else 1 for _ in nets]
    weights = [rng.choice([0, 50, 123456]) if by_vertex else 1 for _ in range(size)]
    hypergraph = Hypergraph(nets, size, vertex_weights=weights, net_weights=net_weights)
    write_hgr(hypergraph, tmp_path / "g.hgr")

    expected = [[9, size, *filter(None, [10 * by_vertex + by_net])]]
    for net, weight in zip(nets, net_weights, strict=True):
        expected.append([weight] * by_net + [vertex + 1 for vertex in net])
    expected += [[weight] for weight in weights] * by_vertex
    lines = (tmp_path / "g.hgr").read_text().splitlines()
    assert [list(map(int, line.split())) for line in lines] == expected
    assert nets_of(read_hgr(tmp_path / "g.hgr").hypergraph) == nets


def test_empty_nets_are_not_written_and_gz_is_compressed(tmp_path):
    write_hgr(Hypergraph([[], [1, 0], []], 2), tmp_path / "g.hgr.gz")
    assert gzip.decompress((tmp_path / "g.hgr.gz").read_bytes()) == b"1 2\n1 2\n"


@pytest.mark.skipif(not REAL.exists(), reason="needs the benchmark files")
def test_a_real_file_agrees_with_a_plain_parse():
    lines = gzip.decompress(REAL.read_bytes()).decode().splitlines()
    (num_nets, _, code), *rows = [[int(word) for word in line.split()] for line in lines]
    hypergraph = read_hgr(REAL).hypergraph
    assert code == 10
    assert nets_of(hypergraph) == [sorted({v - 1 for v in row}) for row in rows[:num_nets]]
    assert hypergraph.vertex_weights.tolist() == rows[num_nets:]
