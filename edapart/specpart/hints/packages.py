"""The engines that are Python packages: Mt-KaHyPar's wheel, and METIS where that is missing."""

from itertools import pairwise
from typing import Any

import numpy as np

from edapart.errors import EngineError
from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import FREE, Csr
from edapart.hypergraph.narrow_weights import fit_weights, single_resource
from edapart.multilevel.metis import partition_graph
from edapart.runtime.arrays import Ids, Rng, Weights
from edapart.runtime.workers.isolate import IsolatedCallError, run_isolated
from edapart.specpart.hints.engine import Choices, Mode, time_allowed

MTKAHYPAR_CHOICES: Choices = {
    "preset": ("auto", "default", "quality"),
    "objective": ("cut", "km1", "soed"),
    "vcycles": ("0", "1", "2"),
}


class MtKaHyParWheel:
    name, choices = "mtkahypar", MTKAHYPAR_CHOICES

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        import mtkahypar  # noqa: F401  (once here, not in every child)

        def run() -> Ids:
            hypergraph, context = prepare(graph, balance, int(rng.integers(2**31)), mode)
            return np.array(hypergraph.partition(context).get_partition(), np.int32)

        # A seed repeats only on the first call in a process.
        try:
            return run_isolated(run, time_allowed(graph))
        except IsolatedCallError as error:
            raise EngineError(f"Mt-KaHyPar failed: {error}; try --hint metis") from None


def preset_of(mode: Mode) -> str:
    automatic = "quality" if mode.thorough else "default"
    return automatic if mode.options["preset"] == "auto" else mode.options["preset"]


def mtkahypar_weights(graph: Csr, balance: Balance) -> tuple[Weights, Weights]:
    """It crashes if the vertices fixed in a block weigh nothing, as fixed ports do."""
    weightless_fixed = not graph.vertex_weights[graph.fixed != FREE, 0].all()
    return single_resource(graph.vertex_weights, balance, positive=weightless_fixed)


def prepare(graph: Csr, balance: Balance, seed: int, mode: Mode) -> tuple[Any, Any]:
    """Return Mt-KaHyPar's hypergraph and context, for one thread."""
    import mtkahypar

    library = mtkahypar.initialize(1, False)
    mtkahypar.set_seed(seed)
    weights, caps = mtkahypar_weights(graph, balance)
    context = library.context_from_preset(getattr(mtkahypar.PresetType, preset_of(mode).upper()))
    epsilon = max(0.0, caps.sum() / weights.sum() - 1)
    objective = getattr(mtkahypar.Objective, mode.options["objective"].upper())
    context.set_partitioning_parameters(balance.k, epsilon, objective)
    context.num_vcycles = int(mode.options["vcycles"])
    if caps.min() != caps.max():
        context.set_individual_target_block_weights(caps.tolist())
    context.logging = False
    pins = graph.pins.tolist()
    nets = [pins[start:stop] for start, stop in pairwise(graph.net_start.tolist())]
    net_weights = fit_weights(graph.net_weights).tolist()
    hypergraph = library.create_hypergraph(
        context, graph.num_vertices, graph.num_nets, nets, weights.tolist(), net_weights
    )
    if graph.has_fixed:
        hypergraph.add_fixed_vertices(graph.fixed.tolist(), balance.k)
    return hypergraph, context


class Metis:
    name = "metis"

    def __init__(self) -> None:
        self.choices: Choices = {}

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        from edapart.specpart.embedding.sparsifier import random_cycles  # brings SciPy

        edges = random_cycles(graph, 2, rng)
        return partition_graph(
            *edges, graph.vertex_weights, balance, rng, 4 if mode.thorough else 1
        )
