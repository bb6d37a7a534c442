"""Which blocks talk to each other."""

from html import escape

import numpy as np

from edapart.problem.evaluation import in_units
from edapart.report import charts
from edapart.report.markup import Panel, Subject, block_label, meter, note, table
from edapart.report.numbers import counted, pretty
from edapart.report.pairs import heaviest_pairs
from edapart.report.wording import block_name
from edapart.runtime.arrays import Indices, Weights

_MOST_IN_FIGURES = 10  # blocks
_MOST_IN_SHADES = 256
_MOST_NAMED = 3  # pairs, below the shades
_MOST_ROWS = 200


def panel(subject: Subject) -> Panel | None:
    k, evaluation, scale = subject.k, subject.evaluation, subject.problem.net_scale
    if k < 3 or not evaluation.cut:
        return None
    weights = subject.problem.hypergraph.net_weights[evaluation.cut_nets]
    title = "Net weight" if subject.report.weighted else "Nets"
    heading = f"{title} between {'devices' if subject.report.board else 'blocks'}"
    remark = f"A net counts for each pair of the {subject.noun}s that it touches."
    if k <= _MOST_IN_FIGURES:
        body = _figures(subject, _matrix(k, *heaviest_pairs(evaluation, weights, k * k)))
        return Panel(heading, body + note(remark))

    # A clock or a reset would join all pairs, and hide those that are close.
    widest = max(k // 4, 8)
    if (is_wide := evaluation.spans > widest).any():
        remark = f"Without {counted(int(is_wide.sum()), 'net')} on more than {widest:,} blocks."
    count = k * k if k <= _MOST_IN_SHADES else _MOST_ROWS
    first, second, cuts = heaviest_pairs(evaluation, weights * ~is_wide, count)
    if not len(cuts):
        return None
    rows = [
        (
            f"{block_name(subject.report, a)} and {block_name(subject.report, b)}",
            pretty(in_units(cut, scale)),
            cut / cuts[0],
        )
        for a, b, cut in zip(first[:_MOST_ROWS], second, cuts, strict=False)
    ]
    if k > _MOST_IN_SHADES:
        cells = [(escape(pair), cut + meter(share)) for pair, cut, share in rows]
        body = table(("closest blocks", title.lower()), cells)
    else:
        closest = "; ".join(f"{pair} ({cut})" for pair, cut, _ in rows[:_MOST_NAMED])
        matrix = _matrix(k, first, second, cuts)
        order = _neighbours_together(matrix)
        body = charts.heat_map(matrix[np.ix_(order, order)], order, scale)
        body += note(f"Blocks that share many nets are side by side. Closest: {closest}.")
    return Panel(heading, body + note(remark))


def _matrix(k: int, first: Indices, second: Indices, cuts: Weights) -> Weights:
    matrix = np.zeros((k, k), np.int64)
    matrix[first, second] = matrix[second, first] = cuts
    return matrix


def _neighbours_together(matrix: Weights) -> list[int]:
    """Order the blocks by average linkage, so that clusters show as squares on the diagonal."""
    members = [[block] for block in range(len(matrix))]
    closeness = matrix.astype(np.float64)
    np.fill_diagonal(closeness, -np.inf)
    a = 0
    for _ in range(len(matrix) - 1):
        a, b = divmod(int(closeness.argmax()), len(matrix))
        share = len(members[a]) / (len(members[a]) + len(members[b]))
        closeness[a] = closeness[:, a] = share * closeness[a] + (1 - share) * closeness[b]
        closeness[b] = closeness[:, b] = -np.inf
        members[a] += members[b]
    return members[a]


def _figures(subject: Subject, matrix: Weights) -> str:
    def cell(cut: int) -> str:
        shade = f"background:rgba(0,114,178,{0.5 * cut / matrix.max():.2f})"
        figure = pretty(in_units(cut, subject.problem.net_scale))
        return f'<span class="heat" style="{shade}">{figure}</span>'

    labels = [block_label(subject, b) for b in range(subject.k)]
    rows = [
        (labels[a], *("" if a == b else cell(cut) for b, cut in enumerate(row)))
        for a, row in enumerate(matrix.tolist())
    ]
    return table((subject.noun, *labels), rows, "whole numbered matrix")
