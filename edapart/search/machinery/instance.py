"""What every task of a search is given."""

from typing import NamedTuple

from edapart.hints.engine import Engine
from edapart.model.balance import Balance
from edapart.model.csr import Csr
from edapart.search.settings import Settings


class Instance(NamedTuple):
    graph: Csr
    balance: Balance
    engine: Engine
    settings: Settings
    objective: str = "cut"  # for the engine; our own stages find its prices in the graph
