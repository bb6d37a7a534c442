"""Worker processes on this machine.

They are plain subprocesses, not ``multiprocessing`` children, so the user's script is never
imported again and needs no ``__main__`` guard. Each leads its own process group, which lets one
signal end it together with any engine that it started. Idle workers wait a while for the next
search, so that a script's second call pays for no start-up.
"""

import atexit
import contextlib
import math
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
from multiprocessing import connection
from pathlib import Path

from edapart.runtime.workers.executor import Task

_STALL_SECONDS = 120  # in the middle of a message
_IDLE_SECONDS = 60
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


class Worker:
    def __init__(self, preload: str) -> None:
        self.origin = _origin(preload)
        self._scratch = tempfile.mkdtemp(prefix="edapart-")
        ours, theirs = socket.socketpair()
        for direction in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
            ours.setsockopt(socket.SOL_SOCKET, direction, struct.pack("ll", _STALL_SECONDS, 0))
        for end in (ours, theirs):
            end.setblocking(True)  # whatever the program's default time-out is
        self.connection = connection.Connection(ours.detach())
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, "1")
        paths = [path for path in sys.path if path and isinstance(path, str)]
        paths.append(str(Path(__file__).parents[3]))
        environment |= {"PYTHONPATH": os.pathsep.join(paths), "TMPDIR": self._scratch}
        arguments = [str(theirs.fileno()), preload, self._scratch]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "edapart.runtime.workers.worker", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=environment,
            start_new_session=True,
        )
        theirs.close()
        self.shared: object = None
        self.task: Task | None = None
        self.deadline = math.inf

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _origin(preload: str) -> tuple:
    """All that a new worker would inherit. One that differs in any of it is not used again."""
    return os.getpid(), preload, os.path.abspath(""), tuple(sys.path), dict(os.environ)


class _Idle:
    def __init__(self) -> None:
        self._lock, self._workers = threading.Lock(), list[Worker]()
        self._timer: threading.Timer | None = None

    def take(self, count: int, preload: str) -> list[Worker]:
        origin, taken = _origin(preload), list[Worker]()
        for worker in self._take_all():
            if len(taken) < count and worker.origin == origin and worker.process.poll() is None:
                taken.append(worker)
            else:
                worker.kill()
        return taken

    def keep(self, worker: Worker) -> None:
        try:
            worker.connection.send((None, None))  # frees the problem
        except OSError:
            return worker.kill()
        worker.shared = None
        with self._lock:
            self._workers.append(worker)
            if self._timer is None:
                self._timer = threading.Timer(_IDLE_SECONDS, self.end)
                self._timer.daemon = True
                self._timer.start()

    def end(self) -> None:
        for worker in self._take_all():
            worker.kill()

    def _take_all(self) -> list[Worker]:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            workers, self._workers, self._timer = self._workers, [], None
        return workers


idle = _Idle()
atexit.register(idle.end)
os.register_at_fork(after_in_child=lambda: _Idle.__init__(idle))  # they are the parent's
