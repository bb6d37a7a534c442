"""Clocks, and the cut nets with most pins."""

from html import escape

import numpy as np

from edapart.report import wording
from edapart.report.data import net_name
from edapart.report.markup import Panel, Subject, block_list, note, table
from edapart.report.numbers import largest, some_of

_MOST_ROWS = 8
_LEAST_PINS = 30
_MOST_CLOCKS = 5000


def panel(subject: Subject) -> Panel | None:
    problem, report = subject.problem, subject.report
    graph = problem.hypergraph
    sizes, cut_nets = np.diff(graph.net_start), subject.evaluation.cut_nets
    rows, has_others = [], False
    for net in cut_nets[largest(sizes[cut_nets], _MOST_ROWS)].tolist():
        if sizes[net] >= _LEAST_PINS:
            pins = graph.pins[graph.net_start[net] : graph.net_start[net + 1]]
            is_clock = problem.clocks is not None and net in problem.clocks.edges
            has_others |= not is_clock
            name = escape(net_name(problem, net)) + " <mark>clock</mark>" * is_clock
            blocks = block_list(subject, np.unique(subject.evaluation.blocks[pins]).tolist())
            rows.append((name, f"{sizes[net]:,}", blocks))
    body = table(("net", "pins", f"{subject.noun}s"), rows) if rows else ""
    if has_others and problem.net_names is not None:
        body += note("A clock, reset or scan enable can be left out with --ignore-net.")
    if clocks := report.clock_nets:
        body += note(wording.clock_nets(report) + ".")
        if len(clocks) > 1:
            names = f'<p class="scroll">{escape(some_of(clocks, _MOST_CLOCKS))}</p>'
            body += f"<details><summary>The clock nets</summary>{names}</details>"
    title = (
        "Largest cut nets" if not clocks else "Clocks and largest cut nets" if rows else "Clocks"
    )
    return Panel(title, body) if body else None
