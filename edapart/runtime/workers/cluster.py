"""Workers of a Dask scheduler. Dask reruns the tasks of a worker that is lost."""

import asyncio
import contextlib
import functools
import importlib
import logging
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent import futures
from typing import Any, Self

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from edapart.errors import InputError
from edapart.runtime.memory import keep_freed_memory
from edapart.runtime.workers.executor import Task, WorkerLostError
from edapart.version import installed_version

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_COUNT_SECONDS = 5.0
_GONE = "the scheduler is gone"


class _NoConnectionTracebacks(logging.Filter):
    """Dask logs a traceback for each broken connection. We report the loss ourselves."""

    _LOGGERS = (
        "distributed.client",
        "distributed.batched",
        "distributed.core",
        "tornado.application",
    )

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Failed to reconnect to scheduler"):
            return False  # the same loss, where Dask's thread sees it before we close
        error = record.exc_info[1] if record.exc_info else None
        return not isinstance(error, OSError | asyncio.CancelledError)

    def install(self) -> None:
        for name in self._LOGGERS:
            logging.getLogger(name).addFilter(self)

    def remove(self) -> None:
        for name in self._LOGGERS:
            logging.getLogger(name).removeFilter(self)


class _Shared(WorkerPlugin):
    """The scheduler hands a plugin once to each worker, also to those that join later."""

    def __init__(self, value: object, number: int, preload: str) -> None:
        self.number = number
        self.value, self._preload, self._version = value, preload, installed_version()

    def setup(self, worker: object) -> None:
        if self._version != installed_version():
            raise ImportError(f"a worker has edapart {installed_version()}, not {self._version}")
        importlib.import_module(self._preload)
        keep_freed_memory()


def _call(
    plugin: str, number: int, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> Any:
    shared: Any = get_worker().plugins[plugin]
    return function(shared.value, *arguments) if shared.number == number else None  # else outdated


class ClusterExecutor:
    """Use as a context manager: leaving it cancels the tasks and frees the workers' memory."""

    def __init__(self, address: str, preload: str) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._quiet = _NoConnectionTracebacks()
        self._quiet.install()
        self._pool = self._client.get_executor(pure=False)
        self._preload, self._plugin = preload, f"edapart-{uuid.uuid4().hex}"
        self._running: dict[futures.Future, tuple[Task, float]] = {}
        self._has_answered = False
        self._threads, self._counted, self._shares = 0, 0.0, 0
        if not self._count_threads():
            _log.info("Waiting for the cluster's first worker.")
        self.share(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with contextlib.suppress(Exception):  # a lost scheduler must not cost the result
            if self._connected:
                self._client.unregister_worker_plugin(self._plugin)
        with contextlib.suppress(Exception):
            self._client.close(_CONNECT_SECONDS)
        self._quiet.remove()

    @property
    def jobs(self) -> int:
        return max(1, self._count_threads())

    def share(self, shared: object) -> None:
        self._shares += 1
        try:
            while self._running:
                self._running.popitem()[0].cancel()
            plugin = _Shared(shared, self._shares, self._preload)
            self._client.register_plugin(plugin, name=self._plugin)
        except Exception as error:
            if self._has_answered and not self._connected:
                return  # the next tasks fail, and the search ends with what it has
            if self._connected and not isinstance(error, ImportError | OSError):
                raise
            cause = error if self._connected else _GONE
            self.__exit__()
            raise InputError(
                f"the cluster cannot run edapart {installed_version()}: {cause}"
            ) from None

    def submit(self, task: Task) -> None:
        # In a partial, the arguments are opaque to Dask, which would otherwise rebuild them.
        call = functools.partial(_call, self._plugin, self._shares, task.function, task.arguments)
        turns = 1 + len(self._running) / max(1, self._threads)  # Dask does not say when it starts
        try:
            if self._connected:
                deadline = time.monotonic() + turns * task.timeout
                self._running[self._pool.submit(call)] = task, deadline
                return
        except Exception:  # its type depends on how far Dask's own thread got with closing
            if self._connected:
                raise
        task.done, task.error = True, WorkerLostError(_GONE)

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        if not any(task.done for task in tasks):
            awaited = [future for future, (task, _) in self._running.items() if task in tasks]
            futures.wait(awaited, timeout, futures.FIRST_COMPLETED)
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            self._count_threads()
        if not self._threads:  # a batch queue can take hours to start a worker, or to replace one
            self._restart_clocks()
        for future, (task, deadline) in list(self._running.items()):
            if future.cancelled() or not (future.done() or self._connected):
                task.error = WorkerLostError(_GONE)
            elif future.done():
                try:
                    task.value, self._has_answered = future.result(), True
                except Exception as error:
                    died = isinstance(error, KilledWorker)
                    task.error = WorkerLostError("it killed several workers") if died else error
            elif time.monotonic() > deadline:
                future.cancel()
                task.error = WorkerLostError(f"a worker gave no result in {task.timeout:.0f} s")
            else:
                continue
            task.done = True
            del self._running[future]

    @property
    def _connected(self) -> bool:
        return self._client.status == "running"

    def _count_threads(self) -> int:
        self._counted = time.monotonic()
        with contextlib.suppress(Exception):  # the scheduler can vanish at any moment
            if self._connected:
                self._threads = sum(self._client.nthreads().values())
        return self._threads

    def _restart_clocks(self) -> None:
        for turn, (future, (task, _)) in enumerate(self._running.items(), 1):
            self._running[future] = task, time.monotonic() + turn * task.timeout
