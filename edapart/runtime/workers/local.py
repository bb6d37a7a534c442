"""Running tasks in worker processes on this machine."""

import time
from collections import deque
from collections.abc import Sequence
from multiprocessing import connection
from typing import Self

from edapart.runtime.workers.executor import Task, WorkerLostError
from edapart.runtime.workers.process import Worker, idle


class LocalExecutor:
    """Use as a context manager: leaving it ends every busy worker, and removes its files."""

    def __init__(self, jobs: int, preload: str) -> None:
        """Workers start at once and import the module ``preload`` while the caller prepares."""
        self.jobs, self._preload = jobs, preload
        self._queue: deque[Task] = deque()
        self._shared: object = None
        self._workers = idle.take(jobs, preload)
        self._workers += [Worker(preload) for _ in range(jobs - len(self._workers))]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self._workers:
            if worker.task is None and exception[0] is None:
                idle.keep(worker)
            else:
                worker.kill()

    def share(self, shared: object) -> None:
        self._shared = shared
        self._queue.clear()

    def submit(self, task: Task) -> None:
        self._queue.append(task)
        self._dispatch()

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        end = time.monotonic() + timeout
        while True:
            self._collect(0 if any(task.done for task in tasks) else end - time.monotonic())
            self._dispatch()
            if any(task.done for task in tasks) or time.monotonic() >= end:
                return

    def _dispatch(self) -> None:
        for worker in list(self._workers):
            if worker.task is not None or not self._queue:
                continue
            task = worker.task = self._queue.popleft()
            worker.deadline = time.monotonic() + task.timeout
            try:
                if worker.shared is not self._shared:
                    worker.connection.send((None, self._shared))
                    worker.shared = self._shared
                worker.connection.send((task.function, task.arguments))
            except OSError:
                self._replace(worker, "a worker died or stalled")

    def _collect(self, timeout: float) -> None:
        ready = connection.wait([w.connection for w in self._workers if w.task], max(0, timeout))
        for worker in list(self._workers):
            if worker.task is None:
                continue
            if worker.connection in ready:
                try:
                    worker.task.value, worker.task.error = worker.connection.recv()
                    worker.task.done, worker.task = True, None
                except (EOFError, OSError):
                    self._replace(worker, "a worker died")
            elif worker.process.poll() is not None:  # a forked engine can keep the pipe open
                self._replace(worker, "a worker died")
            elif time.monotonic() > worker.deadline:
                self._replace(worker, f"a worker gave no result in {worker.task.timeout:.0f} s")

    def _replace(self, worker: Worker, cause: str) -> None:
        worker.kill()
        if worker.task is not None:
            worker.task.done, worker.task.error = True, WorkerLostError(cause)
        self._workers[self._workers.index(worker)] = Worker(self._preload)
