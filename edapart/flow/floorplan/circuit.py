"""A partitioned design as rectangles and nets. Lengths are whole grid units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from edapart.formats.positions import TURNS
from edapart.runtime.arrays import Coordinates, Flags, Ids, Indices, Reals, rows_of

MACRO_ROWS = 4  # a cell that is taller is a macro
# The rows that a cell may start on. One of an even height has the same rail at top and bottom.
ANY_ROW, UPRIGHT_ROW, FLIPPED_ROW = range(3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Circuit:
    """Nodes are the cells and then the ports. Net ``e`` has the pins ``start[e]:start[e + 1]``."""

    k: int
    site: tuple[int, int]  # its width, and the height of a row
    sizes: Coordinates  # (cells, 2)
    blocks: Ids  # by cell
    num_ports: int
    start: Indices
    nodes: Indices  # by pin
    offsets: Reals  # (pins, 2), from the node's centre
    row_kinds: Ids | None = None  # by cell; without it, any row
    may_mirror: Flags | None = None  # by cell, left to right; without it, none
    clock_nets: frozenset[int] = frozenset()
    anchors: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # see ``anchored``

    @property
    def num_cells(self) -> int:
        return len(self.sizes)

    @property
    def num_nets(self) -> int:
        return len(self.start) - 1

    @cached_property
    def footprints(self) -> Coordinates:
        """The cells' sizes, rounded up to whole sites and rows."""
        site = np.array(self.site)
        return -(-self.sizes // site) * site

    @cached_property
    def areas(self) -> Reals:
        return self.footprints.astype(np.float64).prod(axis=1)

    @cached_property
    def is_macro(self) -> Flags:
        return self.sizes[:, 1] > MACRO_ROWS * self.site[1]

    @cached_property
    def pin_nets(self) -> Indices:
        return rows_of(self.start)

    @cached_property
    def pin_owners(self) -> Indices:
        """The block of each pin. Port ``p`` counts as a block of its own, ``k + p``."""
        owners = np.append(self.blocks, self.k + np.arange(self.num_ports)).astype(np.int64)
        return owners[self.nodes]

    @cached_property
    def crossing_nets(self) -> dict[int, list[int]]:
        """The owners, in rising order, of each net that has more than one."""
        count = self.k + self.num_ports
        nets, owners = np.divmod(np.unique(self.pin_nets * count + self.pin_owners), count)
        crosses = np.bincount(nets, minlength=self.num_nets)[nets] > 1
        found: dict[int, list[int]] = {}
        for net, owner in zip(nets[crosses].tolist(), owners[crosses].tolist(), strict=True):
            found.setdefault(net, []).append(owner)
        return found

    def cells_of(self, block: int) -> Indices:
        return np.flatnonzero(self.blocks == block)

    def turned_offsets(self, orientations: Mapping[int, str]) -> Reals:
        """By pin, once these cells are turned so."""
        turns = np.tile(TURNS["N"], (self.num_cells + self.num_ports, 1))
        turns[list(orientations)] = np.reshape([TURNS[o] for o in orientations.values()], (-1, 4))
        return np.einsum("pij,pj->pi", turns[self.nodes].reshape(-1, 2, 2), self.offsets)

    def anchored(self, centres: Mapping[int, tuple[float, float]]) -> "Circuit":
        """With these cells as points, which take no room and stay at their ``centres``."""
        sizes = self.sizes.copy()
        sizes[list(centres)] = 0
        return replace(self, sizes=sizes, anchors={**self.anchors, **centres})


def bounds_by_group(groups: Indices, points: Reals) -> tuple[Indices, Reals]:
    """Return the distinct groups in rising order, and the box around the points of each."""
    order = np.argsort(groups, kind="stable")
    found, first = np.unique(groups[order], return_index=True)
    points = points[order]
    return found, np.hstack(
        [np.minimum.reduceat(points, first), np.maximum.reduceat(points, first)]
    )


def half_perimeter(nets: Indices, points: Reals) -> float:
    boxes = bounds_by_group(nets, points)[1]
    return float((boxes[:, 2:] - boxes[:, :2]).sum())
