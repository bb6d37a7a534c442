"""The main loop of a worker process."""

import importlib
import os
import shutil
import signal
import sys
from multiprocessing.connection import Connection

from edapart.runtime.memory import keep_freed_memory

_WATCH_SECONDS = 2


def serve(descriptor: int, preload: str, scratch: str) -> None:
    def leave() -> None:
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)  # take any engine along

    # A parent that was killed would otherwise be missed only at the end of a long task.
    parent = os.getppid()
    signal.signal(signal.SIGALRM, lambda *_: leave() if os.getppid() != parent else None)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, _WATCH_SECONDS, _WATCH_SECONDS)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # ignored, it would hide an engine's status
    keep_freed_memory()
    connection = Connection(descriptor)
    importlib.import_module(preload)
    shared = None
    try:
        while True:
            function, arguments = connection.recv()
            if function is None:
                shared = arguments
                continue
            reply: tuple[object, Exception | None]
            try:
                reply = function(shared, *arguments), None
            except Exception as error:
                reply = None, error
            connection.send(reply)
    except (EOFError, OSError):
        leave()


if __name__ == "__main__":
    serve(int(sys.argv[1]), *sys.argv[2:])
