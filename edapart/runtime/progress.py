"""Tell whoever watches what a long read or write is doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[str], None]] = ContextVar("watcher")


@contextmanager
def watched_by(show: Callable[[str], None]) -> Iterator[None]:
    token = _watcher.set(show)
    try:
        yield
    finally:
        _watcher.reset(token)


def doing(step: str) -> None:
    if show := _watcher.get(None):
        show(step)
