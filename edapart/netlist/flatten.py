"""Flatten a hierarchy of modules, and merge the aliases of each net."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError
from edapart.netlist.cells import CONSTANTS, ONE, ZERO, CellKind, Port, by_strength
from edapart.netlist.library import Library
from edapart.netlist.limits import MAX_CELLS, check_limit
from edapart.netlist.module import Module
from edapart.netlist.names import Namespace, NetNames, Scope, opensta_name
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids

_log = logging.getLogger(__name__)


def flatten(
    top: Module, kinds: Sequence[CellKind], library: Library, definitions: Sequence[str] = ()
) -> Netlist:
    """A module's own cells come first, and then those of each child in turn."""
    check_limit(
        sum(len(port.nets) for port in top.ports.values()), MAX_CELLS, "top-level port bits"
    )
    design = _Expansion()
    design.visit(top, "", "")
    pairs = np.concatenate(design.joined).reshape(-1, 2)
    low, high = pairs.min(axis=1), pairs.max(axis=1)
    # Nets tied to one constant stay apart, since each has its own name and may be a port.
    is_wire = low >= len(CONSTANTS)
    lowest = lowest_connected(design.end, low[is_wire], high[is_wire])
    is_lowest = lowest == np.arange(design.end, dtype=np.int32)
    bit_nets = (np.cumsum(is_lowest, dtype=np.int32) - 1)[lowest]
    net_bits = np.flatnonzero(is_lowest).astype(np.int32)
    for port in by_strength(top.ports.values())[::-1]:
        bits = [bit for bit in port.nets if bit >= len(CONSTANTS)]
        net_bits[bit_nets[bits]] = bits
    is_tie = ~is_wire & (high >= len(CONSTANTS))

    def on_nets(ports: Mapping[str, Port]) -> list[Port]:
        return [port._replace(nets=bit_nets[list(port.nets)].tolist()) for port in ports.values()]

    return Netlist(
        name=top.name,
        library=library,
        ports=on_nets(top.ports),
        global_nets=on_nets(top.global_nets),
        kinds=kinds,
        cell_names=_distinct(design.cell_names),
        cell_attributes=design.cell_attributes,
        cell_kinds=np.concatenate(design.cell_kinds),
        pin_nets=bit_nets[np.concatenate(design.pin_bits)],
        top=top,
        scopes=design.scopes,
        bit_nets=bit_nets,
        net_bits=net_bits,
        ties=_ties(bit_nets[high[is_tie]], low[is_tie], NetNames(design.scopes, net_bits)),
        net_types={int(bit_nets[bit]): word for bit, word in design.net_types.items()},
        definitions=definitions,
    )


def expanded(top: Module) -> tuple[Ids, Ids]:
    """The bit of each pin, and the pairs of bits that are joined: a child's own comes first."""
    design = _Expansion()
    design.visit(top, "", "")
    return np.concatenate(design.pin_bits), np.concatenate(design.joined).reshape(-1, 2)


class _Expansion:
    """Copies of modules, with their bits renumbered to be distinct."""

    def __init__(self) -> None:
        self.end = len(CONSTANTS)
        self.scopes: list[Scope] = []
        self.cell_names: list[str] = []
        self.cell_attributes: list[str] = []
        self.cell_kinds: list[Ids] = []
        self.pin_bits: list[Ids] = []
        self.joined: list[Ids] = []
        self.net_types: dict[int, str] = {}

    def visit(self, module: Module, prefix: str, opensta_prefix: str) -> int:
        """Add one instance of ``module`` and return the offset of its bits."""
        offset = self.end - len(CONSTANTS)
        self.end = offset + module.signals.end
        names = module.cell_names
        self.scopes.append(
            Scope(prefix, opensta_prefix, module.signals, offset, len(self.cell_names), names)
        )
        self.cell_names += [prefix + name for name in names]
        self.cell_attributes += module.cell_attributes
        self.cell_kinds.append(np.asarray(module.cell_kinds, np.int32))
        self.pin_bits.append(_shifted(module.pin_bits, offset))
        self.joined.append(_shifted(module.joined, offset))
        self.net_types.update((bit + offset, word) for bit, word in module.net_types.items())
        for child in module.children:
            spelled = f"{opensta_prefix}{opensta_name(child.name)}/"
            inner_offset = self.visit(child.module, f"{prefix}{child.name}/", spelled)
            sides = [_shifted(child.inner, inner_offset), _shifted(child.outer, offset)]
            self.joined.append(np.stack(sides, axis=1).ravel())
        return offset


def _shifted(bits: ArrayLike, offset: int) -> Ids:
    local = np.asarray(bits, np.int32)
    return np.where(local < len(CONSTANTS), local, local + np.int32(offset))


def lowest_connected(count: int, first: Ids, second: Ids) -> Ids:
    """Label each of ``count`` nodes with the lowest node that the edges connect it to."""
    label = np.arange(count, dtype=np.int32)
    while len(first):
        np.minimum.at(label, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(jumped := label[label], label):
            label = jumped
        first, second = label[first], label[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return label


def _ties(nets: Ids, constants: Ids, names: NetNames) -> dict[int, int]:
    ties: dict[int, int] = {}
    for net, constant in zip(nets.tolist(), constants.tolist(), strict=True):
        known = ties.get(net, constant)
        if {known, constant} == {ZERO, ONE}:
            raise InputError(f"net {names[net]} is tied to both 0 and 1")
        ties[net] = min(known, constant)
    return ties


def _distinct(names: list[str]) -> list[str]:
    """An escaped name such as ``a/b`` can meet the path of cell ``b`` in instance ``a``."""
    clashes = len(names) - len(set(names))
    if not clashes:
        return names
    _log.warning("%d flattened cell names were already in use, and got a numeric suffix", clashes)
    spare, seen = Namespace(names), set()
    for position, name in enumerate(names):
        if name in seen:
            names[position] = spare.claim(name)
        seen.add(name)
    return names
