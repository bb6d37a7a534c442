"""Jobs that run side by side in this process, as their kernels and NumPy let go of the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from itertools import pairwise, starmap
from typing import ParamSpec, TypeVar

from edapart.runtime.progress import doing
from edapart.runtime.workers.cores import Cores

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_cores: ContextVar[Cores | None] = ContextVar("cores", default=None)  # a new thread has none


def on_threads(count: int) -> AbstractContextManager[None]:
    """Let ``in_parts`` use so many, unless this thread shares some cores already."""
    return sharing(_cores.get() or (Cores(count) if count > 1 else None))


@contextmanager
def sharing(cores: Cores | None) -> Iterator[None]:
    """Let ``in_parts`` borrow any of these that is idle."""
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def in_parts(function: Callable[..., _Value], calls: Iterable[tuple]) -> list[_Value]:
    """Make calls that do not depend on each other. The threads end with them, so a fork is safe."""
    calls, cores = list(calls), _cores.get()
    if cores is None or len(calls) < 2:
        return list(starmap(function, calls))
    waiting, values = deque(enumerate(calls)), dict[int, _Value]()

    def work(before_each: Callable[[], None] = lambda: None) -> None:
        try:
            while (part := _next_of(waiting)) is not None:
                before_each()
                values[part[0]] = function(*part[1])
        finally:
            waiting.clear()  # after an error, the others stop too

    def borrow_cores() -> None:
        for _ in range(len(waiting)):
            if not cores.take(wait=False):
                break
            helpers.append(pool.submit(work))
            helpers[-1].add_done_callback(lambda _: cores.give_back())

    helpers: list[Future[None]] = []
    with ThreadPoolExecutor(len(calls) - 1) as pool, sharing(None):
        work(borrow_cores)
    for helper in helpers:
        helper.result()
    return [values[number] for number in range(len(calls))]


def _next_of(waiting: deque[_Value]) -> _Value | None:
    try:
        return waiting.popleft()
    except IndexError:  # another thread may take the last between a look and the taking
        return None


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
