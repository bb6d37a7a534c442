"""The main loop of a worker process."""

import contextlib
import ctypes
import importlib
import os
import signal
import sys
from multiprocessing.connection import Connection

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """Otherwise glibc returns every level's arrays to the system, and faults them in again."""
    with contextlib.suppress(AttributeError):  # not glibc
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**25)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**28)


def serve(descriptor: int, preload: str) -> None:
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
        os.killpg(0, signal.SIGKILL)  # the parent is gone; take any engine along


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
