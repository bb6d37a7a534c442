"""The one module of blocks that are of a kind."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edapart.formats.verilog.cell_text import CellWriter, module_text
from edapart.formats.verilog.words import identifier, identifiers, plain
from edapart.netlist.cells import CONSTANTS, Port
from edapart.netlist.flatten import flatten
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.namespace import Namespace
from edapart.runtime.texts import Pieces, texts

PortNamer = Callable[[str, bool, Namespace], str]  # the flag: the net is a port of the module too


class KindWriter:
    """Cells and nets are named as in the lowest module that holds the model."""

    def __init__(self, kinds: BlockKinds, model: int, port_name: PortNamer) -> None:
        self._kind, self._nets, self._name = (
            kinds.shared[model],
            kinds.nets[model],
            kinds.modules[model],
        )
        design, cells, root = kinds.netlist, self._kind.cells[0], self._kind.roots[0]
        self.cell_names = texts(kinds.local_names(model))
        whole = self._nets.nets[0]
        is_typed = np.flatnonzero(np.isin(whole, list(design.net_types))).tolist()
        self._netlist = replace(
            design,
            cell_names=self.cell_names,
            cell_attributes=design.cell_attributes.take(cells),
            cell_kinds=design.cell_kinds[cells],
            pin_nets=self._nets.of_pins,
            net_bits=design.net_bits[whole],
            net_types={net: design.net_types[whole[net]] for net in is_typed},
        )
        alone = flatten(root.module, design.kinds, design.library) if root.path else design
        pins = design.pins_of(cells)[np.unique(self._nets.of_pins, return_index=True)[1]]
        own = alone.pin_nets[pins - design.pin_start[root.cells.start]]
        names, self._attributes = alone.net_names(own), alone.net_attributes(own)
        self._taken, is_port = Namespace(self.cell_names), np.isin(own, alone.port_nets)
        self._ports = {
            net: identifier(port_name(names[net], bool(is_port[net]), self._taken))
            for net in self._nets.ports
        }
        wires = identifiers(self._taken.claim_all(names.take(self._nets.wires)))
        literals = np.flatnonzero(kinds.split.literal[whole])
        pairs = zip(literals.tolist(), whole[literals].tolist(), strict=True)
        constants = {net: CONSTANTS[design.ties.get(outer, outer)] for net, outer in pairs}
        self._spelled = wires.spread(self._nets.wires, len(own)).replaced(constants | self._ports)

    def ports_of(self, block: int) -> list[Port]:
        """With the design's nets that they are on in this block."""
        nets = self._nets.nets[self._kind.blocks.index(block)]
        return [
            Port(plain(self._ports[net]), way, None, (int(nets[net]),))
            for net, way in self._nets.ports.items()
        ]

    def text(self) -> Pieces:
        writer, spell = CellWriter(self._netlist), self._spelled.take
        wires = writer.declarations(self._nets.wires, spell, self._attributes.take)
        every = np.arange(self._netlist.num_cells, dtype=np.int32)
        ports = {self._ports[net]: way for net, way in self._nets.ports.items()}
        return module_text(self._name, ports, wires, writer.statements(every, spell, self._taken))
