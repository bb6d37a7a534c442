"""Place one block's Bookshelf design with Coloquinte."""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_files import block_guide
from edapart.flow.chip.floorplan_options import Grid
from edapart.flow.chip.floorplan_record import Record
from edapart.flow.chip.placed_block import PlacedBlock
from edapart.flow.floorplan.circuit import FLIPPED_ROW, MACRO_ROWS, UPRIGHT_ROW
from edapart.flow.floorplan.rows import close_one_site_gaps, nearest_legal_sites
from edapart.formats.bookshelf.placed import length_unit
from edapart.formats.bookshelf.placement import read_pl, read_site
from edapart.formats.def_writer import with_places
from edapart.formats.text import read_text
from edapart.formats.workspace import log_beside, workspace
from edapart.runtime.arrays import Coordinates, Flags
from edapart.runtime.programs import ToolError

_log = logging.getLogger(__name__)

_ROW_KINDS = {"N": UPRIGHT_ROW, "FS": FLIPPED_ROW}
_MAX_MOVABLE_AREA = 2**31 - 1  # Coloquinte holds a cell's area in 32 bits
# Of the free area at the density. With all of it, legalising adds 4% of wire; with half, the cells
# draw together until the router overflows.
_PADDING = 0.75
_FULLEST_PADDED = 0.95  # beyond this, legalising tears the guide apart


def place_with_coloquinte(
    aux: Path,
    output: Path,
    *,
    effort: int,
    is_guided: bool = False,
    density: float | None = None,
    floorplan: Record | None = None,
) -> PlacedBlock:
    """Place the design, with a log beside ``output``.

    A design that ``is_guided`` starts from a global placement with legal macros, which stay.
    For a ``density`` below 1, its cells are padded. A block of a ``floorplan`` gets a DEF too.
    """
    circuit = _read(aux)
    is_terminal = np.array(circuit.cell_is_fixed, np.bool_)
    heights = np.array(circuit.cell_height, np.int64)
    is_macro = ~is_terminal & (heights > circuit.row_height * (MACRO_ROWS if is_guided else 1))
    has_huge_cell = (heights * circuit.cell_width).max(initial=0) > _MAX_MOVABLE_AREA
    is_held = is_terminal | is_macro
    is_given = None
    if floorplan and floorplan.has_given_def:
        is_given = read_pl(aux.with_suffix(".pl")).is_fixed
        is_held |= is_given
        _on_user_floor(circuit, is_given)
    site = read_site(aux.with_suffix(".scl"))
    site_width = round(site.width) if site else 1

    with _output_to(log_beside(output)):
        if is_guided:
            circuit.cell_is_fixed = is_held.tolist()
            _fix_cells_of_even_height(circuit, site_width)
            failure = _place(circuit, effort, site_width, anew=False, density=density or 1)
        elif has_huge_cell:
            failure = "a macro is too large to move"
        else:
            failure = _place(circuit, effort, site_width)
        if failure and (is_guided or is_macro.any()):
            # The .pl file has the macros without overlap, so they can stay there.
            what = f"{is_macro.sum()} macros stay where they start"
            _log.warning("%s: %s (%s)", aux, "the guide is dropped" if is_guided else what, failure)
            circuit = _read(aux)
            if is_given is not None:
                _on_user_floor(circuit, is_given)
            circuit.cell_is_fixed = is_held.tolist()
            if is_guided:
                _fix_cells_of_even_height(circuit, site_width)
            failure = _place(circuit, effort, site_width)
    if failure:
        raise ToolError(f"Coloquinte could not place {aux}: {failure}; lower the utilisation")

    if floorplan and not floorplan.allows_one_site_gaps:
        _close_gaps(circuit, ~is_terminal, site_width, floorplan)
    with workspace() as folder:
        circuit.write_placement(str(placement := folder / "block.pl"))
        files = {".pl": placement.read_bytes()}
        if floorplan:
            files |= _def_file(block_guide(aux), placement, floorplan.grid)
    scale, unit = length_unit(aux.with_suffix(".nodes"))
    boxes = _boxes([circuit.placement_area, *circuit.cell_placement]) / scale
    return PlacedBlock(
        placer="Coloquinte",
        unit=unit,
        wirelength=circuit.hpwl() / scale,
        core=boxes[0],
        cells=boxes[1:][~is_terminal & ~is_macro],
        macros=boxes[1:][is_macro],
        terminals=boxes[1:][is_terminal, :2],
        files=files,
    )


def _read(aux: Path) -> Any:
    try:
        import coloquinte
    except ImportError:
        raise ToolError("Coloquinte is not installed; pip install coloquinte") from None
    try:
        return coloquinte.Circuit.read_ispd(str(aux))
    except (OSError, ValueError, TypeError, AssertionError, RuntimeError) as error:
        raise InputError(f"Coloquinte cannot read this design: {error!r}", aux) from None


def _on_user_floor(circuit: Any, is_given: Flags) -> None:
    """The rows are cut around the cells that the DEF holds, where those take room at all."""
    import coloquinte

    circuit.cell_is_obstruction = (np.array(circuit.cell_is_obstruction) & ~is_given).tolist()
    # Where rows have gaps, a cell is lower than its row, and would not be turned as that is.
    row_height, as_row = circuit.row_height, coloquinte.CellRowPolarity.SAME
    cells = zip(circuit.cell_height, circuit.cell_row_polarity, strict=True)
    circuit.cell_row_polarity = [as_row if height < row_height else own for height, own in cells]


