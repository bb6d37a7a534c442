"""Carry nets through blocks, so that each wire of the top only crosses one channel.

A net gets a tree of shortest paths over the blocks, from its driver's. A block that passes it on
has an ``assign`` to a further port, and each branch is a net of its own in the top.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import shortest_path

from edapart.flow.floorplan.box import Box
from edapart.netlist.cells import CONSTANTS, CellKind, Form, Pin
from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.library import Direction
from edapart.netlist.names import Scope, Signals
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist, signal_nets
from edapart.netlist.scoped_names import ScopedNames
from edapart.runtime.arrays import Ids, Reals
from edapart.runtime.texts import chained

Pairs = Sequence[Sequence[int]]  # of blocks that face each other

_LEAST_SHARED = 0.25  # of the shorter side: less has no room for the pins


def facing_pairs(rectangles: Sequence[Box]) -> Pairs:
    found = []
    for (first, a), (second, b) in combinations(enumerate(rectangles), 2):
        shared = [min(a[axis + 2], b[axis + 2]) - max(a[axis], b[axis]) for axis in (0, 1)]
        shorter = min(a.width, b.width) if shared[1] == 0 else min(a.height, b.height)
        if min(shared) == 0 and max(shared) >= _LEAST_SHARED * shorter:
            found.append([first, second])
    return found


@dataclass(frozen=True, eq=False)
class Relayed:
    """A netlist with a cell for each ``assign``, after the design's own cells and nets."""

    netlist: Netlist
    blocks: Ids  # by cell
    origins: Ids  # by net: the design's net
    passing: dict[tuple[int, int], int]  # by design's net and block: the channels crossed so far
    distances: Reals  # in channels, between blocks

    def with_buffers(self, cell: str, source: str, target: str) -> Netlist:
        """As it will be laid out."""
        pins = (Pin(target, 1, Direction.OUTPUT), Pin(source, 1, Direction.INPUT))
        return replace(self.netlist, kinds=[*self.netlist.kinds[:-1], CellKind(cell, pins)])


def relayed(netlist: Netlist, blocks: Ids, k: int, pairs: Pairs) -> Relayed:
    """Without ``pairs``, nothing is relayed. Clocks and the design's inputs never are."""
    links = np.zeros((k + 1, k + 1))
    for first, second in pairs:
        links[first, second] = 1
    distances = shortest_path(links, directed=False)
    pin_nets, pin_blocks = netlist.pin_nets.copy(), blocks[netlist.pin_cells]
    order = np.argsort(pin_nets, kind="stable")
    start = np.searchsorted(pin_nets[order], range(netlist.num_nets + 1))
    on_port = set(netlist.port_nets.tolist())
    relays: list[tuple[str, int, int, int]] = []  # a name, a block, the net before, the design's
    passing = {}
    for net, name, root in _candidates(netlist, blocks, k) if pairs else ():
        pins = order[start[net] : start[net + 1]]
        if np.isinf(distances[root, pin_blocks[pins]]).any():
            continue
        entering, is_taken = {root: net}, net in on_port
        for block, parent in _tree(root, set(pin_blocks[pins].tolist()), distances, name):
            if parent == root and not is_taken:
                entering[block], is_taken = net, True
                continue
            entering[block] = netlist.num_nets + len(relays)
            relays.append((f"{name}_to{block}", parent, entering[parent], net))
            pin_nets[pins[pin_blocks[pins] == block]] = entering[block]
            if parent != root:
                passing[net, parent] = int(distances[root, parent])
    names, holders, sources, origins = map(list, zip(*relays, strict=True)) if relays else [[]] * 4
    return Relayed(
        _extended(replace(netlist, pin_nets=pin_nets), names, sources),
        np.append(blocks[: netlist.num_cells], holders).astype(np.int32),
        np.append(np.arange(netlist.num_nets), origins).astype(np.int32),
        passing,
        distances,
    )


def _candidates(netlist: Netlist, blocks: Ids, k: int) -> Iterator[tuple[int, str, int]]:
    """Each data net with one driver and with pins in several blocks, its name, and that block."""
    ways = np.array([pin.direction for pin in netlist.kind_pins], object)[netlist.pin_roles]
    nets, owners, count = netlist.pin_nets, blocks[netlist.pin_cells], netlist.num_nets
    drives = ways == Direction.OUTPUT
    visits = np.unique(nets.astype(np.int64) * (k + 1) + owners) // (k + 1)
    is_plain = signal_nets(netlist) & ~find_clock_nets(netlist).is_clock
    is_plain &= np.bincount(nets[drives], minlength=count) == 1
    is_plain &= np.bincount(visits, minlength=count) > 1
    is_plain[nets[~drives & (ways != Direction.INPUT)]] = False
    is_plain[[n for p in netlist.ports if p.direction is not Direction.OUTPUT for n in p.nets]] = 0
    drivers = np.flatnonzero(drives & is_plain[nets])
    names = netlist.net_names(nets[drivers])
    return zip(nets[drivers].tolist(), names, owners[drivers].tolist(), strict=True)


def _tree(root: int, members: set[int], distances: Reals, name: str) -> list[tuple[int, int]]:
    """Each block with the one before it, from the root outwards.

    Of equally short ways it takes one that the net has anyway. Else its name decides, which shares
    the nets out, and does so in the same way after an edit.
    """
    depths, parents = distances[root], {}
    levels = defaultdict(set)
    for block in members:
        levels[int(depths[block])].add(block)
    for depth in range(max(levels), 0, -1):
        for block in sorted(levels[depth]):
            before = np.flatnonzero((distances[block] == 1) & (depths == depth - 1)).tolist()
            choices = [other for other in before if other in levels[depth - 1]] or before
            parents[block] = choices[zlib.crc32(name.encode()) % len(choices)]
            levels[depth - 1].add(parents[block])
    return sorted(parents.items(), key=lambda pair: (depths[pair[0]], pair[0]))


def _extended(netlist: Netlist, names: Sequence[str], sources: Sequence[int]) -> Netlist:
    """Add an ``assign`` from each source to a new net."""
    signals, offset, taken = Signals(), len(netlist.bit_nets), Namespace(netlist.cell_names)
    bits = np.array(signals.add_scalars(list(names)), np.int32) + offset
    targets = netlist.num_nets + np.arange(len(names))
    cells = [taken.claim(f"{name}_relay") for name in names]
    scope = Scope("", "", signals, offset, netlist.num_cells, cells)
    pins = (Pin("target", 1, Direction.OUTPUT), Pin("source", 1, Direction.INPUT))
    return replace(
        netlist,
        kinds=[*netlist.kinds, CellKind("assign", pins, Form.ASSIGN, logic=("", ""))],
        cell_names=chained(netlist.cell_names, cells),
        cell_attributes=chained(netlist.cell_attributes, [""] * len(cells)),
        cell_kinds=np.append(netlist.cell_kinds, [len(netlist.kinds)] * len(cells)).astype(
            np.int32
        ),
        pin_nets=np.append(netlist.pin_nets, np.column_stack([targets, sources])).astype(np.int32),
        names=ScopedNames([*netlist.scopes, scope]),
        bit_nets=np.concatenate([netlist.bit_nets, range(len(CONSTANTS)), targets]).astype(
            np.int32
        ),
        net_bits=np.append(netlist.net_bits, bits).astype(np.int32),
    )
