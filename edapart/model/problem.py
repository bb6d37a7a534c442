"""A hypergraph together with what its input file knew about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edapart.model.hypergraph import Hypergraph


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
    vertex_names: Sequence[str] | None = field(default=None, repr=False)
    net_names: Sequence[str] | None = field(default=None, repr=False)
    cell_types: Sequence[str] | None = field(default=None, repr=False)
    # The parsed design, which only the writers of its format look into.
    source: object = field(default=None, repr=False)

    @property
    def num_cells(self) -> int:
        return self.hypergraph.num_vertices - self.num_ports

    @property
    def resources(self) -> list[str]:
        """A name for each column of the vertex weights."""
        if self.resource_names is not None:
            return list(self.resource_names)
        columns = self.hypergraph.vertex_weights.shape[1]
        first = "area" if self.weight_unit else "weight"
        return [first, *(f"weight {column + 1}" for column in range(1, columns))]

    def describe(self, vertex: int) -> str:
        """How a message names a vertex. Files number vertices from 1, and the API from 0."""
        if self.vertex_names is not None:
            return repr(self.vertex_names[vertex])
        return f"vertex {vertex + bool(self.files)}"