def _fix_cells_of_even_height(circuit: Any, site_width: int) -> None:
    """They fit every second row, which Coloquinte ignores. The guide has them turned as it is."""
    core, site = circuit.placement_area, np.array([site_width, circuit.row_height])
    boxes = _boxes(circuit.cell_placement) - np.tile([core.min_x, core.min_y], 2)
    sizes, is_fixed = -(-(boxes[:, 2:] - boxes[:, :2]) // site), np.array(circuit.cell_is_fixed)
    if not len(cells := np.flatnonzero(~is_fixed & (sizes[:, 1] % 2 == 0))):
        return
    shape = (core.max_y - core.min_y) // site[1], (core.max_x - core.min_x) // site[0]
    is_free, row_kinds = np.zeros(shape, np.bool_), np.zeros(shape[0], np.int32)
    for row in circuit.rows:
        number, left = (row.min_y - core.min_y) // site[1], (row.min_x - core.min_x) // site[0]
        is_free[number, left : left + (row.max_x - row.min_x) // site[0]] = True
        row_kinds[number] = _ROW_KINDS[row.orientation.name]
    is_in_way = is_fixed & circuit.cell_is_obstruction
    lows = boxes[is_in_way, :2] // site
    for left, bottom, right, top in np.hstack([lows, lows + sizes[is_in_way]]).clip(0).tolist():
        is_free[bottom:top, left:right] = False
    turns, xs, ys = circuit.cell_orientation, np.array(circuit.cell_x), np.array(circuit.cell_y)
    kinds = np.array([_ROW_KINDS[turns[cell].name] for cell in cells], np.int32)
    targets = boxes[cells, :2] / site
    found = nearest_legal_sites(is_free, row_kinds, targets, sizes[cells], kinds, site[1] / site[0])
    if found is None:
        raise ToolError("the rows have no room for the cells of two rows; lower the utilisation")
    xs[cells], ys[cells] = (found * site + (core.min_x, core.min_y)).T
    is_fixed[cells] = True
    circuit.cell_x, circuit.cell_y = xs.tolist(), ys.tolist()
    circuit.cell_is_fixed = is_fixed.tolist()


def _boxes(rectangles: Sequence[Any]) -> Coordinates:
    return np.array([(r.min_x, r.min_y, r.max_x, r.max_y) for r in rectangles], np.int64)


def _close_gaps(circuit: Any, is_cell: Flags, site_width: int, floorplan: Record) -> None:
    boxes = _boxes(circuit.cell_placement)
    cells = boxes[is_cell]
    rooms = zip(floorplan.rectangles, floorplan.keepouts, floorplan.obstacles, strict=True)
    for room, keepouts, obstacles in rooms:
        close_one_site_gaps(cells, room, [*keepouts, *obstacles], (site_width, circuit.row_height))
    boxes[is_cell] = cells
    circuit.cell_x = boxes[:, 0].tolist()


def _def_file(guide: Path, placement: Path, grid: Grid) -> dict[str, bytes]:
    """The guide's DEF lists the cells in the order of the Bookshelf files."""
    if not guide.exists():
        _log.warning("%s is missing, so the block gets no DEF; make the floorplan again", guide)
        return {}
    found = read_pl(placement)
    xs, ys = (found.corners.astype(np.int64) * (grid.units // grid.scale)).T.tolist()
    places = zip(xs, ys, found.orientations, strict=True)
    return {".def": with_places(read_text(guide), places)}


def _place(
    circuit: Any, effort: int, site_width: int, *, anew: bool = True, density: float = 1
) -> str:
    """Return why placement failed, or nothing."""
    is_fixed = np.array(circuit.cell_is_fixed, np.bool_)
    if is_fixed.all():
        return ""
    # Coloquinte knows no sites. Cells of whole sites stay apart when each goes to the nearest.
    widths, heights, row = circuit.cell_width, circuit.cell_height, circuit.row_height
    sites, rows = -(-np.array(widths) // site_width), -(-np.array(heights) // row)
    core = circuit.placement_area
    room = sum(r.max_x - r.min_x for r in circuit.rows) / site_width
    if room * site_width * row == (core.max_x - core.min_x) * (core.max_y - core.min_y):
        # The rows are not cut around the macros.
        room -= (sites * rows)[is_fixed & circuit.cell_is_obstruction].sum()
    swelling = min(
        1 + _PADDING * (1 / density - 1), _FULLEST_PADDED * room / (sites * rows)[~is_fixed].sum()
    )
    padding = np.floor(np.cumsum(sites * ~is_fixed * max(swelling - 1, 0))).astype(np.int64)
    circuit.cell_width = ((sites + np.diff(padding, prepend=0)) * site_width).tolist()
    circuit.cell_height = (rows * row).tolist()
    try:
        if anew:
            circuit.place_global(effort)
        circuit.place_detailed(effort)
    except RuntimeError as error:
        return str(error)
    x, left = np.array(circuit.cell_x), core.min_x
    on_site = left + (x - left + site_width // 2) // site_width * site_width
    circuit.cell_x = np.where(is_fixed, x, on_site).tolist()
    circuit.cell_width, circuit.cell_height = widths, heights
    return ""


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """Catch what native code prints."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with log.open("wb") as file:
            os.dup2(file.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
