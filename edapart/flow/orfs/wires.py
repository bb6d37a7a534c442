"""What the wires will cost, estimated from the guide placement."""

import numpy as np

from edapart.flow.chip.chip_files import ChipFiles
from edapart.flow.floorplan.circuit import bounds_by_group
from edapart.flow.floorplan.layout import points_of
from edapart.flow.floorplan.macros import mirrored
from edapart.flow.floorplan.measure import parts_in_blocks
from edapart.netlist.library import Units
from edapart.runtime.arrays import Indices, Reals
from edapart.timing.graph import NO_WIRE, TimingGraph
from edapart.timing.loads import usual_pin_load
from edapart.timing.timed import Timed

_WIRE = 0.15e-15  # farads a micron; it is much the same in every process
_PINS_A_GATE = 6  # a usual gate takes as long as this many more pins on its output would add
_DIRECT_PINS = 8  # up to here, a gate is faster than a gate and a buffer
_PINS_A_LEVEL = 5  # a level of a buffer tree: its four sinks, and its own delay as one more


def with_wire_delays(timed: Timed, files: ChipFiles) -> TimingGraph:
    """Add the delay of each net's wire in the guide, so that logic which lies spread gets time.

    A wire counts as the number of pins that have its capacitance.
    """
    graph, circuit, design = timed.graph, files.circuit, files.design.design
    pin_load, gates = usual_pin_load(timed.netlist), graph.delays[graph.delays > 0]
    if not pin_load or not len(gates):
        return graph
    nets, lengths = _tree_lengths(circuit.pin_nets, _guide_points(files))
    sinks, microns = (np.diff(circuit.start)[nets] - 1).clip(1), lengths / files.grid.scale

    by_net = np.zeros(circuit.num_nets)
    by_net[nets] = _effort(sinks + microns * _load_a_micron(timed) / pin_load) - _effort(sinks)
    vertex_of = {name: vertex for vertex, name in enumerate(timed.netlist.cell_names)}
    by_driver = np.zeros(timed.netlist.num_cells + len(timed.netlist.port_nets))
    net_of_pin = np.repeat(by_net, np.diff(design.nets.start)).tolist()
    for node, way, more in zip(
        design.nets.nodes.tolist(), design.nets.directions, net_of_pin, strict=True
    ):
        if way == "O" and (vertex := vertex_of.get(design.nodes.names[node])) is not None:
            by_driver[vertex] = max(by_driver[vertex], more)
    added = by_driver[graph.drivers[graph.wires]] * (graph.wires != NO_WIRE)
    return graph._replace(delays=graph.delays + added * np.median(gates) / _PINS_A_GATE)


def loads_beyond(timed: Timed, files: ChipFiles) -> dict[tuple[str, int], float]:
    """By port and block: the capacitance of the rest of its net, by its half-perimeter."""
    circuit, plan = files.circuit, files.plan
    points, found = _guide_points(files), dict[tuple[str, int], float]()
    for block in range(circuit.k):
        own = {net: pin[:2] for (net, owner), pin in plan.pins.items() if owner == block}
        beyond = (circuit.pin_owners != block) & np.isin(circuit.pin_nets, list(own))
        if own:
            nets, boxes = bounds_by_group(
                np.append(circuit.pin_nets[beyond], list(own)),
                np.vstack([points[beyond], *own.values()]),
            )
            lengths = (boxes[:, 2:] - boxes[:, :2]).sum(axis=1) / files.grid.scale
            names = ((files.design.block_ports[net, block], block) for net in nets.tolist())
            found |= dict(zip(names, (lengths * _load_a_micron(timed)).tolist(), strict=True))
    return found


def wire_in_blocks(files: ChipFiles) -> Reals:
    """By block: the length of its wires, up to its pins."""
    circuit, k = files.circuit, files.circuit.k
    parts, lengths = _tree_lengths(*parts_in_blocks(circuit, _guide_points(files), files.plan.pins))
    return np.bincount(parts % k, lengths, k).astype(np.float64)


def _tree_lengths(groups: Indices, points: Reals) -> tuple[Indices, Reals]:
    """Each group, and the length of a Steiner tree over its points (Cheng, RISA, 1994)."""
    found, boxes = bounds_by_group(groups, points)
    detours = (0.41 * np.sqrt(np.unique(groups, return_counts=True)[1])).clip(1)
    return found, detours * (boxes[:, 2:] - boxes[:, :2]).sum(axis=1)


def _guide_points(files: ChipFiles) -> Reals:
    circuit, plan = files.circuit, files.plan
    centres = np.vstack([plan.corners + circuit.sizes / 2, points_of(plan.ports)])
    return centres[circuit.nodes] + mirrored(circuit, np.array(plan.orientations) == "FN").offsets


def _effort(pins: Reals) -> Reals:
    """The delay of driving ``pins``, in pins. Layout gives a large load a tree of fan-out 4."""
    return np.minimum(pins, np.maximum(_PINS_A_LEVEL * np.log2(pins) / 2, _DIRECT_PINS))


def _load_a_micron(timed: Timed) -> float:
    return _WIRE / (timed.netlist.library.units or Units()).capacitance
