"""Multilevel runs and V-cycles on a board: annealing on every level, and FM at the end."""

import numpy as np

from edapart.hypergraph.csr import Csr, project
from edapart.hypergraph.solution import Solution, taken
from edapart.multilevel.coarsen import Level, coarsen
from edapart.multilevel.refine.fm import Effort
from edapart.runtime.arrays import Ids, Rng
from edapart.search.board.arrange import arrange
from edapart.search.board.cooling import Cooler, Recipe
from edapart.search.board.first_blocks import first_blocks
from edapart.search.board.prepare import BoardModel

_FM = Effort(50, 3)


def from_nothing(graph: Csr, model: BoardModel, recipe: Recipe, rng: Rng) -> Solution:
    """Grow blocks on the coarsest level, so that hops and limits shape them from the start."""
    levels = _levels(graph, model, np.zeros(graph.num_vertices, np.int32), recipe, rng)
    start = first_blocks(levels[-1].graph if levels else graph, model, rng, grown=True)
    return _descend(graph, model, levels, start, recipe, rng)


def v_cycle(
    graph: Csr, model: BoardModel, parents: list[Solution], recipe: Recipe, rng: Rng
) -> Solution:
    """Go on from the first parent. Cells merge only if no parent treats them differently."""
    regions = np.zeros(graph.num_vertices, np.int64)
    for parent in parents:
        regions = np.unique(regions * model.k + parent.blocks, return_inverse=True)[1]
        if parent.copies is not None:
            kinds = np.unique(parent.copies, return_inverse=True)[1]
            regions = np.unique(regions * len(kinds) + kinds, return_inverse=True)[1]
    levels = _levels(graph, model, regions.astype(np.int32), recipe, rng)
    start = parents[0]
    for coarse, cluster, _ in levels:
        members = project(np.arange(len(cluster), dtype=np.int32), cluster, coarse.num_vertices)
        start = taken(start, members)
    return _descend(graph, model, levels, start, recipe, rng)


def _levels(graph: Csr, model: BoardModel, regions: Ids, recipe: Recipe, rng: Rng) -> list[Level]:
    scale = model.balance.scale
    sizes = model.balance._replace(scale=np.append(scale * (len(scale) + 1) / len(scale), 0))
    regions[-1] = -1
    pull = np.exp(0.3 * rng.standard_normal(graph.num_nets))
    pull *= graph.net_weights
    return coarsen(graph, sizes, regions, rng, recipe.coarsening, pull)


def _descend(
    graph: Csr,
    model: BoardModel,
    levels: list[Level],
    solution: Solution,
    recipe: Recipe,
    rng: Rng,
) -> Solution:
    cooler = Cooler(graph, model, recipe, rng)
    for level in reversed(levels):
        layout = model.layout(level.graph)
        layout.load(solution.blocks, solution.copies)
        solution = cooler.coarse(layout)
        if level is levels[-1]:
            solution = arrange(layout, rng)
        solution = taken(solution, level.cluster)
    layout = model.layout(graph)
    layout.load(solution.blocks, solution.copies)
    cooler.finest(layout)
    return layout.fm(rng, _FM)
