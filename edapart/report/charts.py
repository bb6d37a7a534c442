"""The report's pictures, as inline SVG."""

import math
from collections.abc import Callable, Sequence
from html import escape

import numpy as np

from edapart.problem.evaluation import in_units
from edapart.report.numbers import pretty
from edapart.runtime.arrays import Weights

_WIDTH = 520
_MOST_IN_ORDER = 64
_MOST_COLUMNS = 256
_MOST_LABELS = 36
_SHADES = 5


def columns(
    values: Sequence[float],
    label: str,
    bounds: tuple[Sequence[float], Sequence[float]] | None = None,
) -> str:
    """A column a block, under the band of its bounds. Many are ranked; very many, sampled."""
    k, left, top, bottom = len(values), 56, 8, 160
    shown = list(range(k))
    if k > _MOST_IN_ORDER:
        ranks = np.linspace(0, k - 1, min(k, _MOST_COLUMNS)).round().astype(int)
        shown = np.argsort(values, kind="stable")[ranks].tolist()
    high = max(*values, *(bounds[1] if bounds else ()), 0) or 1
    step = (_WIDTH - left) / len(shown)
    width = step * (0.8 if k <= _MOST_IN_ORDER else 1)

    def y(value: float) -> float:
        return round(bottom - (bottom - top) * value / high, 1)

    marks = _grid([tick for tick in ticks(0, high, 4) if high < 4 or tick % 1 == 0], y, left)
    band, bars = [], []
    for place, b in enumerate(shown):
        x, style = left + place * step, "column"
        if bounds:
            lower, upper = bounds[0][b], bounds[1][b]
            band.append(f"M{x:.2f} {y(lower)}V{y(upper)}h{step:.2f}V{y(lower)}z")
            style += "" if lower <= values[b] <= upper else " over"
        bars.append(
            f'<path class="{style}" d="M{x:.2f} {bottom}V{y(values[b])}h{width:.2f}V{bottom}">'
            f"<title>block {b}: {pretty(values[b])}</title></path>"
        )
    marks += [*bars, f'<path class="band" d="{"".join(band)}"/>']
    if k > _MOST_IN_ORDER:
        marks.append(text((left + _WIDTH) / 2, bottom + 18, "blocks, from least to most", "middle"))
    else:
        at = [int(b) for b in ticks(0, k - 1, 8)]
        marks += [text(left + (b + 0.4) * step, bottom + 18, str(b), "middle") for b in at]
    return svg(marks, label, bottom + 24)


def heat_map(matrix: Weights, labels: Sequence[int], scale: int) -> str:
    """A square for each entry that is not zero. Rows and columns are labelled if there is room."""
    k, left, top, side = len(matrix), 24, 18, 420
    step = side / k
    levels = matrix.max() * (np.arange(1, _SHADES + 1) / _SHADES) ** 2
    ends = np.unique(np.ceil(levels).astype(np.int64))
    shades = np.where(matrix > 0, np.searchsorted(ends, matrix).clip(max=len(ends) - 1), -1)
    cells, legend = [], []
    for shade, end in enumerate(ends.tolist()):
        paint = f'class="column" opacity="{((shade + 1) / len(ends)) ** 1.4:.2f}"'
        squares = "".join(f"M{a} {b}h1v1h-1z" for a, b in np.argwhere(shades == shade).tolist())
        cells.append(f'<path {paint} d="{squares}"/>')
        x, y = left + side + 12, top + 20 * shade
        legend.append(f'<rect {paint} x="{x}" y="{y}" width="12" height="12"/>')
        legend.append(text(x + 17, y + 11, f"≤ {pretty(in_units(end, scale))}"))
    marks = [
        f'<rect class="grid" x="{left}" y="{top}" width="{side}" height="{side}"/>',
        f'<g transform="translate({left} {top}) scale({step:.5f})">{"".join(cells)}</g>',
    ]
    if k <= _MOST_LABELS:
        marks.append('<g class="small">')
        for place, label in enumerate(labels):
            marks.append(text(left + (place + 0.5) * step, top - 5, str(label), "middle"))
            marks.append(text(left - 4, top + (place + 0.5) * step + 3, str(label), "end"))
        marks.append("</g>")
    return svg(marks + legend, "The cut between each two blocks", top + side + 4)


def staircase(steps: Sequence[tuple[float, float, str]], end: float, label: str) -> str:
    """A falling figure against time. A step is its time, its value and its caption."""
    values = [value for _, value, _ in steps]
    margin = 0.06 * (values[0] - values[-1]) or 1
    low, high, end, height = max(0, values[-1] - margin), values[0] + margin, max(end, 1e-3), 200

    def x(time: float) -> float:
        return round(56 + (_WIDTH - 72) * time / end, 1)

    def y(value: float) -> float:
        return round(8 + (height - 36) * (high - value) / (high - low), 1)

    whole = all(isinstance(value, int) for value in values)
    marks = _grid([tick for tick in ticks(low, high, 6) if not (whole and tick % 1)], y, 56)
    marks += [text(x(tick), height - 8, f"{tick:g} s", "middle") for tick in ticks(0, end, 7)]
    stairs = "".join(f"H{x(time)}V{y(value)}" for time, value, _ in steps)
    marks.append(f'<path class="line" d="M{x(steps[0][0])} {y(values[0])}{stairs}H{x(end)}"/>')
    marks += [
        f'<circle class="column" cx="{x(time)}" cy="{y(value)}" r="3">'
        f"<title>{escape(caption)}: {pretty(value)}</title></circle>"
        for time, value, caption in steps
    ]
    return svg(marks, label, height)


def ticks(low: float, high: float, most: int) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * f for f in (1, 2, 5, 10, 20) if (high - low) / power / f <= most)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(content)}</text>'


def svg(marks: Sequence[str], label: str, height: int) -> str:
    box = f"0 0 {_WIDTH} {height}"
    return f'<svg viewBox="{box}" role="img" aria-label="{escape(label)}">{"".join(marks)}</svg>'


def _grid(levels: Sequence[float], y: Callable[[float], float], left: int) -> list[str]:
    lines = [f'<path class="grid" d="M{left} {y(level)}H{_WIDTH}"/>' for level in levels]
    return lines + [text(left - 6, y(level) + 4, pretty(level), "end") for level in levels]
