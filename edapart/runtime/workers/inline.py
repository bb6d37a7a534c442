"""Running tasks in the calling process, for a search that is itself a task."""

from collections.abc import Sequence

from edapart.errors import EngineError
from edapart.runtime.workers.executor import Task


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
