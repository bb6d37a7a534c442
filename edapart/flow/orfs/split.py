"""Which cells the top module keeps, when the blocks become macros."""

import numpy as np

from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.library import Direction, LibraryCell
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids


def with_clock_cells_in_top(netlist: Netlist, blocks: Ids, k: int) -> Ids:
    """Move to block ``k`` each gate or divider whose clock leaves its block.

    Every clock then only enters blocks, and the top's tree can balance it over all of them.
    """
    blocks, is_clock = blocks.copy(), find_clock_nets(netlist).is_clock
    pins = np.flatnonzero(is_clock[netlist.pin_nets])
    nets, cells = netlist.pin_nets[pins], netlist.pin_cells[pins]
    is_output = np.array([pin.direction is Direction.OUTPUT for pin in netlist.kind_pins], np.bool_)
    types = (netlist.library.cells.get(kind.type) or LibraryCell("") for kind in netlist.kinds)
    is_macro = np.array([cell.is_macro for cell in types], np.bool_)[netlist.cell_kinds]
    drives = is_output[netlist.pin_roles[pins]] & ~is_macro[cells]
    while True:
        visits = np.unique(nets.astype(np.int64) * (k + 1) + blocks[cells])
        crosses = np.bincount(visits // (k + 1), minlength=netlist.num_nets) > 1
        if not len(moving := cells[drives & crosses[nets] & (blocks[cells] < k)]):
            return blocks
        blocks[moving] = k
