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
from edapart.flow.placed_block import PlacedBlock
from edapart.flow.tools import ToolError
from edapart.flow.workspace import log_beside
from edapart.formats.bookshelf.writer import length_unit

logger = logging.getLogger(__name__)

_MAX_MOVABLE_AREA = 2**31 - 1  # Coloquinte holds a cell's area in 32 bits


def place_with_coloquinte(aux: Path, output: Path, *, effort: int) -> PlacedBlock:
    """Place the design, and write its .pl file beside ``output``."""
    circuit = _read(aux)
    is_terminal = np.array(circuit.cell_is_fixed, np.bool_)
    heights = np.array(circuit.cell_height, np.int64)
    is_macro = ~is_terminal & (heights > circuit.row_height)
    has_huge_cell = (heights * circuit.cell_width).max() > _MAX_MOVABLE_AREA

    with _output_to(log_beside(output)):
        failure = "a macro is too large to move" if has_huge_cell else _place(circuit, effort)
        if failure and is_macro.any():
            # The .pl file has the macros packed without overlap, so they can stay there.
            logger.warning("%s: %d macros stay where they start (%s)", aux, is_macro.sum(), failure)
            circuit = _read(aux)
            circuit.cell_is_fixed = (is_terminal | is_macro).tolist()
            failure = _place(circuit, effort)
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


def _place(circuit: Any, effort: int) -> str:
    """Return why placement failed, or nothing."""
    if all(circuit.cell_is_fixed):
        return ""
    try:
        circuit.place_global(effort)
        circuit.place_detailed(effort)
    except RuntimeError as error:
        return str(error)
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
