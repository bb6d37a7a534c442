"""The one grid of sites on which the rows of the user's DEF lie. Lengths are the DEF's."""

import logging
from collections import Counter
from dataclasses import replace
from itertools import cycle, pairwise
from typing import NamedTuple

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.layout import Die
from edapart.formats.def_layout import Layout, Row
from edapart.netlist.bookshelf import Site

_log = logging.getLogger(__name__)

MAX_ROWS = 2**21  # with each site of a column counted as one
_IS_FLIPPED = {"N": False, "FN": False, "FS": True, "S": True}


class RowGrid(NamedTuple):
    die: Die
    stretches: list[Box]  # the parts of the core that have rows
    unused: list[Row]  # of the design's site, but off the grid or turned otherwise than their line


class Gaps(NamedTuple):
    between_sites: bool
    between_rows: bool


class _Stretch(NamedTuple):
    x: int
    y: int
    length: int
    row: Row


def with_row_pitch(design: BlockDesign, given: Layout) -> BlockDesign:
    """Where the DEF leaves gaps between its sites or its rows, a site counts with its gap."""
    if not given.rows:
        return design
    (width, height), stretches = site_size(design, given), _stretches(design, given)
    steps = Counter[int]()
    for stretch in stretches:
        steps[max(stretch.row.step, width)] += stretch.row.num_sites - 1
    step = max(steps, key=lambda step: (steps[step], -step)) if any(steps.values()) else width
    levels = sorted({stretch.y for stretch in stretches})
    rises = Counter(high - low for low, high in pairwise(levels) if high - low > height)
    choices = [height, *(rise for rise, _ in rises.most_common(1))]
    rise = max(choices, key=lambda rise: _length(_on_one_grid(stretches, (step, rise))))
    return replace(design, site=Site(step / given.units, rise / given.units))


