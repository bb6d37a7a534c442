"""Choose the blocks' rectangles: a spectral embedding of the blocks, improved by annealing."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import Channels, Pin
from edapart.flow.floorplan.room import BlockDemand
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Reals, Rng

_ANGLES = 12
_MOVES_PER_BLOCK, _MOST_MOVES = 150, 3000  # of one annealing
_SWAP, _MIRROR, _TURN, _RECUT = 0.4, 0.6, 0.7, 0.85  # the odds of its moves, added up
_HEAT = 0.4, 0.02  # first and last, as shares of the cost of one block
_SANE_ASPECT = 2.5
_SQUEEZE = 1.0  # how far a block's own wires grow with its perimeter, in lengths of a cell


class Slicing(NamedTuple):
    """The blocks in a line, with a cut between each two. Cuts of higher rank are made first.

    Any ranks and axes make a floorplan, so a search can change them freely.
    """

    order: list[int]
    ranks: list[float]
    axes: list[int]  # 0 parts left from right, and 1 bottom from top


class Arranger:
    """Estimates the wirelength of rectangles from their positions alone, and searches on that."""

    def __init__(
        self,
        circuit: Circuit,
        core: Box,
        shares: Sequence[float],
        needs: Sequence[BlockDemand],
        fullest: float,
        fixed_ports: Mapping[int, Pin],
        channels: Channels,
        vacancy: Vacancy | None = None,
    ) -> None:
        self._vacancy, self._anchors = vacancy, _anchors(circuit)
        self._channels, (across, upward) = channels, channels.border
        self._least = [(need.widest + across, need.tallest + upward) for need in needs]
        self._core, self._site, self._k = core, circuit.site, circuit.k
        self._shares, self._needs, self._fullest = shares, needs, fullest
        self._fixed = np.array([pin[:2] * 2 for pin in fixed_ports.values()]).reshape(-1, 4)
        row_of = {circuit.k + port: circuit.k + row for row, port in enumerate(fixed_ports)}
        row_of |= {block: block for block in range(circuit.k)}
        # Nets on the same blocks count together. The flag says that one has a port still to place.
        counts = Counter(
            (tuple(row_of[o] for o in owners if o in row_of), not row_of.keys() >= set(owners))
            for owners in circuit.crossing_nets.values()
            if owners[0] < circuit.k
        )
        self._groups = [members for members, _ in counts]
        self._members = np.array([row for group in self._groups for row in group], np.int64)
        self._first = np.cumsum([0, *map(len, self._groups)])[:-1]
        self._weights = np.array(list(counts.values()), np.float64)
        self._port_weights = self._weights * [has_port for _, has_port in counts]
        cells = np.bincount(circuit.blocks, minlength=circuit.k)
        self._own_wires = np.sqrt(cells * [need.area - need.macro_area for need in needs])
        self._misfit = (core.width + core.height) * (self._weights.sum() + len(circuit.sizes))

    def search(self, rng: Rng, tries: int) -> list[list[Box]]:
        """Return some different arrangements, the most promising first."""
        points, is_bound = self._embedding(), len(self._fixed) or self._vacancy
        angles = np.arange(_ANGLES) * (2 * math.pi if is_bound else math.pi) / _ANGLES
        turns = (np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) for a in angles)
        starts = sorted((self._bisected(points @ turn) for turn in turns), key=self._cost)
        # Mirror images cost the same, so they count once.
        found = {round(self._cost(s)): s for s in (self._annealed(s, rng) for s in starts[:tries])}
        return [self._boxes(found[cost]) for cost in sorted(found)]

    def misfits(self, boxes: Sequence[Box]) -> list[int]:
        rooms = (self._channels.room_of(box, self._core) for box in boxes)
        pairs = enumerate(zip(self._needs, rooms, strict=True))
        return [
            i for i, (need, box) in pairs if not need.fits_in(box, self._vacancy, self._fullest)
        ]

    def _boxes(self, slicing: Slicing) -> list[Box]:
        """Areas follow the shares, but a cut gives way to a macro that would not fit."""
        (order, ranks, axes), site = slicing, self._site
        before = [0.0, *accumulate(self._shares[block] for block in order)]
        cuts: dict[tuple[int, int], tuple[int, int, int]] = {}
        boxes = [self._core] * len(order)

        def least_size(first: int, last: int) -> list[int]:
            if first == last:
                return list(self._least[order[first]])
            cut = max(range(first, last), key=ranks.__getitem__)
            low, high, axis = least_size(first, cut), least_size(cut + 1, last), axes[cut]
            cuts[first, last] = cut, low[axis], high[axis]
            size = [max(low[0], high[0]), max(low[1], high[1])]
            size[axis] = low[axis] + high[axis]
            return size

        def divide(first: int, last: int, box: list[int]) -> None:
            if first == last:
                boxes[order[first]] = Box(*box)
                return
            cut, least_low, least_high = cuts[first, last]
            axis = axes[cut]
            length = box[axis + 2] - box[axis]
            share = (before[cut + 1] - before[first]) / (before[last + 1] - before[first])
            low_length = round(length * share / site[axis]) * site[axis]
            if self._vacancy:
                low_length = self._vacancy.cut(Box(*box), axis, share)
            if least_low + least_high <= length:
                low_length = min(max(low_length, least_low), length - least_high)
            low, high = box.copy(), box.copy()
            low[axis + 2] = high[axis] = box[axis] + low_length
            divide(first, cut, low)
            divide(cut + 1, last, high)

        least_size(0, len(order) - 1)
        divide(0, len(order) - 1, list(self._core))
        return boxes

    def _cost(self, slicing: Slicing) -> float:
        boxes = self._boxes(slicing)
        sides = np.array(boxes, np.float64)
        widths, heights = (sides[:, 2:] - sides[:, :2]).clip(1).T
        aspects = np.maximum(widths / heights, heights / widths)
        stretch = (aspects + 1) / (2 * np.sqrt(aspects)) - 1 + 10 * (aspects - _SANE_ASPECT).clip(0)
        cost = _SQUEEZE * self._own_wires @ stretch + self._misfit * len(self.misfits(boxes))
        if len(self._anchors):
            own, points = sides[self._anchors[:, 0].astype(np.int64)], self._anchors[:, 1:3]
            cost += self._anchors[:, 3] @ abs(points - points.clip(own[:, :2], own[:, 2:])).sum(1)
        if not self._groups:
            return float(cost)
        # A net's pins may be anywhere between its blocks' centres and their nearest edges.
        members = np.vstack([sides, self._fixed])[self._members]
        centres = (members[:, :2] + members[:, 2:]) / 2
        table = np.hstack([centres, -centres, members[:, :2], -members[:, 2:]])
        most = np.maximum.reduceat(table, self._first)
        spans = (most[:, :2] + most[:, 2:4]).sum(axis=1)
        gaps = (most[:, 4:6] + most[:, 6:]).clip(0).sum(axis=1)
        walls = np.abs(members - self._core).min(axis=1)
        to_edge = np.minimum.reduceat(walls, self._first)
        return float(cost + self._weights @ (spans + gaps) / 2 + self._port_weights @ to_edge)

    def _embedding(self) -> Reals:
        """The two lowest modes of the graph of blocks, whose edges are the nets between them."""
        links = np.full((self._k, self._k), 1e-3)
        for group, weight in zip(self._groups, self._weights, strict=True):
            blocks = [row for row in group if row < self._k]
            links[np.ix_(blocks, blocks)] += weight / max(len(blocks) - 1, 1)
        modes = np.linalg.eigh(np.diag(links.sum(axis=1)) - links)[1]
        return np.pad(modes, ((0, 0), (0, 2)))[:, 1:3]

    def _bisected(self, points: Reals) -> Slicing:
        """Cut the longer side where the blocks' areas are halved, and so on."""
        slicing, shares = Slicing([], [], []), np.array(self._shares)

        def divide(blocks: np.ndarray, size: Reals, depth: int) -> None:
            if len(blocks) == 1:
                slicing.order.append(int(blocks[0]))
                return
            axis = int(size.argmax())
            blocks = blocks[np.argsort(points[blocks, axis], kind="stable")]
            parts = np.cumsum(shares[blocks])[:-1] / shares[blocks].sum()
            cut, along = int(np.abs(parts - 0.5).argmin()), np.arange(2) == axis
            divide(blocks[: cut + 1], size * np.where(along, parts[cut], 1), depth + 1)
            slicing.ranks.append(0.7**depth)
            slicing.axes.append(axis)
            divide(blocks[cut + 1 :], size * np.where(along, 1 - parts[cut], 1), depth + 1)

        divide(np.arange(self._k), np.array([self._core.width, self._core.height], float), 0)
        return slicing

    def _annealed(self, slicing: Slicing, rng: Rng) -> Slicing:
        best = current = self._cost(slicing), slicing
        moves = min(_MOVES_PER_BLOCK * (self._k - 1), _MOST_MOVES)
        for heat in np.geomspace(*_HEAT, moves) / self._k:
            changed = _changed(current[1], rng)
            cost = self._cost(changed)
            if cost - current[0] <= heat * (best[0] % self._misfit) * rng.exponential():
                current = cost, changed
                best = min(best, current)
        return best[1]


