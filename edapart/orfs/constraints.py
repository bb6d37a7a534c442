"""The SDC files of the blocks, of the top over their abstracts, and of the whole once routed."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from edapart.floorplan.circuit import bounds_by_group
from edapart.flow.chip_files import ChipFiles
from edapart.formats.sdc_writer import sdc_text
from edapart.model.arrays import Ids, Reals
from edapart.model.problem import Problem
from edapart.netlist.library import Direction, Units
from edapart.netlist.sdc import Command, Reference, Word
from edapart.orfs.macros import Macros
from edapart.timing.block_constraints import Surroundings, block_constraints
from edapart.timing.block_names import DesignNames
from edapart.timing.crossing import Crossing
from edapart.timing.loads import usual_pin_load
from edapart.timing.timed import timing_of

_log = logging.getLogger(__name__)

_WIRE = 0.15e-15  # farads a micron; it is much the same in every process
_MOST_PINS = 16  # the load, in usual pins, beyond which the next block puts a buffer at its port
_CHANNEL_DELAY = 0.02  # of the period: a wire across a channel, or a buffer at a port of the top
_FEEDTHROUGH = 2  # channel delays: a buffer, and a wire around the corner of a block
_INNER = ("cells", "pins", "nets")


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


def of_top_and_whole(
    problem: Problem, blocks: Ids, instances: Sequence[str]
) -> tuple[bytes, bytes] | None:
    """None if the design's own file names nothing within it, and so serves for both."""
    timed = timing_of(problem)
    names, k = DesignNames(timed.netlist, blocks, keep_hierarchy=False), len(instances)
    if not any(_is_inner(word) for command in timed.commands for word in command.words):
        return None

    def renamed(reference: Reference, in_blocks: bool) -> Reference | None:
        kind, name = reference
        if kind not in _INNER:
            return reference
        instance, slash, pin = name.rpartition("/") if kind == "pins" else (name, "", "")
        cell = names.cells.get(instance.replace("\\", "")) if kind != "nets" else None
        if cell is None or (blocks[cell] < k and not in_blocks):
            return None
        prefix = f"{instances[blocks[cell]]}/" if blocks[cell] < k else ""
        return Reference(kind, prefix + names.spelled[cell] + slash + pin)

    top, whole = (
        _carried(timed.commands, lambda r, inside=inside: renamed(r, inside))  # type: ignore[misc]
        for inside in (False, True)
    )
    if lost := len(timed.commands) - len(top):
        message = (
            "the top's SDC leaves out %d commands on objects within the blocks, which hold them"
        )
        _log.warning(message, lost)
    return sdc_text(top), sdc_text(whole)


def _is_inner(word: Word) -> bool:
    return isinstance(word, tuple) and any(reference.kind in _INNER for reference in word)


def _carried(
    commands: Sequence[Command], renamed: Callable[[Reference], Reference | None]
) -> list[Command]:
    """A command goes when one of its lists is left empty. So does a clock that it would create."""
    kept, gone = [], set[Reference]()
    for command in commands:
        words = [
            word
            if isinstance(word, str)
            else tuple(filter(None, (renamed(r) for r in word if r not in gone)))
            for word in command.words
        ]
        if () not in words:
            kept.append(command._replace(words=words))
        elif command.name.startswith("create_"):
            gone.add(Reference("clocks", str(command.value("-name"))))
    return kept
