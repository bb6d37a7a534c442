"""Flatten a hierarchy of modules, and merge the aliases of each net."""

import logging
import re
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError
from edapart.netlist.cells import CONSTANTS, ONE, ZERO, CellKind, Port, by_strength
from edapart.netlist.library import Library
from edapart.netlist.limits import MAX_CELLS, check_limit
from edapart.netlist.module import Module
from edapart.netlist.names import Scope, opensta_name
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist
from edapart.netlist.scoped_names import ScopedNames, shared
from edapart.runtime.arrays import Ids, distinct
from edapart.runtime.texts import Texts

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
    low, high = np.minimum(*pairs.T), np.maximum(*pairs.T)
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

    names = ScopedNames(design.scopes)
    return Netlist(
        name=top.name,
        library=library,
        ports=on_nets(top.ports),
        global_nets=on_nets(top.global_nets),
        kinds=kinds,
        cell_names=_distinct(names.of_cells(), design.modules),
        cell_attributes=shared([module.cell_attributes for module in design.modules]),
        cell_kinds=np.concatenate(design.cell_kinds),
        pin_nets=bit_nets[np.concatenate(design.pin_bits)],
        top=top,
        names=names,
        bit_nets=bit_nets,
        net_bits=net_bits,
        ties=_ties(bit_nets[high[is_tie]], low[is_tie], names, net_bits),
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
        self.modules: list[Module] = []  # by scope
        self.num_cells = 0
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
            Scope(prefix, opensta_prefix, module.signals, offset, self.num_cells, names)
        )
        self.modules.append(module)
        self.num_cells += len(names)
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


def _ties(nets: Ids, constants: Ids, names: ScopedNames, net_bits: Ids) -> dict[int, int]:
    ties: dict[int, int] = {}
    for net, constant in zip(nets.tolist(), constants.tolist(), strict=True):
        known = ties.get(net, constant)
        if {known, constant} == {ZERO, ONE}:
            raise InputError(f"net {names.of_bits(net_bits)[net]} is tied to both 0 and 1")
        ties[net] = min(known, constant)
    return ties


def _distinct(names: Texts, modules: Sequence[Module]) -> Texts:
    """An escaped name such as ``a/b`` can meet the path of cell ``b`` in instance ``a``."""
    if not any(map(_may_clash, set(modules))):
        return names
    spare, seen, renamed = Namespace(list(names)), set[str](), dict[int, str]()
    for position, name in enumerate(names):
        if name in seen:
            renamed[position] = spare.claim(name)
        seen.add(name)
    if renamed:
        message = "%d flattened cell names were already in use, and got a numeric suffix"
        _log.warning(message, len(renamed))
    return names.replaced(renamed)


def _may_clash(module: Module) -> bool:
    """Two of its names are equal, or one begins as the path of an instance does."""
    paths = {child.name for child in module.children}
    own = module.cell_names
    different = distinct(own.hashes()) if isinstance(own, Texts) else set(own)
    if len(paths) < len(module.children) or len(different) < len(own):
        return True
    names = (name for name in chain(own, paths) if "/" in name) if paths else ()
    return any(name[: at.start()] in paths for name in names for at in re.finditer("/", name))
