"""What differs from the previous result."""

from html import escape

from edapart.report.markup import Panel, Subject, note, table
from edapart.report.wording import change

_MOST_ROWS = 200


def panel(subject: Subject) -> Panel | None:
    if "previous" not in subject.report:
        return None
    moves = subject.report["previous"]["moves"][:_MOST_ROWS]
    rows = [(escape(move["cell"]), str(move["from"]), str(move["to"])) for move in moves]
    body = "".join(map(note, change(subject.report).split("\n")))
    if len(rows) < subject.report["moved"]:
        body += note(f"These are the first {len(rows)} that moved.")
    return Panel("Change", body + (table(("cell", "from", "to"), rows) if rows else ""))
