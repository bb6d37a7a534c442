"""The search that mends an earlier result: make it legal, then refine around what changed."""

import numpy as np

from edapart.hypergraph.csr import FREE, Csr, contract, project
from edapart.hypergraph.solution import Solution, score
from edapart.runtime.arrays import Flags, Ids
from edapart.search.balanced.prepare import Prepared
from edapart.search.machinery import steps
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.supervisor import Supervisor

# By preset: the most rounds, and how many of them may gain nothing.
_ROUNDS = {"quick": (1, 1), "fast": (3, 1), "default": (8, 3), "paper": (8, 3), "best": (40, 15)}
_REACH = 2  # nets between a change and the farthest cell that it may move in one round
_LOCAL_NET = 32


def repair(
    edited: Flags | None,
    preset: str,
    supervisor: Supervisor,
    prepared: Prepared,
    start: Solution | None,
) -> None:
    """``edited`` is by input vertex. If it is None, any cell may move for a gain."""
    assert start is not None and prepared.constraints.anchors is not None
    graph, vertex_of = prepared.graph, prepared.vertex_of
    if not start.legal:
        supervisor.run("repair", _made_legal, start)
    wished = prepared.constraints.anchors.blocks
    rounds, patience = _ROUNDS[preset]
    for _ in range(rounds):
        assert supervisor.best is not None
        best, region = supervisor.best, np.ones(graph.num_vertices, np.bool_)
        if edited is not None and best.legal:
            region[:] = False
            moved = (wished != FREE) & (best.blocks[vertex_of] != wished)
            region[vertex_of[edited | moved]] = True
            region = _around(graph, region)
        region &= graph.fixed == FREE
        if not region.any():
            break
        supervisor.run("repair", _refined, best, region)
        patience -= supervisor.best is best
        if not patience:
            break


def _around(graph: Csr, region: Flags) -> Flags:
    sizes = np.diff(graph.net_start)
    net_of_pin = np.repeat(np.arange(graph.num_nets), sizes)
    is_free = graph.fixed == FREE  # nothing spreads through the anchors' ends
    for _ in range(_REACH):
        is_near = np.zeros(graph.num_nets, np.bool_)
        is_near[net_of_pin[(region & is_free)[graph.pins]]] = True
        region[graph.pins[(is_near & (sizes <= _LOCAL_NET))[net_of_pin]]] = True
    return region


def _made_legal(instance: Instance, start: Solution, rng: np.random.Generator) -> list[Solution]:
    return [steps.repair(instance, start.blocks, rng)]


def _refined(
    instance: Instance, start: Solution, region: Flags, rng: np.random.Generator
) -> list[Solution]:
    """Polish the region, with the rest of each block as one fixed vertex."""
    graph, balance, free = instance.graph, instance.balance, int(region.sum())
    cluster: Ids = np.where(region, region.cumsum() - 1, free + start.blocks).astype(np.int32)
    held = graph._replace(fixed=np.where(region, FREE, start.blocks).astype(np.int32))
    local, _ = contract(held, cluster, free + balance.k)
    inside = score(local, balance, project(start.blocks, cluster, local.num_vertices))
    found = steps.polish(instance._replace(graph=local), inside, rng)
    return [score(graph, balance, found.blocks[cluster])]
