"""Tell the nets that carry signals from those that carry power or a constant."""

import numpy as np

from edapart.netlist.cells import CONSTANTS, FLOATING
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Flags


def supply_nets(netlist: Netlist) -> Flags:
    """Mark the nets that are declared as supplies, or are on a supply pin."""
    supply = np.zeros(netlist.num_nets, np.bool_)
    supply[[net for net, word in netlist.net_types.items() if word.startswith("supply")]] = True
    is_supply = np.array([pin.is_supply for pin in netlist.kind_pins], np.bool_)
    supply[netlist.pin_nets[is_supply[netlist.pin_roles]]] = True
    return supply


def signal_nets(netlist: Netlist) -> Flags:
    """Mark the nets that are neither constant nor supply."""
    signal = ~supply_nets(netlist)
    signal[: len(CONSTANTS)] = False
    signal[[net for net, constant in netlist.ties.items() if constant != FLOATING]] = False
    return signal
