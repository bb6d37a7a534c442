"""Every pair of the options that state a problem, with each result recounted in plain Python."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest

import edapart
from edapart.options import DesignOptions, EvalOptions, WriteOptions, declared
from tests.flows.support import LEFS, LIBS, ROOT

pytestmark = pytest.mark.usefixtures("inline")

K, UNITS, SIZE = 3, 6, 16
FIXED, GROUP, MOST_PORTS, PINS = {"u0/g0": 0, "u3/g0": 1}, ["u1/g3", "u2/g3"], 13, 24
MOST_CELLS, MOST_AREA = 34, 48
OF_READING = {"lib", "lef", "top", "defines", "include_dirs"}  # they only say where the design is
NEEDS = {"replicate": "board", "replicate_cells": "replicate", "before_layout": "sdc"}
WAYS = {
    "ignore_nets": "in",
    "ignore_clocks": True,
    "ignore_cells": "INV*",
    "resources": {"flip-flops": []},
    "net_weights": {"w1*": 3},
    "sdc": "top.sdc",
    "crossing_delay": 0.1,
    "before_layout": True,
    "board": "board.toml",
    "replicate": True,
    "replicate_cells": "DFF*",
    "objective": "km1",
    "imbalance": 8,
    "epsilon": 0.2,
    "targets": [33, 34, 33],
    "fixed": FIXED,
    "groups": [GROUP],
    "max_ports": MOST_PORTS,
    "max_cells": MOST_CELLS,
    "max_area": MOST_AREA,
    "reuse": True,
    "keep_modules": "unit0",
    "keep_below": 0.6,
    "previous": "earlier",
    "placement": "top.pl",
    "keep_hierarchy": True,
}


def netlist(rng):
    """A ring of units, each two nets from the next."""
    lines = []
    for u in range(UNITS):
        lines.append(f"module unit{u}(input clk, in, input [1:0] a, output [1:0] y);")
        nets = ["in", "a[0]", "a[1]", *(f"n{i}" for i in range(SIZE - 2)), "y[0]", "y[1]"]
        for i in range(SIZE):
            near, far, out = nets[i + 2], nets[i if i < 3 else rng.integers(2, i + 2)], nets[i + 3]
            kind, pins = "NAND2_X1", f".A({near}), .B({far}), .Y({out})"
            if i % 8 == 5:
                kind, pins = "DFF_X1", f".CK(clk), .D({near}), .Q({out})"
            elif i == 9:
                kind, pins = "INV_X1", f".A({near}), .Y({out})"
            lines.append(f"{kind} g{i}({pins});")
        lines.append("endmodule")
    lines.append("module top(input clk, in, output [1:0] w0);")
    lines += [f"wire [1:0] w{u};" for u in range(1, UNITS)]
    lines += [f"unit{u} u{u}(clk, in, w{u}, w{(u + 1) % UNITS});" for u in range(UNITS)]
    return "\n".join([*lines, "endmodule\n"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    (folder / "top.v").write_text(netlist(np.random.default_rng(0)))
    (folder / "top.sdc").write_text("create_clock -period 1 clk\n")
    capacity = 'capacity = { area = "45%", flip-flops = 8 }'
    devices = (f'[[device]]\nname = "d{b}"\n{capacity}\npins = {PINS}\n' for b in range(K))
    links = (f'[[link]]\nbetween = ["d{b}", "d{b + 1}"]\n' for b in range(K - 1))
    (folder / "board.toml").write_text("".join([*devices, *links]))
    cells = itertools.product(range(UNITS), range(SIZE))
    (folder / "top.pl").write_text("".join(f"u{u}/g{i} {u * SIZE + i} {i % 2}\n" for u, i in cells))
    problem = edapart.read(folder / "top.v", lib=LIBS, lef=LEFS)
    shifted = {name: int(name[1]) % K if "/" in name else 0 for name in problem.vertex_names}
    edapart.evaluate(problem, shifted, K).write(folder / "earlier")
    return folder


def refused_pairs():
    """As CONTRIBUTING.md lists them."""
    text = (ROOT / "CONTRIBUTING.md").read_text().partition("## Options that do not combine")[2]
    keyword = {
        option.flags[-1]: name
        for name, option in (declared(EvalOptions) | declared(WriteOptions)).items()
    }
    for row in re.findall(r"^\| (`--.*?) \| (`--.*?) \| \w", text.partition("\n## ")[0], re.M):
        sides = ([keyword.get(flag) for flag in re.findall(r"`(--[\w-]+)", side)] for side in row)
        yield from map(set, itertools.product(*sides))


def test_no_option_that_states_a_problem_is_left_out():
    assert {*declared(DesignOptions), *declared(EvalOptions)} - OF_READING <= set(WAYS)


@pytest.mark.parametrize("first", list(WAYS)[:-1])
def test_each_pair_works_or_is_listed_as_refused(folder, first, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr("edapart.runtime.programs.Program.find", lambda program: None)
    for seed, second in enumerate(list(WAYS)[list(WAYS).index(first) + 1 :]):
        names = {first, second}
        for _ in NEEDS:
            names |= {NEEDS.get(name, name) for name in names}
        keeps = "keep_hierarchy" in names
        design = {name: WAYS[name] for name in names & set(declared(DesignOptions))}
        options = {name: WAYS[name] for name in names & set(declared(EvalOptions))}
        problem = edapart.read("top.v", lib=LIBS, lef=LEFS, **design)
        if any(pair <= names for pair in refused_pairs()):
            with pytest.raises(edapart.InputError, match=r"does not go with|not both"):
                edapart.partition(problem, K, **options).write(tmp_path, keep_hierarchy=keeps)
            continue
        result = edapart.partition(problem, K, preset="quick", seed=seed, **options)
        check(problem, result, names)
        if keeps or names & {"replicate", "max_ports"}:
            result.write(tmp_path, keep_hierarchy=keeps)
            check_ports(result, tmp_path, names)


def check(problem, result, names):
    graph, blocks, block_of = problem.hypergraph, result.blocks.tolist(), result.block_of
    places = [{block_of[name], *result.replicas.get(name, ())} for name in problem.vertex_names]
    for weights in graph.vertex_weights.T:
        shares = [
            sum(w for w, own in zip(weights, places, strict=True) if b in own) / weights.sum()
            for b in range(K)
        ]
        if "board" in names:
            assert max(shares) <= (0.45 if weights[0] else 8 / 12), names
        elif "epsilon" in names:
            assert max(shares) <= 1.2 * 0.341, names
        elif "imbalance" in names or not names & {"max_cells", "max_area"}:
            assert max(abs(share - 1 / K) for share in shares) <= 0.007 + (
                0.08 if "imbalance" in names else 0.02
            ), names
    cells, weights = blocks[: problem.num_cells], graph.vertex_weights[: problem.num_cells, 0]
    assert "max_cells" not in names or np.bincount(cells, weights > 0).max() <= MOST_CELLS, names
    areas = np.bincount(cells, weights) / problem.vertex_scale
    assert "max_area" not in names or areas.max() <= MOST_AREA, names
    if "board" not in names:
        spans = [
            len({blocks[v] for v in graph.pins[a:b]})
            for a, b in itertools.pairwise(graph.net_start)
        ]
        costs = [span - 1 if "objective" in names else span > 1 for span in spans]
        assert result.cost == graph.net_weights @ costs / problem.net_scale, names
    assert "fixed" not in names or FIXED.items() <= block_of.items(), names
    assert "groups" not in names or block_of[GROUP[0]] == block_of[GROUP[1]], names
    whole = range(UNITS if "keep_below" in names else "keep_modules" in names)
    assert all(len({block_of[f"u{u}/g{i}"] for i in range(SIZE)}) == 1 for u in whole), names
    if "placement" in names and not names & {"fixed", "groups"}:
        facts = result.report["placement"]
        staying = sum(block_of[f"u{u}/g{i}"] == u // 2 for u in range(UNITS) for i in range(SIZE))
        assert staying >= facts["cells_in_region"] - 3 >= 0.91 * facts["cells_placed"] - 3, names
    if "previous" in names:
        moved = sum(block != int(name[1]) % K for name, block in block_of.items() if "/" in name)
        assert result.report["moved"] == moved, names


def check_ports(result, folder, names):
    """The written modules have the ports that the report says."""
    ports = Counter()
    for b in range(K):
        text = (folder / f"netlists/top_partition{b}.v").read_text().partition("endmodule")[0]
        for bus in re.findall(r"^  (?:input|output|inout) (\[1:0\])?", text, re.M):
            ports[b] += 2 if bus else 1
    assert [ports[b] for b in range(K)] == result.report["block_ports"], names
    assert max(ports.values()) <= (MOST_PORTS if "max_ports" in names else PINS), names


def test_a_limit_on_ports_that_cannot_be_met_is_an_error_that_eval_shares(folder):
    problem = edapart.read(folder / "top.v", lib=LIBS, lef=LEFS)
    with pytest.raises(edapart.InfeasibleError, match="4 nets reach a port of the design"):
        edapart.partition(problem, K, max_ports=1)
    with pytest.raises(edapart.InfeasibleError, match=r"block 0 has \d+ ports, \d+ over"):
        edapart.partition(problem, K, max_ports=3, preset="quick")
    plain = edapart.partition(problem, K, preset="quick")
    most = max(plain.report["block_ports"])
    assert edapart.evaluate(problem, plain.blocks, K, max_ports=most).legal
    assert not edapart.evaluate(problem, plain.blocks, K, max_ports=most - 1).legal


def test_a_limit_on_ports_is_met_where_the_lowest_cut_breaks_it():
    design = {"lib": LIBS, "lef": LEFS, "ignore_clocks": True}
    problem = edapart.read(ROOT / "designs/receiver/netlist.v", **design)
    assert max(edapart.partition(problem, 4, preset="fast").report["block_ports"]) > 46
    assert (
        max(edapart.partition(problem, 4, preset="fast", max_ports=46).report["block_ports"]) <= 46
    )
