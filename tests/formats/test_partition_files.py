from pathlib import Path

import pytest

from edapart.errors import InputError
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition, write_partition
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.problem.problem import Problem

SAMPLES = Path(__file__).parents[2] / "formats"
PROBLEM = Problem(
    hypergraph=Hypergraph([[0, 1], [2, 3]]), num_ports=1, names=["a[0]", "b", "c", "port"]
)
OTHER = "is it a partition of another design?"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p").write_bytes(text.encode(encoding))
        return read_partition(tmp_path / "p", PROBLEM, 12).tolist()

    return read


def test_samples():
    plain = read_problem(SAMPLES / "hmetis/plain.hgr")
    blocks = read_partition(SAMPLES / "partition/plain.hgr.part.2", plain, 2)
    assert (blocks.dtype, blocks.tolist()) == ("int32", [0, 0, 0, 1, 1, 1])
    adder = read_problem(SAMPLES / "bookshelf/adder.aux")
    assert read_partition(SAMPLES / "partition/adder.txt", adder, 2).tolist() == [0, 1, 1, 0, 0, 0]


def test_written_as_hmetis_does(tmp_path):
    write_partition([0, 11, 3, 100], tmp_path / "p")
    assert (tmp_path / "p").read_bytes() == b"0\n11\n3\n100\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize(
    "text",
    [
        "% é\r\n0 \r\n\r\n11 # x\r\n2\r\n1",
        "# é\r\nport  1\r\n\r\nc\t2\r\nb 11 % x\r\na\\[0\\] 0\r\nc 2",
    ],
)
def test_untidy_files_are_read(read, text, encoding):
    assert read(text, encoding) == [0, 11, 2, 1]


@pytest.mark.parametrize("text", ["0\n1\n5\n", "a[0] 0\nb 1\nc 5\n"])
def test_a_port_that_is_left_out_follows_its_net(read, caplog, text):
    assert read(text) == [0, 1, 5, 5]
    assert "1 ports have no block" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, f"holds 0 block ids for 4 vertices; {OTHER}"),
        ("0\n" * 9, 5, f"holds 9 block ids for 4 vertices; {OTHER}"),
        ("0\n12\n0\n0\n", 2, "block 12 is not in 0..11"),
        ("0\n0\n-1\n0\n", 3, "block -1 is not in 0..11"),
        ("0\n0.5\n0\n0\n", 2, "block 0.5 is not a whole number"),
        ("0\n0 1\n0\n", 2, "expected one block id on this line"),
        ("b 0\nz 1\n", 2, f"the design has no vertex 'z'; {OTHER}"),
        ("b 0\nb 1\n", 2, "'b' is already in block 0"),
        ("b 0\nc\n", 2, "expected 'NAME BLOCK', found 'c'"),
        ("b 0\nc 1\n", 2, f"1 cells have no block, such as 'a[0]'; {OTHER}"),
    ],
)
def test_bad_files_are_refused_with_their_line(read, text, line, cause):
    with pytest.raises(InputError) as error:
        read(text)
    assert (error.value.line, error.value.cause) == (line, cause)
