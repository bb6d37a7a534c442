"""Running tasks in the calling process: in turn, or on threads, where kernels run side by side."""

from collections.abc import Sequence
from concurrent import futures
from contextlib import ExitStack
from typing import Self

from edapart.errors import EngineError
from edapart.runtime.workers.cores import Cores
from edapart.runtime.workers.executor import Task
from edapart.runtime.workers.threads import sharing


class InlineExecutor:
    """A task runs when it is waited for, so none is run in vain.

    An engine's failure costs the task, as on a worker. Other exceptions propagate.
    """

    jobs = 1

    def __init__(self) -> None:
        self._shared: object = None

    def share(self, shared: object) -> None:
        self._shared = shared

    def submit(self, task: Task) -> None:
        pass

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        if not any(task.done for task in tasks):
            task = tasks[0]
            try:
                task.value = task.function(self._shared, *task.arguments)
            except EngineError as error:
                task.error = error
            task.done = True


class ThreadExecutor:
    """For tasks that start no engine, since a thread can be neither forked nor killed.

    The caller, the tasks and their parts share the ``cores``. Use as a context manager: leaving it
    drops the tasks that have not begun.
    """

    def __init__(self, jobs: int, cores: int) -> None:
        self.jobs, self._cores, self._entered = jobs, Cores(cores), ExitStack()
        self._pool = futures.ThreadPoolExecutor(jobs, "edapart")
        self._running: dict[Task, futures.Future] = {}
        self._has_ended = False
        self._shared: object = None

    def __enter__(self) -> Self:
        self._entered.enter_context(sharing(self._cores))
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._has_ended = True
        self._cores.give_back()  # so that those who wait for a core end too
        self._entered.close()

    def share(self, shared: object) -> None:
        self._shared = shared
        for future in self._running.values():
            future.cancel()
        self._running.clear()

    def submit(self, task: Task) -> None:
        self._running[task] = self._pool.submit(self._run, task, self._shared)

    def _run(self, task: Task, shared: object) -> object:
        self._cores.take(wait=True)
        try:
            with sharing(self._cores):
                return None if self._has_ended else task.function(shared, *task.arguments)
        finally:
            self._cores.give_back()

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        if not any(task.done for task in tasks):
            with self._cores.lent():
                awaited = [self._running[task] for task in tasks]
                futures.wait(awaited, timeout, futures.FIRST_COMPLETED)
        for task in [task for task, future in self._running.items() if future.done()]:
            task.value, task.done = self._running.pop(task).result(), True
