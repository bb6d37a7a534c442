"""report.html and the summary."""

import io
from html.parser import HTMLParser

import numpy as np
import pytest
from rich.console import Console

import edapart
from edapart import Hypergraph
from edapart.report.panels.cut_nets import group_names
from edapart.report.terminal import print_summary

NASTY = "<script>alert(1)</script>&\"'"


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), []
        result.write(folder)
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text.append(data)


def summary(report):
    log = io.StringIO()
    print_summary(report, Console(file=log, width=40))
    return log.getvalue()


def test_the_page_is_self_contained_and_names_stay_text(inline, tmp_path):
    chain = "".join(
        f"FF \\{NASTY}{i // 30}/u{i} (.D(\\{NASTY}{i} ), .Q(\\{NASTY}{i + 1} ), .CK(\\{NASTY} ));\n"
        for i in range(60)
    ).replace("</script>", "<\\script>")
    (tmp_path / "top.v").write_text(f"module \\../{NASTY} ;\n{chain}endmodule\n")
    (tmp_path / "ff.lib").write_text("library (l) { cell (FF) { pin (CK) { clock : true; } } }")
    problem = edapart.read(tmp_path / "top.v", lib=tmp_path / "ff.lib", resources={NASTY: ["FF"]})
    page = Page(edapart.partition(problem, 3, preset="fast"), tmp_path / "out")
    assert "script" not in page.tags and page.attributes.isdisjoint({"src", "href"})
    assert f"../{NASTY} in 3 blocks" in page.text
    name = NASTY.replace("/", "\\")
    assert {name.replace("1", "*") + "*", f"{name}0", f"{name} ", NASTY} <= set(page.text)
    titles = ["Blocks", "Nets between blocks", "Cut nets", "Modules", "Clocks and largest cut nets"]
    assert set(titles) <= set(page.text)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ff.lib", "out", "top.v"]


@pytest.mark.parametrize("k", [2, 9, 32, 256, 2000])
def test_a_net_on_every_block_takes_one_line(tmp_path, k):
    ring = [[v, (v + 1) % 2000] for v in range(2000)]
    result = edapart.evaluate(Hypergraph([range(2000), *ring]), np.arange(2000) * k // 2000, k)
    page = Page(result, tmp_path)
    assert (f"all {k:,}" in page.text) == (k > 2)
    assert any(text.startswith("Without 1 net on more") for text in page.text) == (k > 10)
    assert len(summary(result.record).splitlines()) < 40


def test_weighted_and_illegal_figures_say_so(tmp_path):
    hypergraph = Hypergraph([[0, 1], [1, 2], [2, 3]], net_weights=[5, 7, 1])
    result = edapart.evaluate(hypergraph, [0, 1, 1, 1], 2)
    assert {"weighted cut", "of an illegal split"} <= set(Page(result, tmp_path).text)
    assert "weighted cut 5, with 1 net cut; ILLEGAL" in summary(result.record)


def test_buses_and_numbered_nets_are_grouped():
    names = ["d[0]", "_12_", "d[1]", "d[2]", "d[7]", "u1/n5", "u2/n5", "_7_", "m[1][4]"]
    assert dict(group_names(names)) == {
        "d[7, 2:0]": [0, 2, 3, 4],
        "m[1][4]": [8],
        "_*_": [1, 7],
        "u1/n5": [5],
        "u2/n5": [6],
    }


def test_a_narrow_log_has_every_figure_in_full_and_the_whole_time():
    hypergraph = Hypergraph([[0, 1, 2, 3]], vertex_weights=[[120000, 240000, 1200, 1800]] * 4)
    report = edapart.partition(hypergraph, 2, preset="quick").record
    report.search.seconds["total"] = 12.34
    lines = summary(report).splitlines()
    row = "0 240,000 50.00% 480,000 50.00% 2,400 50.00% 3,600 50.00% 2 0 1"
    assert " ".join(lines[2].split()) == row
    assert "allowed weight 2: 460,800 to 499,200" in lines
    assert lines[-1] == "1 net cut; every constraint holds; 12.3 s"
