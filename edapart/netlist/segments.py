"""How the wires of a hierarchy make up each flat net. A bit is one wire of one instance."""

from collections.abc import Callable, Sequence

import numpy as np

from edapart.netlist.flatten import expanded
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids


class Segments:
    def __init__(self, netlist: Netlist) -> None:
        pin_bits, pairs = expanded(netlist.top)
        of_ports = [bit for port in netlist.top.ports.values() for bit in port.nets]
        # Of every pin of a cell, and then of every bit of a port.
        self.bits: Ids = np.append(pin_bits, np.array(of_ports, np.int32))
        both = np.concatenate([pairs, pairs[:, ::-1]])
        self._links = both[np.argsort(both[:, 0], kind="stable")].T.copy()

    def joined_to(self, bit: int) -> list[int]:
        """By a port of a module, or by an assignment."""
        first, stop = np.searchsorted(self._links[0], np.array([bit, bit + 1], np.int32))
        return [int(other) for other in self._links[1, first:stop]]

    def cut_off(
        self, drivers: Sequence[int], loads: Sequence[int], is_cut: Callable[[int, int], bool]
    ) -> list[int]:
        """The loads that lose their drivers if no signal passes some steps from bit to bit.

        A driver's own step comes from -1.
        """
        reached = {bit for bit in self.bits[list(drivers)].tolist() if not is_cut(-1, bit)}
        waiting = list(reached)
        while waiting:
            bit = waiting.pop()
            new = {to for to in self.joined_to(bit) if to not in reached and not is_cut(bit, to)}
            waiting += new
            reached |= new
        return [load for load in loads if self.bits[load] not in reached]
