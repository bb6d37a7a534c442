"""Runs a search's tasks, keeps its best solution, and says when it must stop."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from edapart.errors import EdapartError, EngineError
from edapart.hypergraph.solution import Solution, rank
from edapart.runtime.workers.executor import Executor, Task
from edapart.search.machinery.task import Instance, current, observed
from edapart.specpart.hints.engine import time_allowed

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.1
_FAILURES_IN_A_ROW = 12
_BATCHES = 16


class Stop(Exception):
    """Time is up, the user interrupted, or nothing better can be found."""


def _batch(
    instance: Instance, function: Callable[..., Any], calls: Sequence[tuple], rng: object
) -> tuple:
    return tuple(function(instance, *call) for call in calls)


class Supervisor:
    def __init__(
        self,
        instance: Instance,
        executor: Executor,
        seed: int,
        *,
        deadline: float = math.inf,
        interrupted: Callable[[], bool] = lambda: False,
        on_improvement: Callable[[str, Solution], None] = lambda stage, solution: None,
        engine_required: bool = False,
        cores: int = 1,
    ) -> None:
        """``deadline`` is on the monotonic clock.

        With ``engine_required``, the engine's failure is an error until it has answered once.
        Tasks share out those of the ``cores`` that the workers leave idle.
        """
        self.executor, self.interrupted, self._cores = executor, interrupted, cores
        self.rng = np.random.default_rng(seed)
        self.hint: Solution | None = None  # as the engine gave it
        self.seconds: dict[str, float] = defaultdict(float)  # summed over the workers
        self.engine_required = engine_required
        self._warned: set[str] = set()
        self._failures = 0  # in a row
        self._first_error: Exception | None = None
        self._any_success = False
        self.begin(instance, deadline, on_improvement)

    def begin(
        self,
        instance: Instance,
        deadline: float,
        on_improvement: Callable[[str, Solution], None],
        rank: Callable[[Solution], tuple] = rank,
    ) -> None:
        """Start a stage, with no best so far. Tasks that the last one left are dropped."""
        self.instance, self.deadline = instance, deadline
        self.timeout = 2 * time_allowed(instance.graph)
        self._on_improvement, self._rank = on_improvement, rank
        self.best: Solution | None = None
        self._best_rank: tuple = ()
        self._pending: dict[Task, str] = {}
        self.executor.share(instance)

    def submit(
        self,
        stage: str,
        function: Callable[..., Any],
        *arguments: Any,
        timeout: float = 0,
        among: int = 0,
    ) -> Task:
        """Start ``function(instance, *arguments, rng)``, with a generator of its own.

        ``among`` is how many tasks there are at the same time, if that is known.
        """
        busy = min(among or self.executor.jobs, self.executor.jobs)
        threads = max(1, self._cores // max(busy, 1))
        arguments = (threads, function, *arguments, self.rng.spawn(1)[0])
        task = Task(observed, arguments, timeout or self.timeout)
        self._pending[task] = stage
        self.executor.submit(task)
        return task

    def result(self, task: Task) -> Any:
        """Wait for a task's value, which is None if it failed. Solutions in it are offered."""
        while True:
            self.executor.wait([task], _POLL_SECONDS)
            if self.interrupted() or time.monotonic() >= self.deadline:
                for finished in [other for other in self._pending if other.done]:
                    self._receive(finished)
                raise Stop
            if task.done:
                value = self._receive(task)
                if self.best is not None and not any(self._best_rank):
                    raise Stop
                return value

    def run(self, stage: str, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.result(self.submit(stage, function, *arguments, among=1))

    def map(self, stage: str, function: Callable[..., Any], calls: Iterable[tuple]) -> list[Any]:
        """Run independent calls on all workers, and return the values of those that succeed."""
        calls = list(calls)
        tasks = [self.submit(stage, function, *arguments, among=len(calls)) for arguments in calls]
        return [value for value in map(self.result, tasks) if value is not None]

    def spread(self, stage: str, function: Callable[..., Any], calls: Sequence[tuple]) -> list[Any]:
        """Run many small ``function(instance, *call)`` in a few tasks. A lost one gives None."""
        count = min(len(calls), _BATCHES)
        tasks = [
            self.submit(stage, _batch, function, calls[i::count], among=count) for i in range(count)
        ]
        values: list[Any] = [None] * len(calls)
        for i, task in enumerate(tasks):
            if (batch := self.result(task)) is not None:
                values[i::count] = batch
        return values

    def offer(self, stage: str, solution: Solution) -> None:
        rank = self._rank(solution)
        if self.best is None or rank < self._best_rank:
            self.best, self._best_rank = solution, rank
            self._on_improvement(stage, solution)

    def require_a_success(self) -> None:
        """If every task failed, the set-up is broken, and a makeshift result would hide that."""
        if self._first_error is not None and not self._any_success:
            raise EdapartError(f"every task failed, the first with: {self._first_error}")

    def pass_notes_on(self) -> None:
        """For a search that runs inside a task."""
        notes = current()
        notes.seconds.update(self.seconds)
        notes.warnings = sorted(self._warned)

    def _receive(self, task: Task) -> Any:
        stage = self._pending.pop(task)
        if task.error is not None:
            if isinstance(task.error, EngineError) and self.engine_required and not self.hint:
                raise task.error
            self._warn(f"lost a candidate of stage '{stage}': {task.error}")
            self._failures += 1
            self._first_error = self._first_error or task.error
            if self._failures >= _FAILURES_IN_A_ROW:
                self.require_a_success()
                self._warn(f"{self._failures} tasks failed in a row, so the search ends early")
                raise Stop
            return None
        self._failures, self._any_success = 0, True
        value, notes = task.value
        for part, seconds in notes.seconds.items():
            self.seconds[part] += seconds
        for message in notes.warnings:
            self._warn(message)
        solutions = value if isinstance(value, list) else getattr(value, "solutions", [])
        if stage == "hint" and self.hint is None:
            self.hint = solutions[0]
        for solution in solutions:
            self.offer(stage, solution)
        return value

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            _log.warning(message)
