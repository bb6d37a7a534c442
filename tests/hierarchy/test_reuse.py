import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.flow.same_circuit import CircuitsDiffer, check_same_circuit
from edapart.formats.renamed import read_renamed
from edapart.netlist.hierarchy.copies import find_copies
from edapart.runtime.texts import texts
from tests.flows.support import LIBS, needs_yosys
from tests.hierarchy.designs import chain, core, oddly_wired, read, written_ports
from tests.netlist.support import circuit

pytestmark = pytest.mark.usefixtures("inline")


def reused(problem, k=None, **options):
    return edapart.partition(problem, k, reuse=True, preset="quick", **options)


def copies_of(result):
    return sorted(kind["copies"] for kind in result.report["kinds"])


def joined_again(folder):
    """The written circuit, under the design's names."""
    files, renamed = sorted((folder / "netlists").iterdir()), read_renamed(folder)
    problem = edapart.read(files, lib=LIBS, top="top")
    names = problem.source.cell_names
    names = texts(renamed.get(n) or re.sub(r"^top_partition\d+_inst[./]", "", n) for n in names)
    problem = replace(problem, source=replace(problem.source, cell_names=names))
    return wiring(problem)


def wiring(problem):
    """A supply is the constant that it stands for, whichever module declares it."""
    problem.source.ties.update(dict.fromkeys(problem.source.net_types, 1))
    return circuit(problem)


@pytest.mark.parametrize("seed", range(24))
def test_copies_with_tied_open_and_shorted_ports_are_written_once_and_join_again(tmp_path, seed):
    rng = np.random.default_rng(seed)
    problem = read(tmp_path, core(seed=seed) + oddly_wired(6, rng))
    most, expected = [(45, [6]), (25, [6, 6]), (90, [3]), (130, [2])][seed % 4]
    result = reused(problem, max_cells=most, seed=seed)
    result.write(out := tmp_path / "out")
    report = result.report
    assert copies_of(result) == expected and report["top_cells"] == 1
    assert report["cells_to_build"] == 240 // expected[0] and max(report["block_cells"]) <= most
    modules = report["block_modules"]
    assert {path.stem for path in (out / "netlists").iterdir()} == {"top", *modules}
    assert report["block_ports"] == [len(written_ports(out, module)) for module in modules]
    assert not [way for m in modules for way, _ in written_ports(out, m) if way == "inout"]
    again = edapart.evaluate(problem, out / "blocks.txt", reuse=True, max_cells=most).report
    assert again["legal"] and all(again[key] == report[key] for key in ("k", "cut", "kinds"))
    assert joined_again(out) == wiring(problem)


@needs_yosys
@pytest.mark.parametrize("most", [25, 90])
def test_yosys_finds_the_same_circuit(tmp_path, most):
    problem = read(tmp_path, core() + oddly_wired(4, np.random.default_rng(1)))
    reused(problem, max_cells=most).write(out := tmp_path / "out")
    files = [tmp_path / "top.v"], sorted((out / "netlists").iterdir()), LIBS, tmp_path / "log"
    assert "same circuit" in check_same_circuit("top", *files, read_renamed(out))
    assert (out / "renamed.txt").exists() == (most == 90)  # where copies share a block
    if most == 90:
        with pytest.raises(CircuitsDiffer):
            check_same_circuit("top", *files)


def test_what_all_copies_tie_alike_or_leave_open_is_no_port(tmp_path):
    top = """module top(input clk, p, q, output r, s);
    wire [3:0] v, w; assign r = v[0], s = w[0];
    core u0(clk, {1'b0, 1'b0, p, p}, v), u1(clk, {1'b0, 1'b1, q, v[1]}, w); endmodule"""
    reused(read(tmp_path, core() + top), 2).write(tmp_path / "out")
    ports = {
        name.strip("\\ "): way for way, name in written_ports(tmp_path / "out", "top_partition0")
    }
    inputs = dict.fromkeys(["clk", "a[0]", "a[1]", "a[2]"], "input")
    assert ports == inputs | {"y[0]": "output", "y[1]": "output"}


