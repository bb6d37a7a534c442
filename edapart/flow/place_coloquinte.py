"""Place one block's Bookshelf design with Coloquinte."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.floorplan.circuit import MACRO_ROWS
from edapart.flow.placed_block import PlacedBlock
from edapart.flow.tools import ToolError
from edapart.flow.workspace import log_beside
from edapart.formats.bookshelf.placed import length_unit
from edapart.formats.bookshelf.placement import read_site

logger = logging.getLogger(__name__)

_MAX_MOVABLE_AREA = 2**31 - 1  # Coloquinte holds a cell's area in 32 bits
_FULLEST_PADDED = 0.95  # beyond this, legalising tears the guide apart


def place_with_coloquinte(
    aux: Path, output: Path, *, effort: int, is_guided: bool = False, density: float | None = None
) -> PlacedBlock:
    """Place the design, and write its .pl file beside ``output``.

    A design that ``is_guided`` starts from a global placement with legal macros, which stay.
    For a ``density`` below 1, its cells are padded.
    """
    circuit = _read(aux)
    is_terminal = np.array(circuit.cell_is_fixed, np.bool_)
    heights = np.array(circuit.cell_height, np.int64)
    is_macro = ~is_terminal & (heights > circuit.row_height * (MACRO_ROWS if is_guided else 1))
    has_huge_cell = (heights * circuit.cell_width).max(initial=0) > _MAX_MOVABLE_AREA
    site = read_site(aux.with_suffix(".scl"))
    site_width = round(site.width) if site else 1

    with _output_to(log_beside(output)):
        if is_guided:
            circuit.cell_is_fixed = (is_terminal | is_macro).tolist()
            failure = _place(circuit, effort, site_width, anew=False, density=density or 1)
        elif has_huge_cell:
            failure = "a macro is too large to move"
        else:
            failure = _place(circuit, effort, site_width)
        if failure and (is_guided or is_macro.any()):
            # The .pl file has the macros without overlap, so they can stay there.
            what = f"{is_macro.sum()} macros stay where they start"
            logger.warning(
                "%s: %s (%s)", aux, "the guide is dropped" if is_guided else what, failure
            )
            circuit = _read(aux)
            circuit.cell_is_fixed = (is_terminal | is_macro).tolist()
            failure = _place(circuit, effort, site_width)
    if failure:
        raise ToolError(f"Coloquinte could not place {aux}: {failure}; lower the utilisation")

    circuit.write_placement(str(output.with_suffix(".pl")))
    scale, unit = length_unit(aux.with_suffix(".nodes"))
    rectangles = [circuit.placement_area, *circuit.cell_placement]
    boxes = np.array([(r.min_x, r.min_y, r.max_x, r.max_y) for r in rectangles]) / scale
    return PlacedBlock(
        placer="Coloquinte",
        unit=unit,
        wirelength=circuit.hpwl() / scale,
        core=boxes[0],
        cells=boxes[1:][~is_terminal & ~is_macro],
        macros=boxes[1:][is_macro],
        terminals=boxes[1:][is_terminal, :2],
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
    room = (core.max_x - core.min_x) / site_width * circuit.nb_rows - (sites * rows)[is_fixed].sum()
    swelling = min(1 / density, _FULLEST_PADDED * room / (sites * rows)[~is_fixed].sum())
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
