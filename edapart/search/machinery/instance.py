"""What every task of a search is given."""

from typing import NamedTuple

from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.search.settings import Settings
from edapart.specpart.hints.engine import Engine


class Instance(NamedTuple):
    graph: Csr
    balance: Balance
    engine: Engine
    settings: Settings
    objective: str = "cut"  # for the engine; our own stages find its prices in the graph
