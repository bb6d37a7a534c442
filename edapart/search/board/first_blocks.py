"""Blocks that cut few nets, as if all devices were neighbours, and then a device for each."""

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.parts import subgraph
from edapart.hypergraph.solution import Solution
from edapart.multilevel.cycles import multilevel
from edapart.multilevel.grow import Grower
from edapart.multilevel.refine.flows import refine_by_flows
from edapart.multilevel.splitting import split_deeply
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.search.board.arrange import arrange
from edapart.search.board.prepare import BoardModel

_FEW_DEVICES = 5  # more blocks than this are made by splitting
_ROOM = 1.01, 1.25  # of the devices, over the need: fewer are closer, but leave replicas no room
_BLUR = 1.5  # of distances, so that runs choose different devices


def first_blocks(graph: Csr, model: BoardModel, rng: Rng, grown: bool = False) -> Solution:
    """Only some devices get a block: those near each other that have room for the design."""
    cells = np.arange(graph.num_vertices - 1, dtype=np.int32)
    need = graph.vertex_weights[:, :-1].sum(axis=0) * rng.uniform(*_ROOM)
    devices = _near_devices(model, need, graph.fixed, rng)
    layout = model.layout(graph)
    layout.load(np.append(_divide(graph, model, cells, devices, rng, grown), 0))
    return arrange(layout, rng)


def divided_anew(graph: Csr, model: BoardModel, old: Solution, size: int, rng: Rng) -> Solution:
    """Empty a few devices that are near each other, and divide their cells again."""
    blocks = old.blocks.copy()
    seed = blocks[rng.integers(len(blocks) - 1)]
    near = np.argsort(model.hop_costs[seed] + rng.uniform(0, _BLUR, model.k))[:size]
    devices = np.union1d(near, [seed]).astype(np.int32)
    cells = np.flatnonzero(np.isin(blocks[:-1], devices)).astype(np.int32)
    blocks[cells] = _divide(graph, model, cells, devices, rng, grown=False)
    copies = old.copies
    if copies is not None:
        copies = copies & ~np.bitwise_or.reduce(np.left_shift(1, devices.astype(np.int64)))
    layout = model.layout(graph)
    layout.load(blocks, copies)
    return arrange(layout, rng)


def _divide(graph: Csr, model: BoardModel, cells: Ids, devices: Ids, rng: Rng, grown: bool) -> Ids:
    """Minimise the connectivity, which is the hops of a board on which all are neighbours."""
    if len(devices) == 1:
        return devices.repeat(len(cells))
    part = subgraph(graph, cells)
    fixed = np.where(part.fixed == FREE, FREE, np.searchsorted(devices, part.fixed))
    weights = np.ascontiguousarray(part.vertex_weights[:, :-1])
    part = part._replace(vertex_weights=weights, fixed=fixed.astype(np.int32))

    total, upper = weights.sum(axis=0), model.balance.upper[devices]
    even = upper * np.minimum(1, total / np.maximum(upper.sum(axis=0, dtype=np.float64), 1))
    if model.replicates:  # which need room
        upper = upper - ((upper - even) * rng.uniform(-0.5, 0.7)).clip(0).astype(np.int64)
    lower = np.zeros_like(upper)
    lower[:, 0] = even[:, 0] * (1 if grown else max(0, rng.uniform(-0.8, 0.8)))
    bounds = Balance(lower, upper, 1 / np.maximum(total, 1))
    if grown or not part.num_nets or not total[0]:
        return devices[Grower(part, bounds).grow(rng)]
    if len(devices) > _FEW_DEVICES:
        return devices[split_deeply(part, bounds, rng).blocks]
    solution = multilevel(part, bounds, rng, starts=8)
    return devices[refine_by_flows(part, bounds, solution, rng).blocks]


def _near_devices(model: BoardModel, need: Reals, fixed: Ids, rng: Rng) -> Ids:
    chosen = np.isin(np.arange(model.k), fixed)
    far = model.hop_costs.mean(axis=1) * rng.uniform(1, _BLUR, model.k)
    while not chosen.all() and (model.balance.upper[chosen].sum(axis=0, dtype=float) < need).any():
        chosen[np.where(chosen, np.inf, far + model.hop_costs[chosen].sum(axis=0)).argmin()] = True
    return np.flatnonzero(chosen).astype(np.int32)
