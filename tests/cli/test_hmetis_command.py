import re
from collections import Counter

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from tests.graphs import count_cost


def hmetis(*arguments):
    return CliRunner().invoke(main, ["hmetis", *map(str, arguments)])


@pytest.mark.parametrize("rest", [[], [1, 1, 1, 1, 0, 0], [2, 5, 3, 3, 1, 24]])
@pytest.mark.parametrize("with_fix", [False, True])
def test_every_form_writes_a_partition_within_the_bounds_of_hmetis(ring_file, rest, with_fix):
    graph, fix = ring_file.rename(ring_file.with_name("no extension")), ring_file.with_name("f")
    fix.write_text("3\n" + "-1\n" * 298 + "1\n")
    done = hmetis(graph, *[fix] * with_fix, 4, 2, *rest)
    assert done.exit_code == 0, done.output
    blocks = list(map(int, graph.with_name("no extension.part.4").read_text().split()))
    assert len(blocks) == 300 and sorted(set(blocks)) == [0, 1, 2, 3]
    assert all(0.48**2 * 300 <= size <= 0.52**2 * 300 for size in Counter(blocks).values())
    assert not with_fix or (blocks[0], blocks[-1]) == (3, 1)
    hypergraph = edapart.read(graph).hypergraph
    printed = re.findall(r"(?:Hyperedge Cut|External Degrees): +(\d+)", done.stdout)
    assert printed == [str(count_cost(hypergraph, name, blocks)) for name in ("cut", "soed")]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ([2], "got 2 arguments"),
        ([2, 50], "UBfactor must be an integer from 1 to 49, not '50'"),
        ([-3, 5], "Nparts must be an integer from 2 to 65536, not '-3'"),
        ([2, 5, 10, 6, 1, 1, 0, 0], "CType must be an integer from 1 to 5, not '6'"),
    ],
)
def test_wrong_arguments_are_named_and_nothing_is_written(ring_file, rest, cause):
    done = hmetis(ring_file, *rest)
    assert done.exit_code == 2 and cause in done.output
    assert list(ring_file.parent.iterdir()) == [ring_file]