@pytest.mark.parametrize("seed", range(4))
def test_renamed_and_reordered_copies_are_the_same_but_one_other_pin_is_not(tmp_path, seed):
    rng = np.random.default_rng(seed)
    twin = core("core_1", seed=seed, prefix="x", shuffled=rng)
    other = core("core_2", seed=seed).replace(".A(n20)", ".A(n3)")
    problem = read(
        tmp_path, core("core_0", seed=seed) + twin + other + chain([f"core_{n}" for n in range(3)])
    )
    _, contents, starts, order = find_copies(problem.source)
    assert contents[1] == contents[2] != contents[3]
    first, second = ([problem.vertex_names[c] for c in order[s : s + 40]] for s in starts[1:3])
    assert [name.replace("u0/", "u1/x") for name in first] == second
    result = reused(problem, max_cells=45)
    assert copies_of(result) == [1, 2]
    (warning,) = result.report["warnings"]
    assert "copies of core" in warning and "'u0' and 'u2' differ in cell types or wiring" in warning
    result.write(tmp_path / "out")
    assert joined_again(tmp_path / "out") == wiring(problem)


def test_copies_are_found_at_the_level_that_pays(tmp_path):
    text = core() + chain(["core"] * 4, "cluster", glue=30) + chain(["cluster"] * 3)
    problem = read(tmp_path, text)
    assert copies_of(reused(problem, max_cells=200)) == [3]
    result = reused(problem, max_cells=45)
    assert copies_of(result) == [3, 12] and result.report["cells_to_build"] == 70
    result.write(tmp_path / "out")
    assert joined_again(tmp_path / "out") == wiring(problem)
    assert copies_of(reused(problem, max_cells=600)) == [1]


def test_logic_between_the_copies_stays_in_the_top_only_if_it_is_little(tmp_path):
    for glue, k, in_top in ((3, 4, 3), (30, 5, 0), (60, 6, 0)):
        report = reused(
            read(tmp_path, core() + chain(["core"] * 4, glue=glue)), max_cells=42
        ).report
        assert (report["k"], report["top_cells"]) == (k, in_top)
        assert report["cells_to_build"] == 40 + glue - in_top


@pytest.mark.parametrize(("k", "expected"), [(2, [2]), (4, [4]), (8, [4, 4]), (12, [4, 4, 4])])
def test_a_given_k_is_met(tmp_path, k, expected):
    problem = read(tmp_path, core(size=60) + chain(["core"] * 4, glue=4))
    assert copies_of(reused(problem, k)) == expected


def test_a_stated_balance_that_the_copies_cannot_meet_wins_and_is_said(tmp_path):
    problem = read(tmp_path, core() + chain(["core"] * 3))
    result = reused(problem, 2, imbalance=2)
    assert copies_of(result) == [1, 1] and "--reuse shares no block" in result.report["warnings"][0]
    assert abs(result.block_weights[0] / result.report["total_weight"] - 0.5) <= 0.02


def test_a_constraint_that_parts_a_copy_is_said_and_one_that_does_not_is_followed(tmp_path):
    problem = read(tmp_path, core() + chain(["core"] * 4))
    result = reused(problem, max_cells=45, fixed={"u0/*": 3, "u2/g1": 0, "y[0]": 1})
    assert copies_of(result) == [4] and not result.report["warnings"]
    assert [result.block_of[name] for name in ("u0/g9", "u2/g9", "y[0]")] == [3, 0, 1]

    result = reused(problem, max_cells=45, groups=[["u0/g39", "u1/g0"]])
    assert copies_of(result) == [1, 1, 2] and result.block_of["u0/g39"] == result.block_of["u1/g0"]
    assert "part 2 of the 4 copies of core" in result.report["warnings"][0]

    result = reused(problem, max_cells=25, groups=[["u3/g0", "u3/g39"]])
    assert copies_of(result) == [4, 4] and result.block_of["u0/g0"] == result.block_of["u0/g39"]


def test_a_split_module_is_cut_for_the_cost_of_all_its_copies(tmp_path):
    """Brute force, where one copy's net weights decide."""
    problem = read(tmp_path, core(size=12) + chain(["core"] * 2), net_weights={"u1/n6": 9})
    result, graph = edapart.partition(problem, reuse=True, max_cells=7), problem.hypergraph
    nets = [
        set(graph.pins[a:b].tolist())
        for a, b in zip(graph.net_start, graph.net_start[1:], strict=False)
    ]

    def cut(sides):
        blocks = [2 * copy + (sides >> cell & 1) for copy in (0, 1) for cell in range(12)]
        spans = (len({blocks[v] for v in net if v < 24}) for net in nets)
        return sum(w for w, span in zip(graph.net_weights.tolist(), spans, strict=True) if span > 1)

    assert result.cut * problem.net_scale == min(
        cut(s) for s in range(4096) if 5 <= s.bit_count() <= 7
    )


