import shutil

import numpy as np
import pytest

from benchmarks.fpga_tools import NEXTPNR, models
from tests.fpga.designs import board_text, random_netlist, written

needs_models = pytest.mark.skipif(
    not (shutil.which("yosys") and models("ice40").exists()), reason="needs Yosys and its files"
)
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
needs_nextpnr = pytest.mark.skipif(
    not (NEXTPNR["ice40"] and shutil.which("icepack")), reason="needs nextpnr-ice40 and icepack"
)


def random_design(seed, family, folder, **board):
    """On a tree of five devices, with perhaps one more link and one device that is passed free."""
    rng = np.random.default_rng(seed)
    links = {(int(rng.integers(max(0, b - 2), b)), b) for b in range(1, 5)} | {(0, 1 + seed % 4)}
    text = board_text(family, sorted(links), free=[2] * (seed % 3 == 2), **board)
    return written(folder, random_netlist(rng, family), text)