def row_grid(design: BlockDesign, given: Layout, outline: Box) -> RowGrid:
    """The grid has the pitch of ``design.site``, and holds as much of the rows as any could."""
    step, rise = pitch = _size(design.site, given)
    stretches = _stretches(design, given)
    used = _on_one_grid(stretches, pitch)
    if not used:
        raise InputError("none of its rows can hold a cell", given.path, stretches[0].row.line)
    lengths = Counter[tuple[int, bool]]()
    for _, y, length, row in used:
        lengths[y, _IS_FLIPPED[row.orientation]] += length
    is_flipped = {y: lengths[y, True] > lengths[y, False] for y, _ in lengths}
    used = [s for s in used if _IS_FLIPPED[s.row.orientation] == is_flipped[s.y]]
    for x, y, length, row in used:
        if not (outline.holds(x, y) and outline.holds(x + length, y + site_size(design, given)[1])):
            raise InputError(
                f"the row {row.name[:80]} reaches out of the die", given.path, row.line
            )

    boxes = [Box(x, y, x + length // step * step, y + rise) for x, y, length, _ in used]
    lefts, bottoms, rights, tops = zip(*boxes, strict=True)
    core = Box(min(lefts), min(bottoms), max(rights), max(tops))
    starts_flipped = is_flipped[core.bottom]
    numbers = {(y - core.bottom) // rise: flipped for y, flipped in sorted(is_flipped.items())}
    odd = tuple(n for n, flipped in numbers.items() if flipped != starts_flipped ^ (n % 2 == 1))
    in_use = set(used)
    unused = dict.fromkeys(stretch.row for stretch in stretches if stretch not in in_use)
    return RowGrid(Die(outline, core, starts_flipped, odd), boxes, list(unused))


def warn_of_rows(design: BlockDesign, given: Layout, grid: RowGrid) -> None:
    """Say which rows stay empty, and what is assumed of the others."""
    if grid.unused:
        _log.warning(
            "%s:%d: %d rows, such as %s, stay empty: they are off the grid of most rows, or turned "
            "otherwise than those beside them",
            *(given.path, grid.unused[0].line, len(grid.unused), grid.unused[0].name),
        )
    if gaps_of(design, given).between_sites:
        message = "%s: its rows have gaps between their sites, which only Coloquinte keeps"
        _log.warning(message, given.path)
    if unknown := {row.site for row in _rows(design, given)} - design.library.sites.keys():
        message = "%s: the LEF files have no site %s, so it is taken to be the cells' own"
        _log.warning(message, given.path, ", ".join(sorted(unknown)))


def gaps_of(design: BlockDesign, given: Layout) -> Gaps:
    pitch, site = _size(design.site, given), site_size(design, given)
    return Gaps(pitch[0] > site[0], pitch[1] > site[1])


def with_full_rows(design: BlockDesign, given: Layout) -> tuple[Layout, bool]:
    """With rows that abut and alternate, in the box around its own. Also whether that differs."""
    if not given.rows:
        return given, False
    (width, height), stretches = site_size(design, given), _stretches(design, given)
    lowest = min(stretches, key=lambda stretch: stretch.y)
    left, right = min(s.x for s in stretches), max(s.x + s.length for s in stretches)
    levels = range(lowest.y, max(stretch.y for stretch in stretches) + 1, height)
    turns = cycle(("FS", "N") if _IS_FLIPPED.get(lowest.row.orientation) else ("N", "FS"))
    rows = [
        Row(lowest.row.site, left, y, turn, (right - left) // width, width, lowest.row.name)
        for y, turn in zip(levels[:MAX_ROWS], turns, strict=False)
    ]
    was = {(x, y, length, _IS_FLIPPED.get(row.orientation)) for x, y, length, row in stretches}
    now = {(r.x, r.y, r.num_sites * width, _IS_FLIPPED[r.orientation]) for r in rows}
    return replace(given, rows=rows), was != now


def site_size(design: BlockDesign, given: Layout, name: str = "") -> tuple[int, int]:
    """Without gaps. The design's own site stands in for one that the LEF files lack."""
    sites = design.library.sites
    own = sites.get(name) or sites.get(design.site_name)
    return _size(Site(own.width, own.height) if own else design.site, given)


def _size(site: Site, given: Layout) -> tuple[int, int]:
    return max(round(site.width * given.units), 1), max(round(site.height * given.units), 1)


def _rows(design: BlockDesign, given: Layout) -> list[Row]:
    """Those of the design's site. Pads and cells of two rows have sites of their own."""
    sites, size = design.library.sites, site_size(design, given)
    alike = {
        name
        for name, site in sites.items()
        if site.lef_class != "PAD" and _size(Site(site.width, site.height), given) == size
    }
    rows = [row for row in given.rows if row.num_sites and row.num_rows]
    found = [row for row in rows if row.site == design.site_name or row.site in alike]
    if found := found or [row for row in rows if row.site not in sites]:
        return found
    names = ", ".join(sorted({row.site for row in given.rows})[:8])
    cause = f"has no row of the site {design.site_name}, but of {names}; --site chooses one"
    raise InputError(cause, given.path, given.rows[0].line)


def _stretches(design: BlockDesign, given: Layout) -> list[_Stretch]:
    (width, height), found = site_size(design, given), list[_Stretch]()
    for row in _rows(design, given):
        if len(found) + row.num_rows > MAX_ROWS:
            raise InputError(f"has more than {MAX_ROWS:,} rows", given.path, row.line)
        length, rise = (row.num_sites - 1) * (row.step or width) + width, row.rise or height
        found += [_Stretch(row.x, row.y + n * rise, length, row) for n in range(row.num_rows)]
    return found


def _on_one_grid(stretches: list[_Stretch], pitch: tuple[int, int]) -> list[_Stretch]:
    """The most row that has a site at each point of a grid of this pitch."""
    by_offset: dict[tuple[int, int], list[_Stretch]] = {}
    for stretch in stretches:
        x, y, length, row = stretch
        is_in_step = row.num_sites == 1 or pitch[0] % (row.step or length // row.num_sites) == 0
        if is_in_step and length >= pitch[0] and row.orientation in _IS_FLIPPED:
            by_offset.setdefault((x % pitch[0], y % pitch[1]), []).append(stretch)
    return max(by_offset.values(), key=_length, default=[])


def _length(stretches: list[_Stretch]) -> int:
    return sum(stretch.length for stretch in stretches)
