from html.parser import HTMLParser

import edapart
from edapart import Hypergraph

NASTY = "<script>alert(1)</script>&\"'"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text.append(data)


def test_the_three_objectives_and_the_pair_cuts():
    hypergraph = Hypergraph([[0, 1, 2], [0, 3], [1, 3], [2]], net_weights=[5, 7, 1, 9])
    report = edapart.evaluate(hypergraph, [0, 1, 2, 0], 3, imbalance=20).report
    assert [report[key] for key in ("cut", "km1", "soed", "cut_nets")] == [6, 11, 17, 2]
    assert {tuple(p["blocks"]): p["cut"] for p in report["pair_cuts"]} == {
        (0, 1): 6,
        (0, 2): 5,
        (1, 2): 5,
    }


def test_only_the_heaviest_pairs_of_many_blocks_are_listed():
    hypergraph = Hypergraph([range(200), [198, 199]])
    pairs = edapart.evaluate(hypergraph, range(200), 200).report["pair_cuts"]
    assert len(pairs) == 10_000 and pairs[-1] == {"blocks": [198, 199], "cut": 2}


def test_evaluation_names_each_broken_constraint():
    hypergraph = Hypergraph([[0, 1]], 4)
    options = {"imbalance": 34, "fixed": {3: 2}, "groups": [[0, 3]]}
    assert edapart.evaluate(hypergraph, [0, 0, 0, 1], 3, **options).report["violations"] == [
        "block 0 has weight 3, outside 0..2",
        "block 2 is empty",
        "1 fixed vertices are out of place: vertex 3 is in block 1, not 2",
        "1 groups are split, such as that of vertex 0",
    ]


def test_the_page_is_self_contained_and_names_stay_text(inline, tmp_path):
    chain = "".join(
        f"BUF \\{NASTY}/u{i} (.A(\\{NASTY}{i} ), .Y(\\{NASTY}{i + 1} ));\n" for i in range(60)
    )
    (tmp_path / "top.v").write_text(f"module \\../{NASTY} ;\n{chain}endmodule\n")
    result = edapart.partition(edapart.read(tmp_path / "top.v"), 2, preset="fast")
    result.write(tmp_path / "out")
    page = Page((tmp_path / "out/report.html").read_text())
    assert "script" not in page.tags and page.attributes.isdisjoint({"src", "href"})
    assert f"../{NASTY} in 2 blocks" in page.text
    assert any(text.removeprefix(NASTY).isdigit() and NASTY in text for text in page.text)
    titles = ["Block weights", "Cut between blocks", "Cut against time", "Embedding"]
    assert {*titles, "Top-level modules", "Cut nets", "Largest nets"} <= set(page.text)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "top.v"]
