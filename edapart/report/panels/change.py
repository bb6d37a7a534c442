"""What differs from the previous result."""

from html import escape

from edapart.report.markup import Panel, Subject, block_label, note, table
from edapart.report.wording import change

_MOST_ROWS = 200


def panel(subject: Subject) -> Panel | None:
    if not (previous := subject.report.previous):
        return None
    rows = [
        (
            escape(cell),
            block_label(subject, old) if old < subject.k else str(old),
            block_label(subject, new),
        )
        for cell, old, new in previous.moves[:_MOST_ROWS]
    ]
    body = "".join(map(note, change(subject.report).split("\n")))
    if len(rows) < previous.moved:
        body += note(f"These are the first {len(rows)} that moved.")
    return Panel("Change", body + (table(("cell", "from", "to"), rows) if rows else ""))
