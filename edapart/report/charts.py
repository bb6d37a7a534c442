"""The report's pictures, as inline SVG."""

import math
from html import escape
from typing import Any

import numpy as np

from edapart.model.arrays import Ids, Reals
from edapart.report.numbers import pretty

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c8c8c", "#b8a800")
_WIDTH, _HEIGHT = 520, 280


def colour(index: int) -> str:
    return _COLOURS[index] if index < len(_COLOURS) else f"hsl({index * 137.5 % 360:.0f} 55% 50%)"


def swatch(index: int) -> str:
    return f'<i class="swatch" style="background:{colour(index)}"></i>'


def weight_bars(resource: dict[str, Any]) -> str:
    """A bar a block, over a band that shows its bounds."""
    rows = list(zip(resource["block_weights"], resource["lower"], resource["upper"], strict=True))
    unit = (_WIDTH - 200) / (max(max(row) for row in rows) or 1)
    marks = []
    for b, (weight, lower, upper) in enumerate(rows):
        y, share = 28 * b, weight / (resource["total"] or 1)
        marks += [
            _text(0, y + 17, f"block {b}"),
            f'<rect class="band" x="{62 + lower * unit:.1f}" y="{y + 1}" height="24" '
            f'width="{max(1, (upper - lower) * unit):.1f}">'
            f"<title>allowed: {pretty(lower)} to {pretty(upper)}</title></rect>",
            f'<rect x="62" y="{y + 7}" height="12" width="{weight * unit:.1f}" '
            f'fill="{colour(b)}"/>',
            _text(_WIDTH, y + 17, f"{pretty(weight)} ({share:.1%})", "end"),
        ]
    return _svg(marks, "Block weights against their bounds", 28 * len(rows))


def cut_history(history: list[dict[str, Any]], seconds: float) -> str:
    """The best legal cut as a staircase, with each step coloured by the stage that made it."""
    cuts = [step["cut"] for step in history]
    margin = 0.06 * (cuts[0] - cuts[-1]) or 1
    low, high, end = max(0, cuts[-1] - margin), cuts[0] + margin, max(seconds, 1e-3)

    def x(time: float) -> float:
        return round(56 + (_WIDTH - 72) * time / end, 1)

    def y(cut: float) -> float:
        return round(8 + (_HEIGHT - 36) * (high - cut) / (high - low), 1)

    marks = []
    for tick in _ticks(low, high):
        marks.append(f'<path class="grid" d="M{x(0)} {y(tick)}H{x(end)}"/>')
        marks.append(_text(50, y(tick) + 4, pretty(tick), "end"))
    marks += [_text(x(tick), _HEIGHT - 8, f"{tick:g} s", "middle") for tick in _ticks(0, end)]
    stairs = "".join(f"H{x(step['seconds'])}V{y(step['cut'])}" for step in history)
    first = f"M{x(history[0]['seconds'])} {y(cuts[0])}"
    marks.append(f'<path class="line" d="{first}{stairs}H{x(end)}"/>')
    stages = list(dict.fromkeys(step["stage"] for step in history))
    for step in history:
        marks.append(
            f'<circle cx="{x(step["seconds"])}" cy="{y(step["cut"])}" r="4.5" '
            f'fill="{colour(stages.index(step["stage"]))}">'
            f"<title>{escape(step['stage'])}: {pretty(step['cut'])}</title></circle>"
        )
    legend = " ".join(f"<span>{swatch(i)}{escape(stage)}</span>" for i, stage in enumerate(stages))
    return _svg(marks, "Cut against time", _HEIGHT) + f'<p class="legend">{legend}</p>'


def scatter(points: Reals, blocks: Ids) -> str:
    """The first two coordinates. A few far points are drawn at the edge, not allowed to set it."""
    if len(points) < 2:
        points = np.vstack([points[0], np.argsort(np.argsort(points[0]))])
    low, high = np.quantile(points, [0.005, 0.995], axis=1, keepdims=True)
    places = np.clip((points - low) / np.maximum(high - low, 1e-300), 0, 1).T
    places = np.rint(8 + places * (_WIDTH - 16, _HEIGHT - 16)).astype(int)
    marks = []
    for b in np.unique(blocks).tolist():
        dots = "".join(f"M{x} {y}h0" for x, y in places[blocks == b])
        marks.append(f'<path class="dots" stroke="{colour(b)}" d="{dots}"/>')
    return _svg(marks, "The embedding, coloured by block", _HEIGHT)


def share_bar(counts: list[int]) -> str:
    parts = (
        f'<i style="flex:{count};background:{colour(b)}" title="block {b}: {count:,} cells"></i>'
        for b, count in enumerate(counts)
        if count
    )
    return f'<span class="shares">{"".join(parts)}</span>'


def _ticks(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / 3))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / power / factor <= 7)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(content)}</text>'


def _svg(marks: list[str], label: str, height: int) -> str:
    box = f"0 0 {_WIDTH} {height}"
    return f'<svg viewBox="{box}" role="img" aria-label="{label}">{"".join(marks)}</svg>'
