"""hMETIS 1.5 and 2.0, as an external program."""

import math
from pathlib import Path

import numpy as np

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.hypergraph.narrow_weights import single_resource
from edapart.runtime.arrays import Ids, Rng
from edapart.specpart.hints.engine import Choices, Mode
from edapart.specpart.hints.external import (
    FIX_FILE,
    GRAPH_FILE,
    engine_program,
    run_program,
    usage_of,
)

HMETIS = engine_program("hMETIS", "EDAPART_HMETIS", "hmetis", "hmetis2.0pre1", "shmetis")
_MAX_NET_WEIGHT = 10_000  # weights near 100,000 are reported to crash it
_SCHEMES: Choices = {  # in the order of its arguments; the defaults are the paper's
    "ctype": ("1", "2", "3", "4", "5"),
    "rtype": ("1", "2", "3"),
    "vcycle": ("1", "0", "2", "3"),
    "reconst": ("0", "1"),
}
_CHOICES: dict[str, Choices] = {"1.5": _SCHEMES, "2.0": {"reconst": _SCHEMES["reconst"]}}


class Hmetis:
    """It knows equal blocks only; for unequal targets its result is repaired."""

    name = "hmetis"

    def __init__(self) -> None:
        self._path = HMETIS.require()
        self._variant = _variant_of(self._path)
        self.choices = _CHOICES.get(self._variant, {})

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        weights, caps = single_resource(graph.vertex_weights, balance)
        k, runs = balance.k, "10" if mode.thorough else "2"
        factor = split_imbalance(caps.mean() / weights.sum(), k)
        whole_factor = str(min(49, max(1, math.floor(factor + 0.05))))
        fix = [FIX_FILE] if graph.has_fixed else []
        if self._variant == "2.0":
            arguments = [str(k), "-ptype=rb", f"-ufactor={max(factor, 0.1):.3f}", f"-nruns={runs}"]
            arguments += [f"-seed={rng.integers(2**31)}", *(f"-fixed={name}" for name in fix)]
            arguments += ["-reconst"] * (mode.options["reconst"] == "1")
        elif self._variant == "shmetis":
            arguments = [*fix, str(k), whole_factor]
        elif self._variant == "khmetis":
            direct = max(5, int(100 * (caps.sum() / weights.sum() - 1)))  # it takes no less than 5
            objective = "1" if mode.objective == "cut" else "2"  # the sum of external degrees
            arguments = [str(k), str(direct), runs, "1", objective, "1", "0"]
        else:
            schemes = [mode.options[name] for name in _SCHEMES]
            arguments = [*fix, str(k), whole_factor, runs, *schemes, "0"]
        shrink = min(1, _MAX_NET_WEIGHT / graph.net_weights.max(initial=1))
        both = weights, np.ceil(graph.net_weights * shrink).astype(np.int64)
        return run_program(HMETIS, [self._path, GRAPH_FILE, *arguments], graph, k, rng, both)


def _variant_of(path: str) -> str:
    """Both versions are often installed as plain ``hmetis``; their usage lines tell them apart."""
    name = Path(path).name
    if "2.0" in name:
        return "2.0"
    for variant in ("shmetis", "khmetis"):
        if name.startswith(variant):
            return variant
    return "2.0" if "[options]" in usage_of(path) else "1.5"


def split_imbalance(largest_share: float, k: int) -> float:
    """The percentage that each bisection may be off, so that all of them compound to the share."""
    levels = math.ceil(math.log2(k))
    return 50 * ((k * largest_share) ** (1 / levels) - 1)
