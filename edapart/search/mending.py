"""The search that mends a partition: make it legal, then refine around what changed."""

from collections.abc import Callable

import numpy as np

from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Flags
from edapart.search.effort import Effort
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance
from edapart.search.space import Moves

_REACH = 2  # nets between a change and the farthest cell that it may move in one round
_LOCAL_NET = 32  # pins; through a larger net, a change would reach everything


def mend(
    supervisor: Supervisor, moves: Moves, start: Solution, near: Flags | None, effort: Effort
) -> None:
    """Cells move only ``near`` these vertices or those that have moved; or with None, anywhere."""
    graph, patience = supervisor.instance.graph, effort.mending_patience
    if not start.legal:
        supervisor.run("repair", _listed, moves.make_legal, start)
    for _ in range(effort.mending_rounds):
        best, region = supervisor.best or start, graph.fixed == FREE
        if near is not None and best.legal:
            region = _around(graph, near | (best.blocks != start.blocks))
        if not region.any():
            break
        supervisor.run("repair", _listed, moves.refine, best, region)
        patience -= supervisor.best is best
        if not patience:
            break


def _around(graph: Csr, region: Flags) -> Flags:
    sizes = np.diff(graph.net_start)
    net_of_pin = np.repeat(np.arange(graph.num_nets), sizes)
    for _ in range(_REACH):
        is_near = np.zeros(graph.num_nets, np.bool_)
        is_near[net_of_pin[region[graph.pins]]] = True
        region[graph.pins[(is_near & (sizes <= _LOCAL_NET))[net_of_pin]]] = True
        region &= graph.fixed == FREE  # so nothing spreads through a terminal
    return region


def _listed(
    instance: Instance, move: Callable[..., Solution], *arguments: object
) -> list[Solution]:
    return [move(instance, *arguments)]
