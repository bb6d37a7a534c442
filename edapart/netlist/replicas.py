"""Put replicas of cells into a netlist, and fold them back."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from edapart.netlist.cells import CONSTANTS
from edapart.netlist.library import Direction
from edapart.netlist.names import REPLICA, Scope, Signals
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.scoped_names import ScopedNames
from edapart.runtime.arrays import Flags, Ids, Indices
from edapart.runtime.texts import chained

REPLICA_NAME = re.compile(rf"(.+){REPLICA}\d+(?:_\d+)?")


def with_replicas(old: Netlist, originals: Ids, hosts: Ids, blocks: Ids) -> tuple[Netlist, Ids]:
    """Each has new nets on its outputs, for its own block. Also returns each net's old one."""
    added = old.pins_of(originals)
    devices = np.append(blocks[old.pin_cells], np.repeat(hosts, np.diff(old.pin_start)[originals]))
    keys = np.append(old.pin_nets, old.pin_nets[added]).astype(np.int64) << 32 | devices
    local = np.unique(keys[len(old.pin_nets) :][_drives(old, added)])
    pin_nets = np.where(
        np.isin(keys, local), old.num_nets + np.searchsorted(local, keys), keys >> 32
    )

    taken, signals, sources = Namespace(old.cell_names), Signals(), (local >> 32).astype(np.int32)
    pairs = zip(originals.tolist(), hosts.tolist(), strict=True)
    names = [taken.claim(f"{old.cell_names[cell]}{REPLICA}{host}") for cell, host in pairs]
    wires = zip(old.net_names(sources), (local & 0xFFFFFFFF).tolist(), strict=True)
    signals.add_scalars([f"{name}{REPLICA}{host}" for name, host in wires])
    scopes, offset, first = list(old.scopes), len(old.bit_nets) - len(CONSTANTS), old.num_cells
    owners = np.searchsorted([scope.first_cell for scope in scopes], originals, "right") - 1
    for owner, run in groupby(zip(owners.tolist(), names, strict=True), lambda pair: pair[0]):
        prefix, opensta_prefix, *_ = scopes[owner]
        inside = [name.removeprefix(prefix) for _, name in run]
        scopes.append(Scope(prefix, opensta_prefix, Signals(), offset, first, inside))
        first += len(inside)
    netlist = replace(
        old,
        cell_names=chained(old.cell_names, names),
        cell_attributes=chained(old.cell_attributes, old.cell_attributes.take(originals)),
        cell_kinds=np.append(old.cell_kinds, old.cell_kinds[originals]),
        pin_nets=pin_nets.astype(np.int32),
        names=ScopedNames([*scopes, Scope("", "", signals, offset, first, [])]),
        bit_nets=np.append(old.bit_nets, old.num_nets + np.arange(len(local), dtype=np.int32)),
        net_bits=np.append(old.net_bits, len(old.bit_nets) + np.arange(len(local), dtype=np.int32)),
        originals=originals,
    )
    return netlist, np.append(np.arange(old.num_nets, dtype=np.int32), sources)


def without_replicas(netlist: Netlist, names: Sequence[str]) -> tuple[Netlist, Indices]:
    """Of a design that was written with them. Also returns the cells that are left.

    ``names`` are the cells' within their blocks. Only cells and nets are right in the result.
    """
    place = {name: cell for cell, name in enumerate(names)}
    found = (
        (cell, REPLICA_NAME.fullmatch(name)) for cell, name in enumerate(names) if REPLICA in name
    )
    pairs = np.array([(c, place[m[1]]) for c, m in found if m and m[1] in place], np.int32).reshape(
        -1, 2
    )
    pairs = pairs[np.equal(*netlist.cell_kinds[pairs].T)]
    own, theirs = (netlist.pins_of(cells) for cells in pairs.T)
    net_of, drives = np.arange(netlist.num_nets, dtype=np.int32), _drives(netlist, own)
    net_of[netlist.pin_nets[own[drives]]] = netlist.pin_nets[theirs[drives]]
    kept = np.delete(np.arange(netlist.num_cells), pairs[:, 0])
    folded = replace(
        netlist,
        cell_names=netlist.cell_names.take(kept),
        cell_kinds=netlist.cell_kinds[kept],
        pin_nets=net_of[np.delete(netlist.pin_nets, own)],
    )
    return folded, kept


def _drives(netlist: Netlist, pins: Indices) -> Flags:
    outputs = [p.direction is Direction.OUTPUT and not p.is_supply for p in netlist.kind_pins]
    is_output = np.array(outputs, np.bool_)[netlist.pin_roles[pins]]
    return is_output & (netlist.pin_nets[pins] >= len(CONSTANTS))
