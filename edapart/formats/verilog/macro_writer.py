"""Write blocks that become macros: with ports of plain names, and in an order that edits keep."""

import re
from typing import NamedTuple

from edapart.formats.verilog.words import plain
from edapart.formats.verilog.writer import BlockWriter
from edapart.netlist.cells import Port
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.hierarchy.instances import Instance
from edapart.netlist.namespace import Namespace
from edapart.netlist.split import Block
from edapart.runtime.arrays import Ids
from edapart.runtime.texts import Texts, as_bytes

_LONGEST_NAME = 60


class MacroNetlists(NamedTuple):
    blocks: dict[int, bytes]  # by model
    top: bytes
    ports: list[list[Port]]  # by block, with the design's nets
    renamed: list[tuple[str, str]]


def macro_netlists(kinds: BlockKinds) -> MacroNetlists:
    writer = _MacroWriter(kinds)
    *texts, top = (as_bytes(pieces) for _, pieces in writer.files())
    return MacroNetlists(
        dict(zip(sorted(set(kinds.models)), texts, strict=True)), top, *writer.written
    )


class _MacroWriter(BlockWriter):
    """A port's name is letters, digits and underscores, and no other differs from it in case alone.

    Brackets and slashes mean something in LEF and Liberty, and SPICE knows no case.
    """

    def __init__(self, kinds: BlockKinds) -> None:
        super().__init__(kinds)
        self._lower_case: dict[Namespace, set[str]] = {}
        ports = {
            net: self._plain_port_name(spelled, self._names)
            for spelled, net in sorted((name, net) for net, name in self._top.nets.items())
            if not self._split.literal[net]
        }
        self._in_block = self._in_block.replaced(ports)

    def _plain_port_name(self, net: str, taken: Namespace) -> str:
        stem = "p_" + re.sub(r"[^A-Za-z0-9]+", "_", net).strip("_")[-_LONGEST_NAME:]
        name, count, lower_case = stem, 0, self._lower_case.setdefault(taken, set())
        while name.lower() in lower_case or name in taken:
            count += 1
            name = f"{stem}_v{count}"
        lower_case.add(name.lower())
        return taken.claim(name)

    def _kind_port_name(self, net: str, is_modules_own: bool, taken: Namespace) -> str:
        return self._plain_port_name(net, taken)

    def _path_in_name(self, root: Instance) -> str:
        return ""

    def _ordered(self, block: Block) -> Block:
        names, cells = self._in_block, self.netlist.cell_names
        ports = sorted(block.ports.items(), key=lambda port: plain(names[port[0]]))
        return Block(_by_name(block.cells, cells), dict(ports), _by_name(block.wires, names))


def _by_name(items: Ids, names: Texts) -> Ids:
    return items[sorted(range(len(items)), key=list(names.take(items)).__getitem__)]
