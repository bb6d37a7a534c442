"""The SDC files of blocks that become macros."""

import math
import re
from dataclasses import replace

import numpy as np

from edapart.flow.orfs.macros import Macros
from edapart.flow.orfs.wires import loads_beyond, with_wire_delays
from edapart.formats.sdc.writer import sdc_text
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.library import Direction, Library
from edapart.problem.problem import Problem, timing_of
from edapart.runtime.arrays import Ids, Reals
from edapart.timing.block_constraints import Surroundings, block_constraints
from edapart.timing.crossing import Crossing
from edapart.timing.loads import usual_pin_load

_MOST_PINS = 16  # the load, in usual pins, beyond which the next block puts a buffer at its port
_CHANNEL_DELAY = 0.02  # of the period: a wire across a channel, or a buffer at a port of the top
_ENTRY = 0.75  # of a channel delay: it passes in the driver and the buffer at a block's input
_FEEDTHROUGH = 2  # channel delays: a buffer, and a wire around the corner of a block
_DRIVER_AREA = 2.2  # times the smallest buffer's: that of one four times as strong
_TOLERANCE = 0.05  # of the period: a budget that moves less is no reason to build a block again
_BUDGET = re.compile(rb"^set_(?:in|out)put_delay (\S+)", re.MULTILINE)
_ESTIMATE = re.compile(rb"(?<=put_delay )\S+|(?<=^set_load )\S+|^set_input_transition.*\n", re.M)


def middling_buffer(library: Library, model: str) -> str:
    """The size of the buffer ``model`` that a block would give a port: four times the weakest."""
    family = re.sub(r"\d+", "", model)
    areas = {n: c.area or 0 for n, c in library.cells.items() if re.sub(r"\d+", "", n) == family}
    wanted = _DRIVER_AREA * min(areas.values(), default=0)
    return min(sorted(areas), key=lambda name: abs(areas[name] - wanted), default=model)


def of_blocks(
    problem: Problem, blocks: Ids, kinds: BlockKinds, macros: Macros, driver: str
) -> dict[int, bytes]:
    """Both sides of a port count its load, so little is kept back for the crossing itself."""
    timed, relays = timing_of(problem), macros.relays
    delay = _CHANNEL_DELAY * timed.period if timed.period else timed.crossing.delay
    ports = [
        [port._replace(nets=relays.origins[list(port.nets)].tolist()) for port in own]
        for own in macros.netlists.ports
    ]
    beyond = loads_beyond(timed, macros.files)
    loads = {
        (port.nets[0], block): beyond.get((port.name, block), 0)
        for block, own in enumerate(ports)
        for port in own
        if port.direction is not Direction.INPUT
    }

    def cost(channels: Reals) -> Reals:
        """In channel delays, with the feedthroughs between them."""
        return channels + _FEEDTHROUGH * (channels - 1).clip(0)

    entry = _ENTRY * delay
    arrivals = delay * cost(np.array(list(relays.passing.values())))
    passing = {
        key: (arrival - entry, arrival + _FEEDTHROUGH * delay)
        for key, arrival in zip(relays.passing, arrivals.tolist(), strict=True)
    }
    hops = cost(np.where(np.isinf(relays.distances), 1, relays.distances)).astype(np.int64)
    graph = with_wire_delays(timed, macros.files)
    most_load = _MOST_PINS * usual_pin_load(timed.netlist)
    around = Surroundings(driver, loads, most_load, delay, entry, passing)
    timed = replace(timed, crossing=Crossing(delay, hops), graph=graph)
    files = block_constraints(timed, blocks, ports, False, around, kinds)
    return {model: sdc_text(lines, timed.netlist.library.units) for model, lines in files.items()}


def nearly_equal(old: bytes, new: bytes, problem: Problem) -> bool:
    """Whether two files differ only in budgets and loads, which every edit shifts a little."""
    if _ESTIMATE.sub(b"", old) != _ESTIMATE.sub(b"", new):
        return False
    pairs = zip(_BUDGET.findall(old), _BUDGET.findall(new), strict=True)
    shift = max((abs(float(before) - float(after)) for before, after in pairs), default=0)
    return shift <= _TOLERANCE * (timing_of(problem).period or math.inf)
