"""Constants and plain global buffers, of which each device that needs one gets a copy.

So no wire carries a constant, and a clock crosses before its buffer. It then has one buffer's
delay on every device, and not two on all but the first.
"""

from typing import NamedTuple

import numpy as np

from edapart.netlist.fpga.family import ANY, Role
from edapart.problem.board import NO_WIRE
from edapart.problem.fpga.mapped import Mapped
from edapart.runtime.arrays import DeviceSets, Flags, Ids


class LocalCells(NamedTuple):
    cells: Flags
    carriers: Ids  # by net: the one that crosses in its place, or ``NO_WIRE``


def find_local_cells(mapped: Mapped) -> LocalCells:
    netlist, nets = mapped.netlist, mapped.nets
    # The next tool takes the output of a PLL only to a buffer, and not to a pin.
    for_buffers = np.zeros(len(nets), np.bool_)
    for bond in mapped.family.bonds:
        if bond.inputs == ANY:
            for_buffers |= mapped.named(bond.drivers, bond.outputs) & mapped.drives
    inputs = np.bincount(mapped.cells[mapped.listens], minlength=netlist.num_cells)
    is_local = mapped.in_role(Role.CONSTANT) | mapped.in_role(Role.GLOBAL_BUFFER) & (inputs == 1)
    is_local[mapped.cells[mapped.listens & mapped.on_nets_of(for_buffers)]] = False
    drivers = np.bincount(nets[mapped.drives], minlength=netlist.num_nets)
    is_shared = (drivers[nets] > 1) | np.isin(nets, netlist.port_nets)
    is_local[mapped.cells[mapped.drives & is_shared]] = False

    outputs = mapped.drives & is_local[mapped.cells]
    carriers = np.append(np.arange(netlist.num_nets, dtype=np.int32), np.int32(NO_WIRE))
    carriers[nets[outputs]] = mapped.net_on(mapped.listens)[mapped.cells[outputs]]
    for _ in range(int(is_local.sum()).bit_length()):  # through buffers in a row
        carriers = carriers[carriers]
    return LocalCells(is_local, carriers[:-1])


def local_copies(mapped: Mapped, is_local: Flags, places: DeviceSets) -> DeviceSets:
    """By cell: the devices that need one more copy. ``places`` are those that have the cell."""
    outputs, wanted = mapped.drives & is_local[mapped.cells], places.copy()
    while True:
        needed = np.zeros(mapped.netlist.num_nets, np.int64)
        np.bitwise_or.at(needed, mapped.nets[mapped.listens], wanted[mapped.cells[mapped.listens]])
        more = needed[mapped.nets[outputs]] & ~wanted[mapped.cells[outputs]]
        if not more.any():
            return wanted & ~places
        wanted[mapped.cells[outputs]] |= more
