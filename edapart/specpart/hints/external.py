"""Running a partitioner that is a separate program."""

import contextlib
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edapart.errors import EngineError
from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Ids, Rng, Weights
from edapart.runtime.programs import Program
from edapart.specpart.hints.engine import time_allowed

GRAPH_FILE, FIX_FILE, CONFIG_FILE = "graph.hgr", "graph.fix", "kahypar.ini"
_USAGE_SECONDS = 10.0


def engine_program(title: str, variable: str, *commands: str) -> Program:
    remedy = f"set {variable} to the program, or leave out --hint"
    return Program(title, variable, commands, remedy, EngineError)


def advice_on(program: Program) -> str:
    return f"; check that {program.variable} or PATH gives a working program, or leave out --hint"


def _failure(program: Program, cause: str) -> EngineError:
    return EngineError(f"{program.title} {cause}{advice_on(program)}")


def run_program(
    program: Program,
    command: Sequence[str],
    graph: Csr,
    k: int,
    rng: Rng,
    weights: tuple[Weights, Weights],
    config: str = "",
) -> Ids:
    """Run ``command`` in a private folder that holds GRAPH_FILE, and the other two if need be.

    ``weights`` are of the vertices and the nets. Vertices are shuffled, as some take no seed.
    """
    order = rng.permutation(graph.num_vertices)
    position = np.argsort(order)
    with tempfile.TemporaryDirectory(prefix="edapart-engine-") as name:
        folder = Path(name)
        _write_graph(folder / GRAPH_FILE, graph, position, weights[0][order], weights[1])
        if graph.has_fixed:
            np.savetxt(folder / FIX_FILE, graph.fixed[order], fmt="%d")
        if config:
            (folder / CONFIG_FILE).write_text(config, encoding="utf-8")
        last_words = _execute(program, command, folder, time_allowed(graph))
        results = sorted(folder.glob(f"{GRAPH_FILE}.part*"))
        if not results:
            raise _failure(program, f"wrote no partition{last_words}")
        words = results[0].read_bytes().split()
    if len(words) != len(order) or not all(w.isdigit() and int(w[:18]) < k for w in words):
        raise _failure(program, f"did not write {len(order)} block ids in 0..{k - 1}")
    return np.array(list(map(int, words)), np.int32)[position]


def usage_of(path: str) -> str:
    """What a program prints when it gets no argument; nothing if it cannot run."""
    with tempfile.TemporaryDirectory(prefix="edapart-engine-") as name:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            _run_logged([path], Path(name), _USAGE_SECONDS)
        return _log_tail(Path(name), 100_000)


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
        raise _failure(program, f"gave no result in {timeout:.0f} s") from None
    except FileNotFoundError:
        cause = "exists but cannot start: its loader is missing (a 32-bit program needs libc6-i386)"
        raise _failure(program, cause) from None
    except OSError as error:
        raise _failure(program, f"cannot start: {error.strerror}") from None
    lines = _log_tail(folder, 2000).strip().splitlines()
    last_words = f" (it said {lines[-1][:200]!r})" if lines else ""
    if status < 0:
        raise _failure(program, f"was killed by signal {-status}{last_words}")
    if status > 0:
        raise _failure(program, f"exited with status {status}{last_words}")
    return last_words


def _run_logged(command: Sequence[str], folder: Path, timeout: float) -> int:
    with (folder / "log").open("wb") as log:
        return subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=timeout
        ).returncode


def _log_tail(folder: Path, length: int) -> str:
    return (folder / "log").read_bytes()[-length:].decode(errors="replace")
