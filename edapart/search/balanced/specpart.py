"""K-SpecPart, Algorithm 1 of Bustany, Kahng, Koutis, Pramanik and Wang: the ``paper`` preset.

It departs from the paper in one way: a candidate gets FM at every level of a V-cycle, not on the
hypergraph alone.
"""

import numpy as np

from edapart.hypergraph.solution import Solution, rank
from edapart.runtime.arrays import Ids, Reals, Rng
from edapart.search.machinery.steps import ask_engine, cycle, repair, solve_exactly
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance, timed, warn
from edapart.search.population.operators import Stock, from_scratch
from edapart.specpart.embedding.sparsifier import connected, random_cycles
from edapart.specpart.embedding.supervised import Eigenproblem, merge_embeddings, supervising_blocks
from edapart.specpart.ensemble.overlay import overlay
from edapart.specpart.trees.partition import metis_on_tree, sweep
from edapart.specpart.trees.spanning import TreeKind, build_tree, tree_family

_ILP_CHECKS = 30


def k_specpart(supervisor: Supervisor, hint: Solution | None) -> None:
    """Improve ``hint``, or the engine's. The result is ``supervisor.best``."""
    settings, k = supervisor.instance.settings, supervisor.instance.balance.k
    if hint is None:
        supervisor.run("hint", _hint)
    else:
        supervisor.run("fm", _repaired, hint.blocks)
    if supervisor.best is None:  # the engine failed
        supervisor.run("multilevel", _own_hint)
    if supervisor.best is None:
        return
    candidates = [supervisor.best]
    for _ in range(settings.beta):
        current = candidates[-1]
        problems = [(current.blocks, block) for block in supervising_blocks(k)]
        parts = supervisor.map("embedding", _eigenvectors, problems)
        if not parts:
            break
        embedding = merge_embeddings(parts, current.blocks, settings.m)
        trees = [(kind, embedding, current.blocks) for kind in tree_family(len(embedding))]
        pool = [s for found in supervisor.map("trees", _tree_solutions, trees) for s in found]
        if pool:
            best = sorted(pool, key=rank)[: settings.delta]
            candidates += supervisor.run("overlay", _ensemble, best) or best[:1]
    supervisor.run("overlay", _ensemble, candidates)


def _hint(instance: Instance, rng: Rng) -> list[Solution]:
    given = ask_engine(instance, True, True, rng)
    return [given, repair(instance, given.blocks, rng)]


def _own_hint(instance: Instance, rng: Rng) -> list[Solution]:
    return from_scratch(instance, Stock([]), rng).solutions


def _repaired(instance: Instance, blocks: Ids, rng: Rng) -> list[Solution]:
    return [repair(instance, blocks, rng)]


def _eigenvectors(instance: Instance, hint: Ids, block: int, rng: Rng) -> Reals | None:
    """Section IV: one block against the rest."""
    try:
        with timed("embedding"):
            problem = Eigenproblem(instance.graph, hint, instance.settings.zeta, rng)
            return problem.solve([block], instance.settings.m)
    except np.linalg.LinAlgError as error:
        warn(f"an eigenproblem failed, which costs its candidates: {error}")
        return None


def _tree_solutions(
    instance: Instance, kind: TreeKind, embedding: Reals, hint: Ids, rng: Rng
) -> list[Solution]:
    """Section V: one tree, cut in two ways, each refined."""
    graph, balance = instance.graph, instance.balance
    with timed("trees"):
        edges = random_cycles(connected(graph, hint, rng), instance.settings.zeta, rng)
        tree = build_tree(kind, embedding, edges)
        starts = [method(graph, balance, tree, rng) for method in (sweep, metis_on_tree)]
    return [_refine(instance, blocks, rng) for blocks in starts]


def _ensemble(instance: Instance, pool: list[Solution], rng: Rng) -> list[Solution]:
    """Section VI: overlay, solve the small problem, lift and refine."""
    with timed("overlay"):
        clustered = overlay(instance.graph, pool)
    small = instance._replace(graph=clustered.graph)
    best = clustered.lower(min(pool, key=rank))
    if small.graph.num_nets <= instance.settings.gamma:
        best = solve_exactly(small, best, _ILP_CHECKS)
    elif small.graph.num_vertices > instance.balance.k:
        for tight in (True, False):
            best = min(
                best, _refine(small, ask_engine(small, tight, True, rng).blocks, rng), key=rank
            )
    return [_refine(instance, clustered.lift(best).blocks, rng)]


def _refine(instance: Instance, blocks: Ids, rng: Rng) -> Solution:
    flat = repair(instance, blocks, rng)
    return min(flat, cycle(instance, flat, rng), key=rank)
