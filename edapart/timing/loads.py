"""What the pins of a netlist weigh on their nets, in the library's unit of capacitance."""

import numpy as np

from edapart.netlist.library import LibraryCell, LibraryPin, Units
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Reals


def pin_loads(netlist: Netlist) -> Reals:
    """By pin: to a rising and to a falling signal."""
    loads = []
    for kind in netlist.kinds:
        cell = netlist.library.cells.get(kind.type) or LibraryCell(kind.type)
        loads += [cell.pins.get(pin.name, LibraryPin()).capacitance or (0, 0) for pin in kind.pins]
    farads = np.array(loads, np.float64).reshape(-1, 2)[netlist.pin_roles]
    return farads / (netlist.library.units or Units()).capacitance


def usual_pin_load(netlist: Netlist) -> float:
    loads = pin_loads(netlist).max(axis=1, initial=0)
    return float(np.median(loads[loads > 0])) if loads.any() else 0.0
