"""Find a design's cells and ports in a placed DEF or Bookshelf .pl."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.placed import length_unit
from edapart.formats.bookshelf.placement import read_pl
from edapart.formats.def_reader import MAX_DEF_BYTES, is_def, read_def
from edapart.formats.naming import extension, plain_name
from edapart.formats.positions import TURNS, Positions
from edapart.formats.text import read_text
from edapart.netlist.bookshelf import Design
from edapart.netlist.names import NameIndex
from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Reals

_log = logging.getLogger(__name__)


class Placement(NamedTuple):
    centres: Reals  # by vertex; not a number where the file has no place for it
    num_strangers: int  # names of the file that the design has not got


def read_placement(path: StrPath, problem: Problem) -> Placement:
    if problem.names is None:
        raise InputError("a placement goes by name, and this design's vertices have none", path)
    cells, ports, scale = _read(path, problem)
    # DEF lists ports apart, and one may have the name of a cell.
    of_cells, of_ports = (
        NameIndex(enumerate(cells.names)),
        NameIndex(enumerate(ports, len(cells.names))),
    )
    entries = np.array([of_cells.find(name) for name in problem.names])
    for port in range(problem.num_cells, len(entries)):
        entries[port] = max(entries[port], of_ports.find(problem.names[port]))
    corners = np.vstack([cells.corners, *ports.values(), (np.nan, np.nan)])[entries]
    is_upright = np.array([TURNS[turn][0] != 0 for turn in cells.orientations] + [True])
    sizes = _sizes(problem) * scale
    is_upright = is_upright[np.minimum(entries, len(cells.names)), None]

    logic = problem.is_logic
    if not (entries[logic] >= 0).any():
        theirs = f"its names are such as {cells.names[0]!r}" if cells.names else "it places nothing"
        raise InputError(f"places no cell of {problem.name}; {theirs}", path)
    if not np.ptp(corners[logic & (entries >= 0)], axis=0).any() and logic.sum() > 1:
        raise InputError("has every cell at one point, so it is not a placement yet", path)
    if len(missing := np.flatnonzero(logic & (entries < 0))):
        message = "%s: %d cells, such as %s, have no place in it, and may go to any block"
        _log.warning(message, path, len(missing), problem.describe(int(missing[0])))
    names = [*cells.names, *ports]
    if len(strangers := np.setdiff1d(np.arange(len(names)), entries)):
        message = "%s: %d names, such as %r, are not in the design"
        _log.warning(message, path, len(strangers), names[strangers[0]])
    return Placement(corners + np.where(is_upright, sizes, sizes[:, ::-1]) / 2, len(strangers))


def _read(path: StrPath, problem: Problem) -> tuple[Positions, dict[str, tuple[int, int]], float]:
    """Return the cells, the ports if they are apart, and the file's lengths in one of the design's.

    That is 0 where it is not known, so that a cell's corner stands for its centre.
    """
    if extension(path) != ".pl":
        text = read_text(path, MAX_DEF_BYTES)
        if extension(path) == ".def" or is_def(text):
            layout = read_def(path, text)
            ports = {name: (pin.x, pin.y) for name, pin in layout.pins.items()}
            return layout.components, ports, layout.units * isinstance(problem.source, Netlist)
    if isinstance(problem.source, Design):
        return read_pl(path), {}, 1
    nodes = Path(path).with_name(plain_name(path).stem + ".nodes")
    scale, unit = length_unit(nodes) if nodes.is_file() else (0, "")
    return read_pl(path), {}, scale * (unit == "um")


def _sizes(problem: Problem) -> Reals:
    sizes, source = np.zeros((problem.hypergraph.num_vertices, 2)), problem.source
    if isinstance(source, Design):
        sizes[:] = np.column_stack([source.nodes.widths, source.nodes.heights])
    elif isinstance(source, Netlist):
        types = (source.library.cells.get(kind.type) for kind in source.kinds)
        by_kind = [(cell.width or 0, cell.height or 0) if cell else (0, 0) for cell in types]
        sizes[: problem.num_cells] = np.array(by_kind)[source.cell_kinds]
    return sizes
