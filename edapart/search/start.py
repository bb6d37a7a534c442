"""From the blocks that a term wishes for some vertices to a partition of all."""

import math

import numpy as np

from edapart.hypergraph.csr import FREE
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Ids, Indices, pair_keys

_NET_SIZES = (8, 64, math.inf)  # the smaller a net, the more it says of where its cells belong


def completed_homes(constraints: Constraints, homes: Ids) -> Ids:
    """Vertices with no home join their neighbours, and a group follows its majority."""
    blocks = np.where(constraints.fixed == FREE, homes, constraints.fixed)
    _join_neighbours(constraints.problem.hypergraph, blocks)
    weights = constraints.problem.hypergraph.vertex_weights[:, 0]
    loads = np.bincount(blocks + 1, weights, constraints.k + 1)[1:]
    blocks[blocks == FREE] = (loads / np.array(constraints.shares, float)).argmin()
    if constraints.groups:
        units, chosen = _favourites(constraints.units, blocks, np.ones(len(blocks)))
        blocks = chosen[np.searchsorted(units, constraints.units)]
    return blocks.astype(np.int32)


def _join_neighbours(hypergraph: Hypergraph, blocks: Ids) -> None:
    """Give blocks to the FREE vertices, layer by layer. Small nets count most, and first."""
    sizes = np.diff(hypergraph.net_start)
    nets, pins = np.repeat(np.arange(len(sizes)), sizes), hypergraph.pins
    for largest in _NET_SIZES:
        while True:
            is_open = np.zeros(len(sizes), np.bool_)
            is_open[nets[blocks[pins] == FREE]] = True
            nets, pins = nets[is_open[nets]], pins[is_open[nets]]
            votes = (blocks[pins] != FREE) & (sizes[nets] <= largest)
            if not votes.any():
                break
            voters, chosen = _favourites(nets[votes], blocks[pins[votes]], np.ones(votes.sum()))
            of_net = np.full(len(sizes), FREE)
            of_net[voters] = chosen
            asks = (blocks[pins] == FREE) & (of_net[nets] != FREE)
            pull = (hypergraph.net_weights[nets[asks]] + 1e-9) / sizes[nets[asks]]
            vertices, chosen = _favourites(pins[asks], of_net[nets[asks]], pull)
            blocks[vertices] = chosen


def _favourites(owners: Ids | Indices, blocks: Ids | Indices, votes: np.ndarray) -> tuple[Ids, Ids]:
    """The distinct owners, and the block that has most of each one's votes."""
    keys, which = np.unique(pair_keys(owners, blocks), return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(which, votes), keys >> 32))]
    keys = keys[np.diff(keys >> 32, prepend=-1) != 0]
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
