"""A design with only some of its instances opened. Each of the others is one cell."""

from array import array
from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edapart.netlist.cells import CONSTANTS, CellKind, Pin
from edapart.netlist.flatten import flatten
from edapart.netlist.hierarchy.instances import Instance, instances_of, split_instances
from edapart.netlist.module import Child, Module
from edapart.netlist.netlist import Netlist
from edapart.netlist.replicas import with_replicas
from edapart.runtime.arrays import Flags, Ids

_NO_BLOCK = -1


class Opened(NamedTuple):
    """A wire through a closed instance is two nets here, so that it keeps its one driver."""

    netlist: Netlist
    blocks: Ids  # by cell of that netlist
    closed: dict[int, Module]  # the cells that are instances of modules
    original_nets: Ids  # for each net, the design's net that it is, or is a stretch of
    local_nets: dict[int, dict[int, int]]  # by block: a replica's net, by its original's


def open_split_instances(netlist: Netlist, blocks: Ids, reserved: Container[str]) -> Opened:
    """Also open what has replicas or cannot be written as it was, as with a ``reserved`` name."""
    instances = instances_of(netlist)
    is_open = split_instances(instances, blocks) | _unwritable(instances, reserved)
    bounds = [(instance.cells.start, instance.cells.stop) for instance in instances]
    is_open |= np.less(*np.searchsorted(netlist.originals, bounds).T)
    kinds, new_cell = list(netlist.kinds), np.empty(netlist.num_cells, np.int32)
    of_cell: list[int] = []
    closed: dict[int, Module] = {}

    def opened(instance: Instance) -> Module:
        old = instance.module
        module = replace(
            old,
            cell_names=list(old.cell_names),
            cell_attributes=list(old.cell_attributes),
            cell_kinds=array("i", old.cell_kinds),
            pin_bits=array("i", old.pin_bits),
            children=[],
            cells_below=0,
        )
        own = slice(instance.cells.start, instance.cells.start + len(old.cell_names))
        new_cell[own] = len(of_cell) + np.arange(len(old.cell_names))
        of_cell.extend(blocks[own].tolist())
        pairs = list(zip(old.children, instance.children, strict=True))
        for child, number in pairs:
            if not is_open[number]:
                closed[len(of_cell)] = child.module
                inside = blocks[instances[number].cells]
                of_cell.append(int(inside[0]) if len(inside) else _NO_BLOCK)
                kinds.append(_kind_of(child))
                bits = child.outer[: kinds[-1].width]
                module.add_cell(child.name, len(kinds) - 1, bits, child.attributes)
        for child, number in pairs:
            if is_open[number]:
                inner = opened(instances[number])
                module.children.append(child._replace(module=inner))
                module.cells_below += len(inner.cell_names) + inner.cells_below
        return module

    partial = flatten(opened(instances[0]), kinds, netlist.library, netlist.definitions)
    placed = _with_wiring_placed(partial, np.array(of_cell, np.int32))
    nets = _original_nets(partial, netlist)
    if not len(netlist.originals):
        return Opened(partial, placed, closed, nets, {})
    hosts = blocks[netlist.num_cells - len(netlist.originals) : netlist.num_cells]
    built, stands_for = with_replicas(partial, new_cell[netlist.originals], hosts, placed)
    placed, local = np.append(placed, hosts), defaultdict[int, dict[int, int]](dict)
    for pin in np.flatnonzero(built.pin_nets >= partial.num_nets).tolist():
        net = int(built.pin_nets[pin])
        local[int(placed[built.pin_cells[pin]])][int(stands_for[net])] = net
    return Opened(built, placed, closed, nets[stands_for], local)


def _original_nets(opened: Netlist, original: Netlist) -> Ids:
    offsets = {scope.prefix: scope.bit_offset for scope in reversed(original.scopes)}
    nets = np.zeros(opened.num_nets, np.int32)
    for scope in opened.scopes:
        bits = np.arange(len(CONSTANTS), scope.signals.end)
        theirs = original.bit_nets[offsets[scope.prefix] + bits]
        nets[opened.bit_nets[scope.bit_offset + bits]] = theirs
    return nets


def _unwritable(instances: list[Instance], reserved: Container[str]) -> Flags:
    """The top, and each instance whose source, or that of a module in it, cannot be copied."""
    marked = np.array([not i.module.text or i.module.name in reserved for i in instances])
    for number in range(len(instances) - 1, 0, -1):
        marked[instances[number].parent] |= marked[number]
    for instance in instances:
        for child, number in zip(instance.module.children, instance.children, strict=True):
            marked[number] |= child.parameters is None
    return marked


def _kind_of(child: Child) -> CellKind:
    ports = child.module.ports
    pins = tuple(Pin(name, width, ports[name].direction) for name, width in child.pins)
    return CellKind(child.module.name, pins, parameters=child.parameters or "")


def _with_wiring_placed(netlist: Netlist, blocks: Ids) -> Ids:
    """An instance with no cell in it goes where most of its nets have one."""
    waiting = np.flatnonzero(blocks == _NO_BLOCK).tolist()
    of_net = np.full(netlist.num_nets, _NO_BLOCK, np.int32)
    np.maximum.at(of_net, netlist.pin_nets, blocks[netlist.pin_cells])
    of_net[: len(CONSTANTS)] = _NO_BLOCK
    for cell in waiting:
        near = of_net[netlist.pin_nets[netlist.pin_start[cell] : netlist.pin_start[cell + 1]]]
        blocks[cell] = np.bincount(near[near != _NO_BLOCK], minlength=1).argmax()
    return blocks
