"""The two files that OpenROAD's ``read_partitioning`` takes, and its spelling of the nets."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import StrPath
from edapart.problem.from_netlist import netlist_of
from edapart.problem.problem import Problem


def write_instance_files(problem: Problem, blocks: ArrayLike, folder: StrPath) -> None:
    """Write ``instances.txt`` and ``instances.part``, a line a cell, and ``nets.txt``."""
    netlist = netlist_of(problem)
    columns = {
        "instances.txt": netlist.opensta_cell_names(),
        "instances.part": np.asarray(blocks)[: netlist.num_cells].tolist(),
        "nets.txt": netlist.opensta_structured_net_names(),
    }
    for name, column in columns.items():
        text = "".join([f"{entry}\n" for entry in column])
        Path(folder, name).write_text(text, encoding="utf-8", newline="\n")
