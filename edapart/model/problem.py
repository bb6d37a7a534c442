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
