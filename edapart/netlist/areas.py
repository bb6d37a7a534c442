"""Cell areas as integer vertex weights."""

import logging
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Flags, Weights

_log = logging.getLogger(__name__)

_FINEST_SCALE = 10**6  # a square of one nanometre
_MOST_TYPES_NAMED = 20


class Areas(NamedTuple):
    weights: Weights
    scale: int
    unit: str  # empty when every cell has area 1
    is_missing: Flags  # by cell: no library gives its area
    median: float  # of the logic cells that have an area


def cell_areas(netlist: Netlist, is_physical: Flags) -> Areas:
    """Weigh the cells at the smallest scale that keeps their areas exact.

    A logic cell of unknown area gets the median of the others, and a physical one gets none.
    """
    cells = netlist.library.cells
    areas = [cells[kind.type].area if kind.type in cells else None for kind in netlist.kinds]
    by_kind = [-1 if area is None else round(area * _FINEST_SCALE) for area in areas]
    weights = np.array(by_kind, np.int64)[netlist.cell_kinds]
    is_missing = weights < 0
    known = np.sort(weights[~is_missing & ~is_physical])
    if not known.any():
        return Areas(np.ones(netlist.num_cells, np.int64), 1, "", is_missing, 1.0)
    median = int(known[len(known) // 2])
    weights[is_missing] = np.where(is_physical[is_missing], 0, median)
    common = math.gcd(_FINEST_SCALE, int(np.gcd.reduce(weights)))
    scale = _FINEST_SCALE // common
    return Areas(weights // common, scale, "um^2", is_missing, median / _FINEST_SCALE)


def warn_of_guesses(netlist: Netlist, areas: Areas, is_physical: Flags) -> None:
    if not areas.unit and (family := netlist.library.family):
        _log.info("the cells are primitives of the FPGA family %s, and each weighs 1", family)
        return
    if not areas.unit:
        cause = "no library was given"
        if netlist.library.cells:
            cause = "the libraries give no area for any " + (
                "cell" if areas.is_missing.all() or not is_physical.any() else "logic cell"
            )
        _log.warning("%s, so every cell has area 1; pass --lib or --lef for real areas", cause)
        return
    if (logic := areas.is_missing & ~is_physical).any():
        message = "%d cells have no area in the libraries, and get the median, %g um^2: %s"
        _log.warning(message, logic.sum(), areas.median, _types_of(netlist, logic))
    if (physical := areas.is_missing & is_physical).any():
        message = "%d cells are in no library and have no signal pin, so they count as fill: %s"
        _log.warning(message, physical.sum(), _types_of(netlist, physical))


def _types_of(netlist: Netlist, cells: Flags) -> str:
    counts = Counter(netlist.kinds[kind].type for kind in netlist.cell_kinds[cells].tolist())
    listed = [f"{name} ({count})" for name, count in counts.most_common(_MOST_TYPES_NAMED)]
    if len(counts) > len(listed):
        listed.append(f"and {len(counts) - len(listed)} more types")
    return ", ".join(listed)
