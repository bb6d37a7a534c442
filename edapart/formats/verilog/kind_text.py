"""The one module of blocks that are of a kind."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from edapart.formats.verilog.cell_text import CellWriter, declaration, module_text
from edapart.formats.verilog.words import identifier, plain
from edapart.netlist.cells import CONSTANTS, Port
from edapart.netlist.flatten import flatten
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.names import Namespace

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
        self._netlist = replace(
            design,
            cell_names=kinds.local_names(model),
            cell_attributes=[design.cell_attributes[cell] for cell in cells.tolist()],
            cell_kinds=design.cell_kinds[cells],
            pin_nets=self._nets.of_pins,
        )
        alone = flatten(root.module, design.kinds, design.library) if root.path else design
        pins = design.pins_of(cells)[np.unique(self._nets.of_pins, return_index=True)[1]]
        own = alone.pin_nets[pins - design.pin_start[root.cells.start]]
        described = list(alone.net_names(own).with_attributes())
        names, self._attributes = [name for name, _ in described], [text for _, text in described]
        self._taken, self._spelled = Namespace(self._netlist.cell_names), [""] * len(own)
        is_port = np.isin(own, alone.port_nets).tolist()
        for net in self._nets.ports:
            self._spelled[net] = identifier(port_name(names[net], is_port[net], self._taken))
        for net in self._nets.wires:
            self._spelled[net] = identifier(self._taken.claim(names[net]))
        for net, whole in enumerate(self._nets.nets[0].tolist()):
            self._spelled[net] = self._spelled[net] or CONSTANTS[design.ties.get(whole, whole)]

    def ports_of(self, block: int) -> list[Port]:
        """With the design's nets that they are on in this block."""
        nets = self._nets.nets[self._kind.blocks.index(block)]
        return [
            Port(plain(self._spelled[net]), way, None, (int(nets[net]),))
            for net, way in self._nets.ports.items()
        ]

    def text(self) -> Iterator[str]:
        netlist, names, whole = self._netlist, self._spelled, self._nets.nets[0].tolist()
        wires = (
            declaration(netlist, whole[net], names[net], self._attributes[net])
            for net in self._nets.wires
        )
        cells = CellWriter(netlist).statements(range(netlist.num_cells), names, self._taken)
        ports = {names[net]: way for net, way in self._nets.ports.items()}
        return module_text(self._name, ports, wires, cells)
