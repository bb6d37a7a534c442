import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from edapart.formats.load import read_problem
from edapart.formats.save import write_design_files
from edapart.runtime.programs import OPENSTA, YOSYS

ROOT = Path(__file__).parents[2]
LIBRARY = ROOT / "designs/library"
LIBS = [LIBRARY / "cells.lib", LIBRARY / "ram.lib"]
LEFS = [LIBRARY / "cells.lef", LIBRARY / "ram.lef"]

needs_yosys = pytest.mark.skipif(not YOSYS.find(), reason="needs Yosys")
needs_opensta = pytest.mark.skipif(not OPENSTA.find(), reason="needs OpenSTA")
needs_openroad = pytest.mark.skipif(
    not os.environ.get("EDAPART_OPENROAD"), reason="needs EDAPART_OPENROAD"
)
needs_tclsh = pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")


def split_alternately(netlist, folder, **options):
    """Write the results of a two-way partition that cuts as much as it can."""
    problem = read_problem(netlist, **options)
    folder.mkdir()
    blocks = np.arange(problem.hypergraph.num_vertices, dtype=np.int32) % 2
    write_design_files(problem, blocks, 2, folder)
    return folder
