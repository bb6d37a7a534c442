"""Work out which nets each block of a partitioned netlist holds, and which are its ports."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import CONSTANTS, FLOATING
from edapart.netlist.library import Direction
from edapart.netlist.netlist import Netlist, declared_supplies
from edapart.runtime.arrays import Flags, Ids, firsts, stable_order

# What a group of pins may do to a net, as bits that can be or-ed together.
DRIVES, BOTH_WAYS, UNKNOWN = 1, 2, 4
_ROLE_BITS = 3
_OF_PIN = {Direction.OUTPUT: DRIVES, Direction.INOUT: BOTH_WAYS, Direction.UNKNOWN: UNKNOWN}
_OF_PORT = {Direction.INPUT: DRIVES, Direction.INOUT: BOTH_WAYS}


class Block(NamedTuple):
    cells: Ids
    ports: dict[int, Direction]  # by net
    wires: Ids


class Split:
    """The nets of a netlist whose cell ``c`` is in block ``blocks[c]``.

    ``literal`` marks the constant nets, which each block writes for itself. ``in_top`` marks
    those that the top module holds: nets on a port, global nets, and nets between blocks.
    ``pin_roles`` says what each pin may do to its net, and ``from_top`` what the top module may.
    """

    def __init__(self, netlist: Netlist, blocks: Ids, k: int) -> None:
        self._blocks, self._k = blocks[: netlist.num_cells], k
        count = netlist.num_nets
        roles = [
            UNKNOWN if pin.is_supply else _OF_PIN.get(pin.direction, 0) for pin in netlist.kind_pins
        ]
        self.pin_roles = np.array(roles, np.uint8)[netlist.pin_roles]
        # A visit is one net in one block. They are sorted by block, then by net.
        keys = self._blocks.astype(np.int64)[netlist.pin_cells] << 32 | netlist.pin_nets
        keys <<= _ROLE_BITS
        keys |= self.pin_roles
        keys.sort()
        in_order = (keys & (1 << _ROLE_BITS) - 1).astype(np.uint8)
        keys >>= _ROLE_BITS
        first = np.flatnonzero(firsts(keys))
        self._nets = (keys[first] & 0xFFFFFFFF).astype(np.int32)
        self._block_start = np.searchsorted(first, np.searchsorted(keys, np.arange(k + 1) << 32))
        self._inside = np.bitwise_or.reduceat(in_order, first)

        from_top = np.zeros(count, np.uint8)
        for port in (*netlist.ports, *netlist.global_nets):
            from_top[list(port.nets)] |= _OF_PORT.get(port.direction, 0)
        tied = np.zeros(count, np.bool_)
        tied[list(netlist.ties)] = True
        steady = tied.copy()
        steady[[net for net, constant in netlist.ties.items() if constant == FLOATING]] = False
        # A constant that something else may drive too has to stay a wire.
        self.literal: Flags = steady & (from_top == 0)
        self.literal[self._nets[self._inside & (DRIVES | BOTH_WAYS) > 0]] = False
        self.literal[: len(CONSTANTS)] = True

        self.in_top: Flags = np.bincount(self._nets, minlength=count) > 1
        self.in_top[declared_supplies(netlist)] = False
        self.in_top[self._nets] |= tied[self._nets]
        self.in_top &= ~self.literal
        self.in_top[netlist.port_nets] = True
        self.in_top[[net for wire in netlist.global_nets for net in wire.nets]] = True
        from_top[steady] |= DRIVES
        self.from_top = from_top
        self._outside = from_top[self._nets]
        for role in (DRIVES, BOTH_WAYS):
            here = self._inside & role > 0
            others = np.bincount(self._nets[here], minlength=count)[self._nets] - here
            self._outside[others > 0] |= role

    def wired_nets(self) -> Ids:
        """The nets that need a name, in rising order."""
        wired = self.in_top.copy()
        wired[self._nets] |= ~self.literal[self._nets]
        return np.flatnonzero(wired).astype(np.int32)

    def blocks(self) -> Iterator[Block]:
        order = stable_order(self._blocks).astype(np.int32)
        cell_start = np.searchsorted(self._blocks[order], np.arange(self._k + 1))
        for block in range(self._k):
            visits = np.arange(self._block_start[block], self._block_start[block + 1])
            visits = visits[~self.literal[self._nets[visits]]]
            leaves = self.in_top[self._nets[visits]]
            ports = visits[leaves]
            directions = map(
                port_direction, self._inside[ports].tolist(), self._outside[ports].tolist()
            )
            yield Block(
                order[cell_start[block] : cell_start[block + 1]],
                dict(zip(self._nets[ports].tolist(), directions, strict=True)),
                self._nets[visits[~leaves]],
            )


def uncut(netlist: Netlist) -> tuple[Split, Flags]:
    """The netlist as one block, and the nets that would be ports wherever a cut crossed them."""
    whole, supplies = (
        Split(netlist, np.zeros(netlist.num_cells, np.int32), 1),
        declared_supplies(netlist),
    )
    is_wired = ~whole.literal
    is_wired[supplies] &= whole.in_top[supplies]
    return whole, is_wired


def port_direction(inside: int, outside: int) -> Direction:
    if inside & BOTH_WAYS:
        return Direction.INOUT
    if inside & DRIVES:
        return Direction.INOUT if outside else Direction.OUTPUT
    if inside & UNKNOWN and not outside & DRIVES:
        return Direction.INOUT
    return Direction.INPUT
