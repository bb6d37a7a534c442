"""Cell areas as integer vertex weights."""

import logging
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from edapart.model.arrays import Weights
from edapart.netlist.netlist import Netlist

_log = logging.getLogger(__name__)

_FINEST_SCALE = 10**6  # a square of one nanometre
_MOST_TYPES_NAMED = 20


class Areas(NamedTuple):
    weights: Weights
    scale: int
    unit: str


def cell_areas(netlist: Netlist) -> Areas:
    """Weigh the cells at the smallest scale that keeps their areas exact."""
    cells = netlist.library.cells
    areas = [cells[kind.type].area if kind.type in cells else None for kind in netlist.kinds]
    by_kind = [-1 if area is None else round(area * _FINEST_SCALE) for area in areas]
    weights = np.array(by_kind, np.int64)[netlist.cell_kinds]
    known = np.sort(weights[weights >= 0])
    if not known.any():
        cause = "the libraries give no area for any cell" if cells else "no library was given"
        _log.warning("%s, so every cell has area 1; pass --lib or --lef for real areas", cause)
        return Areas(np.ones(netlist.num_cells, np.int64), 1, "")
    if len(known) < len(weights):
        median = known[len(known) // 2]
        missing = Counter(netlist.kinds[k].type for k in netlist.cell_kinds[weights < 0].tolist())
        _warn_of_missing(missing, median / _FINEST_SCALE)
        weights[weights < 0] = median
    common = math.gcd(_FINEST_SCALE, int(np.gcd.reduce(weights)))
    return Areas(weights // common, _FINEST_SCALE // common, "um^2")


def _warn_of_missing(missing: Counter[str], median: float) -> None:
    listed = [f"{name} ({count})" for name, count in missing.most_common(_MOST_TYPES_NAMED)]
    if len(missing) > len(listed):
        listed.append(f"and {len(missing) - len(listed)} more types")
    _log.warning(
        "%d cells have no area in the libraries, and get the median, %g um^2: %s",
        missing.total(),
        median,
        ", ".join(listed),
    )
