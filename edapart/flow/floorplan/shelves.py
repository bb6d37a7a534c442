"""Blocks on shelves of one height, so that the copies of a kind have one outline.

A slicing floorplan gives each block the shape that its neighbours leave. Here the blocks keep
their places in such a plan as nearly as shelves allow, and the channels take what is left over.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.flow.floorplan.arrangement import Arranger
from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import NO_CHANNELS, Die, FloorplanSpec
from edapart.flow.floorplan.plan import area_shares, block_needs, die_of, fullest_block
from edapart.runtime.arrays import Coordinates, Indices, Reals

_GROWTH, _MOST_GROWTHS = 1.04, 100  # of a block's width, until its macros and pins fit


class Shelved(NamedTuple):
    die: Die
    rectangles: list[Box]
    outlines: list[Box]


def shelved(circuit: Circuit, spec: FloorplanSpec, models: Sequence[int]) -> Shelved:
    shelves = _Shelves(circuit, spec, models)
    plans = filter(
        None, map(shelves.planned, range(1, min(circuit.k, 2 * math.isqrt(circuit.k)) + 1))
    )
    if (best := min(plans, key=_cost, default=None)) is None:
        remedy = "a larger die" if spec.die else "a lower utilisation"
        raise InputError(f"found no floorplan with one outline for all copies; give {remedy}")
    return best


def _cost(plan: Shelved) -> float:
    """The blocks' perimeters, which wires follow, over the share of the die that they fill."""
    area = sum(box.width * box.height for box in plan.outlines)
    perimeter = sum(box.width + box.height for box in plan.outlines) / math.sqrt(area)
    return perimeter * plan.die.core.width * plan.die.core.height / area


class _Shelves:
    def __init__(self, circuit: Circuit, spec: FloorplanSpec, models: Sequence[int]) -> None:
        self._circuit, self._spec, self._models = circuit, spec, list(models)
        self._channels, self._needs = spec.channels or NO_CHANNELS, block_needs(circuit, spec)
        self._shares = self._largest_of_kind(area_shares(circuit, spec, self._needs))
        self._die = spec.die or die_of(self._shares.sum(), circuit, spec)
        self._fullest = fullest_block(circuit, spec, self._die)
        demands = self._shares.tolist(), self._needs, self._fullest
        arranger = Arranger(circuit, self._die.core, *demands, spec.fixed_ports, self._channels)
        boxes = np.array(arranger.search(np.random.default_rng(spec.seed), 1)[0])
        self._centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        # Copies lie whole steps apart, so that their pins are all on the top's tracks.
        self._steps = [
            math.lcm(circuit.site[axis], *(t.pitch for t in spec.tracks if t.axis == axis))
            for axis in (0, 1)
        ]

    def planned(self, count: int) -> Shelved | None:
        """With this many shelves."""
        rows, (inner, outer, margin), core = self._rows(count), self._channels, self._die.core
        if not all(map(len, rows)):
            return None
        site, row = self._circuit.site
        if self._spec.die:
            pitch = (
                (core.height - 2 * (outer[1] - inner[1]))
                // count
                // self._steps[1]
                * self._steps[1]
            )
            height = pitch - 2 * (inner[1] + margin[1])
        else:
            height = max(
                math.ceil(core.height / count / row) * row, *(n.tallest for n in self._needs)
            )
        if (widths := self._widths(rows, height)) is None:
            return None

        sizes = np.column_stack(
            [widths + 2 * margin[0], np.full(len(widths), height + 2 * margin[1])]
        )
        pitches = -(-(sizes + 2 * np.array(inner)) // self._steps) * self._steps
        # The last block of a shelf, and the last shelf, need not end on a step.
        lengths = [int(pitches[own[:-1], 0].sum() + sizes[own[-1], 0]) for own in rows]
        extent = (
            max(lengths) + 2 * outer[0],
            int((count - 1) * pitches[0, 1] + sizes[0, 1]) + 2 * outer[1],
        )
        die = self._spec.die or self._die_around(*extent)
        if extent[0] > die.core.width or extent[1] > die.core.height:
            return None
        outlines = [die.core] * len(widths)
        for number, own in enumerate(rows):
            spare = (die.core.width - 2 * outer[0] - lengths[number]) // (len(own) + 1)
            x = die.core.left + outer[0] + spare // self._steps[0] * self._steps[0]
            y = die.core.bottom + outer[1] + number * int(pitches[0, 1])
            for block in own.tolist():
                outlines[block] = Box(x, y, x + int(sizes[block, 0]), y + int(sizes[block, 1]))
                x += int(pitches[block, 0]) + spare // self._steps[0] * self._steps[0]
        return Shelved(die, _tiles(rows, outlines, die.core, (site, row)), outlines)

    def _rows(self, count: int) -> list[Indices]:
        order = np.lexsort(self._centres.T)
        middles = np.cumsum(self._shares[order]) - self._shares[order] / 2
        numbers = (middles * count / self._shares.sum()).astype(int)
        rows = (order[numbers == number] for number in range(count))
        return [own[np.argsort(self._centres[own, 0], kind="stable")] for own in rows]

    def _widths(self, rows: Sequence[Indices], height: int) -> Coordinates | None:
        """Of each block's rows. None if some block cannot be made to fit."""
        if height <= 0:
            return None
        (inner, outer, margin), site = self._channels, self._circuit.site[0]
        widths = self._shares / height
        if die := self._spec.die:
            room, gap = die.core.width - 2 * (outer[0] - inner[0]), 2 * (inner[0] + margin[0])
            widths *= min(
                (room - len(own) * gap - (len(own) - 1) * self._steps[0]) / widths[own].sum()
                for own in rows
            )
        for _ in range(_MOST_GROWTHS):
            sites = (widths // site).astype(np.int64) * site
            fits = [
                n.fits(w, height, self._fullest) for n, w in zip(self._needs, sites, strict=True)
            ]
            if all(fits):
                return sites
            widths = self._largest_of_kind(np.where(fits, widths, widths.clip(site) * _GROWTH))
        return None

    def _largest_of_kind(self, values: Reals) -> Reals:
        largest = np.full(len(values), -np.inf)
        np.maximum.at(largest, self._models, values)
        return largest[self._models]

    def _die_around(self, width: int, height: int) -> Die:
        x, y, *_ = self._die.core
        return Die(Box(0, 0, width + 2 * x, height + 2 * y), Box(x, y, x + width, y + height))


def _tiles(
    rows: Sequence[Indices], outlines: Sequence[Box], core: Box, site: tuple[int, int]
) -> list[Box]:
    """Rectangles that fill the core, and meet in the middles of the channels."""

    def borders(boxes: Sequence[Box], axis: int) -> list[tuple[int, int]]:
        gaps = ((a[axis + 2], b[axis] - a[axis + 2]) for a, b in pairwise(boxes))
        middles = [end + gap // 2 // site[axis] * site[axis] for end, gap in gaps]
        return list(pairwise([core[axis], *middles, core[axis + 2]]))

    tiles = list(outlines)
    for own, (bottom, top) in zip(rows, borders([outlines[r[0]] for r in rows], 1), strict=True):
        for block, (left, right) in zip(own, borders([outlines[b] for b in own], 0), strict=True):
            tiles[block] = Box(left, bottom, right, top)
    return tiles
