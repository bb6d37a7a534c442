"""What each FPGA holds once the design is split: its cells, its wires and its clock buffers."""

from typing import NamedTuple

import numpy as np

from edapart.netlist.designed_names import designed_names, in_natural_order
from edapart.netlist.fpga import FAMILIES
from edapart.netlist.fpga.family import Family, Role
from edapart.netlist.library import Direction
from edapart.netlist.netlist import Netlist
from edapart.netlist.replicas import with_replicas
from edapart.problem.board import NO_WIRE, DesignOnBoard, device_bits, set_bits
from edapart.problem.board_use import BoardUse
from edapart.problem.fpga.local_cells import find_local_cells, local_copies
from edapart.problem.fpga.mapped import Mapped
from edapart.runtime.arrays import Flags, Ids


class Wire(NamedTuple):
    net: int
    name: str
    path: list[int]  # from the device that sends it. It passes free through those between


class Clock(NamedTuple):
    name: str
    source: str  # a port, or else a cell
    device: int
    users: list[int]
    buffered: list[int]  # the users on which a global buffer or its like drives it


class Devices(NamedTuple):
    family: Family
    netlist: Netlist  # with all replicas
    homes: Ids  # by its vertex
    wires: list[Wire]  # the clocks first
    clocks: list[Clock]
    behind_buffer: Flags  # by pin: it takes its clock from a buffer that is to be added
    unbuffered: list[tuple[str, int]]  # clocks and devices for which no buffer is left
    special_ports: Ids  # the port bits that not every pin of a package can serve


def build_devices(old: Netlist, on_board: DesignOnBoard, blocks: Ids, use: BoardUse) -> Devices:
    board, n = on_board.board, old.num_cells
    before = Mapped(old, family := FAMILIES[board.family])
    is_local, carriers = find_local_cells(before)
    copies = use.copies[:n]
    copies = copies | local_copies(before, is_local, copies | device_bits(blocks[:n]))
    originals, hosts = set_bits(copies)
    netlist, first_net = with_replicas(old, originals, hosts, blocks)
    mapped, homes = Mapped(netlist, family), np.concatenate([blocks[:n], hosts, blocks[n:]])

    carried, nets = carriers[first_net[mapped.nets]], on_board.wiring.nets[use.wired.nets]
    on_clock = mapped.listed_in(lambda primitive: primitive.clocks) & (carried != NO_WIRE)
    sources = {net: _source(before, net) for net in np.unique(carried[on_clock]).tolist()}
    names = designed_names(old, {*nets.tolist(), *sources})
    ports = [name for port in old.ports for name in port.bit_names()]
    names |= {net: ports[vertex - n] for net, vertex in sources.items() if vertex >= n}
    rows = np.column_stack([nets, use.wired.sources, use.wired.ends]).tolist()
    wires = [Wire(net, names[net], board.leg(source, end)) for net, source, end in rows]
    wires.sort(key=lambda wire: (wire.net not in sources, in_natural_order(wire.name)))

    at, is_crossing = homes[mapped.cells], on_clock & np.isin(mapped.nets, nets)
    has_buffer, gets_buffer = _buffers(mapped, homes, is_crossing, board.k)
    lacking = np.column_stack([mapped.nets, at])[is_crossing & ~has_buffer & ~gets_buffer]

    def clock(net: int, vertex: int) -> Clock:
        pins = on_clock & (carried == net)
        users, bare = (np.unique(at[own]) for own in (pins, pins & ~has_buffer & ~gets_buffer))
        source = ports[vertex - n] if vertex >= n else old.cell_names[vertex]
        buffered = np.setdiff1d(users, bare).tolist()
        return Clock(names[net], source, int(blocks[vertex]), users.tolist(), buffered)

    clocks = [clock(net, vertex) for net, vertex in sources.items() if vertex >= 0]
    clocks.sort(key=lambda own: (-len(own.users), own.name))
    unbuffered = [(names[net], device) for net, device in np.unique(lacking, axis=0).tolist()]
    special = _special_ports(before, [vertex - n for vertex in sources.values() if vertex >= n])
    return Devices(family, netlist, homes, wires, clocks, gets_buffer, unbuffered, special)


def _buffers(mapped: Mapped, homes: Ids, wants: Flags, k: int) -> tuple[Flags, Flags]:
    """By pin: whether a buffer on its device drives it, and whether it gets one.

    The clocks with the most loads come first.
    """
    at, outputs = homes[mapped.cells], mapped.is_global
    buffer = mapped.cell_on(outputs)[mapped.nets]
    has_one, gets_one = (buffer >= 0) & (homes[buffer] == at), np.zeros_like(wants)
    left = mapped.family.num_clock_buffers - np.bincount(at[outputs], minlength=k)
    lacking = np.column_stack([mapped.nets, at])[wants & ~has_one]
    pairs, loads = np.unique(lacking, axis=0, return_counts=True)
    for net, device in pairs[np.argsort(-loads, kind="stable")].tolist():
        if left[device] > 0:
            gets_one |= wants & (mapped.nets == net) & (at == device)
            left[device] -= 1
    return has_one, gets_one


def _special_ports(mapped: Mapped, clocks: list[int]) -> Ids:
    """The pads of PLLs, global buffers and differential pairs, and a Xilinx device's clocks."""
    pads = np.bincount(mapped.cells[mapped.is_pad], minlength=mapped.netlist.num_cells)
    is_special = mapped.in_role(Role.PLL) | (pads > 1) | (mapped.net_on(mapped.is_global) >= 0)
    needs_own = (
        mapped.cell_on(mapped.is_pad & is_special[mapped.cells])[mapped.netlist.port_nets] >= 0
    )
    needs_own[clocks] |= mapped.family.has_clock_pins
    return np.flatnonzero(needs_own).astype(np.int32)


def _source(mapped: Mapped, net: int) -> int:
    """The port or cell that makes a clock, or -1. An input buffer only passes it on."""
    netlist, cell = mapped.netlist, int(mapped.driver[net])
    if cell >= 0:
        pads = mapped.nets[mapped.is_pad & (mapped.cells == cell)]
        if not len(pads) or mapped.in_role(Role.PLL)[cell]:
            return cell
        net = pads[0]
    feeds = [port.direction is not Direction.OUTPUT for port in netlist.ports for _ in port.nets]
    ports = np.flatnonzero((netlist.port_nets == net) & np.array(feeds, np.bool_))
    return netlist.num_cells + int(ports[0]) if len(ports) else cell
