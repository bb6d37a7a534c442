"""See a Verilog netlist, with the footprints of its LEF files, as a placer does."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edapart.netlist.bookshelf import Design, Nets, Nodes, PinKind, Site
from edapart.netlist.library import Direction, LibraryCell, LibraryPin
from edapart.netlist.netlist import has_footprints
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Indices, stable_order
from edapart.runtime.texts import Texts, texts

_CELL_PIN = {Direction.INPUT: "I", Direction.OUTPUT: "O"}
_PORT_PIN = {Direction.INPUT: "O", Direction.OUTPUT: "I"}  # an input port drives its net


@dataclass(frozen=True, kw_only=True)
class NetlistDesign(Design):
    vertices: Indices  # by node, since the physical cells are left out
    kind_names: Sequence[str]  # by kind of pin: the cell's pin, or "" for a port

    @cached_property
    def pin_names(self) -> Texts:
        return texts(self.kind_names).take(self.nets.pin_kinds)


def design_of_netlist(problem: Problem) -> NetlistDesign | None:
    """Return the logic cells, ports and hyperedges, or None if no cell has a footprint."""
    netlist = netlist_of(problem)
    if not has_footprints(netlist):
        return None
    library = netlist.library
    cells = [library.cells.get(kind.type) or LibraryCell(kind.type) for kind in netlist.kinds]
    sizes = np.array([(cell.width or 0.0, cell.height or 0.0) for cell in cells]).reshape(-1, 2)
    assert problem.names is not None and problem.net_names is not None
    widths, heights = np.pad(sizes[netlist.cell_kinds], ((0, problem.num_ports), (0, 0))).T
    kept = np.ones(len(widths), np.bool_)
    kept[problem.physical_cells] = False
    vertices = np.flatnonzero(kept)
    nodes = Nodes(
        names=texts(problem.names).take(vertices),
        widths=widths[kept],
        heights=heights[kept],
        areas=problem.hypergraph.vertex_weights[kept, 0] / problem.vertex_scale,
        is_terminal=vertices >= netlist.num_cells,
    )

    # A table of the pin bits of every kind and then of the port bits, and each pin's row in it.
    table = [
        (PinKind(_CELL_PIN.get(pin.direction, "B"), *_offset(cell, name)), name)
        for kind, cell in zip(netlist.kinds, cells, strict=True)
        for pin in kind.pins
        for name in cell.bit_names(pin.name, pin.width)
    ]
    rows = np.append(
        netlist.pin_kind_bits(), len(table) + np.arange(problem.num_ports, dtype=np.int32)
    )
    for port in netlist.ports:
        table += [(PinKind(_PORT_PIN.get(port.direction, "B")), "")] * len(port.nets)

    pin_nets, pin_nodes = netlist.incidences()
    edge_of_net = np.full(netlist.num_nets, -1, np.int32)
    edge_of_net[netlist.edge_nets] = np.arange(len(netlist.edge_nets))
    edges = edge_of_net[pin_nets]
    if not kept.all():
        edges[~kept[pin_nodes]] = -1
    pins = stable_order(edges)[np.count_nonzero(edges < 0) :]
    degrees = np.zeros(len(netlist.edge_nets) + 1, np.int64)  # the last is for the pins of none
    np.add.at(degrees, edges, 1)
    nets = Nets(
        names=problem.net_names,
        weights=problem.hypergraph.net_weights / problem.net_scale,
        start=np.append(0, np.cumsum(degrees[:-1])),
        nodes=(np.cumsum(kept) - 1)[pin_nodes.take(pins)],
        kinds=[kind for kind, _ in table],
        pin_kinds=rows.take(pins),
    )
    site = library.core_site
    return NetlistDesign(
        kind_names=[name for _, name in table],
        vertices=vertices,
        name=problem.name,
        nodes=nodes,
        nets=nets,
        site=Site(site.width, site.height) if site else None,
        unit="um",
    )


def _offset(cell: LibraryCell, pin: str) -> tuple[float, float]:
    corner_offset = cell.pins.get(pin, LibraryPin()).offset
    if corner_offset is None or not cell.width or not cell.height:
        return 0.0, 0.0
    x, y = corner_offset
    return round(x - cell.width / 2, 6), round(y - cell.height / 2, 6)