def test_the_reports_say_whether_a_kind_will_build(tmp_path):
    text = """module core(input clk, d, e, output q, r);
    DFF_X1 f(.CK(clk), .D(d), .Q(q)); NAND2_X1 g(.A(q), .B(e), .Y(r)); endmodule
    module top(input clk, a, b, output y, z);
    core u0(clk, a, b, m, n), u1(clk, m, n, y, z); endmodule"""
    problem = read(tmp_path, text)
    (kind,) = (result := reused(problem, 2)).report["kinds"]
    assert (kind["copies"], kind["ports"], kind["registered_ports"]) == (2, 5, 0.6)
    side = (result.block_weights[0] / 0.7) ** 0.5
    assert kind["pins_per_um"] == pytest.approx(5 / (4 * side), abs=1e-4)
    assert not result.report["warnings"]

    bits = ", ".join(f"w[{bit}]" for bit in range(200))
    wide = f"module top(inout [199:0] w); INV_X1 a(.A({{{bits}}})), b(.A(w[0])); endmodule"
    warnings = edapart.partition(read(tmp_path, wide), 2, imbalance=50).report["warnings"]
    assert sum("too dense to route" in warning for warning in warnings) == 1


def test_a_plain_run_mentions_reuse_only_where_there_are_copies(tmp_path):
    for modules, is_mentioned in ((["core"] * 3, True), (["core", "other"], False)):
        problem = read(tmp_path, core() + core("other", seed=1) + chain(modules))
        report = edapart.partition(problem, 2, preset="quick").report
        assert any("--reuse" in advice for advice in report["advice"]) == is_mentioned
        assert len(set(report["block_modules"])) == 2
        assert report["cells_to_build"] == report["cells"]


def test_the_command_needs_no_k_and_shows_the_kinds(tmp_path):
    read(tmp_path, core() + chain(["core"] * 9, glue=2))
    design = ["--netlist", str(tmp_path / "top.v"), "--lib", str(LIBS[0]), "--max-cells", "45"]
    run = CliRunner().invoke(main, ["run", *design, "--reuse", "-o", str(tmp_path / "out")])
    assert "9 blocks of 1 kind: 40 of their 360 cells are to build; 2 more" in run.stdout
    page = (tmp_path / "out/report.html").read_text()
    assert "Kinds of block" in page and "the top" in page
    sizes = Counter((tmp_path / "out/top.v.part.9").read_text().split()[:362])
    assert sizes == {**dict.fromkeys("012345678", 40), "9": 2}
    partition = ["--partition", str(tmp_path / "out/top.v.part.9")]
    again = CliRunner().invoke(main, ["eval", *design, *partition, "--reuse"])
    assert json.loads(again.stdout)["block_modules"] == ["top_partition0"] * 9
    refused = CliRunner().invoke(main, ["run", *design, "--reuse", "--hint", partition[1]])
    assert "--hint does not go with --reuse" in refused.stderr


def test_a_copy_at_another_level_joins_those_within_the_clusters(tmp_path):
    inner = core() + chain(["core"] * 4, "cluster", glue=30)
    problem = read(tmp_path, inner + chain(["cluster", "cluster", "core"], glue=3))
    assert copies_of(reused(problem, max_cells=45)) == [2, 9]
    assert copies_of(reused(problem, max_cells=25)) == [2, 2, 9, 9]


def test_a_macro_of_most_of_a_copy_gets_a_block(tmp_path):
    ram = next(n for n, c in read(tmp_path, core("top")).source.library.cells.items() if c.is_macro)
    tile = core().replace("endmodule", f"{ram} store(); endmodule")
    result = reused(read(tmp_path, tile + chain(["core"] * 4)), 8)
    assert copies_of(result) == [4, 4] and "do not pack into even" in result.report["warnings"][0]


def test_limits_that_can_be_met_are_not_refused(tmp_path):
    problem = read(tmp_path, core() + chain(["core"] * 4))
    assert copies_of(reused(problem, max_cells=90)) == [2]
    assert copies_of(reused(problem, max_cells=90, max_ports=12)) == [4]
    tied = reused(problem, max_cells=25, groups=[["u0/g0", "clk"], ["u0/g39", "clk"]])
    assert tied.block_of["u3/g0"] == tied.block_of["u3/g39"]
    problem = read(tmp_path, core() + core("other", seed=1) + chain(["core", "other"]))
    assert reused(problem, max_cells=40, keep_modules="*").report["block_cells"] == [40, 40]


def test_eval_refuses_a_top_that_is_a_block(tmp_path):
    problem = read(tmp_path, core() + chain(["core"] * 4))
    (violation,) = edapart.evaluate(problem, reused(problem, 4).blocks, 3, reuse=True).report[
        "violations"
    ]
    assert "the top, which is number 3, holds more" in violation
