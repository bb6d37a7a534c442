"""Running native code in a forked child, where it starts fresh and can be killed."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Pipe
from typing import TypeVar, cast

_Result = TypeVar("_Result")


class IsolatedCallError(RuntimeError):
    """The child crashed, raised or ran out of time."""


def in_worker() -> bool:
    """Whether this process is ours, so that it is silent and its crash costs only a task."""
    main = getattr(sys.modules["__main__"], "__spec__", None)
    return main is not None and main.name == "edapart.runtime.workers.worker"


def run_isolated(function: Callable[[], _Result], timeout: float) -> _Result:
    receiver, sender = Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        try:
            receiver.close()  # so that a reply which nobody reads cannot block
            try:
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                sender.send((True, function()))
            except Exception as error:
                sender.send((False, f"{type(error).__name__}: {error}"))
        finally:
            os._exit(0)
    sender.close()
    has_ended = False
    try:
        has_ended = receiver.poll(timeout)
        succeeded, value = receiver.recv() if has_ended else (False, f"no result in {timeout:g} s")
    except (EOFError, OSError):
        succeeded, value = False, "it crashed"
    finally:
        receiver.close()
        # Where SIGCHLD is ignored, a child that ends is gone at once, and its number is free.
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            if not has_ended:
                os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if not succeeded:
        raise IsolatedCallError(value)
    return cast(_Result, value)
