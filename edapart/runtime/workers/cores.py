"""The cores of this machine, and how threads share them."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from threading import Condition


def usable_cores() -> int:
    """The cores that this process may run on, within its container's CPU quota."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    root = Path("/sys/fs/cgroup")
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((root / name).read_text() for name in names).split())
            if quota > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


class Cores:
    """Those that some threads share. They are made by a thread that is working on one of them."""

    def __init__(self, count: int) -> None:
        self._idle, self._changed = count - 1, Condition()

    def take(self, *, wait: bool) -> bool:
        with self._changed:
            is_idle = self._changed.wait_for(lambda: self._idle > 0, None if wait else 0)
            self._idle -= is_idle
            return is_idle

    def give_back(self) -> None:
        with self._changed:
            self._idle += 1
            self._changed.notify()

    @contextlib.contextmanager
    def lent(self) -> Iterator[None]:
        """While this thread waits. It goes on at once, and the next core to be idle is its own."""
        self.give_back()
        try:
            yield
        finally:
            with self._changed:
                self._idle -= 1
