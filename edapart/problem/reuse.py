"""``--reuse``: from a plan of pieces to numbered blocks, and to what is left to search."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.balance import MAX_BLOCKS, Sizes
from edapart.netlist.hierarchy.copies import Copies, find_copies
from edapart.netlist.hierarchy.instances import Instance
from edapart.problem.constraints import Constraints
from edapart.problem.from_netlist import netlist_of
from edapart.problem.keep import source_name
from edapart.problem.piece_problem import piece_constraints
from edapart.problem.pieces import LEAST_SIZE, Piece, Planner
from edapart.problem.sizes import sized, sizes_of
from edapart.runtime.arrays import Ids, Integers

_log = logging.getLogger(__name__)

_RENAMED = re.compile(r"(?:[_$]+\d+)+$|\$[^$]*\.[^$]*$")  # core_0, and slang's core$top.u0
_MUST_SPLIT = 1.5  # mean blocks


class Job(NamedTuple):
    """A piece, with a row for each of its copies."""

    title: str
    cells: Ids
    blocks: Ids  # of what stays in the top, just k
    constraints: Constraints | None  # None where a copy is one block


class Reuse(NamedTuple):
    constraints: Constraints
    jobs: list[Job]


def plan_reuse(constraints: Constraints, chooses_k: bool) -> Reuse:
    copies = find_copies(netlist_of(constraints.problem))
    of_unit = np.full(constraints.units.max() + 1, -1, np.int32)
    pinned = np.flatnonzero(constraints.fixed >= 0)
    of_unit[constraints.units[pinned]] = constraints.fixed[pinned]
    held = replace(constraints, fixed=of_unit[constraints.units]) if len(pinned) else constraints

    planner = Planner(held, copies)
    plan = planner.within_limits() if chooses_k else planner.in_blocks()
    jobs = [_job(held, copies, piece, chooses_k) for piece in plan]
    has_top = not plan[-1].parts
    if chooses_k:
        planned = sum(job.blocks.size for job in jobs) - has_top
        if (k := max(planned, int(held.fixed.max()) + 1)) > MAX_BLOCKS:
            raise InputError(f"these limits would need over {MAX_BLOCKS:,} blocks")
        constraints, held = (replace(c, shares=[Fraction(1, k)] * k) for c in (constraints, held))
        if k > planned or sizes_of(held).balanced.any():  # so other blocks may be needed
            return plan_reuse(constraints, chooses_k=False)
    _say_what_is_not_reused(held, copies, plan, planner.tied)
    return Reuse(constraints, _numbered(held, jobs, has_top))


def _job(whole: Constraints, copies: Copies, piece: Piece, chooses_parts: bool) -> Job:
    cells, own = piece.cells(copies), None
    if piece.parts > 1:
        fewest = math.ceil((piece.weights / np.maximum(sizes_of(whole).most, 1)).max())
        parts = fewest if chooses_parts else piece.parts
        own = piece_constraints(whole, cells, parts, _instance_cells(copies, piece))
        own = sized(own, chooses_parts) if isinstance(own.rule, Sizes) else own
    path, module, *_ = copies.instances[piece.model]
    title = f"the copies of {module.name}" if path else "the logic outside the copies"
    return Job(title, cells, np.full((len(cells), own.k if own else 1), -1, np.int32), own)


def _instance_cells(copies: Copies, piece: Piece) -> Integers:
    """The ranges of the instances within a piece, among its own cells."""
    base, sizes = copies.starts[piece.model], [i.num_cells for i in copies.instances]
    spans = np.column_stack([copies.starts, np.add(copies.starts, sizes)]) - base
    inside = (spans[:, 0] >= 0) & (spans[:, 1] <= sizes[piece.model])
    return np.searchsorted(piece.offsets(copies), spans[inside])


def _numbered(constraints: Constraints, jobs: list[Job], has_top: bool) -> list[Job]:
    """A block with fixed cells gets their number. The others take what is left, in order."""
    for job in jobs if (constraints.fixed >= 0).any() else ():
        for cells, blocks in zip(job.cells, job.blocks, strict=True):
            wished = np.setdiff1d(constraints.fixed[cells], [-1])
            blocks[: len(wished)] = wished
    if has_top:
        jobs[-1].blocks[:] = constraints.k
    given = np.concatenate([job.blocks.ravel() for job in jobs])
    free = np.setdiff1d(np.arange(constraints.k), given)
    for job in jobs:
        mine, free = np.split(free, [np.count_nonzero(job.blocks < 0)])
        job.blocks[job.blocks < 0] = mine
    return jobs


def _say_what_is_not_reused(
    constraints: Constraints, copies: Copies, plan: Sequence[Piece], tied: set[int]
) -> None:
    instances, contents = copies.instances, copies.contents
    reused = {start for piece in plan[:-1] for start in piece.starts.ravel().tolist()}
    mean = constraints.problem.num_cells / constraints.k
    alike, namesakes = defaultdict(list), defaultdict[str, dict[int, Instance]](dict)
    for number in _large_instances(copies, mean):
        instance = instances[number]
        alike[contents[number]].append(number)
        name = _RENAMED.sub("", source_name(instance.module.name))
        namesakes[name].setdefault(contents[number], instance)
    for name, versions in namesakes.items():
        if len(versions) > 1:
            first, second, *_ = versions.values()
            how = f"have {first.num_cells:,} and {second.num_cells:,} cells"
            _log.warning(
                "the copies of %s are of %d different contents, and only equal ones are cut alike: "
                "%r and %r %s",
                *(name, len(versions), first.path, second.path),
                how if first.num_cells != second.num_cells else "differ in cell types or wiring",
            )
    for members in (members for members in alike.values() if len(members) > 1):
        parted = [
            instances[n]
            for n in members
            if copies.starts[n] not in reused
            and (n in tied or (constraints.fixed[instances[n].cells] >= 0).any())
        ]
        if parted:
            _log.warning(
                "fixed cells, groups or kept modules part %d of the %d copies of %s from the "
                "others, such as %r",
                *(len(parted), len(members), parted[0].module.name, parted[0].path),
            )
    if len(plan) == 1 and constraints.k > 1:
        cause = "has no repeated module that pays" if len(instances) > 1 else "is flat"
        _log.warning("--reuse shares no block: for %d blocks, the netlist %s", constraints.k, cause)


def _large_instances(copies: Copies, block: float) -> Iterator[int]:
    """Those that could fill a block of their own, and do not lie within a block anyway."""
    for number, instance in enumerate(copies.instances[1:], 1):
        around = copies.instances[instance.parent].num_cells
        if instance.num_cells >= LEAST_SIZE * block and around > _MUST_SPLIT * block:
            yield number
