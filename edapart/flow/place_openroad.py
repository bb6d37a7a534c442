"""Place one block's netlist with OpenROAD, through ``flows/place.tcl``."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.placed_block import PlacedBlock
from edapart.flow.tools import OPENROAD, flows_folder
from edapart.flow.workspace import log_beside, publish, stage, workspace
from edapart.model.arrays import Reals


@dataclass(frozen=True, kw_only=True)
class Platform:
    lefs: Sequence[Path]  # the technology first
    libs: Sequence[Path]
    site: str
    horizontal_pin_layer: str
    vertical_pin_layer: str
    utilisation: float


def place_with_openroad(
    netlist: Path, module: str, platform: Platform, output: Path
) -> PlacedBlock:
    """Place the module, and write its DEF file beside ``output``."""
    needed = (platform.site, platform.horizontal_pin_layer, platform.vertical_pin_layer)
    if not platform.lefs or not all(needed):
        raise InputError("OpenROAD needs LEF files, PLACE_SITE, IO_PLACER_H and IO_PLACER_V")
    with workspace() as folder:
        settings = {
            "EDAPART_LEFS": " ".join(stage(platform.lefs, folder, "cells{}.lef")),
            "EDAPART_LIBS": " ".join(stage(platform.libs, folder, "cells{}.lib")),
            "EDAPART_NETLISTS": " ".join(stage([netlist], folder, "block{}.v")),
            "EDAPART_TOP": module,
            "EDAPART_SITE": platform.site,
            "EDAPART_PIN_LAYER_H": platform.horizontal_pin_layer,
            "EDAPART_PIN_LAYER_V": platform.vertical_pin_layer,
            "EDAPART_UTILISATION": f"{platform.utilisation * 100:g}",
        }
        arguments = ["-no_init", "-no_splash", "-exit", str(flows_folder() / "place.tcl")]
        result = folder / "placement.txt"
        OPENROAD.run(
            arguments, folder=folder, log=log_beside(output), result=result, settings=settings
        )
        publish((folder / "placement.def").read_bytes(), output.with_suffix(".def"))
        records = [line.split() for line in result.read_text().splitlines()]

    def lengths(kind: str, columns: int) -> Reals:
        rows = [values for key, *values in records if key == kind]
        return np.array(rows, np.float64).reshape(-1, columns)

    per_micron = lengths("units", 1).item()
    return PlacedBlock(
        placer="OpenROAD",
        unit="um",
        wirelength=lengths("wirelength", 1).item() / per_micron,
        core=lengths("core", 4)[0] / per_micron,
        cells=lengths("cell", 4) / per_micron,
        macros=lengths("macro", 4) / per_micron,
        terminals=lengths("terminal", 2) / per_micron,
    )
