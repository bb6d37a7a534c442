"""KaHyPar and Mt-KaHyPar as external programs. KaHyPar is GPL, so it is never imported."""

import os
import re
from pathlib import Path

from edapart.errors import EngineError, InputError, StrPath
from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.hypergraph.narrow_weights import fit_weights, single_resource
from edapart.runtime.arrays import Ids, Rng, Weights
from edapart.specpart.hints.engine import Choices, Mode
from edapart.specpart.hints.external import (
    CONFIG_FILE,
    FIX_FILE,
    GRAPH_FILE,
    advice_on,
    engine_program,
    run_program,
)
from edapart.specpart.hints.packages import MTKAHYPAR_CHOICES, mtkahypar_weights, preset_of

KAHYPAR = engine_program("KaHyPar", "EDAPART_KAHYPAR", "KaHyPar", "kahypar")
MTKAHYPAR = engine_program("Mt-KaHyPar", "EDAPART_MTKAHYPAR", "MtKaHyPar", "mtkahypar")
_OWN_CONFIG = Path(__file__).with_name("kahypar.ini")
_ADVICE = "give --hint-config one for direct k-way and {0}, such as {0}_kKaHyPar_sea20.ini, or none"
_SETTING = re.compile(r"\s*([\w-]+)\s*=\s*([^\s#]*)")


def read_config(path: StrPath, objective: str) -> str:
    """Refuse at once the configurations that KaHyPar would reject, or run for hours."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    found = enumerate(map(_SETTING.match, text.splitlines()), 1)
    settings = {match[1]: (match[2].lower(), line) for line, match in found if match}

    def refuse(name: str, cause: str) -> None:
        value, line = settings[name]
        raise EngineError(
            f"{os.fspath(path)}:{line}: this configuration {cause} ({name}={value}); "
            + _ADVICE.format(objective)
        )

    if settings.get("partition-evolutionary", ("",))[0] in ("true", "1", "yes", "on"):
        refuse("partition-evolutionary", "is evolutionary, and would run for hours")
    # The command line overrules the objective, but not the refiner that goes with it.
    deciding = "r-type" if "r-type" in settings else "objective"
    if deciding in settings and ("km1" in settings[deciding][0]) != (objective == "km1"):
        is_for, wanted = ("the cut", "km1") if objective == "km1" else ("km1", "the cut")
        refuse(deciding, f"is for {is_for}, but the hint minimises {wanted}")
    return text


def own_config(objective: str) -> str:
    text = _OWN_CONFIG.read_text(encoding="utf-8")
    if objective == "km1":
        text = text.replace("objective=cut", "objective=km1").replace("=kway_fm", "=kway_fm_km1")
    return text


class KaHyPar:
    name = "kahypar"

    def __init__(self, config: StrPath | None = None, objective: str = "cut") -> None:
        self._path = KAHYPAR.require()
        self._objective = "cut" if objective == "cut" else "km1"  # it has no soed
        self.choices: Choices = {}  # its settings are in the configuration
        self._config_name = os.fspath(config) if config else None
        self._own_config = own_config(self._objective)
        self._config = read_config(config, self._objective) if config else self._own_config

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        try:
            return self._run(self._config, graph, balance, rng)
        except EngineError as error:
            if self._config_name is None:
                raise
            cause = str(error).removesuffix(advice_on(KAHYPAR))
        # A program that fails with our configuration too is at fault itself, and that is raised.
        self._run(self._own_config, graph, balance, rng)
        raise EngineError(
            f"{self._config_name}: with this configuration {cause}, but it works with edapart's "
            f"own; {_ADVICE.format(self._objective)}"
        )

    def _run(self, config: str, graph: Csr, balance: Balance, rng: Rng) -> Ids:
        weights, caps = single_resource(graph.vertex_weights, balance, positive=True)
        options = ["-o", self._objective, "-m", "direct", "-p", CONFIG_FILE, "-w", "true"]
        if caps.min() != caps.max():
            options.append("--use-individual-part-weights=true")
        command = [self._path, *options, *_shared_options(graph, weights, caps, rng)]
        both = weights, fit_weights(graph.net_weights)
        return run_program(KAHYPAR, command, graph, balance.k, rng, both, config)


class MtKaHyParProgram:
    name, choices = "mtkahypar-cli", MTKAHYPAR_CHOICES

    def __init__(self) -> None:
        self._path = MTKAHYPAR.require()

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        weights, caps = mtkahypar_weights(graph, balance)
        options = [f"--preset-type={preset_of(mode)}", "-o", mode.options["objective"]]
        options += ["-t", "1", "--write-partition-file=true"]
        if mode.options["vcycles"] != "0":
            options.append(f"--num-vcycles={mode.options['vcycles']}")
        command = [self._path, *options, *_shared_options(graph, weights, caps, rng)]
        both = weights, fit_weights(graph.net_weights)
        return run_program(MTKAHYPAR, command, graph, balance.k, rng, both)


def _shared_options(graph: Csr, weights: Weights, caps: Weights, rng: Rng) -> list[str]:
    """Both bound a block by ``(1 + epsilon) * ceil(total / k)``, or by a cap of its own."""
    k = len(caps)
    epsilon = max(1e-6, caps.mean() / -(-int(weights.sum()) // k) - 1)
    options = ["-h", GRAPH_FILE, "-k", str(k), "-e", f"{epsilon:.6f}"]
    options += ["--seed", str(rng.integers(2**31))]
    if graph.has_fixed:
        options += ["-f", FIX_FILE]
    if caps.min() != caps.max():
        options += ["--part-weights", *map(str, caps)]
    return options
