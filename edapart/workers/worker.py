"""The main loop of a worker process."""

import importlib
import os
import signal
import sys
from multiprocessing.connection import Connection


def serve(descriptor: int, preload: str) -> None:
    connection = Connection(descriptor)
    importlib.import_module(preload)
    shared = None
    try:
        while True:
            function, arguments = connection.recv()
            if function is None:
                shared = arguments
                continue
            try:
                reply = function(shared, *arguments), None
            except Exception as error:
                reply = None, error
            connection.send(reply)
    except (EOFError, OSError):
        os.killpg(0, signal.SIGKILL)  # the parent is gone; take any engine along


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
