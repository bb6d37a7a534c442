"""The SDC files of blocks that become macros."""

import math
import re
from dataclasses import replace

import numpy as np

from edapart.floorplan.circuit import bounds_by_group
from edapart.flow.chip_files import ChipFiles
from edapart.formats.sdc_writer import sdc_text
from edapart.model.arrays import Ids, Reals
from edapart.model.problem import Problem
from edapart.netlist.library import Direction, Units
from edapart.orfs.macros import Macros
from edapart.timing.block_constraints import Surroundings, block_constraints
from edapart.timing.crossing import Crossing
from edapart.timing.loads import usual_pin_load
from edapart.timing.timed import timing_of

_WIRE = 0.15e-15  # farads a micron; it is much the same in every process
_MOST_PINS = 16  # the load, in usual pins, beyond which the next block puts a buffer at its port
_CHANNEL_DELAY = 0.02  # of the period: a wire across a channel, or a buffer at a port of the top
_FEEDTHROUGH = 2  # channel delays: a buffer, and a wire around the corner of a block
_TOLERANCE = 0.05  # of the period: a budget that moves less is no reason to build a block again
_BUDGET = re.compile(rb"^set_(?:in|out)put_delay (\S+)", re.MULTILINE)
_ESTIMATE = re.compile(rb"(?<=put_delay )\S+|(?<=^set_load )\S+|^set_input_transition.*\n", re.M)


def of_blocks(problem: Problem, blocks: Ids, macros: Macros, driver: str) -> list[bytes]:
    """Both sides of a port count its load, so little is kept back for the crossing itself."""
    timed, relays = timing_of(problem), macros.relays
    delay = _CHANNEL_DELAY * (timed.period or 0)
    farads = (timed.netlist.library.units or Units()).capacitance
    ports = [
        [port._replace(nets=relays.origins[list(port.nets)].tolist()) for port in own]
        for own in macros.netlists.ports
    ]
    lengths = _lengths_beyond(macros.plan.files)
    loads = {
        (port.nets[0], block): lengths.get((port.name, block), 0) * _WIRE / farads
        for block, own in enumerate(ports)
        for port in own
        if port.direction is not Direction.INPUT
    }

    def cost(channels: Reals) -> Reals:
        """In channel delays, with the feedthroughs between them."""
        return channels + _FEEDTHROUGH * (channels - 1).clip(0)

    arrivals = delay * cost(np.array(list(relays.passing.values())))
    passing = {
        key: (arrival, arrival + _FEEDTHROUGH * delay)
        for key, arrival in zip(relays.passing, arrivals.tolist(), strict=True)
    }
    hops = cost(np.where(np.isinf(relays.distances), 1, relays.distances)).astype(np.int64)
    around = Surroundings(driver, loads, _MOST_PINS * usual_pin_load(timed.netlist), delay, passing)
    problem = replace(problem, timing=replace(timed, crossing=Crossing(delay, hops)))
    return [sdc_text(lines) for lines in block_constraints(problem, blocks, ports, False, around)]


def _lengths_beyond(files: ChipFiles) -> dict[tuple[str, int], float]:
    """By port and block: the half-perimeter of the rest of its net in the guide, in um."""
    circuit, plan = files.circuit, files.plan
    centres = np.vstack(
        [plan.corners + circuit.sizes / 2, np.reshape([p[:2] for p in plan.ports], (-1, 2))]
    )
    points, found = centres[circuit.nodes] + circuit.offsets, dict[tuple[str, int], float]()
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
            found |= dict(zip(names, lengths.tolist(), strict=True))
    return found


def nearly_equal(old: bytes, new: bytes, problem: Problem) -> bool:
    """Whether two files differ only in budgets and loads, which every edit shifts a little."""
    if _ESTIMATE.sub(b"", old) != _ESTIMATE.sub(b"", new):
        return False
    pairs = zip(_BUDGET.findall(old), _BUDGET.findall(new), strict=True)
    shift = max((abs(float(before) - float(after)) for before, after in pairs), default=0)
    return shift <= _TOLERANCE * (timing_of(problem).period or math.inf)
