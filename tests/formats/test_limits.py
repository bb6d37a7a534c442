"""A small file that asks for much is refused before the memory or the time is spent."""

import gzip
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from edapart.cli import main
from edapart.errors import InputError
from edapart.formats import hmetis, text
from edapart.formats.bookshelf import ispd98
from edapart.netlist import limits
from tests.flows.support import LIBS, ROOT

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from edapart.errors import InputError
from edapart.formats.liberty import read_liberty
from edapart.formats.load import read_problem
try:
    read = read_liberty if sys.argv[1].endswith(".lib") else read_problem
    print(len(read(sys.argv[1]).hypergraph.pins), "pins")
except InputError as error:
    print(error)
"""


def read_capped(path):
    """Read in a process with half a gigabyte of memory, and return what it prints."""
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, path.name],
        cwd=path.parent,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def module(body):
    return f"module t; {body} endmodule\n"


def tree(fanout, depth, leaf):
    names = ", ".join(f"u{i} ()" for i in range(fanout))
    levels = [f"module m{i}; m{i + 1} {names}; endmodule " for i in range(depth)]
    return "".join(levels) + f"module m{depth}; {leaf} endmodule"


WIDE_PORTS = ", ".join(f"input [999999:0] p{i}" for i in range(900))
CASES = {
    "vertices.hgr": (
        "1 2000000000\n1\n",
        "1: the header declares 2000000000 vertices; the range is 1..200000000",
    ),
    "nets.hgr": (
        "200000000 200000000 11\n1 1\n",
        "2: the header declares 200000000 nets and 200000000 vertex weights, "
        "but the file ends after 1 such lines",
    ),
    "count.nodes": (
        "NumNodes : 2000000000\na 1 1\n",
        "1: NumNodes is 2000000000, but the file holds 1",
    ),
    "modules.netD": (
        "0\n1\n1\n200000000\n0\na0 s\n",
        "4: the header declares 200000000 modules, but there are only 1 pins",
    ),
    "bus.v": (
        module("wire [1999999999:0] w; C u (w);"),
        "1: 2,000,000,000 bits in a range; the limit is 1,048,576",
    ),
    "replication.v": (
        module("C u ({1000000{{1000000{n}}}});"),
        "1: 1,000,000,000,000 bits in an expression; the limit is 1,048,576",
    ),
    "arrays.v": (
        module("".join(f"C u{i} [1:1000000] ();" for i in range(300))),
        "1: 201,000,000 instances in arrays; the limit is 200,000,000",
    ),
    "ports.v": (
        f"module t ({WIDE_PORTS}); C u (); endmodule",
        "1: 900,000,000 top-level port bits; the limit is 200,000,000",
    ),
    "cells.v": (
        tree(100, 4, "C a (), b (), c ();"),
        "1: 201,000,000 cells after flattening; the limit is 200,000,000",
    ),
    "instances.v": (
        tree(100, 5, "assign a = b;"),
        "1: 202,020,202 module instances; the limit is 200,000,000",
    ),
    "wires.v": (
        tree(100, 2, "wire [999999:0] w; C u (w[0]);"),
        "1: 1,000,004,044 wire bits; the limit is 1,000,000,000",
    ),
    "levels.v": (tree(1, 5000, "C u ();"), "1: 129 levels of hierarchy; the limit is 128"),
    "loop.v": (
        module("for (i = 0; i < 2000000000; i = i + 1) C u ();"),
        "1: 65,537 loop iterations; the limit is 65,536",
    ),
    "macros.v": (
        "".join(f"`define M{i} `M{i + 1} `M{i + 1}\n" for i in range(50)) + "`define M50 x\n`M0",
        "52: 16,777,217 characters of expanded text; the limit is 16,777,216",
    ),
    "groups.lib": ("cell (C) {" * 100_000, "1: nests more than 32 deep"),
    # These take quadratic time if a pattern looks for the end again from every opening.
    "comments.lib": ("a(" + "/* " * 300_000, "1: expected a Liberty attribute or group: 'a(/* "),
    "attributes.v": (module("C u (" + "(* " * 100_000), "1: expected ')', found 'endmodule'"),
    "quotes.v": ("`define A " + '\\" ' * 300_000, "1: holds no module"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_file_that_asks_for_too_much_is_refused_under_a_cap(tmp_path, name):
    content, message = CASES[name]
    (tmp_path / name).write_text(content)
    (tmp_path / "count.nets").write_text("NumNets : 0")
    assert read_capped(tmp_path / name).startswith(f"{name}:{message}")


def test_nested_indices_and_counts_are_evaluated_once(tmp_path):
    select, count = "P[" * 40 + "0" + ":0]" * 40, "{" * 40 + "1" + "{1'b1}}" * 40
    body = f"parameter P = 0; wire [1:0] w; C u (w[{select}], w[{count}]), v (w);"
    (tmp_path / "t.v").write_text(module(body))
    assert read_capped(tmp_path / "t.v") == "4 pins"


def test_liberty_includes_that_multiply_are_refused(tmp_path):
    for level in range(30):
        (tmp_path / f"{level}.lib").write_text(f"include_file ({level + 1}.lib);" * 2)
    (tmp_path / "30.lib").write_text("")
    assert read_capped(tmp_path / "0.lib").endswith(".lib:1: includes more than 20,000 files")


def test_a_gzip_bomb_is_refused_without_being_kept(tmp_path):
    (tmp_path / "a.hgr.gz").write_bytes(gzip.compress(b" " * 2**24) * 100)
    assert read_capped(tmp_path / "a.hgr.gz") == (
        "a.hgr.gz: unpacks to more than 200 times its size; if that is right, gunzip it first"
    )


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.hgr", "wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)  # sparse, so it takes no disk
    assert read_capped(tmp_path / "a.hgr") == "a.hgr: holds more than 34,359,738,368 bytes of text"


@pytest.mark.parametrize(
    ("option", "name", "limit"),
    [
        ("--placement", "a.def", "8,589,934,592"),
        ("--sdc", "a.sdc", "1,073,741,824"),
        ("--config", "a.toml", "16,777,216"),
        ("--board", "a.toml", "16,777,216"),
    ],
)
def test_a_file_beyond_its_formats_limit_is_refused_by_name(tmp_path, option, name, limit):
    with open(tmp_path / name, "wb") as file:
        file.truncate(int(limit.replace(",", "")) + 1)
    words = ["run", "--netlist", ROOT / "designs/receiver/netlist.v", "--lib", LIBS[0], "-k", 2]
    result = CliRunner().invoke(main, [*map(str, words), option, str(tmp_path / name)])
    assert result.exit_code == 2
    assert f"{name}: holds more than {limit} bytes of text" in result.output


def test_a_sparse_file_is_refused_at_its_first_hole(tmp_path):
    with open(tmp_path / "a.hgr", "wb") as file:
        file.write(b"1 2\n")
        file.truncate(2**32)
    assert read_capped(tmp_path / "a.hgr") == "a.hgr:2: holds a NUL byte, so it is not a text file"


def test_the_size_limit_applies_to_the_unpacked_text(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10**6)
    (tmp_path / "a").write_bytes(gzip.compress(b"0\n" * 500_000))
    assert text.read_text(tmp_path / "a") == "0\n" * 500_000
    (tmp_path / "a").write_bytes(gzip.compress(b"0\n" * 500_001))
    with pytest.raises(InputError, match="holds more than 1,000,000 bytes of text"):
        text.read_text(tmp_path / "a")


def test_the_limits_lie_well_above_fifty_million_cells():
    cells = 50_000_000
    counts = hmetis.MAX_DECLARED, ispd98.MAX_MODULES, limits.MAX_CELLS, limits.MAX_MODULE_INSTANCES
    assert min(counts) >= 4 * cells
    assert 20 * cells <= limits.MAX_BITS
    assert 600 * cells <= text.MAX_FILE_BYTES
