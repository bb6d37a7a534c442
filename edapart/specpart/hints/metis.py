"""METIS on a graph expansion: the engine where Mt-KaHyPar's wheel cannot be installed."""

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.multilevel.metis import partition_graph
from edapart.runtime.arrays import Ids, Rng
from edapart.specpart.hints.engine import Choices, Mode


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
