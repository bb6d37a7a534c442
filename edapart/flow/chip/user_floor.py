"""What the fixed cells, blockages and regions of the user's DEF mean for a design."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_design import BlockDesign
from edapart.flow.chip.user_groups import UserGroups
from edapart.flow.chip.user_rows import gaps_of, row_grid, site_size, warn_of_rows
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import MACRO_ROWS, Circuit
from edapart.flow.floorplan.layout import Die, Fence, Tracks, UserFloor
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.formats.def_layout import Blockage, Component, Group, Layout, Rectangle, Region
from edapart.formats.positions import TURNS
from edapart.netlist.names import NameIndex, bare

_log = logging.getLogger(__name__)

MAX_SITES = 2**29  # each takes some bytes in the tables of free room
_FULLEST_PART = 0.6  # of a region; its cells are legalised one by one, which needs gaps


class UserDef:
    """``given`` is in the units of the files that are written, ``scale`` those of the grid."""

    def __init__(
        self, given: Layout, design: BlockDesign, circuit: Circuit, die: Die, scale: int
    ) -> None:
        self.given, self._design, self._circuit, self._die = given, design, circuit, die
        self._factor = given.units // scale
        self._cells = NameIndex(enumerate(design.design.nodes.names[: circuit.num_cells]))
        found = [(self._cells.find(bare(part.name)), part) for part in given.fixed]
        self.fixed = {cell: part for cell, part in found if cell >= 0}  # the design's own
        self.others = [part for cell, part in found if cell < 0]  # such as taps and logos
        names = design.design.nodes.names[: circuit.num_cells]
        self._groups = UserGroups(given, [*names, *(bare(part.name) for part in self.others)])
        outline = Box(*(side * self._factor for side in die.outline))
        self._rows = row_grid(design, given, outline) if given.rows else None

    def floor(self, pin_tracks: Sequence[Tracks] = ()) -> UserFloor | None:
        """None if the DEF leaves the blocks all of the core, and pins all of their edges."""
        core, site = self._die.core, self._circuit.site
        if core.width // site[0] * (core.height // site[1]) > MAX_SITES:
            raise InputError(f"its core has more than {MAX_SITES:,} sites", self.given.path)
        self._check_tall_cells()
        rows = Vacancy.whole(core, site)
        if self._rows:
            rows = rows.within(map(self._inner, self._rows.stretches))
        others, own = self._taken_by(self.others), self._taken_by(self.fixed.values())
        blocked = (box for blockage in self.given.blockages for box in self._kept_free(blockage))
        rows = rows.without([*others, *blocked])
        vacancy, fences = rows.without(own), []
        num_cells = self._circuit.num_cells
        for region, cells in self._groups.regions(lambda c: c < num_cells and c not in self.fixed):
            if cells:
                fences.append(self._fence(region, vacancy, cells))
            taken = (
                map(self._outer, region.boxes) if region.kind else fences[-1].vacancy.free_boxes()
            )
            vacancy = vacancy.without(taken)
        no_pins = self._no_pins(pin_tracks)
        if vacancy.is_free.all() and not (self.fixed or no_pins):
            return None
        places = {cell: part.place for cell, part in self.fixed.items() if part.place}
        return UserFloor(
            rows=rows,
            vacancy=vacancy,
            fixed={
                cell: (x // self._factor, y // self._factor, orientation)
                for cell, (x, y, orientation) in places.items()
            },
            fences=fences,
            macros=[box for box in (*others, *own) if box.height > MACRO_ROWS * site[1]],
            no_pins=no_pins,
        )

    def groups(self) -> list[Group]:
        """With the names that their members have in the chip."""
        names = self._design.names_in_chip[: self._circuit.num_cells]
        return self._groups.spelled([*names, *(part.name for part in self.others)])

    def site_size(self, name: str) -> tuple[int, int]:
        return site_size(self._design, self.given, name)

    def warn(self) -> None:
        """Name what the floorplan does not follow."""
        given, path = self.given, self.given.path
        if self._rows:
            warn_of_rows(self._design, given, self._rows)
        self._groups.warn()
        if given.unread:
            _log.warning("%s: the floorplan leaves out its %s", path, ", ".join(given.unread))
        if self.others:
            message = "%s: %d fixed components, such as %r, are not in the design, and stay"
            _log.info(message, path, len(self.others), self.others[0].name)
        placed, names = (
            NameIndex(enumerate(given.components.names)),
            self._design.design.nodes.names,
        )
        loose = (c for c in np.flatnonzero(self._circuit.is_macro).tolist() if c not in self.fixed)
        if moving := [names[cell] for cell in loose if placed.find(names[cell]) >= 0]:
            message = "%s: %d macros, such as %r, are PLACED and not FIXED, so they are placed anew"
            _log.warning(message, path, len(moving), moving[0])

    def _check_tall_cells(self) -> None:
        design, circuit = self._design, self._circuit
        if not (self._die.odd_rows or gaps_of(design, self.given).between_rows):
            return
        site = design.library.sites.get(design.site_name, design.site)
        is_tall = (np.rint(design.sizes[:, 1] / site.height) > 1) & ~circuit.is_macro
        is_tall[list(self.fixed)] = False
        for cell in np.flatnonzero(is_tall)[:1].tolist():
            cause = f"the cell {design.design.nodes.names[cell]!r} is several rows high"
            raise InputError(f"{cause}, and needs rows that abut and alternate", self.given.path)

    def _taken_by(self, parts: Iterable[Component]) -> list[Box]:
        """With their halos. A cover, such as a bump, lies above the cells."""
        boxes = []
        for name, kind, place, _, (left, bottom, right, top), *_, line in parts:
            cell = self._cells.find(bare(name))
            if cell >= 0 and kind != (own := self._design.cell_types[cell]):
                cause = f"fixes {name[:80]!r} as {kind[:80]}, but in the design it is {own}"
                raise InputError(cause, self.given.path, line)
            master = self._design.library.cells.get(kind)
            if master is None or master.width is None or master.height is None:
                cause = f"fixes {name[:80]!r}, but no LEF file has the size of {kind[:80]}"
                raise InputError(cause, self.given.path, line)
            if place and not master.lef_class.startswith("COVER"):
                x, y, orientation = place
                size = [round(side * self.given.units) for side in (master.width, master.height)]
                width, height = size if TURNS[orientation][0] else size[::-1]
                boxes.append(
                    self._outer((x - left, y - bottom, x + width + right, y + height + top))
                )
        return boxes

    def _kept_free(self, blockage: Blockage) -> Iterator[Box]:
        """A partial blockage leaves its share of the rows, evenly spread."""
        share = float(blockage.options.get("PARTIAL", 0)) / 100
        core, rise = self._die.core, self._circuit.site[1]
        for sides in blockage.boxes if share < 1 and not blockage.layer else ():
            box = self._outer(sides).clipped(core)
            low, high = (box.bottom - core.bottom) / rise, (box.top - core.bottom) / rise
            inner = enumerate(range(math.ceil(low), math.floor(high)))
            left = {row for n, row in inner if math.floor((n + 1) * share) > math.floor(n * share)}
            for row in set(range(math.floor(low), math.ceil(high))) - left if low < high else ():
                yield box._replace(
                    bottom=core.bottom + row * rise, top=core.bottom + (row + 1) * rise
                )

    def _fence(self, region: Region, vacancy: Vacancy, cells: list[int]) -> Fence:
        """A region that lets other cells in keeps only a part for its own, so that they can."""
        own = vacancy.within(map(self._inner, region.boxes))
        if (room := own.area(own.core)) < (area := self._circuit.areas[cells].sum()):
            state = (
                f"its cells would fill {area / room:.0%} of it" if room else "it has no free row"
            )
            cause = f"the region {region.name[:80]} is too small: {state}"
            raise InputError(cause, self.given.path, region.line)
        own, (width, height) = own.cropped(), self._circuit.footprints[cells].max(axis=0).tolist()
        while not region.kind and not self._circuit.is_macro[cells].any():
            sides, axis = list(own.core), int(own.core.height > own.core.width)
            sides[axis + 2] = sides[axis] + own.cut(own.core, axis, 0.5)
            half = Box(*sides)
            is_roomy = area <= _FULLEST_PART * own.area(half) and own.has_room(
                half, (width, height)
            )
            if half == own.core or not is_roomy:
                break
            own = own.part(half).cropped()
        return Fence(region.name, own, np.array(cells, np.int64))

    def _no_pins(self, pin_tracks: Sequence[Tracks]) -> dict[str, list[Box]]:
        found: dict[str, list[Box]] = {}
        layers, outline = {tracks.layer for tracks in pin_tracks}, self._die.outline
        for blockage in self.given.blockages:
            if blockage.layer in layers and not blockage.options.keys() & {"SLOTS", "FILLS"}:
                found.setdefault(blockage.layer, []).extend(map(self._outer, blockage.boxes))
        for layer, axis, offset, pitch in pin_tracks:
            stated = [
                (own.start // self._factor, own.num_tracks)
                for own in self.given.track_sets
                if own[:2] == (layer, "XY"[axis])
                and own.step == pitch * self._factor
                and own.start % own.step == offset * self._factor
            ]
            # Each box spans missing tracks. Those within a pitch of the die's ends get no pin.
            low = outline[axis]
            for start, count in [*sorted(stated), (outline[axis + 2] + pitch, 0)] if stated else ():
                high = start - pitch
                if high >= max(low, outline[axis] + pitch) and low <= outline[axis + 2] - pitch:
                    sides = list(outline)
                    sides[axis], sides[axis + 2] = low, high
                    found.setdefault(layer, []).append(Box(*sides))
                low = max(low, start + count * pitch)
        return found

    def _outer(self, sides: Rectangle) -> Box:
        return Box(*sides).coarsened(self._factor)

    def _inner(self, sides: Rectangle) -> Box:
        (left, bottom, right, top), n = sides, self._factor
        return Box(-(-left // n), -(-bottom // n), right // n, top // n)
