"""Which blocks of a partition are of one kind, and the nets that one module for them needs.

Blocks are of one kind if they hold the same cells of copies of a module, or equally many whole
copies. Two pins share a net of the kind only if they do in each of its blocks. So the one module
serves them all, whatever a copy ties, shorts or leaves open.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import CONSTANTS
from edapart.netlist.hierarchy.copies import Copies, find_copies
from edapart.netlist.hierarchy.instances import Instance
from edapart.netlist.library import Direction
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import BOTH_WAYS, DRIVES, Split, port_direction
from edapart.runtime.arrays import Flags, Ids, Indices, pair_keys


class Kind(NamedTuple):
    """Two or more blocks. The first is the model, whose names the module takes."""

    blocks: list[int]
    cells: Ids  # (blocks, cells): a column corresponds
    roots: list[Instance]  # by block: the lowest instance that holds all of it


class KindNets(NamedTuple):
    of_pins: Ids  # by pin of the model's cells: its net of the kind
    nets: Ids  # (blocks, nets of the kind): the design's net
    ports: dict[int, Direction]  # by net of the kind
    wires: Ids  # the nets that are neither ports nor constants


@dataclass(frozen=True, eq=False)
class BlockKinds:
    """Cells of block ``k`` stay in the top module. A block of no ``Kind`` is its own model."""

    netlist: Netlist
    blocks: Ids  # by cell
    k: int
    shared: Mapping[int, Kind] = field(default_factory=dict)  # by model

    @cached_property
    def models(self) -> list[int]:
        """By block."""
        of_copies = {block: model for model, kind in self.shared.items() for block in kind.blocks}
        return [of_copies.get(block, block) for block in range(self.k)]

    @cached_property
    def modules(self) -> list[str]:
        """By block."""
        netlist = self.netlist
        taken = Namespace([netlist.name, *(kind.type for kind in netlist.kinds)])
        names = [taken.claim(f"{netlist.name}_partition{block}") for block in range(self.k)]
        return [names[model] for model in self.models]

    @property
    def split(self) -> Split:
        """Its ``in_top`` also has the nets that are ports only for another copy's sake."""
        return self._wiring[0]

    @property
    def nets(self) -> dict[int, KindNets]:
        """By model, for the shared kinds."""
        return self._wiring[1]

    @cached_property
    def port_pins(self) -> tuple[Indices, Indices]:
        """The models' pins that are on a port of their module, and a number for each port."""
        netlist, split = self.netlist, self.split
        is_alone = np.append(np.bincount(self.models, minlength=self.k) == 1, False)
        pins = np.flatnonzero((split.in_top & ~split.literal)[netlist.pin_nets])
        pins = pins[is_alone[self.blocks[netlist.pin_cells[pins]]]]
        found = [(pins, netlist.pin_nets[pins])]
        for model, own in self.nets.items():
            is_port = np.isin(own.of_pins, list(own.ports))
            every = netlist.pins_of(self.shared[model].cells[0])
            found.append((every[is_port], own.of_pins[is_port]))
        pins, nets = map(np.concatenate, zip(*found, strict=True))
        keys = pair_keys(self.blocks[netlist.pin_cells[pins]], nets)
        return pins, np.unique(keys, return_inverse=True)[1]

    @cached_property
    def port_models(self) -> Ids:
        """By port, as ``port_pins`` numbers them."""
        pins, ports = self.port_pins
        return self.blocks[self.netlist.pin_cells[pins[np.unique(ports, return_index=True)[1]]]]

    def with_in_top(self, cells: Ids) -> "BlockKinds":
        """Move these cells to the top module, and the same cells of the other copies."""
        blocks, shared = self.blocks.copy(), {}
        blocks[cells] = self.k
        for model, kind in self.shared.items():
            stays = (blocks[kind.cells] < self.k).all(axis=0)
            blocks[kind.cells[:, ~stays]] = self.k
            shared[model] = kind._replace(cells=kind.cells[:, stays])
        return BlockKinds(self.netlist, blocks, self.k, shared)

    def local_names(self, model: int) -> list[str]:
        """The names of a shared kind's cells in its module."""
        kind, names = self.shared[model], self.netlist.cell_names
        skipped = len(kind.roots[0].path) + bool(kind.roots[0].path)
        return [name[skipped:] for name in names.take(kind.cells[0])]

    def looped_nets(self) -> Iterator[int]:
        """Those that leave a block and enter it again."""
        for own in self.nets.values():
            drives = np.array([way is not Direction.INPUT for way in own.ports.values()], np.bool_)
            for nets in own.nets[:, list(own.ports)]:
                yield from nets[drives & _is_repeated(nets)].tolist()

    @cached_property
    def _wiring(self) -> tuple[Split, dict[int, KindNets]]:
        netlist, split = self.netlist, Split(self.netlist, self.blocks, self.k + 1)
        common = {model: common_nets(netlist, kind.cells) for model, kind in self.shared.items()}
        is_port: dict[int, Flags] = {}
        natures, before = _natures(netlist, split), -1
        # A supply that becomes a port of one kind becomes one of the others too.
        while before < (now := int(split.in_top.sum())):
            before = now
            for model, (_, nets) in common.items():
                is_port[model] = _needs_port(split, natures, nets)
                outer = nets[:, is_port[model]]
                split.in_top[outer[~split.literal[outer]]] = True
        found = {}
        for model, (of_pins, nets) in common.items():
            roles = split.pin_roles[netlist.pins_of(self.shared[model].cells[0])]
            ports = np.flatnonzero(is_port[model])
            ways = _directions(netlist, split, of_pins, roles, ports, nets[:, ports])
            wires = np.flatnonzero(~is_port[model] & ~split.literal[nets[0]]).astype(np.int32)
            by_net = dict(zip(ports.tolist(), ways, strict=True))
            found[model] = KindNets(of_pins, nets, by_net, wires)
        return split, found


