"""The cut nets by name, a bus to a row."""

import re
from collections import defaultdict
from collections.abc import Sequence
from html import escape

import numpy as np

from edapart.problem.evaluation import distinct_pairs, in_units
from edapart.report.markup import Panel, Subject, block_list, note, table
from edapart.report.numbers import largest, pretty, runs
from edapart.runtime.texts import texts

_MOST_NAMED = 50_000  # names are made one by one
_MOST_ROWS = 500
_MOST_RANGES = 3
_BIT = re.compile(r"(.+)\[(\d{1,9})\]")
_NUMBER = re.compile(r"\d+")


def panel(subject: Subject) -> Panel | None:
    problem, evaluation, names = subject.problem, subject.evaluation, subject.problem.net_names
    if names is None or not len(evaluation.cut_nets):
        return None
    weighted = subject.report.weighted
    weights = problem.hypergraph.net_weights[evaluation.cut_nets]
    chosen = largest(weights if weighted else evaluation.spans, _MOST_NAMED)
    groups = group_names(list(texts(names).take(evaluation.cut_nets[chosen])))
    groups.sort(key=lambda group: -weights[chosen[group[1]]].sum())

    row_of_net = np.full(len(weights), -1, np.int32)
    for row, (_, members) in enumerate(groups[:_MOST_ROWS]):
        row_of_net[chosen[members]] = row
    row_of_touch = np.repeat(row_of_net, evaluation.spans)
    listed = row_of_touch >= 0
    owners, blocks = distinct_pairs(row_of_touch[listed], evaluation.touched[listed])
    is_clock = np.isin(evaluation.cut_nets, problem.clocks.edges if problem.clocks else [])
    rows, starts = [], np.searchsorted(owners, np.arange(_MOST_ROWS + 1))
    for row, (label, members) in enumerate(groups[:_MOST_ROWS]):
        weight = pretty(in_units(weights[chosen[members]].sum(), problem.net_scale))
        touched = blocks[starts[row] : starts[row + 1]].tolist()
        figures = [f"{len(members):,}", *[weight] * weighted]
        tag = " <mark>clock</mark>" * bool(is_clock[chosen[members]].all())
        rows.append((escape(label) + tag, *figures, block_list(subject, touched)))
    body = table(("net or bus", "nets", *["weight"] * weighted, f"{subject.noun}s"), rows)
    remarks = []
    if any("*" in row[0] for row in rows):
        remarks.append("Names that differ only in a number, shown as *, share a row.")
    if rest := np.count_nonzero(row_of_net < 0):
        remarks.append(f"{rest:,} more nets are cut.")
    return Panel("Cut nets", body + note(" ".join(remarks)))


def group_names(names: Sequence[str]) -> list[tuple[str, list[int]]]:
    """Gather the bits of each bus, and other names that differ only in numbers, under a label."""
    buses, numbered = defaultdict(list), defaultdict(list)
    bits = [_BIT.fullmatch(name) for name in names]
    for place, (name, bit) in enumerate(zip(names, bits, strict=True)):
        if bit:
            buses[bit[1]].append((int(bit[2]), place))
        else:
            scope, slash, leaf = name.rpartition("/")
            numbered[scope + slash + _NUMBER.sub("*", leaf)].append(place)
    groups = []
    for bus, members in buses.items():
        ranges = runs([index for index, _ in members], ":", falling=True)
        select = ", ".join(ranges) if len(ranges) <= _MOST_RANGES else "*"
        groups.append((f"{bus}[{select}]", [place for _, place in members]))
    for label, places in numbered.items():
        groups.append((label if len(places) > 1 else names[places[0]], places))
    return groups
