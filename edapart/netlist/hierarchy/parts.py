"""What one block holds of each opened instance, and the nets that pass its boundary."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edapart.netlist.hierarchy.instances import Instance
from edapart.netlist.library import Direction
from edapart.netlist.netlist import Netlist, declared_supplies
from edapart.netlist.split import BOTH_WAYS, DRIVES, UNKNOWN, Split, port_direction
from edapart.runtime.arrays import Ids, Indices, Weights

_ROLES = np.array([DRIVES, BOTH_WAYS, UNKNOWN], np.uint8)


class Part(NamedTuple):
    instance: int
    cells: Ids
    children: list["Part"]
    ports: dict[int, Direction]  # by net
    wires: list[int]


def block_parts(
    netlist: Netlist, instances: list[Instance], split: Split, blocks: Ids, k: int
) -> Iterator[Part]:
    """For each block, its part of the top. A net rises only as high as its pins need."""
    # A tally has a row a net: its pins of each role, and then all of its pins.
    of_pin = np.column_stack(
        [split.pin_roles[:, None] & _ROLES > 0, np.ones(len(split.pin_roles), np.bool_)]
    )
    totals = _tally(netlist.pin_nets, of_pin, netlist.num_nets)
    is_local = ~split.in_top  # each part declares a supply net for itself
    is_local &= np.isin(np.arange(netlist.num_nets), declared_supplies(netlist))
    scope_of = np.repeat(np.arange(len(instances)), [len(i.module.cell_names) for i in instances])
    scope_of = np.append(scope_of, scope_of[netlist.originals])
    keys = blocks.astype(np.int64) * len(instances) + scope_of
    cells_of = _grouped(keys, np.arange(netlist.num_cells))
    wired = np.flatnonzero(~split.literal[netlist.pin_nets])
    pins_of = _grouped(keys[netlist.pin_cells[wired]], wired)
    below: dict[int, set[int]] = defaultdict(set)
    for key in cells_of:
        block, number = divmod(key, len(instances))
        while (parent := instances[number].parent) >= 0:
            below[block * len(instances) + parent].add(number)
            number = parent

    def part(block: int, number: int) -> tuple[Part, Ids, Weights]:
        key, none = block * len(instances) + number, np.empty(0, np.int32)
        inside = [part(block, child) for child in sorted(below[key])]
        pins = pins_of.get(key, none)
        ends = np.concatenate([netlist.pin_nets[pins], *(nets for _, nets, _ in inside)])
        nets, rows = np.unique(ends, return_inverse=True)
        counts = np.concatenate([of_pin[pins], *(tally for _, _, tally in inside)])
        tally = _tally(rows, counts, len(nets))
        passes = (split.in_top[nets] | (tally[:, -1] < totals[nets, -1])) & ~is_local[nets]
        ports, tally = nets[passes], tally[passes]
        within = (tally[:, :-1] > 0) @ _ROLES
        beyond = (totals[ports, :-1] > tally[:, :-1]) @ _ROLES & (DRIVES | BOTH_WAYS)
        ways = map(port_direction, within.tolist(), (beyond | split.from_top[ports]).tolist())
        found = Part(
            number,
            cells_of.get(key, none),
            [child for child, _, _ in inside],
            dict(zip(ports.tolist(), ways, strict=True)),
            nets[~passes].tolist(),
        )
        return found, ports, tally

    return (part(block, 0)[0] for block in range(k))


def _tally(rows: np.ndarray, counts: np.ndarray, size: int) -> Weights:
    return np.column_stack([np.bincount(rows, c, size) for c in counts.T]).astype(np.int64)


def _grouped(keys: Indices, values: np.ndarray) -> dict[int, Ids]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    groups = np.split(values[order].astype(np.int32), starts)[1:]
    return dict(zip(distinct.tolist(), groups, strict=True))
