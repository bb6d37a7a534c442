"""KaHyPar and Mt-KaHyPar as external programs. KaHyPar is GPL, so it is never imported."""

import os
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.hints.engine import Choices, Mode, fit_weights, single_resource
from edapart.hints.external import FIX_FILE, GRAPH_FILE, Program, has_fixed, run_program
from edapart.hints.wheel import MTKAHYPAR_CHOICES, mtkahypar_weights, preset_of
from edapart.model.arrays import Ids, Weights
from edapart.model.balance import Balance
from edapart.model.csr import Csr

KAHYPAR = Program("KaHyPar", "EDAPART_KAHYPAR", ("KaHyPar", "kahypar"))
MTKAHYPAR = Program("Mt-KaHyPar", "EDAPART_MTKAHYPAR", ("MtKaHyPar", "mtkahypar"))
_OWN_CONFIG = Path(__file__).with_name("kahypar.ini")


class KaHyPar:
    name = "kahypar"

    def __init__(self, config: str | os.PathLike[str] | None = None) -> None:
        self._path = KAHYPAR.find()
        self.choices: Choices = {}  # its settings are in the configuration
        try:
            self._config = Path(config or _OWN_CONFIG).read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", config) from None

    def partition(self, graph: Csr, balance: Balance, rng: np.random.Generator, mode: Mode) -> Ids:
        weights, caps = single_resource(graph.vertex_weights, balance, positive=True)
        options = ["-o", "cut", "-m", "direct", "-p", "kahypar.ini", "-w", "true"]
        if caps.min() != caps.max():
            options.append("--use-individual-part-weights=true")
        return run_program(
            KAHYPAR,
            [self._path, *options, *_shared_options(graph, weights, caps, rng)],
            graph,
            balance.k,
            rng,
            vertex_weights=weights,
            net_weights=fit_weights(graph.net_weights),
            add_files=lambda folder: (folder / "kahypar.ini").write_bytes(self._config),
        )


class MtKaHyParProgram:
    name, choices = "mtkahypar-cli", MTKAHYPAR_CHOICES

    def __init__(self) -> None:
        self._path = MTKAHYPAR.find()

    def partition(self, graph: Csr, balance: Balance, rng: np.random.Generator, mode: Mode) -> Ids:
        weights, caps = mtkahypar_weights(graph, balance)
        options = [f"--preset-type={preset_of(mode)}", "-o", mode.options["objective"]]
        options += ["-t", "1", "--write-partition-file=true"]
        if mode.options["vcycles"] != "0":
            options.append(f"--num-vcycles={mode.options['vcycles']}")
        return run_program(
            MTKAHYPAR,
            [self._path, *options, *_shared_options(graph, weights, caps, rng)],
            graph,
            balance.k,
            rng,
            vertex_weights=weights,
            net_weights=fit_weights(graph.net_weights),
        )


def _shared_options(
    graph: Csr, weights: Weights, caps: Weights, rng: np.random.Generator
) -> list[str]:
    """Both bound a block by ``(1 + epsilon) * ceil(total / k)``, or by a cap of its own."""
    k = len(caps)
    epsilon = max(1e-6, caps.mean() / -(-int(weights.sum()) // k) - 1)
    options = ["-h", GRAPH_FILE, "-k", str(k), "-e", f"{epsilon:.6f}"]
    options += ["--seed", str(rng.integers(2**31))]
    if has_fixed(graph):
        options += ["-f", FIX_FILE]
    if caps.min() != caps.max():
        options += ["--part-weights", *map(str, caps)]
    return options
