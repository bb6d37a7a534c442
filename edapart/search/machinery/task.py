"""What a task of a search is given, and what it notes down to be sent back with its result."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.runtime.workers.threads import on_threads
from edapart.search.settings import Settings
from edapart.specpart.hints.engine import Engine


class Instance(NamedTuple):
    graph: Csr
    balance: Balance
    engine: Engine
    settings: Settings
    objective: str = "cut"  # for the engine; our own stages find its prices in the graph


@dataclass
class Notes:
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Notes] = ContextVar("notes")  # a cluster's worker may have several threads


def observed(
    shared: object, threads: int, function: Callable[..., Any], *arguments: Any
) -> tuple[Any, Notes]:
    token = _current.set(notes := Notes())
    try:
        with on_threads(threads):
            return function(shared, *arguments), notes
    finally:
        _current.reset(token)


def current() -> Notes:
    """The notes of the running task. Outside a task they are thrown away."""
    return _current.get(Notes())


@contextmanager
def timed(stage: str) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        current().seconds[stage] += time.perf_counter() - start


def warn(message: str) -> None:
    current().warnings.append(message)
