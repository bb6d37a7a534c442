"""What the crossings did to the slack: the endpoints, and the worst paths."""

from html import escape

from edapart.report import charts
from edapart.report.markup import Panel, Subject, block_label, note, table
from edapart.report.record import Histogram
from edapart.report.wording import slack_lines

_WIDTH, _LEFT, _TOP, _BOTTOM = 520, 56, 22, 170


def panel(subject: Subject) -> Panel | None:
    if not (timing := subject.report.timing):
        return None
    sentences = "".join(
        note(f"{line[0].upper()}{line[1:]}.") for line in slack_lines(subject.report)
    )
    return Panel("Slack", _histogram(timing.histogram, timing.unit) + sentences)


def paths_panel(subject: Subject) -> Panel | None:
    if not (timing := subject.report.timing):
        return None
    rows = []
    for path in timing.worst_paths:
        visits = zip(path.blocks, path.cells, strict=True)
        route = " → ".join(f"{block_label(subject, b)} <small>({n})</small>" for b, n in visits)
        ends = f"{escape(path.start)}<br>→ {escape(path.end)}"
        rows.append((ends, f"{path.slack_before:.4g}", f"{path.slack:.4g}", route))
    header = ("path", "before", f"slack, {escape(timing.unit)}", "blocks (cells in each)")
    remark = note("The worst path into each endpoint. Before is that endpoint's slack, unsplit.")
    return Panel("Worst paths", table(header, rows, "paths") + remark)


def _histogram(histogram: Histogram, unit: str) -> str:
    """Heights go by the square root, so that the few worst endpoints show."""
    edges, before, after = histogram
    most, step = max(*before, *after), (_WIDTH - _LEFT - 16) / len(after)

    def y(count: int) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (count / most) ** 0.5, 1)

    marks = [charts.text(_LEFT, 12, "endpoints: columns after, line before")]
    for level in sorted({0, most // 16, most // 4, most}):
        marks.append(f'<path class="grid" d="M{_LEFT} {y(level)}H{_WIDTH}"/>')
        marks.append(charts.text(_LEFT - 6, y(level) + 4, f"{level:,}", "end"))
    for place, count in enumerate(after):
        x, style = _LEFT + place * step, "column over" if edges[place] < 0 else "column"
        span = f"{edges[place]:g} to {edges[place + 1]:g} {unit}"
        marks.append(
            f'<path class="{style}" d="M{x + 1:.1f} {_BOTTOM}V{y(count)}h{step - 2:.1f}V{_BOTTOM}">'
            f"<title>{escape(span)}: {before[place]:,} before, {count:,} after</title></path>"
        )
    stairs = "".join(f"V{y(count)}h{step:.2f}" for count in before)
    outline = f"M{_LEFT} {_BOTTOM}{stairs}V{_BOTTOM}"
    marks.append(f'<path d="{outline}" fill="none" stroke="currentColor" stroke-width="1.5"/>')
    for tick in charts.ticks(edges[0], edges[-1], 7):
        x = _LEFT + step * len(after) * (tick - edges[0]) / (edges[-1] - edges[0])
        marks.append(charts.text(x, _BOTTOM + 16, f"{tick:g}", "middle"))
    marks.append(charts.text((_LEFT + _WIDTH) / 2, _BOTTOM + 34, f"slack, {unit}", "middle"))
    return charts.svg(marks, "The endpoints by slack, before and after", _BOTTOM + 40)
