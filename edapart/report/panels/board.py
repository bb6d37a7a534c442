"""The board: a drawing of its devices and links, and how full each one is."""

from html import escape

import numpy as np

from edapart.report.board import (
    busiest_links,
    device_columns,
    device_uses,
    routes_and_replicas,
    share,
    use_text,
)
from edapart.report.markup import COLOURS, Panel, Subject, note, swatch, table
from edapart.report.record import Use
from edapart.runtime.arrays import Reals

_WIDTH, _MOST_LABELLED, _MOST_ROWS = 560, 12, 200
_RELAXATIONS = 150
_CLEAR_OF_LINES = "stroke:var(--card);stroke-width:9;stroke-linejoin:round"


def drawing_panel(subject: Subject) -> Panel | None:
    if not (board := subject.report.board):
        return None
    k, uses = subject.k, device_uses(subject.report, board)
    number_of = {device.name: b for b, device in enumerate(board.devices)}
    ends = [[number_of[name] for name in link.between] for link in board.links]
    width, height = (112, 44) if k <= _MOST_LABELLED else (54, 26)
    tall = 170 if k <= 2 else 340 if k <= _MOST_LABELLED else _WIDTH
    points = _positions(k, ends) * (_WIDTH - width, tall - height) + (width / 2, height / 2)

    parts, labels = [], []
    most = max((link.wires.used for link in board.links), default=0) or 1
    for (a, b), link in zip(ends, board.links, strict=True):
        wires, (x1, y1), (x2, y2) = link.wires, points[a], points[b]
        dashes = "" if wires.used else ' stroke-dasharray="3 4"'
        parts.append(
            f'<path d="M{x1:.0f} {y1:.0f}L{x2:.0f} {y2:.0f}" stroke="{_colour(share(wires))}" '
            f'stroke-width="{1 + 7 * wires.used / most:.1f}" opacity=".6"{dashes}>'
            f"<title>{escape(' to '.join(link.between))}: {use_text(wires)} wires</title></path>"
        )
        if len(ends) <= _MOST_LABELLED:
            along = 0.5 if len(ends) <= k else 0.38  # diagonals cross at their middles
            x, y = x1 + along * (x2 - x1), y1 + along * (y2 - y1)
            labels.append(_text(x, y + 4, use_text(wires), _CLEAR_OF_LINES))
    for b, (device, (x, y)) in enumerate(zip(board.devices, points, strict=True)):
        title, fullest = max(
            ((t, column[b]) for t, column in uses.items()), key=lambda p: share(p[1])
        )
        facts = escape("; ".join(f"{t} {use_text(column[b])}" for t, column in uses.items()))
        left, top = x - width / 2, y - height / 2
        edge = COLOURS[b] if subject.has_colours else "var(--soft)"
        parts.append(
            f"<g><title>{escape(device.name)}: {facts}</title>"
            f'<rect x="{left:.0f}" y="{top:.0f}" width="{width}" height="{height}" rx="4" '
            f'fill="var(--card)" stroke="{edge}" stroke-width="2"/>'
            f'<rect x="{left + 3:.0f}" y="{top + height - 7:.0f}" height="4" '
            f'width="{(width - 6) * min(1, share(fullest)):.1f}" fill="{_colour(share(fullest))}"/>'
            + _text(x, top + 15, device.name[: width // 7], "fill:var(--ink)")
        )
        if k <= _MOST_LABELLED and fullest.limit is not None:
            parts.append(_text(x, top + 31, f"{title[:11]} {share(fullest):.0%}", ""))
        parts.append("</g>")
    svg = f'<svg viewBox="0 0 {_WIDTH} {tall}" role="img" aria-label="The board">'
    legend = "A bar shows a device's fullest limit, and a line's width the wires on a link. Here "
    return Panel(
        "Board",
        f"{svg}{''.join(parts + labels)}</svg>" + note(f"{legend}{routes_and_replicas(board)}."),
    )


def devices_panel(subject: Subject) -> Panel | None:
    if not (board := subject.report.board):
        return None
    columns = [
        [escape(cell) for cell in column] for column in device_columns(subject.report, board)
    ]
    for column, uses in zip(columns[1:], device_uses(subject.report, board).values(), strict=False):
        column[1:] = map(_gauge, uses)
    if subject.has_colours:
        columns[0][1:] = [swatch(b) + name for b, name in enumerate(columns[0][1:])]
    columns.append(["number in its files", *map(str, range(subject.k))])
    header, *rows = zip(*columns, strict=True)
    return Panel("Devices", table(header, rows, "whole numbered"), is_wide=True)


def links_panel(subject: Subject) -> Panel | None:
    if not subject.report.board or not (links := busiest_links(subject.report.board)):
        return None
    rows = [(escape(" to ".join(link.between)), _gauge(link.wires)) for link in links]
    return Panel("Links", table(("link", "wires"), rows[:_MOST_ROWS]))


def clocks_panel(subject: Subject) -> Panel | None:
    if not subject.report.board or not (clocks := subject.report.board.clocks):
        return None
    rows = [
        [escape(text) for text in (net, f"{source} on {home}", *map(", ".join, lists))]
        for net, source, home, *lists in clocks[:_MOST_ROWS]
    ]
    return Panel("Clocks", table(("clock", "comes from", "used on", "buffered on"), rows))


def _gauge(use: Use) -> str:
    if use.limit is None:
        return use_text(use)
    style = f"width:{min(1, share(use)):.1%};background:{_colour(share(use))}"
    return f'{use_text(use)}<span class="meter"><i style="{style}"></i></span>'


def _colour(fill: float) -> str:
    return "var(--bad)" if fill > 1 else "var(--warn)" if fill > 0.95 else "var(--mark)"


def _text(x: float, y: float, text: str, style: str) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="middle"'
    return f'<text {place} style="paint-order:stroke;{style}">{escape(text)}</text>'


def _positions(k: int, links: list[list[int]]) -> Reals:
    """Cells of a grid in the unit square, traded until linked devices are close."""
    columns = int(np.ceil(np.sqrt(k)))
    rows = -(-k // columns)
    grid = np.array([(x, y) for y in range(rows) for x in range(columns)], np.float64)
    if k > 4:  # so that no link between two devices runs through a third
        turns = 2 * np.pi * np.arange(k) / k
        ring = np.column_stack([np.sin(turns), -np.cos(turns)])
        grid = ring if k <= _MOST_LABELLED else grid + 0.18 * np.sin(2.4 * grid[:, ::-1])
    linked = np.zeros((len(grid), len(grid)))
    for a, b in links:
        linked[a, b] = linked[b, a] = 1
    for _ in range(_RELAXATIONS):
        squares = ((grid[:, None] - grid) ** 2).sum(axis=2)
        at = linked @ squares  # what a device's links would cost in another's place
        change = at + at.T - at.diagonal() - at.diagonal()[:, None] + 2 * linked * squares
        a, b = divmod(int(change.argmin()), len(grid))
        if change[a, b] > -1e-9:
            break
        grid[[a, b]] = grid[[b, a]]
    points = grid[:k] - grid[:k].min(axis=0)
    spans = points.max(axis=0)
    return np.where(spans > 0, points / np.maximum(spans, 1e-9), 0.5)
