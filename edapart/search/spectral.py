"""K-SpecPart's embedding and trees as an operator of the population search."""

import numpy as np

from edapart.embedding.supervised import Eigenproblem, merge_embeddings, supervising_blocks
from edapart.model.csr import project
from edapart.model.solution import Solution, rank, score
from edapart.refine.coarsen import Coarsening, coarsen
from edapart.refine.multilevel import multilevel, _uncoarsen
from edapart.search.instance import Instance
from edapart.search.operators import X
from edapart.search.steps import cycle, recut, repair, polish
from edapart.search.notes import timed, warn
from edapart.trees.partition import metis_on_tree, sweep
from edapart.trees.spanning import build_tree, tree_family


def spectral(instance: Instance, parents: list[Solution], rng: np.random.Generator, guided=False) -> list[Solution]:
    graph, balance, settings = instance.graph, instance.balance, instance.settings
    hw = 10 ** rng.uniform(-0.7, 2)
    hint, sizes = parents[0].blocks, np.ones(graph.num_vertices)
    with timed("embedding"):
        goal = max(graph.num_vertices // X.get("sub", 10), 100 * balance.k)
        levels = coarsen(graph, balance, hint, rng, Coarsening(goal // balance.k, 3.3))
        cluster=np.arange(graph.num_vertices)
        for level in levels:
            hint = project(hint, level.cluster, level.graph.num_vertices)
            sizes = np.bincount(level.cluster, sizes)
            cluster=level.cluster[cluster]
        small = instance._replace(graph=levels[-1].graph if levels else graph)
        problem = Eigenproblem(small.graph, hint, settings.zeta, rng, sizes)
        parts = [problem.solve(b, settings.m, X.get("its", 6), X.get("hw") or hw) for b in supervising_blocks(balance.k)]
        embedding = merge_embeddings(parts, hint, settings.m)
    if guided:
        E=np.vstack(parts); E=E/E.std(axis=1,keepdims=True)
        P=E[:,cluster][:,graph.pins]
        span=np.sqrt(((np.maximum.reduceat(P,graph.net_start[:-1],axis=1)-np.minimum.reduceat(P,graph.net_start[:-1],axis=1))**2).sum(0))
        pull=graph.net_weights/(1+(span/span.mean())**X.get('pw',2))
        with timed("multilevel"):
            s=multilevel(graph,balance,rng,pull=pull)
        return [recut(instance,s,rng)]
    family = tree_family(len(embedding))
    found = []
    for i in rng.permutation(len(family))[: X.get("trees", 3)]:
        with timed("trees"):
            tree = build_tree(family[i], embedding, problem.edges)
            blocks = (sweep if rng.random() < 0.5 else metis_on_tree)(small.graph, balance, tree, rng)
        found.append(cycle(small, score(small.graph, balance, blocks), rng))
    with timed("v-cycle"):
        best = _uncoarsen(graph, balance, levels, [min(found, key=rank).blocks], 0, rng)
    return [recut(instance, best, rng)]

def guided(instance, parents, rng):
    return spectral(instance,parents,rng,True)
