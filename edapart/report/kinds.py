"""The kinds of block: how many there are to build, and whether each looks as if it will."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.hierarchy.copies import find_copies
from edapart.netlist.hierarchy.instances import instances_of
from edapart.netlist.library import Library, LibraryCell
from edapart.netlist.split import DRIVES
from edapart.problem.problem import Problem
from edapart.report.numbers import counted, some_of
from edapart.report.record import BlockKind, Modules, Report
from edapart.runtime.arrays import Reals

_log = logging.getLogger(__name__)

UTILISATION = 0.7  # of the square that stands for a block's outline
_SITES_A_PIN = 2  # a site is about a track wide, and a router wants every second track free
_SQUARE_SITES = 16  # the area of a library's smallest gate, in squares of a site's width
_LARGE = 0.25  # of the mean block: smaller copies are not worth a word


def describe_kinds(problem: Problem, kinds: BlockKinds, report: Report) -> Modules:
    members, shares = defaultdict(list), _registered_shares(kinds)
    for block, model in enumerate(kinds.models):
        members[model].append(block)
    found = []
    for model, blocks in members.items():
        ports, area = report.block_ports[model], report.block_weights[model]
        outline = 4 * math.sqrt(area / UTILISATION) if report.weight_unit else 0
        found.append(
            BlockKind(
                module=kinds.modules[model],
                blocks=blocks,
                copies=len(blocks),
                cells=report.block_cells[model],
                ports=ports,
                pins_per_um=round(ports / outline, 4) if outline else None,
                registered_ports=None if math.isnan(shares[model]) else round(shares[model], 4),
            )
        )
    in_top = int((kinds.blocks == kinds.k)[problem.is_logic[: problem.num_cells]].sum())
    return Modules(kinds.modules, sum(kind.cells for kind in found), in_top, found)


def _registered_shares(kinds: BlockKinds) -> list[float]:
    """By model: the ports that a flip-flop drives, or that reach nothing but flip-flops."""
    netlist, (pins, ports), count = kinds.netlist, kinds.port_pins, len(kinds.port_models)
    cells = [netlist.library.cells.get(kind.type) or LibraryCell("") for kind in netlist.kinds]
    if not any(cell.is_in_liberty for cell in cells):
        return [math.nan] * kinds.k
    is_flip_flop = np.array([cell.is_flip_flop for cell in cells], np.bool_)
    at_flip_flop = is_flip_flop[netlist.cell_kinds[netlist.pin_cells[pins]]]
    drives = kinds.split.pin_roles[pins] == DRIVES
    counts = drives | (np.bincount(ports, drives, count) == 0)[ports]
    is_registered = np.bincount(ports, counts & ~at_flip_flop, count) == 0
    every: Reals = np.bincount(kinds.port_models, minlength=kinds.k).astype(np.float64)
    every[every == 0] = math.nan
    return (np.bincount(kinds.port_models, is_registered, kinds.k) / every).tolist()


def warn_of_dense_pins(library: Library, kinds: Sequence[BlockKind]) -> list[str]:
    if not any(kind.pins_per_um for kind in kinds):
        return []
    most = 1 / (_SITES_A_PIN * _site_width(library))
    dense = [(kind.pins_per_um, kind.module) for kind in kinds if (kind.pins_per_um or 0) > most]
    if not dense:
        return []
    names = some_of([module for _, module in sorted(dense, reverse=True)], 3)
    message = (
        f"the pins of {names} may be too dense to route: up to {max(dense)[0]:.2f} a micron of "
        f"outline, where one layer each way has room for {most:.2f}. Use larger blocks, more pin "
        "layers, or --max-ports"
    )
    _log.warning(message)
    return [message]


def _site_width(library: Library) -> float:
    if site := library.core_site:
        return site.width
    areas = (cell.area for cell in library.cells.values() if cell.area and not cell.is_physical)
    return math.sqrt(min(areas, default=1) / _SQUARE_SITES)


def advise_reuse(kinds: BlockKinds) -> list[str]:
    """Name the largest module whose copies are not all in one block."""
    instances, least = instances_of(kinds.netlist), _LARGE * len(kinds.blocks) / kinds.k
    large = [n for n, instance in enumerate(instances) if n and instance.num_cells >= least]
    if len({instances[n].num_cells for n in large}) == len(large):
        return []
    contents, alike = find_copies(kinds.netlist).contents, defaultdict(list)
    for number in sorted(large, key=lambda n: -instances[n].num_cells):
        alike[contents[number]].append(instances[number])
    for first, *others in alike.values():
        if others and np.ptp(np.concatenate([kinds.blocks[i.cells] for i in (first, *others)])):
            return [
                f"{first.module.name} has {len(others) + 1:,} copies of "
                f"{counted(first.num_cells, 'cell')}, and these blocks build each of them apart. "
                "With --reuse, they are cut alike and built once"
            ]
    return []