def _anchors(circuit: Circuit) -> Reals:
    """A row for each spot where cells of a block are fixed: the block, x, y and their pins."""
    pins, found = np.bincount(circuit.nodes, minlength=circuit.num_cells), Counter[Any]()
    for cell, centre in circuit.anchors.items():
        found[circuit.blocks[cell], *centre] += pins[cell]
    return np.array([(*spot, count) for spot, count in found.items()], np.float64)


def _changed(slicing: Slicing, rng: Rng) -> Slicing:
    order, ranks, axes = slicing.order.copy(), slicing.ranks.copy(), slicing.axes.copy()
    kind, *draws = rng.random(3).tolist()
    first, second = sorted(int(draw * len(order)) for draw in draws)
    cut = int(draws[0] * len(ranks))
    if kind < _SWAP:
        order[first], order[second] = order[second], order[first]
    elif kind < _MIRROR:
        order[first : second + 1] = order[first : second + 1][::-1]
        ranks[first:second] = ranks[first:second][::-1]
        axes[first:second] = axes[first:second][::-1]
    elif kind < _TURN:
        axes[first:second] = [1 - axis for axis in axes[first:second]]
    elif kind < _RECUT:
        ranks[cut], axes[cut] = draws[1], int(rng.integers(2))
    else:  # a block leaves with its cut, and halves another
        block = order.pop(cut + int(draws[1] < 0.5))
        del ranks[cut], axes[cut]
        place = int(rng.integers(len(order)))
        order.insert(place + int(rng.integers(2)), block)
        ranks.insert(place, min(ranks, default=1.0) * rng.random())
        axes.insert(place, int(rng.integers(2)))
    return Slicing(order, ranks, axes)
