"""Choose the instances that stay whole."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from edapart.errors import InputError
from edapart.netlist.hierarchy.instances import Instance, instances_of
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)

# Yosys calls a module with parameters $paramod\name\WIDTH=8, or $paramod$<hash>\name.
_DERIVED = re.compile(r"\$paramod[^\\]*\\([^\\]+)")


def with_kept_instances(
    constraints: Constraints, globs: Sequence[str], below: Fraction | None
) -> Constraints:
    """Add a group for each instance of a matching module, and for each that is light enough.

    ``below`` is a share of the smallest block's target, in every resource.
    """
    netlist = constraints.problem.source
    if not isinstance(netlist, Netlist):
        raise InputError(f"--keep-{'module' if globs else 'below'} needs a Verilog netlist")
    instances = instances_of(netlist)
    wanted = _of_modules(netlist, instances, globs)
    if below is not None:
        light = _light(constraints, instances, below)
        if not light.any():
            _log.warning("--keep-below keeps nothing: the design has no instance that small")
        wanted |= light
    groups, labels = list(constraints.groups), dict(constraints.group_labels)
    covered = 0  # instances come in the order of their cells, and each before those inside it
    for number in np.flatnonzero(wanted).tolist():
        path, module, _, _, cells = instances[number]
        if covered <= cells.start < cells.stop:
            labels[len(groups)] = f"instance {path!r} of kept module {module.name}"
            groups.append(np.arange(cells.start, cells.stop, dtype=np.int32))
            covered = cells.stop
    return replace(constraints, groups=groups, group_labels=labels)


def _of_modules(netlist: Netlist, instances: list[Instance], globs: Sequence[str]) -> Flags:
    modules = {instance.module.name for instance in instances[1:]}
    chosen: set[str] = set()
    for glob in globs:
        matches = name_pattern(glob.removeprefix("\\")).fullmatch
        found = {name for name in modules if matches(name) or matches(source_name(name))}
        if not found and not any(matches(kind.type) for kind in netlist.kinds):
            raise InputError(f"--keep-module {glob!r} {_why_no_match(glob, instances)}")
        chosen |= found
    return np.array([i.parent >= 0 and i.module.name in chosen for i in instances])


def source_name(module: str) -> str:
    return derived[1] if (derived := _DERIVED.match(module)) else module


def _why_no_match(glob: str, instances: list[Instance]) -> str:
    matches = name_pattern(glob).fullmatch
    if matches(instances[0].module.name):
        return "matches only the top module, which has to be split"
    if len(instances) == 1:
        return "matches no module: the netlist is flat; --groups takes prefixes of cell names"
    for instance in instances[1:]:
        if matches(instance.path):
            return f"matches no module; {instance.path!r} is an instance of {instance.module.name}"
    return "matches no module of the design"


def _light(constraints: Constraints, instances: list[Instance], share: Fraction) -> Flags:
    weights = constraints.problem.hypergraph.vertex_weights
    before = np.pad(weights.cumsum(axis=0), ((1, 0), (0, 0)))
    most = [int(share * min(constraints.shares) * total) for total in before[-1].tolist()]
    first, end = np.array([(i.cells.start, i.cells.stop) for i in instances]).T
    light = (before[end] - before[first] <= most).all(axis=1)
    light[0] = False
    return light
