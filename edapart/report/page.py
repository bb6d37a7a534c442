"""report.html: one file, with no script and nothing to fetch."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from edapart.model.arrays import Ids
from edapart.model.evaluation import Evaluation, in_units
from edapart.model.problem import Problem
from edapart.report import charts
from edapart.report.data import net_name
from edapart.report.numbers import pretty
from edapart.search.outcome import EmbeddingSample

_MAX_ROWS = 5000
_MAX_MATRIX = 16
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def render_page(
    problem: Problem,
    blocks: Ids,
    evaluation: Evaluation,
    report: dict[str, Any],
    embedding: EmbeddingSample | None,
) -> str:
    sections = {"Block weights": _weights(report), "Cut between blocks": _pairs(report)}
    if report.get("history"):
        sections["Cut against time"] = charts.cut_history(
            report["history"], report["seconds"]["search"]
        )
    if embedding is not None:
        note = "<p>A sample of cells in the last supervised embedding, by final block.</p>"
        sections["Embedding"] = charts.scatter(embedding.points, blocks[embedding.vertices]) + note
    if problem.vertex_names is not None:
        sections["Top-level modules"] = _modules(problem, blocks, report["k"])
    sections["Cut nets"] = _cut_nets(problem, evaluation)
    largest = [(escape(net["name"]), pretty(net["pins"])) for net in report["largest_nets"]]
    advice = "<p>Clocks and resets can be left out with --ignore-net.</p>"
    sections["Largest nets"] = _table(("net", "pins"), largest) + advice
    if problems := [*report["violations"], *report["warnings"]]:
        sections["Warnings"] = "".join(f"<p>{escape(message)}</p>" for message in problems)

    title = escape(f"{report['design']} in {report['k']} blocks")
    style = Path(__file__).with_suffix(".css").read_text()
    body = "\n".join(
        f"<section><h2>{h}</h2>{part}</section>" for h, part in sections.items() if part
    )
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>\n{style}</style>\n"
        f"<h1>{title}</h1>\n{_headline(report)}\n<main>\n{body}\n</main>\n</html>\n"
    )


def _headline(report: dict[str, Any]) -> str:
    status = "legal" if report["legal"] else "illegal"
    facts = {
        "cut": pretty(report["cut"]),
        "status": status + (", interrupted" if report.get("interrupted") else ""),
        "hint's cut": report.get("hint_cut") and pretty(report["hint_cut"]),
        "connectivity (km1)": pretty(report["km1"]),
        "external degrees": pretty(report["soed"]),
        "cells": pretty(report["cells"]),
        "nets": pretty(report["nets"]),
        "preset": report.get("preset"),
    }
    items = (
        f"<div><dt>{term}</dt><dd>{value}</dd></div>" for term, value in facts.items() if value
    )
    return f"<dl>{''.join(items)}</dl>"


def _weights(report: dict[str, Any]) -> str:
    parts = []
    for r, resource in enumerate(report["resources"]):
        unit = f" in {report['weight_unit']}" if r == 0 and report["weight_unit"] else ""
        caption = f"{resource['name']}{unit}; the band is ±{resource['imbalance']:g}% of the total"
        parts.append(f"<h3>{escape(caption)}</h3>{charts.weight_bars(resource)}")
    return f'<div class="scroll">{"".join(parts)}</div>'


def _pairs(report: dict[str, Any]) -> str:
    cuts = {tuple(pair["blocks"]): pair["cut"] for pair in report["pair_cuts"]}
    k, note = report["k"], "<p>A net counts for each pair of the blocks that it touches.</p>"
    if k > _MAX_MATRIX:
        ranked = sorted(cuts.items(), key=lambda item: -item[1])
        return (
            _table(("blocks", "cut"), [(_blocks(pair), pretty(cut)) for pair, cut in ranked]) + note
        )
    most = max(cuts.values(), default=0) or 1

    def cell(a: int, b: int) -> str:
        cut = cuts.get((min(a, b), max(a, b)), 0)
        shade = f"background:rgba(0,114,178,{0.5 * cut / most:.2f})"
        return "" if a == b else f'<span class="heat" style="{shade}">{pretty(cut)}</span>'

    rows = [(_blocks([a]), *(cell(a, b) for b in range(k))) for a in range(k)]
    return _table(("block", *(_blocks([b]) for b in range(k))), rows) + note


def _modules(problem: Problem, blocks: Ids, k: int) -> str:
    counts: dict[str, list[int]] = defaultdict(lambda: [0] * k)
    for name, block in zip(
        problem.vertex_names or (), blocks[: problem.num_cells].tolist(), strict=False
    ):
        module, separator, _ = name.partition("/")
        counts[module if separator else "(top level)"][block] += 1
    if list(counts) == ["(top level)"]:
        return ""
    ranked = sorted(counts.items(), key=lambda item: -sum(item[1]))
    rows = [(escape(name), pretty(sum(cells)), charts.share_bar(cells)) for name, cells in ranked]
    return _table(("instance", "cells", "by block"), rows)


def _cut_nets(problem: Problem, evaluation: Evaluation) -> str:
    hypergraph = problem.hypergraph
    nets = zip(evaluation.cut_nets.tolist(), evaluation.net_blocks, strict=True)
    rows = [
        (
            escape(net_name(problem, e)),
            pretty(in_units(hypergraph.net_weights[e], problem.net_scale)),
            pretty(int(hypergraph.net_start[e + 1] - hypergraph.net_start[e])),
            _blocks(touched),
        )
        for e, touched in sorted(nets, key=lambda net: -hypergraph.net_weights[net[0]])
    ]
    return _table(("net", "weight", "pins", "blocks"), rows) if rows else "<p>None.</p>"


def _blocks(blocks: Iterable[int]) -> str:
    return "".join(f"{charts.swatch(b)}{b}" for b in blocks)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Cells are HTML: whoever puts a name in one escapes it."""
    head = "".join(f"<th>{title}</th>" for title in header)
    body = "\n".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows[:_MAX_ROWS])
    rest = f"<p>And {len(rows) - _MAX_ROWS:,} more.</p>" if len(rows) > _MAX_ROWS else ""
    return f'<div class="scroll"><table><tr>{head}</tr>\n{body}</table>{rest}</div>'
