"""A quick global placement of the whole chip, with each cell held in its block's rectangle.

It follows ePlace (Lu and others, 2015): cells are charges that repel, nets pull, and Nesterov's
method descends while the repulsion grows. Here each block has an electric field of its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.forces import Bins, exchange_with_bins, pull_of_nets
from edapart.flow.floorplan.vacancy import Vacancy
from edapart.runtime.arrays import Flags, Reals, Rng

_MOST_STEPS = 1200
_FIRST_PUSH = 1e-3  # of the nets' pull
_FILLER_CELLS = 3  # the area of a filler, in mean cells
_LEAST_SIDE, _MOST_SIDE = 4, 512
# The coarseness of the bins, the growth of the repulsion a step, and the overflow that may be left.
_DRAFT, _FINAL = (2.0, 1.12, 0.2), (1.0, 1.05, 0.08)


class Field:
    """The repulsion within each block. Fillers take up its free area, so cells stay together."""

    def __init__(
        self,
        circuit: Circuit,
        rectangles: Sequence[Box],
        vacancies: Sequence[Vacancy],
        density: float,
        coarseness: float,
    ) -> None:
        boxes = np.array(rectangles, np.float64)
        extents = boxes[:, 2:] - boxes[:, :2]
        k, plain = circuit.k, ~circuit.is_macro & (circuit.areas > 0)
        least = circuit.areas[circuit.is_macro].min(initial=extents.prod(axis=1).sum())
        mean_area = circuit.areas[plain].mean() if plain.any() else least / 16
        side = round(np.sqrt(extents.prod(axis=1).mean() / mean_area) / coarseness)
        self._side = fft.next_fast_len(min(max(side, _LEAST_SIDE), _MOST_SIDE), real=True)
        self.bin_size = float(np.sqrt(extents.prod(axis=1).mean())) / self._side
        per_length = self._side / extents

        # For a lower density the standard cells swell, as far as their block has room.
        logic = np.bincount(circuit.blocks, circuit.areas * plain, k)
        room = extents.prod(axis=1) - np.bincount(circuit.blocks, circuit.areas * ~plain, k)
        self._blocked = np.zeros((k, self._side, self._side))
        for block, vacancy in enumerate(vacancies):
            self._blocked[block] = vacancy.blocked_shares(self._side)
            room[block] -= extents[block].prod() - vacancy.area(vacancy.core)
        swelling = (room / logic.clip(1)).clip(1, 1 / density)
        free = room - logic * swelling
        filler_area = max(_FILLER_CELLS * mean_area, self.bin_size**2)
        counts = np.ceil(free.clip(0) / filler_area).astype(np.int64)
        filler_sides = np.repeat(np.sqrt(free.clip(0) / counts.clip(1)), counts)
        self.blocks = np.append(circuit.blocks, np.repeat(np.arange(k), counts)).astype(np.int32)
        sizes = np.vstack([circuit.footprints, np.tile(filler_sides[:, None], 2)])
        self.lowest = boxes[self.blocks, :2] + sizes / 2
        self.highest = boxes[self.blocks, 2:] - sizes / 2
        sizes[np.flatnonzero(plain)] *= np.sqrt(swelling[circuit.blocks[plain], None])
        self.areas = sizes.prod(axis=1)

        in_bins = sizes * per_length[self.blocks]
        smeared = in_bins.clip(np.sqrt(2), self._side)
        levels = (in_bins / smeared).prod(axis=1)
        self._bins = Bins(self.blocks, smeared / 2, levels, boxes[:, :2].copy(), per_length)
        self._num_cells, self._bin_areas = circuit.num_cells, 1 / per_length.prod(axis=1)
        self._cell_areas = np.maximum(logic * swelling, 0.1 * extents.prod(axis=1))
        waves = 2 * np.sin(np.pi * np.arange(self._side) / (2 * self._side)) * per_length[..., None]
        squares = waves[:, 0, :, None] ** 2 + waves[:, 1, None, :] ** 2
        squares[:, 0, 0] = np.inf
        self._response = (self._bin_areas[:, None, None] / squares).astype(np.float32)

    def gradient(self, positions: Reals) -> tuple[Reals, Reals]:
        """Of the energy, by charge; and by block, the share of its cells that overflow bins."""
        count, per_length = len(self.blocks), self._bins.per_length
        forces = np.empty((count, 2))
        grids = np.zeros((2, len(per_length), self._side, self._side))
        grids[0] = self._blocked
        exchange_with_bins(self._bins, positions, 0, self._num_cells, grids, forces, False)
        overflow = (grids[0] - 1).clip(0).sum(axis=(1, 2)) * self._bin_areas / self._cell_areas
        exchange_with_bins(self._bins, positions, self._num_cells, count, grids, forces, False)
        spectrum = fft.dctn(grids[0].astype(np.float32), axes=(1, 2)) * self._response
        potential = fft.idctn(spectrum, axes=(1, 2))
        grids[0], grids[1] = np.gradient(potential, axis=(1, 2))
        grids *= per_length.T[..., None, None]
        exchange_with_bins(self._bins, positions, 0, count, grids, forces, True)
        return forces, overflow


def guide_placement(
    circuit: Circuit,
    rectangles: Sequence[Box],
    outline: Box,
    centres: Reals,
    is_fixed: Flags,
    rng: Rng,
    density: float,
    is_draft: bool,
    vacancies: Sequence[Vacancy] = (),
) -> Reals:
    """Return the centre of each cell and port. Those that are fixed keep their ``centres``.

    A free port stays at the point of the die's edge that is nearest to the cells of its net.
    ``vacancies``, if there are any, say what is free of each rectangle.
    """
    coarseness, growth, overflow_left = _DRAFT if is_draft else _FINAL
    field = Field(circuit, rectangles, vacancies, density, coarseness)
    cells, charges = circuit.num_cells, len(field.blocks)
    # Positions are those of the cells, the fillers and then the ports.
    nodes = np.where(circuit.nodes < cells, circuit.nodes, circuit.nodes + charges - cells)
    spread = np.where(np.arange(charges) < cells, 0.02, 1.0)[:, None]
    shares = 0.5 + spread * rng.uniform(-0.5, 0.5, (charges, 2))
    ahead = np.vstack([field.lowest + shares * (field.highest - field.lowest), centres[cells:]])
    held = np.flatnonzero(is_fixed[:cells])
    ahead[held] = field.lowest[held] = field.highest[held] = centres[held]
    is_free = np.ones((charges, 1))
    is_free[held] = 0
    ports = _FreePorts(circuit, outline, is_fixed[cells:])
    degrees = np.bincount(nodes, minlength=len(ahead))[:charges]
    scratch = np.empty((np.diff(circuit.start).max(initial=1), 3))
    is_idle = np.bincount(circuit.blocks[~is_fixed[:cells]], minlength=circuit.k) == 0

    settled, momentum, stride = ahead[:charges].copy(), 1.0, 0.1 * field.bin_size
    last: tuple[Reals, Reals] | None = None
    for step in range(_MOST_STEPS):
        ports.follow(ahead[:cells], ahead[charges:])
        push, overflow = field.gradient(ahead)
        overflow[is_idle] = 0
        softness = _softness(field.bin_size, overflow.mean())
        pull = np.zeros_like(ahead)
        pull_of_nets(circuit.start, nodes, circuit.offsets, ahead, softness, scratch, pull)
        if step == 0:
            ratio = (np.abs(pull).sum() + 1) / (np.abs(push).sum() + 1)
            strengths = np.full(circuit.k, _FIRST_PUSH * ratio)
        elif overflow.max() <= overflow_left:
            break
        strengths[overflow > overflow_left] *= growth
        strength = strengths[field.blocks]
        stiffness = np.maximum(degrees + strength * field.areas * softness, 1e-2)
        slope = (pull[:charges] + strength[:, None] * push) * (is_free / stiffness[:, None])
        if last is not None:
            moved = np.linalg.norm(ahead[:charges] - last[0])
            turned = np.linalg.norm(slope - last[1])
            stride = float(moved / turned) if turned else stride
        last = ahead[:charges].copy(), slope
        landed = np.minimum(np.maximum(last[0] - stride * slope, field.lowest), field.highest)
        # Nesterov's sequence, with the stride above as the inverse of the Lipschitz constant.
        earlier, momentum = momentum, (1 + np.sqrt(4 * momentum**2 + 1)) / 2
        beyond = landed + (earlier - 1) / momentum * (landed - settled)
        ahead[:charges] = np.minimum(np.maximum(beyond, field.lowest), field.highest)
        settled = landed
    return np.vstack([ahead[:cells], ahead[charges:]])


def compile_guide() -> None:
    """Have the kernels compiled, by placing two cells."""
    circuit = Circuit(
        k=1,
        site=(1, 1),
        sizes=np.ones((2, 2), np.int64),
        blocks=np.zeros(2, np.int32),
        num_ports=0,
        start=np.array([0, 2]),
        nodes=np.arange(2),
        offsets=np.zeros((2, 2)),
    )
    box, is_fixed, rng = Box(0, 0, 4, 4), np.zeros(2, np.bool_), np.random.default_rng(0)
    guide_placement(circuit, [box], box, np.ones((2, 2)), is_fixed, rng, 1.0, is_draft=True)


def _softness(bin_size: float, overflow: float) -> float:
    """The wirelength's gamma in ePlace (Lu and others, 2015): 80 bins at overflow 1, 0.8 at 0.1."""
    return 8 * bin_size * 10 ** ((20 * min(overflow, 1) - 11) / 9)


