"""How closely the blocks follow the regions of a placement."""

from edapart.report import wording
from edapart.report.markup import Panel, Subject, block_label, meter, note, table

_MOST_ROWS = 64


def panel(subject: Subject) -> Panel | None:
    if not (facts := subject.report.placement):
        return None
    counts = enumerate(zip(facts.region_cells, facts.region_cells_staying, strict=True))
    rows = [
        (block_label(subject, block), f"{cells:,}", f"{cells - own:,}", meter(own / (cells or 1)))
        for block, (cells, own) in counts
    ]
    header = ("region", "cells", "in another block", "in its own")
    body = table(header, rows) if len(rows) <= _MOST_ROWS else ""
    return Panel("Placement", note(wording.placement(subject.report) + ".") + body)
