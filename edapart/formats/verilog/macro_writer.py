"""Write blocks that become macros: with ports of plain names, and in an order that edits keep."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from edapart.formats.verilog.words import plain
from edapart.formats.verilog.writer import BlockWriter
from edapart.netlist.cells import Port
from edapart.netlist.netlist import Netlist
from edapart.netlist.split import Block, Split
from edapart.runtime.arrays import Ids

_LONGEST_NAME = 60


class MacroNetlists(NamedTuple):
    blocks: list[bytes]
    top: bytes
    ports: list[list[Port]]  # by block, with the design's nets


def macro_netlists(netlist: Netlist, blocks: Ids, k: int) -> MacroNetlists:
    """The cells of block ``k`` stay in the top module."""
    writer = _MacroWriter(netlist, Split(netlist, blocks, k + 1))
    *macros, rest = map(writer.ordered, writer.split.blocks())
    texts = ["".join(writer.block(number, block)).encode() for number, block in enumerate(macros)]
    top = "".join(writer.top_with(rest)).encode()
    return MacroNetlists(texts, top, [writer.ports_of(block) for block in macros])


class _MacroWriter(BlockWriter):
    """A port's name is letters, digits and underscores, and no other differs from it in case alone.

    Brackets and slashes mean something in LEF and Liberty, and SPICE knows no case.
    """

    def __init__(self, netlist: Netlist, split: Split) -> None:
        super().__init__(netlist, split)
        taken = set()
        for spelled, net in sorted((name, net) for net, name in self._top.nets.items()):
            stem = "p_" + re.sub(r"[^A-Za-z0-9]+", "_", spelled).strip("_")[-_LONGEST_NAME:]
            name, count = stem, 0
            while name.lower() in taken or name in self._names:
                count += 1
                name = f"{stem}_v{count}"
            taken.add(name.lower())
            self._in_block[net] = self._names.claim(name)

    def ordered(self, block: Block) -> Block:
        names, cells = self._in_block, self.netlist.cell_names
        order = sorted(range(len(block.cells)), key=[cells[c] for c in block.cells].__getitem__)
        ports = sorted(block.ports.items(), key=lambda port: plain(names[port[0]]))
        return Block(block.cells[order], dict(ports), sorted(block.wires, key=names.__getitem__))

    def top_with(self, own: Block) -> Iterator[str]:
        names = [self._top.nets.get(net, name) for net, name in enumerate(self._in_block)]
        wires = [self._declaration(net, names[net]) for net in (*self._top_wires, *own.wires)]
        cells = self._cells.statements(own.cells.tolist(), names, self._names)
        return self._top.text(wires, [*self._instances, *cells])
