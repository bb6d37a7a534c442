"""Finding and running a partitioner that is a separate program."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edapart.errors import EngineError
from edapart.hypergraph.csr import FREE, Csr
from edapart.runtime.arrays import Ids, Weights
from edapart.specpart.hints.engine import time_allowed

GRAPH_FILE, FIX_FILE = "graph.hgr", "graph.fix"
_USAGE_SECONDS = 10.0


class Program(NamedTuple):
    title: str
    variable: str
    commands: tuple[str, ...]

    def find(self) -> str:
        """Return the program's absolute path, from its variable or else from PATH."""
        if named := os.environ.get(self.variable):
            if found := shutil.which(named):
                return os.path.abspath(found)
            raise EngineError(
                f"{self.title} was not found: {self.variable} is {named!r}, which is not an "
                "executable file; correct the variable"
            )
        for command in self.commands:
            if found := shutil.which(command):
                return os.path.abspath(found)
        raise EngineError(
            f"{self.title} was not found: PATH has no {' or '.join(self.commands)}; "
            f"set {self.variable} to the program, or leave out --hint"
        )

    def failure(self, cause: str) -> EngineError:
        return EngineError(f"{self.title} {cause}{self.remedy}")

    @property
    def remedy(self) -> str:
        return f"; check that {self.variable} or PATH gives a working program, or leave out --hint"


def run_program(
    program: Program,
    command: Sequence[str],
    graph: Csr,
    k: int,
    rng: np.random.Generator,
    *,
    vertex_weights: Weights,
    net_weights: Weights,
    add_files: Callable[[Path], object] = lambda folder: None,
) -> Ids:
    """Run ``command`` in a private folder that holds GRAPH_FILE, and FIX_FILE if need be.

    The vertices are shuffled, since some programs take no seed.
    """
    order = rng.permutation(graph.num_vertices)
    position = np.argsort(order)
    with tempfile.TemporaryDirectory(prefix="edapart-engine-") as name:
        folder = Path(name)
        _write_graph(folder / GRAPH_FILE, graph, position, vertex_weights[order], net_weights)
        if has_fixed(graph):
            np.savetxt(folder / FIX_FILE, graph.fixed[order], fmt="%d")
        add_files(folder)
        last_words = _execute(program, command, folder, time_allowed(graph))
        results = sorted(folder.glob(f"{GRAPH_FILE}.part*"))
        if not results:
            raise program.failure(f"wrote no partition{last_words}")
        words = results[0].read_bytes().split()
    if len(words) != len(order) or not all(w.isdigit() and int(w[:18]) < k for w in words):
        raise program.failure(f"did not write {len(order)} block ids in 0..{k - 1}")
    return np.array(list(map(int, words)), np.int32)[position]


def usage_of(path: str) -> str:
    """What a program prints when it gets no argument; nothing if it cannot run."""
    with tempfile.TemporaryDirectory(prefix="edapart-engine-") as name:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            _run_logged([path], Path(name), _USAGE_SECONDS)
        return _log_tail(Path(name), 100_000)


def has_fixed(graph: Csr) -> bool:
    return bool((graph.fixed != FREE).any())


def _write_graph(
    path: Path, graph: Csr, position: np.ndarray, vertex_weights: Weights, net_weights: Weights
) -> None:
    pins, start = list(map(str, (position[graph.pins] + 1).tolist())), graph.net_start.tolist()
    with path.open("w") as file:
        file.write(f"{graph.num_nets} {graph.num_vertices} 11\n")
        for e, weight in enumerate(net_weights.tolist()):
            file.write(f"{weight} {' '.join(pins[start[e] : start[e + 1]])}\n")
        file.writelines(f"{weight}\n" for weight in vertex_weights.tolist())


def _execute(program: Program, command: Sequence[str], folder: Path, timeout: float) -> str:
    """Return the program's last line of output, ready to end a message."""
    try:
        status = _run_logged(command, folder, timeout)
    except subprocess.TimeoutExpired:
        raise program.failure(f"gave no result in {timeout:.0f} s") from None
    except FileNotFoundError:
        cause = "exists but cannot start: its loader is missing (a 32-bit program needs libc6-i386)"
        raise program.failure(cause) from None
    except OSError as error:
        raise program.failure(f"cannot start: {error.strerror}") from None
    lines = _log_tail(folder, 2000).strip().splitlines()
    last_words = f" (it said {lines[-1][:200]!r})" if lines else ""
    if status < 0:
        raise program.failure(f"was killed by signal {-status}{last_words}")
    if status > 0:
        raise program.failure(f"exited with status {status}{last_words}")
    return last_words


def _run_logged(command: Sequence[str], folder: Path, timeout: float) -> int:
    with (folder / "log").open("wb") as log:
        return subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=timeout
        ).returncode


def _log_tail(folder: Path, length: int) -> str:
    return (folder / "log").read_bytes()[-length:].decode(errors="replace")
