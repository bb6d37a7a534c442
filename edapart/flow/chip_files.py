"""The DEF and Bookshelf files of a floorplan's blocks, and of the whole chip."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edapart.floorplan.circuit import Circuit
from edapart.floorplan.layout import Box, Floorplan, Pin
from edapart.flow.block_design import BlockDesign
from edapart.flow.floorplan_options import Grid
from edapart.formats.bookshelf.design import Nets
from edapart.formats.bookshelf.placed import PlacedDesign, Rows, design_files, escape
from edapart.formats.bookshelf.writer import Share, split_nets
from edapart.formats.def_reader import PlacedPin
from edapart.formats.def_writer import Component, DefDesign, Port, TrackLines, def_text
from edapart.model.arrays import Weights
from edapart.netlist.names import Namespace, opensta_name

Files = dict[str, bytes]

_DIRECTIONS = {"O": "INPUT", "I": "OUTPUT", "B": "INOUT"}  # an input's terminal drives its net


def block_shares(design: BlockDesign) -> list[Share]:
    """Each block's cells and nets. The top level's ports are in none."""
    owners = np.append(design.blocks, [design.k] * len(design.port_directions)).astype(np.int32)
    return list(split_nets(design.design.nets, owners, design.k))


@dataclass(frozen=True, eq=False)
class ChipFiles:
    design: BlockDesign
    circuit: Circuit
    plan: Floorplan
    grid: Grid

    def of_block(self, block: int, share: Share) -> Files:
        """The cells start where the guide put them."""
        design, cells, rectangle = self.design, share.nodes.tolist(), self.plan.rectangles[block]
        outline, corners = self.plan.die.outline_of(rectangle), self.plan.corners[share.nodes]
        pins = [self.plan.pins[net, block] for net in share.cut_nets]
        pin_names = [design.block_ports[net, block] for net in share.cut_nets]
        names = [design.design.nodes.names[cell] for cell in cells] + pin_names
        ways = [share.nets.directions[pin] for pin in np.flatnonzero(share.pins < 0).tolist()]
        ports = [
            Port(name, name, _DIRECTIONS[way], self._shaped(pin, outline))
            for name, way, pin in zip(map(opensta_name, pin_names), ways, pins, strict=True)
        ]
        macros = [
            Component(design.names_in_block[cell], design.cell_types[cell], (x, y, "N"))
            for cell, (x, y) in zip(cells, (corners * self._factor).tolist(), strict=True)
            if self.circuit.is_macro[cell]
        ]
        floor = self._def(f"{design.design.name}_partition{block}", rectangle, macros, ports)
        placed = self._bookshelf(names, share.nodes, corners, pins, share.nets, rectangle)
        return {f"block{block}.def": def_text(floor), **design_files(placed, f"block{block}")}

    def of_chip(self, corners: Weights, orientations: Sequence[str]) -> Files:
        design, core, cells = self.design, self.plan.die.core, self.circuit.num_cells
        names, nets = design.names_in_chip, design.design.nets
        places = zip(*(corners * self._factor).T.tolist(), orientations, strict=True)
        components = list(map(Component, names, design.cell_types, places))
        on_ports = nets.nodes >= cells
        net_of = dict(zip(nets.nodes[on_ports], self.circuit.pin_nets[on_ports], strict=True))
        ports = [
            Port(
                names[node],
                design.def_net_names[net_of[node]] if node in net_of else names[node],
                direction.upper(),
                self._shaped(pin, self.plan.die.outline),
            )
            for node, (direction, pin) in enumerate(
                zip(design.port_directions, self.plan.ports, strict=True), cells
            )
        ]
        whole = self._def(design.design.name, core, components, ports)
        placed = self._bookshelf(
            design.design.nodes.names, np.arange(cells), corners, self.plan.ports, nets, core
        )
        return {
            "chip.def": def_text(replace(whole, nets=list(self._def_nets()))),
            **design_files(replace(placed, orientations=orientations), "chip"),
        }

    def _def_nets(self) -> Iterator[tuple[str, list[tuple[str, str]]]]:
        design, start = self.design, self.circuit.start.tolist()
        names = (design.names_in_chip[node] for node in self.circuit.nodes.tolist())
        pins = zip(names, design.design.pin_names, strict=True)
        ends = [(name, pin) if pin else ("", name) for name, pin in pins]
        for net, name in enumerate(design.def_net_names):
            yield name, ends[start[net] : start[net + 1]]

    @cached_property
    def _factor(self) -> int:
        return self.grid.units // self.grid.scale

    def _rows(self, box: Box, factor: int) -> Rows:
        width, height = self.circuit.site
        flips = (self.plan.die.is_flipped(y, height) for y in range(box.bottom, box.top, height))
        left, bottom, *site = (length * factor for length in (*box[:2], width, height))
        turns = ["FS" if is_flipped else "N" for is_flipped in flips]
        return Rows(left, bottom, site[0], site[1], box.width // width, turns)

    def _def(
        self, name: str, rectangle: Box, components: list[Component], ports: list[Port]
    ) -> DefDesign:
        return DefDesign(
            name=name,
            units=self.grid.units,
            outline=Box(*(side * self._factor for side in self.plan.die.outline_of(rectangle))),
            site=self.design.site_name,
            rows=self._rows(rectangle, self._factor),
            tracks=[TrackLines(t.layer, "XY"[t.axis], t.offset, t.pitch) for t in self.grid.tracks],
            components=components,
            ports=ports,
        )

    def _shaped(self, pin: Pin, outline: Box) -> PlacedPin:
        """A pin is a stub of wire, from the edge inwards."""
        x, y = pin.x * self._factor, pin.y * self._factor
        if pin in self.grid.pin_shapes:
            return PlacedPin(x, y, pin.layer, self.grid.pin_shapes[pin])
        width = self.grid.wire_widths[pin.layer]
        depth = next((t.pin_depth for t in self.grid.tracks if t.layer == pin.layer), width)
        low, high = -(width // 2), width - width // 2
        if pin.x in (outline.left, outline.right):
            inner = 0 if pin.x == outline.left else -depth
            return PlacedPin(x, y, pin.layer, (inner, low, inner + depth, high))
        inner = 0 if pin.y == outline.bottom else -depth
        return PlacedPin(x, y, pin.layer, (low, inner, high, inner + depth))

    def _bookshelf(
        self,
        names: Sequence[str],
        cells: Weights,
        corners: Weights,
        pins: Sequence[Pin],
        nets: Nets,
        rectangle: Box,
    ) -> PlacedDesign:
        space = Namespace()
        points = np.array([pin[:2] for pin in pins], np.int64).reshape(-1, 2)
        return PlacedDesign(
            scale=self.grid.scale,
            unit="um",
            names=[space.claim(escape(name)) for name in names],
            sizes=self.circuit.sizes[cells],
            corners=np.vstack([corners, points]),
            nets=replace(nets, names=[escape(name) for name in nets.names]),
            rows=self._rows(rectangle, 1),
        )
