"""The .pl and .scl files. A block of sized cells gets a new floorplan on the same site."""

import logging
from collections import Counter
from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np

from edapart.errors import StrPath
from edapart.formats.bookshelf.records import Records
from edapart.formats.positions import TURNS, Positions
from edapart.netlist.bookshelf import Nodes, Site

_log = logging.getLogger(__name__)


def read_positions(path: StrPath, nodes: Nodes, *, kept: bool) -> dict[str, str]:
    """Return what follows each name in a .pl, and say what does not bind the partition."""
    index = nodes.index()
    positions, unknown, fixed = {}, [], []
    for name, _, fields in _entries(path):
        positions[name] = " ".join(fields)
        if name not in index:
            unknown.append(name)
        elif "fixed" in "".join(fields[2:]).lower() and not nodes.is_terminal[index[name]]:
            fixed.append(name)
    if unknown:
        _log.warning("%s: %d names are no node, such as %r", path, len(unknown), unknown[0])
    if fixed:
        message = "%s: %d /FIXED cells, such as %r, may go to any block"
        message += "" if kept else " and move within it"
        _log.warning(message, path, len(fixed), fixed[0])
    return positions


def read_pl(path: StrPath) -> Positions:
    """Names lose the percent-encoding that edapart's own files have."""
    found = {unquote(name): (corner, fields) for name, corner, fields in _entries(path)}
    ends = [" ".join(fields[1:]).upper().replace(":", " ").split() for _, fields in found.values()]
    return Positions(
        list(found),
        np.array([corner for corner, _ in found.values()], np.float64).reshape(-1, 2),
        [next((word for word in words if word in TURNS), "N") for words in ends],
        np.array(["FIXED" in words[-1] for words in ends], np.bool_),
    )


def _entries(path: StrPath) -> Iterator[tuple[str, tuple[float, float], list[str]]]:
    records = Records(path, "NumNodes", "NumTerminals")
    for name, *fields in records:
        if len(fields) < 2:
            raise records.error(f"expected 'NAME X Y', found {' '.join([name, *fields])[:60]!r}")
        x, y = records.number(fields[0], "x"), records.number(fields[1].partition(":")[0], "y")
        yield name, (x, y), fields


def read_site(path: StrPath) -> Site | None:
    """Return the site that most rows are made of."""
    records = Records(path, "NumRows")
    sites: Counter[Site] = Counter()
    row: dict[str, float] | None = None
    for words in records:
        keyword, *values = " ".join(words).lower().replace(":", " ").split() or [""]
        if keyword == "corerow":
            if row is not None:
                raise records.error("the previous CoreRow has no End")
            row = {}
        elif row is None:
            if keyword != "end":
                raise records.error(f"expected 'CoreRow', found {words[0][:40]!r}")
        elif keyword == "end":
            if not row.get("height"):
                raise records.error("this row has no Height")
            sites[Site(row.get("sitespacing") or row.get("sitewidth") or 1, row["height"])] += 1
            row = None
        elif keyword in ("height", "sitewidth", "sitespacing"):
            row[keyword] = records.size(values[0] if values else "", keyword)
    if row is not None:
        raise records.error("the file ends inside a CoreRow")
    records.check_count("NumRows", sites.total())
    return sites.most_common(1)[0][0] if sites else None