class _FreePorts:
    def __init__(self, circuit: Circuit, outline: Box, is_fixed: Flags) -> None:
        ports = circuit.nodes - circuit.num_cells
        is_free = np.append(np.zeros(circuit.num_cells, np.bool_), ~is_fixed)[circuit.nodes]
        on_cells = np.isin(circuit.pin_nets, circuit.pin_nets[is_free]) & (ports < 0)
        nets, self._first = np.unique(circuit.pin_nets[on_cells], return_index=True)
        self._cells, self._counts = circuit.nodes[on_cells], np.diff([*self._first, on_cells.sum()])
        is_free &= np.isin(circuit.pin_nets, nets)
        self._ports, self._nets = ports[is_free], np.searchsorted(nets, circuit.pin_nets[is_free])
        self._outline = np.array(outline, np.float64)

    def follow(self, cells: Reals, ports: Reals) -> None:
        points = cells[self._cells]
        boxes = np.hstack([way.reduceat(points, self._first) for way in (np.minimum, np.maximum)])
        sides = np.abs(boxes - self._outline).argmin(axis=1)
        targets = np.add.reduceat(points, self._first) / self._counts[:, None]
        targets[np.arange(len(sides)), sides % 2] = self._outline[sides]
        ports[self._ports] = targets[self._nets]
