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
        ([2, 5, 10, 1], "got 5 arguments"),
        ([2, "-ufactor=50"], "-ufactor must be a percentage, under 50"),
        ([2, "-fast=1"], "-fast is none of hMETIS 2.0's options"),
        ([2, "-fixed="], "-fixed takes a value"),
        ([2, "-reconst=0"], "-reconst takes no value"),
        ([2, 50], "UBfactor must be an integer from 1 to 49, not '50'"),
        ([-3, 5], "Nparts must be an integer from 2 to 65536, not '-3'"),
        ([2, 5, 10, 6, 1, 1, 0, 0], "CType must be an integer from 1 to 5, not '6'"),
    ],
)
def test_wrong_arguments_are_named_and_nothing_is_written(ring_file, rest, cause):
    done = hmetis(ring_file, *rest)
    assert done.exit_code == 2 and cause in done.output
    assert list(ring_file.parent.iterdir()) == [ring_file]


def weighted_chain(path, weights):
    nets = [f"{v} {v + 1}" for v in range(1, len(weights))]
    path.write_text("\n".join([f"{len(nets)} {len(weights)} 10", *nets, *map(str, weights), ""]))
    return path


def loads_in(graph, k, weights):
    blocks = list(map(int, graph.with_name(f"{graph.name}.part.{k}").read_text().split()))
    return sorted(sum(w for w, b in zip(weights, blocks, strict=True) if b == i) for i in range(k))


def test_a_block_may_be_as_heavy_as_the_bisections_compound_to(tmp_path):
    weights = [216, *[8] * 98]  # of 1,000: 0.6 ** 3, though 0.4 ** 3 is less far below an eighth
    done = hmetis(graph := weighted_chain(tmp_path / "g", weights), 8, 10)
    assert done.exit_code == 0 and "warning" not in done.output
    loads = loads_in(graph, 8, weights)
    assert loads[0] >= 64 and loads[-1] == 216


@pytest.mark.parametrize(
    ("weights", "k", "expected", "cut"),
    [
        ([60, *[1] * 40], 2, [40, 60], 1),
        ([70, *[1] * 30], 4, [10, 10, 10, 70], 3),
        ([1] * 4, 3, [1, 1, 2], 2),
        ([1] * 3, 4, [0, 1, 1, 1], 2),
    ],
)
def test_where_nothing_is_in_balance_the_closest_is_written(tmp_path, weights, k, expected, cut):
    done = hmetis(graph := weighted_chain(tmp_path / "g", weights), k, 1)
    assert done.exit_code == 0 and "so the closest is written" in done.stderr
    assert loads_in(graph, k, weights) == expected
    assert re.search(rf"Hyperedge Cut: +{cut}\s", done.stdout)
    assert "--" not in done.output


def test_vertices_stay_fixed_though_that_breaks_the_balance(tmp_path):
    graph, fix = weighted_chain(tmp_path / "g", [1] * 10), tmp_path / "f"
    fix.write_text("1\n" * 8 + "-1\n" * 2)
    done = hmetis(graph, fix, 2, 5)
    assert done.exit_code == 0 and "closest" in done.stderr
    assert graph.with_name("g.part.2").read_text().split() == ["1"] * 8 + ["0"] * 2


@pytest.mark.parametrize(
    ("words", "said", "least", "most"),
    [
        ("G 2 2.5", "UBfactor 2.5 is read as 2", 144, 156),
        ("G 4 20 1 1 2 0 0", "objective soed; a block may hold 0% to 30%", 1, 90),
        ("-ufactor .5 -nruns=1 -reconst -ctype=h1 G 2", "without effect: -ctype", 149, 151),
        ("G 4 -ptype=kway -seed=-1 -nruns=1", "0% to 26.25%", 1, 78),
        ("G 2", "45% to 55%", 135, 165),
    ],
)
def test_the_arguments_of_each_program_are_taken(ring_file, words, said, least, most):
    words = [ring_file if word == "G" else word for word in words.split()]
    done = hmetis(*words)
    assert done.exit_code == 0 and said in done.stderr
    loads = loads_in(ring_file, int(words[words.index(ring_file) + 1]), [1] * 300)
    assert least <= loads[0] and loads[-1] <= most


def test_a_name_may_start_with_a_dash_and_no_advice_names_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = weighted_chain(tmp_path / "-g.hgr", [1] * 600)
    done = hmetis(graph.name, 300, 5)
    assert done.exit_code == 0 and loads_in(graph, 300, [1] * 600)[0] >= 1
    assert "no engine is asked" in done.stderr and "--" not in done.output
