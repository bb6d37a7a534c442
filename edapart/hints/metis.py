"""METIS on a graph expansion: the engine where Mt-KaHyPar's wheel cannot be installed."""

import numpy as np

from edapart.hints.engine import Choices, Mode
from edapart.model.arrays import Ids
from edapart.model.balance import Balance
from edapart.model.csr import Csr
from edapart.multilevel.metis import partition_graph


class Metis:
    name = "metis"

    def __init__(self) -> None:
        self.choices: Choices = {}

    def partition(self, graph: Csr, balance: Balance, rng: np.random.Generator, mode: Mode) -> Ids:
        from edapart.embedding.sparsifier import random_cycles  # brings SciPy

        edges = random_cycles(graph, 2, rng)
        return partition_graph(
            *edges, graph.vertex_weights, balance, rng, 4 if mode.thorough else 1
        )
