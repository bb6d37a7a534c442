"""Each block's weights against its bounds, and its cells, macros and ports."""

from collections.abc import Sequence
from html import escape
from statistics import median_low

from edapart.report import charts, wording
from edapart.report.markup import COLOURS, Panel, Subject, block_label, meter, note, prose, table
from edapart.report.numbers import column, pretty
from edapart.report.record import Report, Resource

_MOST_WITHOUT_CHARTS = 16
_MOST_ROWS = 1024


def panel(subject: Subject) -> Panel | None:
    report, k = subject.report, subject.report.k
    if report.board:
        return None
    remarks = [
        f"Allowed {resource.name}: {bounds} {wording.unit_of(report, resource)}".strip()
        for resource in report.resources
        if (bounds := wording.common_bounds(resource)) and wording.is_bounded(report, resource)
    ]
    remarks += filter(None, [wording.physical_cells(report)])
    notes = note(" ".join(f"{remark}." for remark in remarks))
    if k <= _MOST_WITHOUT_CHARTS:
        return Panel("Blocks", _table(subject, range(k)) + notes, is_wide=True)
    shown = range(min(k, _MOST_ROWS))
    title = f"Each of the {k} blocks" if k <= _MOST_ROWS else f"The first {_MOST_ROWS:,} blocks"
    rows = f"<details><summary>{title}</summary>{_table(subject, shown)}</details>"
    return Panel("Blocks", _charts(report) + notes + rows, is_wide=True)


def _counts(report: Report) -> dict[str, list[int]]:
    return {t: v for t, v in wording.block_counts(report).items() if t != "macros" or any(v)}


def _title(report: Report, resource: Resource) -> str:
    unit = wording.unit_of(report, resource)
    return escape(resource.name) + (f" in {prose(unit)}" if unit else "")


def _charts(report: Report) -> str:
    def figure(title: str, values: Sequence[float], chart: str) -> str:
        least, middle, most = map(pretty, (min(values), median_low(values), max(values)))
        caption = f"<b>{title}</b> {least} to {most}, median {middle}"
        return f"<figure><figcaption>{caption}</figcaption>{chart}</figure>"

    figures = []
    for resource in report.resources:
        weights, bounds = resource.block_weights, (resource.lower, resource.upper)
        chart = charts.columns(weights, resource.name, bounds)
        figures.append(figure(_title(report, resource), weights, chart))
    figures += [figure(t, v, charts.columns(v, t)) for t, v in _counts(report).items()]
    return f'<div class="figures">{"".join(figures)}</div>'


def _table(subject: Subject, shown: range) -> str:
    report = subject.report
    header, columns = ["block"], [[block_label(subject, b) for b in shown]]
    for resource in report.resources:
        weights = resource.block_weights[: len(shown)]
        targets = [resource.total * report.targets[b] / 100 for b in shown]
        offs = [f"{w / t - 1:+.1%}" if t else "" for w, t in zip(weights, targets, strict=True)]
        broken = wording.outside(resource)
        header += [_title(report, resource), "against the bounds", "off target"]
        columns += [
            _marked(column(weights), broken),
            _bars(subject, resource, shown, broken),
            _marked(offs, broken),
        ]
    for title, counts in _counts(report).items():
        most = max(counts) or 1
        header.append(title)
        columns.append([f"{counts[b]:,}{meter(counts[b] / most)}" for b in shown])
    crowded = " crowded" * (len(report.resources) > 1)
    return table(header, zip(*columns, strict=True), "whole numbered" + crowded)


def _marked(cells: Sequence[str], broken: Sequence[bool]) -> list[str]:
    pairs = zip(cells, broken, strict=False)
    return [f'<b class="bad">{cell}</b>' if is_broken else cell for cell, is_broken in pairs]


def _bars(subject: Subject, resource: Resource, shown: range, broken: Sequence[bool]) -> list[str]:
    weights, lower, upper = resource.block_weights, resource.lower, resource.upper
    unit, bars = 100 / (max(*weights, *upper) or 1), []
    for b in shown:
        colour = COLOURS[b] if subject.has_colours else "var(--mark)"
        bars.append(
            f'<span class="bar" title="allowed: {wording.bounds(resource, b)}">'
            f'<s style="left:{lower[b] * unit:.1f}%;width:{(upper[b] - lower[b]) * unit:.1f}%"></s>'
            f'<i style="width:{weights[b] * unit:.1f}%;'
            f'background:{"var(--bad)" if broken[b] else colour}"></i></span>'
        )
    return bars
