"""What report.json says of the hierarchy."""

import numpy as np

from edapart.netlist.hierarchy.instances import instances_of, split_instances
from edapart.netlist.netlist import Netlist
from edapart.report.record import Hierarchy, SplitModule
from edapart.runtime.arrays import Ids


def describe_hierarchy(netlist: Netlist, blocks: Ids, kept: int) -> Hierarchy:
    """The split instances, each before those inside it, with their cells in each block."""
    instances, split = instances_of(netlist), []
    is_split = split_instances(instances, blocks[: netlist.num_cells])
    for number in np.flatnonzero(is_split)[1:].tolist():
        path, module, _, _, cells = instances[number]
        used, counts = np.unique(blocks[cells], return_counts=True)
        split.append(SplitModule(path, module.name, used.tolist(), counts.tolist()))
    return Hierarchy(kept, len(instances) - 1, split)
