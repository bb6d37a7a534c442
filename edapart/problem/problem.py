"""A hypergraph together with what its input file knew about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edapart.hypergraph.hypergraph import Hypergraph
from edapart.runtime.arrays import Flags, Ids, Integers

if TYPE_CHECKING:
    from edapart.netlist.bookshelf import Design
    from edapart.netlist.netlist import Netlist
    from edapart.problem.board import Case
    from edapart.timing.timed import Timed


class Clocks(NamedTuple):
    names: Sequence[str]  # the sources first, then by falling number of pins
    num_sources: int
    edges: Ids  # those of the nets that are hyperedges


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """What ``edapart.read`` returns.

    Cells come first among the vertices; the last ``num_ports`` are port bits or terminals.
    Dividing an integer weight by its scale gives the input's own units.
    """

    hypergraph: Hypergraph
    name: str = "design"
    files: Sequence[str] = ()  # what was read, the netlist first; never to be overwritten
    warnings: Sequence[str] = ()
    seconds: float = 0.0  # that reading took
    num_ports: int = 0
    vertex_scale: int = 1
    net_scale: int = 1
    weight_unit: str = ""  # "um^2" when a library gave the areas
    resource_names: Sequence[str] | None = None
    names: Sequence[str] | None = field(default=None, repr=False)  # of the vertices
    net_names: Sequence[str] | None = field(default=None, repr=False)
    cell_types: Sequence[str] | None = field(default=None, repr=False)
    # Fill, tap and ignored cells. They weigh nothing; ``physical_weight`` is what they would.
    physical_cells: Ids = field(default_factory=lambda: np.empty(0, np.int32), repr=False)
    physical_weight: int = 0
    # A row an instance of a module: its first cell, and the one after its last.
    instance_cells: Integers | None = field(default=None, repr=False)
    clocks: Clocks | None = field(default=None, repr=False)
    # The parsed design, which only the writers of its format look into.
    source: "Netlist | Design | Case | None" = field(default=None, repr=False)
    timing: "Timed | None" = field(default=None, repr=False)
    timing_seconds: float = 0.0  # of ``seconds``

    @property
    def num_cells(self) -> int:
        return self.hypergraph.num_vertices - self.num_ports

    @cached_property
    def vertex_names(self) -> list[str] | None:
        """``names`` as a list, for the API. That takes an object for each."""
        return None if self.names is None else list(self.names)

    @cached_property
    def is_logic(self) -> Flags:
        """By vertex: false for ports and physical cells. Every block needs one that is true."""
        is_logic = np.arange(self.hypergraph.num_vertices) < self.num_cells
        is_logic[self.physical_cells] = False
        is_logic.flags.writeable = False
        return is_logic

    @property
    def resources(self) -> list[str]:
        """A name for each column of the vertex weights."""
        if self.resource_names is not None:
            return list(self.resource_names)
        columns = self.hypergraph.vertex_weights.shape[1]
        first = "area" if self.weight_unit else "weight"
        return [first, *(f"weight {column + 1}" for column in range(1, columns))]

    @property
    def labels(self) -> Sequence[str]:
        """What files call each vertex: its name, or else its number from 1."""
        return self.names or [str(v + 1) for v in range(self.hypergraph.num_vertices)]

    def describe(self, vertex: int) -> str:
        """How a message names a vertex. Files number vertices from 1, and the API from 0."""
        if self.names is not None:
            return repr(self.names[vertex])
        return f"vertex {vertex + bool(self.files)}"


def timing_of(problem: Problem) -> "Timed":
    assert problem.timing is not None
    return problem.timing
