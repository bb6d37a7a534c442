"""The load and slew of every net, and from them the delay of every arc."""

import logging
from typing import NamedTuple

import numpy as np

from edapart.netlist.models import Role
from edapart.runtime.arrays import Reals
from edapart.timing.graph import topological_places
from edapart.timing.loads import pin_loads, usual_pin_load
from edapart.timing.timer.arcs import Circuit
from edapart.timing.timer.clock_network import ClockNetwork
from edapart.timing.timer.constraints import Constraints, Driver
from edapart.timing.timer.tables import look_up, packed, spread_slews

_log = logging.getLogger(__name__)


class Calculated(NamedTuple):
    delays: Reals  # by arc; of a check, its margin
    slews: Reals  # by net and transition
    leads: Reals  # likewise: what its load adds to the delay of the cell that drives a port


def calculate(circuit: Circuit, constraints: Constraints, network: ClockNetwork) -> Calculated:
    arcs, loads = circuit.arcs, _net_loads(circuit, constraints)
    slews, leads = _at_the_inputs(circuit, constraints, loads)
    ideal = network.ideal_slews()
    slews = np.where(np.isfinite(ideal), ideal, slews)
    tails, heads = circuit.on_nets(arcs.tails), circuit.on_nets(arcs.heads)
    # An enable would close a loop from a gated register back to its clock.
    is_enable = network.is_clock_net[heads // 2] & ~network.is_clock_net[tails // 2]
    order = np.flatnonzero((arcs.roles <= Role.LAUNCH) & np.isinf(ideal[heads]) & ~is_enable)
    places = topological_places(tails[order], heads[order], len(slews))
    order = order[np.argsort(places[heads[order]], kind="stable")]
    spread_slews(circuit.tables, arcs.slew_tables[order], tails[order], heads[order], loads, slews)
    columns = np.where(arcs.roles >= Role.CHECK, slews[heads], loads[heads])
    return Calculated(
        look_up(circuit.tables, arcs.delay_tables, slews[tails], columns), slews, leads
    )


def _net_loads(circuit: Circuit, constraints: Constraints) -> Reals:
    pins, models, netlist = circuit.pins, circuit.models, circuit.pins.netlist
    loads, wires = circuit.zeros().reshape(-1, 2), circuit.zeros().reshape(-1, 2)
    np.add.at(loads, netlist.pin_nets, pin_loads(netlist))
    name = models.default_wire_load if constraints.wire_load is None else constraints.wire_load
    if name in models.wire_loads:
        fanouts = np.bincount(pins.nets, pins.listens, pins.num_nets)
        for point, more in constraints.fanouts.items():
            fanouts[pins.nets[point]] += more
        wires += models.wire_loads[name].at(fanouts.astype(np.float64))[:, None]
    elif name:
        _log.warning("no Liberty file has the wire load model %r, so wires have no load", name)
    for ((point, falls), is_wire), load in constraints.loads.items():
        loads[pins.nets[point], int(falls)] += load
        if is_wire:
            wires[pins.nets[point], int(falls)] = 0.0
    loads += wires
    if constraints.assumes_buffers:  # by the rule of flows/timing_graph.tcl, which says why
        counts = np.bincount(pins.nets[pins.listens], minlength=pins.num_nets)
        counts[pins.nets[pins.is_port & pins.drives]] = 0
        heavy = counts > 8
        loads[heavy] = (usual_pin_load(netlist) * 5 * np.log(counts[heavy]) / np.log(4))[:, None]
    return loads.ravel()


def _at_the_inputs(circuit: Circuit, constraints: Constraints, loads: Reals) -> tuple[Reals, Reals]:
    slews, leads, unknown = circuit.zeros(), circuit.zeros(), set()
    by_drive: dict[tuple[Driver, bool], list[int]] = {}
    for (point, falls), drive in constraints.drives.items():
        if circuit.pins.drives[point]:
            node = 2 * int(circuit.pins.nets[point]) + falls
            if isinstance(drive, Driver):
                by_drive.setdefault((drive, falls), []).append(node)
            else:
                slews[node] = drive
    for (driver, falls), nodes in by_drive.items():
        model = circuit.models.cells.get(driver.cell)
        arcs = [
            arc
            for arc in (model.arcs if model else ())
            if arc.role <= Role.LAUNCH and arc.head_falls == falls and arc.slew
            if driver.pin in ("", arc.head) and driver.from_pin in ("", arc.tail)
        ]
        if not arcs:
            unknown.add(driver.cell)
        for arc in arcs:
            if arc.tail == arcs[0].tail and arc.slew:
                tables, load = packed([arc.delay, arc.slew]), loads[nodes]
                delay, slew = np.zeros(len(nodes), np.int32), np.ones(len(nodes), np.int32)
                before = np.full(len(nodes), driver.slews[arc.tail_falls])
                lead = look_up(tables, delay, before, load) - look_up(
                    tables, delay, before, 0 * load
                )
                leads[nodes] = np.maximum(leads[nodes], lead)
                slews[nodes] = np.maximum(slews[nodes], look_up(tables, slew, before, load))
    if unknown:
        _log.warning("no Liberty file has the driving cell %r with those pins", min(unknown))
    return slews, leads
