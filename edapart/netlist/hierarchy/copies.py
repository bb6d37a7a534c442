"""Which instances are copies of each other, and which of their cells correspond.

Two modules are the same if their ports, cells, instances and wiring are. Their own names, the
names within them and the order of their statements do not count.
"""

import hashlib
import zlib
from collections import Counter
from itertools import chain, repeat, starmap
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from edapart.netlist.cells import CONSTANTS
from edapart.netlist.flatten import lowest_connected
from edapart.netlist.hierarchy.instances import Instance, instances_of
from edapart.netlist.module import Module
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids, Indices

Colours = NDArray[np.uint64]
_MOST_ROUNDS = 100  # each looks one net further; cells that are still alike then go by their names


class Copies(NamedTuple):
    """Each instance is a range of ``order``, in which the cells of copies correspond."""

    instances: list[Instance]
    contents: list[int]  # by instance: equal for copies
    starts: list[int]  # by instance
    order: Ids  # the design's cells


_FOUND: WeakKeyDictionary[Netlist, Copies] = WeakKeyDictionary()


def find_copies(netlist: Netlist) -> Copies:
    """The plan and the recount both ask, so the answer is kept for as long as the netlist."""
    if netlist not in _FOUND:
        _FOUND[netlist] = _copies(netlist)
    return _FOUND[netlist]


def _copies(netlist: Netlist) -> Copies:
    instances = instances_of(netlist)
    modules = sorted(dict.fromkeys(i.module for i in instances), key=lambda module: module.depth)
    outlines = list(map(_outline, modules))
    alike, widths = Counter(outlines), np.array([kind.width for kind in netlist.kinds], np.int64)
    numbers: dict[object, int] = {}
    contents: dict[Module, int] = {}
    orders: dict[Module, Indices] = {}  # of the cells, and then of the children
    for module, outline in zip(modules, outlines, strict=True):
        key: object = module
        orders[module] = np.arange(len(module.cell_names) + len(module.children))
        if alike[outline] > 1:
            key, orders[module] = _canonical(module, widths, contents)
        contents[module] = numbers.setdefault(key, len(numbers))

    starts, order = [0] * len(instances), np.empty(netlist.num_cells, np.int32)
    for number, (_, module, _, children, cells) in enumerate(instances):
        own, start = len(module.cell_names), starts[number]
        order[start : start + own] = cells.start + orders[module][:own]
        start += own
        for place in orders[module][own:].tolist():
            starts[children[place - own]] = start
            start += instances[children[place - own]].num_cells
    return Copies(instances, [contents[i.module] for i in instances], starts, order)


def _outline(module: Module) -> tuple:
    """What is quick to compare."""
    kinds = np.sort(module.cell_kinds).tobytes()
    return kinds, module.cells_below, len(module.children), frozenset(module.ports)


def _canonical(
    module: Module, kind_widths: Indices, contents: dict[Module, int]
) -> tuple[bytes, Indices]:
    """Order the cells and children by their place in the circuit, and digest it in that order."""
    kinds = np.asarray(module.cell_kinds, np.int64)
    types = np.append(kinds, np.array([-1 - contents[c.module] for c in module.children], np.int64))
    widths = kind_widths[kinds]
    nodes = np.repeat(np.arange(len(kinds)), widths)
    slots = np.arange(len(nodes)) - (np.cumsum(widths) - widths)[nodes]
    pins = [np.column_stack([nodes, slots, np.asarray(module.pin_bits, np.int64)])]
    for node, child in enumerate(module.children, len(kinds)):
        labels = chain.from_iterable(starmap(_labels, child.pins))
        pins.append(np.array([*zip(repeat(node), labels, child.outer)], np.int64).reshape(-1, 3))
    # One more node stands for all that is outside: the ports and the constants.
    ends = [(len(types), bit, bit) for bit in range(len(CONSTANTS))]
    for port in module.ports.values():
        ends += zip(repeat(len(types)), _labels(port.name, len(port.nets)), port.nets)
    nodes, slots, bits = np.vstack([*pins, ends]).T
    joined = np.asarray(module.joined, np.int32).reshape(-1, 2)
    nets = lowest_connected(module.signals.end, joined[:, 0], joined[:, 1])[bits]

    colours = _refined(np.append(types, len(kind_widths)), nodes, slots, nets)[:-1]
    names = np.array([*module.cell_names, *(child.name for child in module.children)], str)
    order = np.lexsort((names, np.char.str_len(names), colours, types < 0))
    places = np.append(np.argsort(order), len(types))[nodes]
    listed = np.lexsort((slots, places))
    _, first, which = np.unique(nets[listed], return_index=True, return_inverse=True)
    parts = types[order], places[listed], slots[listed], first[which]
    return hashlib.sha256(np.concatenate(parts).tobytes()).digest(), order


def _labels(port: str, width: int) -> range:
    first = (zlib.crc32(port.encode()) + 1) << 30
    return range(first, first + width)


def _refined(types: Indices, nodes: Indices, slots: Indices, nets: Ids) -> Colours:
    """Colour each node by its type, and then by its neighbours' colours until no more differ."""
    colours, of_slots, count = _mixed(types.astype(np.uint64)), _mixed(slots.astype(np.uint64)), 0
    for _ in range(_MOST_ROUNDS):
        of_nets = np.zeros(nets.max() + 1, np.uint64)
        np.add.at(of_nets, nets, _mixed(colours[nodes] + of_slots * np.uint64(3)))
        colours = _mixed(colours)
        np.add.at(colours, nodes, _mixed(of_nets[nets] + of_slots))
        before, count = count, 1 + int(np.count_nonzero(np.diff(np.sort(colours))))
        if count in (before, len(colours)):
            break
    return colours


def _mixed(values: Colours) -> Colours:
    values = (values + np.uint64(1)) * np.uint64(0x2545F4914F6CDD1D)
    return (values ^ values >> np.uint64(29)) * np.uint64(0x5851F42D4C957F2D)
