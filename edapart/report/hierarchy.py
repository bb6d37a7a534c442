"""What report.json says of the hierarchy."""

from typing import Any

import numpy as np

from edapart.netlist.hierarchy.instances import instances_of, split_instances
from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Ids


def describe_hierarchy(netlist: Netlist, blocks: Ids) -> dict[str, Any]:
    """The split instances, each before those inside it, with their cells in each block."""
    instances = instances_of(netlist)
    split = []
    for number in np.flatnonzero(split_instances(instances, blocks[: netlist.num_cells]))[
        1:
    ].tolist():
        path, module, _, _, cells = instances[number]
        used, counts = np.unique(blocks[cells], return_counts=True)
        shares = {"blocks": used.tolist(), "cells": counts.tolist()}
        split.append({"instance": path, "module": module.name, **shares})
    return {"module_instances": len(instances) - 1, "split_modules": split}
