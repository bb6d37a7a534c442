"""The ``quick`` preset: down the levels and up again, with no engine and no population."""

from collections.abc import Callable
from typing import Any

from edapart.hypergraph.solution import Solution
from edapart.multilevel.splitting import split_deeply
from edapart.search.balanced.groups import CYCLES, FLOWS, run_rounds
from edapart.search.machinery.instance import Instance
from edapart.search.machinery.notes import timed
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.population import operators
from edapart.search.population.operators import Stock


def quick(supervisor: Supervisor, given: Solution | None) -> None:
    """The result is ``supervisor.best``. A legal hint, or a named engine, replaces the pass."""
    graph, balance = supervisor.instance.graph, supervisor.instance.balance

    def each(function: Callable[..., Solution], calls: list[tuple]) -> list[Solution]:
        found = supervisor.spread("multilevel", _call, [(function, *call) for call in calls])
        return [value or function(*call) for call, value in zip(calls, found, strict=True)]

    if given is not None:
        supervisor.run("refine", operators.improve, Stock([given]))
    elif supervisor.engine_required:
        supervisor.run("hint", operators.from_quick_engine, Stock([]))
    if not (given.legal if given else supervisor.engine_required):
        supervisor.offer("multilevel", split_deeply(graph, balance, supervisor.rng, each))
    if balance.k > 2:
        run_rounds(supervisor, [CYCLES, FLOWS])


def _call(instance: Instance, function: Callable[..., Any], *arguments: Any) -> Any:
    with timed("multilevel"):
        return function(*arguments)
