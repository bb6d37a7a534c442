"""The cells that no wire of a board can part, as groups."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edapart.netlist.flatten import lowest_connected
from edapart.netlist.library import Direction
from edapart.netlist.split import BOTH_WAYS, DRIVES, UNKNOWN, uncut
from edapart.problem.constraints import Constraints
from edapart.problem.fpga.local_cells import find_local_cells
from edapart.problem.fpga.mapped import Mapped
from edapart.problem.fpga.packing import packing_of, with_logic_cells_for
from edapart.runtime.arrays import Flags, Ids

_log = logging.getLogger(__name__)
_Pairs = tuple[str, Ids, Ids]  # what they are, and two vertices each


def with_bonds(constraints: Constraints, mapped: Mapped, to_copy: Flags) -> Constraints:
    """``to_copy`` marks the cells whose type the user has named for replicas."""
    is_loose = constraints.is_loose[: len(to_copy)] & ~to_copy
    pairs = [
        *_dedicated(mapped),
        *_whole_nets(mapped),
        *_buffers_with_sources(mapped, is_loose),
    ]
    cells, luts = packing_of(mapped).pairs.T
    follows = ~to_copy[cells]
    follows[follows] = _may_join(
        constraints, _leaders(constraints, pairs), cells[follows], luts[follows]
    )
    pairs.append(("logic cell", cells[follows], luts[follows]))
    leader = _leaders(constraints, pairs)
    labels: dict[int, str] = {}
    for what, own, _ in pairs:
        for lowest, place in zip(*np.unique(leader[own], return_index=True), strict=True):
            labels.setdefault(lowest, f"the {what} of {constraints.problem.describe(own[place])}")
    members = np.flatnonzero(np.bincount(leader)[leader] > 1).astype(np.int32)
    members = members[np.argsort(leader[members], kind="stable")]
    groups = np.split(members, np.flatnonzero(np.diff(leader[members])) + 1)[: len(members)]
    named = enumerate((labels[leader[group[0]]] for group in groups), len(constraints.groups))
    return replace(
        constraints,
        problem=with_logic_cells_for(constraints.problem, cells[~follows]),
        groups=[*constraints.groups, *groups],
        group_labels={**constraints.group_labels, **dict(named)},
        num_bonds=len(groups),
    )


def _leaders(constraints: Constraints, pairs: list[_Pairs]) -> Ids:
    first, second = (np.concatenate([own[side] for own in pairs]) for side in (1, 2))
    return lowest_connected(len(constraints.fixed), first, second)


def _may_join(constraints: Constraints, leader: Ids, first: Ids, second: Ids) -> list[bool]:
    """Of pairs that are only better off together. None may tie two groups or blocks."""
    held = np.flatnonzero(~constraints.is_loose)
    unit_of = dict(zip(leader[held].tolist(), constraints.units[held].tolist(), strict=True))
    joined_to, verdicts = dict[int, int](), []

    def find(vertex: int) -> int:
        while vertex in joined_to:
            vertex = joined_to[vertex]
        return vertex

    for pair in zip(leader[first].tolist(), leader[second].tolist(), strict=True):
        kept, other = sorted(map(find, pair), key=lambda vertex: (vertex not in unit_of, vertex))
        verdicts.append(other not in unit_of or unit_of[other] == unit_of[kept])
        if verdicts[-1] and other != kept:
            joined_to[other] = kept
    return verdicts


def _dedicated(mapped: Mapped) -> Iterator[_Pairs]:
    for what, drivers, outputs, sinks, inputs in mapped.family.bonds:
        source = mapped.cell_on(mapped.named(drivers, outputs) & mapped.drives)[mapped.nets]
        pins = mapped.named(sinks, inputs) & mapped.listens & (source >= 0)
        yield what, mapped.cells[pins], source[pins]


def _whole_nets(mapped: Mapped) -> Iterator[_Pairs]:
    """A wire between two devices has one direction, and a pad is on its cell's device."""
    netlist = mapped.netlist
    whole, is_wired = uncut(netlist)
    of_port = {Direction.INPUT: DRIVES, Direction.INOUT: BOTH_WAYS}
    of_ports = [of_port.get(port.direction, 0) for port in netlist.ports for _ in port.nets]
    roles = np.append(whole.pin_roles, np.array(of_ports, np.uint8))
    nets, vertices = netlist.incidences()

    def count(role: int) -> np.ndarray:
        return np.bincount(nets[roles == role], minlength=netlist.num_nets)

    is_tied = np.isin(np.arange(netlist.num_nets), list(netlist.ties))
    is_undriven = is_wired & (count(DRIVES) == 0) & (count(BOTH_WAYS) == 0)
    if unknown := np.count_nonzero(is_undriven & (count(UNKNOWN) > 0) & (mapped.fanout > 1)):
        _log.warning(
            "%d nets have no known driver, so none of them is cut; give the modules of the cells "
            "that are no primitives",
            unknown,
        )
    sorts = {
        "I/O cell": mapped.cell_on(mapped.is_pad) >= 0,
        "bidirectional net": is_wired & ((count(DRIVES) + is_tied > 1) | (count(BOTH_WAYS) > 0)),
        "undriven net": is_undriven,
    }
    last = np.zeros(netlist.num_nets, np.int32)
    last[nets] = vertices  # its port, if it has one
    for what, is_whole in sorts.items():
        pins = is_whole[nets]
        yield what, last[nets[pins]], vertices[pins]


def _buffers_with_sources(mapped: Mapped, is_loose: Flags) -> Iterator[_Pairs]:
    """Every device gets a copy, so the original should take no wire of its own."""
    netlist, sources = mapped.netlist, mapped.driver.copy()
    is_input = [port.direction is Direction.INPUT for port in netlist.ports for _ in port.nets]
    sources[netlist.port_nets[is_input]] = netlist.num_cells + np.flatnonzero(is_input)
    pins = mapped.listens & (find_local_cells(mapped).cells & is_loose)[mapped.cells]
    pins &= sources[mapped.nets] >= 0
    yield "clock buffer", mapped.cells[pins], sources[mapped.nets[pins]]
