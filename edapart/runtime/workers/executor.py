"""The small interface through which a search runs its tasks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(eq=False)
class Task:
    """A call of ``function(shared, *arguments)``; the function must be importable."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    timeout: float  # seconds after which its worker counts as hung
    done: bool = False
    value: Any = None
    error: Exception | None = None


class WorkerLostError(RuntimeError):
    """A task's worker died or hung."""


class Executor(Protocol):
    @property
    def jobs(self) -> int:
        """How many tasks can run at once."""

    def share(self, shared: object) -> None:
        """Set the first argument of later tasks. Each worker receives it once.

        Earlier tasks are of no more use: those that have not begun never will.
        """

    def submit(self, task: Task) -> None:
        """Queue a task. Tasks start in the order that they came."""

    def wait(self, tasks: Sequence[Task], timeout: float) -> None:
        """Make progress until one of ``tasks`` is done, or for at most ``timeout`` seconds."""
