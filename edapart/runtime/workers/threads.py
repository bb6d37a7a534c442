"""Jobs that run side by side in this process, as their kernels and NumPy let go of the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise, starmap
from typing import ParamSpec, TypeVar

from edapart.runtime.progress import doing

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_threads: ContextVar[int] = ContextVar("threads", default=1)  # so a new thread starts no others


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Let ``in_parts`` use so many."""
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def in_parts(function: Callable[..., _Value], calls: Iterable[tuple]) -> list[_Value]:
    """Make calls that do not depend on each other. The threads end with them, so a fork is safe."""
    calls = list(calls)
    if (threads := min(_threads.get(), len(calls))) < 2:
        return list(starmap(function, calls))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda call: function(*call), calls))


def even_ranges(count: int, parts: int) -> list[tuple[int, int]]:
    """The input alone must decide the ``parts``, and never the threads: then a result repeats."""
    return list(pairwise(count * part // parts for part in range(parts + 1)))


class Jobs:
    """A job may add others. Without a pool, each runs as it is added."""

    def __init__(self, pool: ThreadPoolExecutor | None = None) -> None:
        self._pool, self._waiting = pool, deque[Future[object]]()

    def add(
        self,
        job: Callable[_Arguments, object],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> None:
        if self._pool is None:
            job(*arguments, **keywords)
        else:
            self._waiting.append(self._pool.submit(job, *arguments, **keywords))

    def finish(self, title: str) -> None:
        """Wait for all, and raise the error of the first that failed."""
        done = 0
        while self._waiting:
            doing(f"{title}: {done:,} of {done + len(self._waiting):,} parts")
            self._waiting.popleft().result()
            done += 1


IN_TURN = Jobs()


@contextmanager
def side_by_side(threads: int, title: str) -> Iterator[Jobs]:
    """No job outlives the block. After an error, those that have not begun are dropped."""
    doing(title)
    if threads < 2:
        yield IN_TURN
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield (jobs := Jobs(pool))
        jobs.finish(title)
    finally:
        pool.shutdown(cancel_futures=True)
