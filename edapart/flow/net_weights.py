"""Turn OpenSTA's slacks into net weights, for ``edapart flow timing``."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.numbers import REAL
from edapart.formats.opensta import Sources, running_script
from edapart.formats.text import read_text
from edapart.formats.workspace import workspace
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Reals, Weights
from edapart.runtime.programs import ToolError

_log = logging.getLogger(__name__)

_RECORD = re.compile(rf"\s*+(path|net)\s++({REAL})(?!\S)(.*)")
_UNCONSTRAINED = 1e30  # OpenSTA's infinity
_NEAR_CRITICAL = 0.1  # share of the longest delay over which a net's weight fades to 1
_NEAR_CRITICAL_WEIGHT = 0.1  # of the largest weight, for a net on none of the worst paths


@dataclass(frozen=True)
class Timing:
    slacks: Reals  # the worst of each hyperedge, in seconds; infinite where unconstrained
    paths: list[list[int]]  # the hyperedges on each of the worst paths, worst first
    longest_delay: float


def analyze(
    problem: Problem,
    netlists: Sequence[Path],
    libs: Sequence[Path],
    sdc: Path,
    *,
    num_paths: int,
    log: Path,
) -> Timing:
    """Time the netlist that ``problem`` was read from, with one path an endpoint."""
    with workspace() as folder:
        result, sources = folder / "slacks.txt", Sources(netlists, libs, netlist_of(problem), sdc)
        settings = {"EDAPART_PATHS": str(num_paths)}
        with running_script("slacks.tcl", sources, folder, log, settings) as (_, written):
            written(result)
        timing = read_slacks(result, problem)
    if not timing.paths:
        raise ToolError(f"OpenSTA found no constrained path; does {sdc} create a clock?")
    return timing


def net_weights(timing: Timing, largest: int) -> Weights:
    """Give the worst paths' nets ``largest``, and others a little by how near they come."""
    margin = timing.slacks - timing.slacks.min(initial=_UNCONSTRAINED)
    nearness = np.clip(1 - margin / max(_NEAR_CRITICAL * timing.longest_delay, 1e-15), 0, 1)
    weights = np.rint(1 + (largest - 1) * _NEAR_CRITICAL_WEIGHT * nearness**2).astype(np.int64)
    weights[[edge for path in timing.paths for edge in path]] = largest
    return weights


def weights_file(problem: Problem, weights: Weights) -> bytes:
    assert problem.net_names is not None
    heavy = np.flatnonzero(weights > 1).tolist()
    return "".join(f"{problem.net_names[edge]} {weights[edge]}\n" for edge in heavy).encode()


def read_slacks(path: StrPath, problem: Problem) -> Timing:
    """Read the ``path ARRIVAL NET...`` and ``net SLACK NET`` lines of ``slacks.tcl``."""
    netlist = netlist_of(problem)
    edge_of_net = {net: edge for edge, net in enumerate(netlist.edge_nets.tolist())}
    unknown: set[str] = set()

    def edges(names: list[str]) -> list[int]:
        nets = [netlist.net_index.find(name) for name in names]
        unknown.update(name for name, net in zip(names, nets, strict=True) if net < 0)
        return list(dict.fromkeys(edge_of_net[net] for net in nets if net in edge_of_net))

    slacks = np.full(len(edge_of_net), np.inf)
    paths, longest_delay = [], 0.0
    for kind, seconds, names in _records(path):
        if kind == "path":
            paths.append(edges(names))
            longest_delay = max(longest_delay, seconds)
        else:
            np.minimum.at(slacks, edges(names), seconds)
    if unknown:
        message = "%d of OpenSTA's nets are not in the netlist and get no weight, such as %r"
        _log.warning(message, len(unknown), min(unknown))
    return Timing(slacks, [path for path in paths if path], longest_delay)


def _records(path: StrPath) -> Iterator[tuple[str, float, list[str]]]:
    for line, content in enumerate(read_text(path).split("\n"), 1):
        if not content.strip():
            continue
        record = _RECORD.fullmatch(content)
        if not record or abs(float(record[2])) > _UNCONSTRAINED:
            raise InputError(f"expected 'path|net SECONDS NET', found {content[:60]!r}", path, line)
        yield record[1], float(record[2]), record[3].split()
