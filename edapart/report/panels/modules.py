"""Where the instances of the design's hierarchy went."""

from collections.abc import Sequence
from html import escape
from itertools import compress

import numpy as np

from edapart.report.markup import COLOURS, Panel, Subject, note, table
from edapart.report.numbers import counted, largest
from edapart.runtime.arrays import Ids, Indices, Weights, pair_keys
from edapart.runtime.texts import texts

_MOST_ROWS = 200
_MOST_LEVELS = 4
_TOP = "(top level)"


def panel(subject: Subject) -> Panel | None:
    problem = subject.problem
    if problem.names is None:
        return None
    names = texts(problem.names).take(np.flatnonzero(problem.is_logic))
    first = np.flatnonzero(names.folder_changes())
    counts = np.diff(first, append=len(names))
    labels, owners = _instances(list(names.take(first)), counts)
    owners = np.repeat(owners, counts)
    sizes = np.bincount(owners)
    if np.count_nonzero(sizes > 1) < 2 or sizes[0] > 0.98 * len(owners):  # all but flat
        return None
    keys, cells = np.unique(
        pair_keys(owners, subject.evaluation.blocks[problem.is_logic]),
        return_counts=True,
    )
    starts = np.searchsorted(keys >> 32, np.arange(len(labels) + 1))
    rows = []
    for owner in largest(sizes, min(_MOST_ROWS, int(np.count_nonzero(sizes)))).tolist():
        part = slice(starts[owner], starts[owner + 1])
        spread = _spread(subject, keys[part] & 0xFFFFFFFF, cells[part])
        rows.append((escape(labels[owner]), f"{sizes[owner]:,}", *spread))
    return Panel("Modules", table(("instance", "cells", *_spread_titles(subject)), rows))


def split_panel(subject: Subject) -> Panel | None:
    """The instances of modules that are in several blocks, the largest first."""
    if not (hierarchy := subject.report.hierarchy) or not (total := hierarchy.module_instances):
        return None
    split = sorted(hierarchy.split_modules, key=lambda entry: -sum(entry.cells))
    text = f"{len(split):,} of {counted(total, 'module instance')} split."
    if len(split) > _MOST_ROWS:
        text += f" These are the largest {_MOST_ROWS}; report.json has all."
    rows = [
        (
            escape(entry.instance),
            escape(entry.module),
            f"{sum(entry.cells):,}",
            *_spread(subject, np.array(entry.blocks), np.array(entry.cells)),
        )
        for entry in split[:_MOST_ROWS]
    ]
    header = ("instance", "module", "cells", *_spread_titles(subject))
    return Panel("Split modules", note(text) + (table(header, rows) if rows else ""), bool(rows))


def _spread_titles(subject: Subject) -> tuple[str, ...]:
    return (f"by {subject.noun}",) if subject.has_colours else (f"{subject.noun}s", "most in")


def _instances(names: Sequence[str], counts: Indices) -> tuple[list[str], Ids]:
    """Label runs of cells with their top-level instance. One that holds most cells is opened."""
    numbers = {"": 0}
    owners, inside, prefix = np.zeros(len(names), np.int32), np.arange(len(names)), ""
    for _ in range(_MOST_LEVELS):
        paths = (name[: name.find("/", len(prefix)) + 1] or prefix for name in names)
        found = np.fromiter((numbers.setdefault(path, len(numbers)) for path in paths), np.int32)
        owners[inside] = found
        sizes = np.bincount(found, counts[inside], minlength=1)
        biggest = int(sizes.argmax())
        if biggest == numbers[prefix] or 2 * sizes[biggest] <= counts.sum():
            break
        prefix, inside = list(numbers)[biggest], inside[found == biggest]
        names = list(compress(names, (found == biggest).tolist()))
    return [path.removesuffix("/") or _TOP for path in numbers], owners


def _title(subject: Subject, block: int) -> str:
    return "the top" if block == subject.report.k else f"block {block}"


def _spread(subject: Subject, blocks: Indices, cells: Weights) -> tuple[str, ...]:
    if not subject.has_colours:
        most = cells.argmax()
        return (
            f"{len(blocks):,}",
            f"{_title(subject, blocks[most])} ({cells[most] / cells.sum():.0%})",
        )
    parts = (
        f'<i style="flex:{number};background:{COLOURS[b]}" '
        f'title="{_title(subject, b)}: {number:,} cells"></i>'
        for b, number in zip(blocks.tolist(), cells.tolist(), strict=True)
    )
    return (f'<span class="shares">{"".join(parts)}</span>',)
