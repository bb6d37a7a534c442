"""The instances of modules in a flattened netlist."""

from typing import NamedTuple

import numpy as np

from edapart.netlist.module import Module
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Flags, Ids


class Instance(NamedTuple):
    path: str  # "core/alu"; the top's is empty
    module: Module
    parent: int  # the top's is -1
    children: list[int]  # in the order of ``module.children``
    cells: slice  # its own, and then all those below it

    @property
    def num_cells(self) -> int:
        return self.cells.stop - self.cells.start


def instances_of(netlist: Netlist) -> list[Instance]:
    """One for each of ``netlist.scopes``: the top first, and a parent before its children."""
    found: list[Instance] = []

    def visit(module: Module, parent: int) -> int:
        number, scope = len(found), netlist.scopes[len(found)]
        end = scope.first_cell + len(module.cell_names) + module.cells_below
        found.append(Instance(scope.prefix[:-1], module, parent, [], slice(scope.first_cell, end)))
        found[number].children.extend(visit(child.module, number) for child in module.children)
        return number

    visit(netlist.top, -1)
    return found


def split_instances(instances: list[Instance], blocks: Ids) -> Flags:
    """Mark the instances whose cells are in more than one block."""
    changes = np.flatnonzero(np.diff(blocks)) + 1
    first, end = np.array([(i.cells.start, i.cells.stop) for i in instances]).T
    return np.searchsorted(changes, first, "right") < np.searchsorted(changes, end)
