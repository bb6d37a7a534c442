"""Improving many blocks a few at a time. The groups of a round run side by side."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from edapart.hypergraph.solution import Solution, score
from edapart.multilevel.groups import Group, neighbour_groups
from edapart.runtime.arrays import Ids, Rng
from edapart.search.machinery.steps import better_cycle, recut, solve_anew
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance


class Round(NamedTuple):
    stage: str
    method: Callable[[Instance, Solution, Rng], Solution]
    sizes: tuple[int, int]  # of a group, least and most


CYCLES = Round("v-cycle", better_cycle, (4, 8))
WIDE_CYCLES = Round("v-cycle", better_cycle, (12, 40))
FLOWS = Round("flows", recut, (3, 5))
ANEW = Round("repartition", solve_anew, (3, 5))
WIDE_ANEW = Round("repartition", solve_anew, (6, 12))


def run_rounds(supervisor: Supervisor, rounds: Iterable[Round]) -> None:
    """Improve ``supervisor.best``. Equal costs are taken too, so the borders keep drifting."""
    graph, balance, rng = supervisor.instance.graph, supervisor.instance.balance, supervisor.rng
    solution = supervisor.best
    if solution is None:
        return
    for stage, method, (least, most) in rounds:
        size = min(int(rng.integers(least, most + 1)), max(2, (balance.k + 1) // 2))
        groups = neighbour_groups(graph, solution.blocks, balance.k, size, rng)
        if not groups:  # no block has a neighbour and a vertex to spare
            return
        groups.sort(key=lambda group: -len(group.vertices))  # the long tasks first
        calls = [(method, *pair) for pair in zip(groups, rng.spawn(len(groups)), strict=True)]
        blocks = solution.blocks.copy()
        for group, found in zip(groups, supervisor.spread(stage, _improve, calls), strict=True):
            if found is not None:
                blocks[group.vertices] = found
        solution = score(graph, balance, blocks)
        supervisor.offer(stage, solution)


def _improve(instance: Instance, method: Callable, group: Group, rng: Rng) -> Ids:
    part, bounds, start = group.problem(instance.graph, instance.balance)
    if start.cost > 0 or not start.legal:
        start = method(instance._replace(graph=part, balance=bounds), start, rng)
    return group.blocks[start.blocks]
