"""Profile a search on one core: what could run side by side, and how long more cores would take.

Every task and every call of ``in_parts`` is timed. The time on more cores is then played through
with the search's own rules for sharing them. Memory and the interpreter's lock are left out.
The starts from modules count as if they ran before the pass, and not beside it.
"""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

import edapart
from edapart import solve
from edapart.runtime.workers import threads
from edapart.runtime.workers.inline import InlineExecutor
from edapart.search import run
from edapart.search.balanced.modules import along_modules
from edapart.search.effort import EFFORTS
from edapart.search.machinery import supervisor


@dataclass
class Work:
    seconds: float = 0
    forks: list[tuple[bool, list["Work"]]] = field(default_factory=list)  # tasks, or else parts

    @property
    def serial(self) -> float:
        """The time in which nothing else could run."""
        alone = sum(works[0].serial for _, works in self.forks if len(works) == 1)
        return self._own + alone

    @property
    def _own(self) -> float:
        return self.seconds - sum(work.seconds for _, works in self.forks for work in works)

    def seconds_on(self, cores: int) -> float:
        total = self._own
        for are_tasks, works in self.forks:
            lanes = max(1, min(cores, len(works), EFFORTS["quick"].lanes if are_tasks else cores))
            each, ends = cores // lanes if are_tasks or lanes == 1 else 1, [0.0] * lanes
            for work in works:
                heapq.heapreplace(ends, ends[0] + work.seconds_on(each))
            total += max(ends)
        return total


def profiled(problem: edapart.Problem, k: int) -> Work:
    """Of ``quick``, from preparing to the recount."""
    stack, whole = list[Work](), Work()

    @contextmanager
    def timing(work: Work) -> Iterator[None]:
        stack.append(work)
        started = time.perf_counter()
        yield
        stack.pop().seconds = time.perf_counter() - started

    def branch(function: Callable[..., Any], *arguments: Any) -> Any:
        stack[-1].forks[-1][1].append(work := Work())
        with timing(work):
            return function(*arguments)

    def parts(function: Callable[..., Any], calls: Iterable[tuple]) -> list[Any]:
        stack[-1].forks.append((False, []))
        return [branch(function, *call) for call in calls]

    def forking(method: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *given: stack[-1].forks.append((True, [])) or method(*given)

    def search(*arguments: Any, usual: Callable[..., Any] = run.run_search) -> Any:
        with timing(whole), patch.object(threads, "starmap", parts):
            return usual(*arguments)

    def task(*given: Any, usual: Callable[..., Any] = supervisor.observed) -> Any:
        if given[2] is along_modules:
            stack[-1].forks.append((True, []))
        return branch(usual, *given)

    kind = supervisor.Supervisor
    changes = [
        (solve, "_executor", lambda *_: nullcontext(InlineExecutor())),
        (run, "run_search", search),
        (supervisor, "observed", task),
        *((kind, name, forking(getattr(kind, name))) for name in ("run", "map", "spread")),
    ]
    with ExitStack() as patches:
        for change in changes:
            patches.enter_context(patch.object(*change))
        edapart.partition(problem, k, preset="quick", jobs=1)
    return whole
