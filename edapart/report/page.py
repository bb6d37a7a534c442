"""report.html: one file, with no script and nothing to fetch."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.report import wording
from edapart.report.markup import Fact, Panel, Subject, prose
from edapart.report.numbers import counted, pretty
from edapart.report.panels import PANELS
from edapart.report.record import Report

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_MOST_MESSAGES = 8  # of one kind


def render_page(problem: Problem, evaluation: Evaluation, report: Report) -> str:
    subject = Subject(problem, evaluation, report)
    panels = [panel for make in PANELS if (panel := make(subject))]
    title = f"{report.design} in {counted(report.k, subject.noun)}"
    return document(title, _facts(report), _messages(report), panels, _footer(report))


def document(
    title: str,
    facts: Sequence[Fact],
    messages: str,
    panels: Sequence[Panel],
    footer: str,
    *,
    has_pictures: bool = False,
) -> str:
    """A page in edapart's style. The title and the footer are text, and the rest is HTML."""
    style = Path(__file__).with_suffix(".css").read_text()
    policy = _POLICY + "; img-src data:" * has_pictures
    items = (
        f"<div><dt>{term}</dt><dd>{value}</dd><dd><small>{remark}</small></dd></div>"
        for term, value, remark in facts
    )
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n"
        f"<h1>{escape(title)}</h1>\n<dl>{''.join(items)}</dl>\n"
        f"{f'<aside>{messages}</aside>' if messages else ''}\n"
        f"<main>\n{''.join(map(_section, panels))}</main>\n"
        f"<footer>{escape(footer)}</footer>\n</html>\n"
    )


def _section(panel: Panel) -> str:
    style = ' class="wide"' if panel.is_wide else ""
    return f"<section{style}><h2>{escape(panel.title)}</h2>{panel.body}</section>\n"


def _facts(report: Report) -> list[Fact]:
    weighted = "weighted " if report.weighted else ""
    status = '<b class="good">legal</b>' if report.legal else '<b class="bad">illegal</b>'
    cut, share = pretty(report.cut), report.cut_nets / (report.nets or 1)
    of_nets = f"{share:.1%} of {counted(report.nets, 'net')}"
    if weighted:
        of_nets = f"{report.cut_nets:,} of {counted(report.nets, 'net')}"
    if not report.legal:
        cut, of_nets = f'<b class="bad">{cut}</b>', "of an illegal split"
    facts = [
        ("status", status, "interrupted" if report.search and report.search.interrupted else ""),
        (f"{weighted}cut", cut, of_nets),
    ]
    if report.board:
        replicas = report.board.replicas
        remark = "minimised" + f", with {counted(replicas, 'replica')}" * bool(replicas)
        facts.insert(1, (f"{weighted}hops", pretty(report.cost), remark))
    elif report.k > 2 or report.objective == "km1":
        remark = "km1, minimised" if report.objective == "km1" else "crossings (km1)"
        facts.append((f"{weighted}connectivity", pretty(report.km1), remark))
    if report.objective == "soed":
        facts.append((f"{weighted}external degrees", pretty(report.soed), "soed, minimised"))
    if timing := report.timing:
        slack = escape(f"{timing.worst_slack:.4g} {timing.unit}")
        facts.append(("worst slack", slack, f"{timing.worst_slack_before:.4g} in one piece"))
    if change := report.previous:
        moved = counted(change.moved, "cell") + " moved"
        facts.append(("changed", f"{len(change.changed_blocks):,} of {report.k:,}", moved))
    cells = "logic cells" if report.physical_cells else "cells"
    macros = sum(report.block_macros)
    facts.append((cells, pretty(sum(report.block_cells)), counted(macros, "macro") * bool(macros)))
    if report.physical_cells:
        facts.append(("physical cells", pretty(report.physical_cells), "weigh nothing"))
    if report.weight_unit:
        facts.append(("area", pretty(report.total_weight), prose(report.weight_unit)))
    if report.search:
        facts.append(("time", wording.run_time(report), f"preset {report.search.preset}"))
    return facts


def _messages(report: Report) -> str:
    lines = []
    for key, label, messages in (
        ("violations", "Illegal", report.violations),
        ("advice", "Advice", report.advice),
        ("warnings", "Warning", report.warnings),
    ):
        if len(messages) > _MOST_MESSAGES:
            rest = len(messages) - _MOST_MESSAGES
            messages = [*messages[:_MOST_MESSAGES], f"and {rest:,} more in report.json"]
        lines += [f'<p class="{key}"><b>{label}:</b> {prose(text)}</p>' for text in messages]
    return "".join(lines)


def _footer(report: Report) -> str:
    seed = f"seed {report.search.seed}" if report.search else ""
    facts = (f"edapart {report.versions['edapart']}", seed, wording.hint(report))
    return ", ".join(filter(None, facts))
