"""Whether a longer search is likely to cut less."""

from itertools import pairwise

from edapart.report import charts
from edapart.report.markup import Panel, Subject, note

_LEAST_STEPS = 4


def panel(subject: Subject) -> Panel | None:
    report, search = subject.report, subject.report.search
    steps = [(step.seconds, step.cost, step.stage) for step in search.history] if search else []
    is_falling = all(a[1] >= b[1] for a, b in pairwise(steps))  # other aims are bought with cut
    if not search or len(steps) < _LEAST_STEPS or report.timing or not is_falling:
        return None
    title = f"{'weighted ' * report.weighted}{report.objective} against time".capitalize()
    end = search.seconds["search"]
    earlier = [cut for time, cut, _ in steps if time <= (steps[0][0] + end) / 2] or [steps[0][1]]
    gain = 1 - steps[-1][1] / earlier[-1] if earlier[-1] else 0
    remark = f"The second half of this curve lowered the {report.objective} by {gain:.1%}."
    if gain >= 0.01:
        remark += " A longer search may lower it further."
    return Panel(title, charts.staircase(steps, end, title) + note(remark))
