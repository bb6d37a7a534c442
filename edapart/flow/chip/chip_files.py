"""The DEF and Bookshelf files of a floorplan's blocks, and of the whole chip."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.chip.floorplan_options import Grid
from edapart.flow.chip.user_floor import UserDef
from edapart.flow.chip.user_parts import tracks_in_block, with_user_parts
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import Floorplan, Pin
from edapart.flow.floorplan.rows import row_spans
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.formats.bookshelf.placed import PlacedDesign, Rows, design_files, escaped
from edapart.formats.bookshelf.writer import Share, split_nets
from edapart.formats.def_layout import Component, Group, PlacedPin, Region
from edapart.formats.def_writer import DefDesign, Port, TrackLines, def_text
from edapart.netlist.bookshelf import Nets
from edapart.netlist.names import opensta_name
from edapart.netlist.namespace import Namespace
from edapart.runtime.arrays import Flags, Indices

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
    user: UserDef | None = None

    def of_block(self, block: int, share: Share) -> Files:
        """The cells start where the guide put them."""
        design, cells, rectangle = self.design, share.nodes.tolist(), self.plan.rectangles[block]
        pins = [self.plan.pins[net, block] for net in share.cut_nets]
        pin_names = [design.block_ports[net, block] for net in share.cut_nets]
        names = [design.design.nodes.names[cell] for cell in cells] + pin_names
        ways = [share.nets.directions[pin] for pin in np.flatnonzero(share.pins < 0).tolist()]
        directions = (_DIRECTIONS[way] for way in ways)
        ports = zip(map(opensta_name, pin_names), directions, pins, strict=True)
        floor = self.block_floor(block, ports)
        keepouts, parts = self._rowless(block), self._components(cells, design.names_in_block)
        owners = [part.name for part in parts] + [port.name for port in floor.ports]
        on_cells = [design.design.pin_names[pin] if pin >= 0 else "" for pin in share.pins.tolist()]
        own = {net: design.block_ports.get((net, block)) for net in share.net_ids.tolist()}
        # A net that the block's own module does not name lies in a module that was kept.
        net_names = [opensta_name(n) if n else design.def_net_names[e] for e, n in own.items()]
        nets = _def_nets(net_names, share.nets, owners, on_cells)
        placed = self._bookshelf(names, share.nodes, pins, share.nets, rectangle, keepouts)
        return {
            f"block{block}.def": def_text(floor),
            f"guide{block}.def": def_text(replace(floor, components=parts, nets=nets)),
            **design_files(placed, f"block{block}"),
        }

    def block_floor(self, block: int, ports: Iterable[tuple[str, str, Pin]]) -> DefDesign:
        """Its rows, tracks, macros and ``ports``, each a name, a direction and a pin."""
        design, plan, cells = self.design, self.plan, self.circuit.cells_of(block)
        name, outline = f"{design.design.name}_partition{block}", plan.outline(block)
        floor = self.floor(name, outline, plan.room(block), self._rowless(block))
        return replace(
            floor,
            stated_tracks=tracks_in_block(floor, self.user.given) if self.user else (),
            components=self._components(cells[self._is_fixed[cells]], design.names_in_block),
            ports=[Port(port, port, way, self._shaped(pin, outline)) for port, way, pin in ports],
        )

    def of_chip(self, *, regions: bool = False) -> Files:
        design, cells, core = self.design, np.arange(self.circuit.num_cells), self.plan.die.core
        names, nets = design.design.nodes.names, design.design.nets
        whole, floor = self.chip(), self.plan.floor
        if self.user:
            whole = self._with_user_parts(whole, self.user)
        if regions:
            whole = self._with_regions(whole)
        rowless = floor.rows.blocked_boxes() if floor else ()
        placed = self._bookshelf(names, cells, self.plan.ports, nets, core, rowless)
        placed = replace(placed, fixed=floor.fixed if floor else ())
        return {"chip.def": def_text(whole), **design_files(placed, "chip")}

    def chip(self) -> DefDesign:
        design, die, names = self.design, self.plan.die, self.design.names_in_chip
        return replace(
            self.floor(design.design.name, die.outline, die.core, self.plan.all_keepouts),
            components=self._components(range(self.circuit.num_cells), names),
            ports=self.ports(),
            nets=_def_nets(
                design.def_net_names, design.design.nets, names, design.design.pin_names
            ),
        )

    def ports(self) -> list[Port]:
        design, cells = self.design, self.circuit.num_cells
        nodes, names = self.circuit.nodes, design.names_in_chip
        net_of = dict(
            zip(nodes[nodes >= cells], self.circuit.pin_nets[nodes >= cells], strict=True)
        )
        return [
            Port(
                names[node],
                design.def_net_names[net_of[node]] if node in net_of else names[node],
                direction.upper(),
                self._shaped(pin, self.plan.die.outline),
            )
            for node, (direction, pin) in enumerate(
                zip(design.port_directions, self.plan.ports, strict=False), cells
            )
        ]

    @cached_property
    def _is_held(self) -> Flags:
        return np.isin(np.arange(self.circuit.num_cells), self.plan.held_cells)

    @cached_property
    def _is_fixed(self) -> Flags:
        """By cell, to the placer of its block."""
        return self.circuit.is_macro | self._is_held

    def _rowless(self, block: int) -> list[Box]:
        """A placer needs some row, so a block that has nothing to place keeps all of them."""
        is_idle = self._is_fixed[self.circuit.cells_of(block)].all() and self.plan.floor
        return [] if is_idle else [*self.plan.keepouts[block], *self.plan.obstacles(block)]

    def _components(self, cells: Iterable[int], names: Sequence[str]) -> list[Component]:
        plan, types = self.plan, self.design.cell_types
        chosen = np.fromiter(cells, np.int64)
        xs, ys = (plan.corners[chosen] * self.factor).T.tolist()
        return [
            Component(
                names[c], types[c], (x, y, plan.orientations[c]), "FIXED" if is_fixed else "PLACED"
            )
            for c, x, y, is_fixed in zip(
                chosen.tolist(), xs, ys, self._is_fixed[chosen].tolist(), strict=True
            )
        ]

    def floor(self, name: str, outline: Box, room: Box, keepouts: Sequence[Box]) -> DefDesign:
        """Rows and tracks, with nothing on them."""
        return DefDesign(
            name=name,
            units=self.grid.units,
            outline=self.in_def_units(outline),
            site=self.design.site_name,
            rows=self._rows(room, keepouts, self.factor),
            tracks=[
                TrackLines(t.layer, "XY"[t.axis], t.offset, t.pitch, self.grid.wire_widths[t.layer])
                for t in self.grid.tracks
            ],
            components=(),
            ports=(),
        )

    @property
    def factor(self) -> int:
        return self.grid.units // self.grid.scale

    def in_def_units(self, box: Box) -> Box:
        return Box(*(side * self.factor for side in box))

    def _with_user_parts(self, chip: DefDesign, user: UserDef) -> DefDesign:
        plan, fenced = self.plan, np.setdiff1d(self.plan.held_cells, list(user.fixed)).astype(int)
        is_macro, keepouts = self.circuit.is_macro[fenced], plan.all_keepouts
        for cell in fenced[is_macro].tolist():
            low = plan.corners[cell]
            keepouts.append(Box(*low.tolist(), *(low + self.circuit.footprints[cell]).tolist()))
        boxes = [self.in_def_units(box) for box in keepouts]
        return with_user_parts(chip, user, fenced[~is_macro].tolist(), boxes)

    def _with_regions(self, chip: DefDesign) -> DefDesign:
        """A fence and a group for each block. They go round the fences of the user."""
        names, regions, groups = self.design.names_in_chip, list(chip.regions), list(chip.groups)
        space = Namespace([*(own.name for own in regions), *(own.name for own in groups)])
        taken = [Box(*box) for own in chip.regions if own.kind == "FENCE" for box in own.boxes]
        for fence in self.plan.floor.fences if self.plan.floor else ():
            taken += map(self.in_def_units, fence.vacancy.free_boxes())
        grouped = {member for group in chip.groups for member in group.members}
        site = self.circuit.site[0] * self.factor, self.circuit.site[1] * self.factor
        for block, rectangle in enumerate(self.plan.rectangles):
            cells = np.flatnonzero(~self._is_fixed & (self.circuit.blocks == block)).tolist()
            if members := [names[cell] for cell in cells if names[cell] not in grouped]:
                room = Vacancy.whole(self.in_def_units(rectangle), site)
                name = space.claim(f"partition{block}")
                regions.append(Region(name, room.without(taken).free_boxes()))
                groups.append(Group(name, members, name))
        return replace(chip, regions=regions, groups=groups)

    def _rows(self, box: Box, keepouts: Sequence[Box], factor: int) -> Rows:
        width, height = self.circuit.site
        flips = self.plan.die.flipped_rows(np.arange(box.bottom, box.top, height), height)
        left, bottom, *site = (length * factor for length in (*box[:2], width, height))
        turns = ["FS" if is_flipped else "N" for is_flipped in flips]
        spans = [
            [(a * factor, b * factor) for a, b in row] for row in row_spans(box, keepouts, height)
        ]
        return Rows(left, bottom, site[0], site[1], box.width // width, turns, spans)

    def _shaped(self, pin: Pin, outline: Box) -> PlacedPin:
        """A pin is a stub of wire, from the edge inwards."""
        x, y = pin.x * self.factor, pin.y * self.factor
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
        cells: Indices,
        pins: Sequence[Pin],
        nets: Nets,
        rectangle: Box,
        keepouts: Sequence[Box],
    ) -> PlacedDesign:
        points = np.array([pin[:2] for pin in pins], np.int64).reshape(-1, 2)
        return PlacedDesign(
            scale=self.grid.scale,
            unit="um",
            names=Namespace().claim_all(escaped(names)),
            sizes=self.circuit.sizes[cells],
            corners=np.vstack([self.plan.corners[cells], points]),
            orientations=[self.plan.orientations[cell] for cell in cells.tolist()],
            fixed=np.flatnonzero(self._is_held[cells]).tolist(),
            nets=replace(nets, names=escaped(nets.names)),
            rows=self._rows(rectangle, keepouts, 1),
        )


def _def_nets(
    names: Sequence[str], nets: Nets, owners: Sequence[str], pins: Sequence[str]
) -> list[tuple[str, list[tuple[str, str]]]]:
    """``owners`` names the nodes. ``pins`` has each cell's pin, and nothing for a port."""
    pairs = zip((owners[node] for node in nets.nodes.tolist()), pins, strict=True)
    ends, start = [(name, pin) if pin else ("", name) for name, pin in pairs], nets.start.tolist()
    return [(name, ends[start[net] : start[net + 1]]) for net, name in enumerate(names)]