def find_kinds(netlist: Netlist, blocks: Ids, k: int) -> BlockKinds:
    """From the partition alone, so that it holds whatever made that."""
    copies, blocks = find_copies(netlist), blocks[: netlist.num_cells]
    in_order = blocks[copies.order]
    places = np.argsort(in_order, kind="stable")
    bounds = np.cumsum(np.bincount(in_order, minlength=k + 1))[:k]
    alike, tree = defaultdict(list), _Tree(copies)
    for block, own in enumerate(np.split(places, bounds)[:k]):
        if len(own):
            root = tree.lowest_over(int(own[0]), int(own[-1]))
            key, own = tree.signature(root, own)
            alike[key].append((block, copies.order[own], copies.instances[root]))
    shared = {}
    for members in (members for members in alike.values() if len(members) > 1):
        numbers, cells, roots = zip(*members, strict=True)
        shared[numbers[0]] = Kind(list(numbers), np.array(cells), list(roots))
    return BlockKinds(netlist, blocks, k, shared)


class _Tree:
    """The hierarchy, over places in ``Copies.order``."""

    def __init__(self, copies: Copies) -> None:
        self._instances, self._contents, self._starts, _ = copies
        self._children = [
            sorted((c for c in i.children if self._instances[c].num_cells), key=self._start)
            for i in self._instances
        ]

    def _start(self, instance: int) -> int:
        return self._starts[instance]

    def _stop(self, instance: int) -> int:
        return self._starts[instance] + self._instances[instance].num_cells

    def lowest_over(self, first: int, last: int) -> int:
        root = 0
        while place := bisect_right(self._children[root], first, key=self._start):
            if last >= self._stop(child := self._children[root][place - 1]):
                break
            root = child
        return root

    def signature(self, root: int, places: Indices) -> tuple[object, Indices]:
        """What is equal for blocks of a kind, and the places in the order that they then share."""
        whole = self._whole_instances(root, places)
        if whole is None:
            return (self._contents[root], (places - self._start(root)).tobytes()), places
        whole.sort(key=self._contents.__getitem__)
        spans = [np.arange(self._start(i), self._stop(i)) for i in whole]
        return tuple(self._contents[i] for i in whole), np.concatenate(spans)

    def _whole_instances(self, instance: int, places: Indices) -> list[int] | None:
        """None unless the places are just some instances. A wrapper counts as what it holds."""
        start, stop = self._start(instance), self._stop(instance)
        own = len(self._instances[instance].module.cell_names)
        first, below, end = np.searchsorted(places, [start, start + own, stop]).tolist()
        if below > first:
            return [instance] if end - first == stop - start else None
        found: list[int] = []
        for child in self._children[instance] if end > first else ():
            if (inner := self._whole_instances(child, places)) is None:
                return None
            found += inner
        return found


def common_nets(netlist: Netlist, cells: Ids) -> tuple[Ids, Ids]:
    """For rows of cells that correspond: ``KindNets.of_pins`` and ``KindNets.nets``."""
    shifts = netlist.pins_of(cells[0])
    widths = np.diff(netlist.pin_start)[cells[0]]
    shifts -= np.repeat(netlist.pin_start[cells[0]], widths)
    rows = [netlist.pin_nets[np.repeat(netlist.pin_start[row], widths) + shifts] for row in cells]
    _, first, of_pins = np.unique(rows[0], return_index=True, return_inverse=True)
    for row in rows[1:]:
        if not np.array_equal(row[first][of_pins], row):
            pairs = pair_keys(of_pins, row)
            _, first, of_pins = np.unique(pairs, return_index=True, return_inverse=True)
    return of_pins.astype(np.int32), np.array([row[first] for row in rows], np.int32)


def _is_repeated(nets: Ids) -> Flags:
    _, which, counts = np.unique(nets, return_inverse=True, return_counts=True)
    return counts[which] > 1


def _natures(netlist: Netlist, split: Split) -> Ids:
    """By net: its constant, or a negative number for its net type."""
    nature = np.full(netlist.num_nets, -1, np.int32)
    words = sorted(set(netlist.net_types.values()))
    nature[list(netlist.net_types)] = [-2 - words.index(w) for w in netlist.net_types.values()]
    constants = {**netlist.ties, **{net: net for net in range(len(CONSTANTS))}}
    literal = {net: constant for net, constant in constants.items() if split.literal[net]}
    nature[list(literal)] = list(literal.values())
    return nature


def _needs_port(split: Split, natures: Ids, nets: Ids) -> Flags:
    """By net of a kind: some copy has more on it, or the copies differ in what it is."""
    needs = (natures[nets] != natures[nets[0]]).any(axis=0)
    for row in nets:
        needs |= (split.in_top[row] | _is_repeated(row)) & ~split.literal[row]
    return needs


def _directions(
    netlist: Netlist, split: Split, of_pins: Ids, roles: np.ndarray, ports: Indices, nets: Ids
) -> Sequence[Direction]:
    inside = np.zeros(of_pins.max(initial=0) + 1, np.uint8)
    np.bitwise_or.at(inside, of_pins, roles)
    outside = np.bitwise_or.reduce(split.from_top[nets])
    outside[split.literal[nets].any(axis=0)] |= DRIVES
    for role in (DRIVES, BOTH_WAYS):
        every = np.bincount(netlist.pin_nets[split.pin_roles & role > 0], None, netlist.num_nets)
        own = np.bincount(of_pins[roles & role > 0], minlength=len(inside))[ports]
        outside[(every[nets] > own).any(axis=0)] |= role
    return list(map(port_direction, inside[ports].tolist(), outside.tolist()))
