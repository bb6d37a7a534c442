"""What a task notes down as it runs, to be sent back with its result."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Notes:
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Notes] = ContextVar("notes")  # a cluster's worker may have several threads


def observed(shared: object, function: Callable[..., Any], *arguments: Any) -> tuple[Any, Notes]:
    token = _current.set(notes := Notes())
    try:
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
