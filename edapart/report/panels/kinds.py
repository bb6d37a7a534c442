"""The modules that are to be built: their copies, and how their pins look to a router."""

from html import escape

from edapart.report import wording
from edapart.report.kinds import UTILISATION
from edapart.report.markup import Panel, Subject, block_list, note, table

_MOST_ROWS = 200


def panel(subject: Subject) -> Panel | None:
    if not (modules := subject.report.modules):
        return None
    kinds = sorted(modules.kinds, key=lambda kind: (-kind.copies, -(kind.pins_per_um or 0)))
    shown, shared = kinds[:_MOST_ROWS], wording.shared_kinds(subject.report)
    columns = [list(map(escape, column)) for column in wording.kind_columns(shown)]
    titles = [column[0] for column in columns]
    if not shared and titles[-1] == "ports":  # the blocks' table has all of this
        return None
    columns.append(["blocks", *(block_list(subject, kind.blocks) for kind in shown)])
    remarks = [f"{shared}."] * bool(shared)
    if "pins/um" in titles:
        remarks.append(f"The outline is taken as a square that is {UTILISATION:.0%} full.")
    if len(kinds) > len(shown):
        remarks.append(f"These are {len(shown)} of {len(kinds):,}; report.json has all.")
    header, *rows = zip(*columns, strict=True)
    header = tuple(title.replace("/um", " a µm") for title in header)
    return Panel("Kinds of block", table(header, rows) + note(" ".join(remarks)), is_wide=True)
