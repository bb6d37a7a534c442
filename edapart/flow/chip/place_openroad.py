"""Place one block's netlist with OpenROAD, through ``flows/place.tcl``."""

from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_files import block_guide, shared_modules
from edapart.flow.chip.placed_block import PlacedBlock
from edapart.flow.options import MACRO_HALO, PlacerOptions
from edapart.formats.workspace import log_beside, stage, workspace
from edapart.runtime.arrays import Reals
from edapart.runtime.programs import OPENROAD, flows_folder, relay_warnings


def place_with_openroad(
    netlist: Path,
    module: str,
    platform: PlacerOptions,
    output: Path,
    *,
    floorplan: Path | None = None,
    sdc: Path | None = None,
) -> PlacedBlock:
    """Place the module, with a log beside ``output``.

    Without a ``floorplan`` DEF, the block gets a square and pins of its own.
    """
    layers = [" ".join(platform.horizontal_pin_layers), " ".join(platform.vertical_pin_layers)]
    if not platform.lefs or not (floorplan or (platform.site and all(layers))):
        raise InputError("OpenROAD needs LEF files, PLACE_SITE, IO_PLACER_H and IO_PLACER_V")
    guides = [block_guide(floorplan)] if floorplan and block_guide(floorplan).exists() else []
    with workspace() as folder:
        settings = {
            "EDAPART_LEFS": " ".join(stage(platform.lefs, folder, "cells{}.lef")),
            "EDAPART_LIBS": " ".join(stage(platform.libs, folder, "cells{}.lib")),
            "EDAPART_NETLISTS": " ".join(
                stage([*shared_modules(netlist), netlist], folder, "block{}.v")
            ),
            "EDAPART_FLOORPLAN": "".join(stage([floorplan] if floorplan else [], folder, "in.def")),
            "EDAPART_SDC": "".join(stage([sdc] if sdc else [], folder, "block.sdc")),
            "EDAPART_GUIDE": "".join(stage(guides, folder, "guide.def")),
            "EDAPART_WIRE_RC": str(platform.wire_rc.resolve()) if platform.wire_rc else "",
            "EDAPART_HALO": f"{MACRO_HALO:g}",
            "EDAPART_TOP": module,
            "EDAPART_SITE": platform.site,
            "EDAPART_PIN_LAYER_H": layers[0],
            "EDAPART_PIN_LAYER_V": layers[1],
            "EDAPART_UTILISATION": f"{platform.utilisation * 100:g}",
            "EDAPART_DENSITY": f"{platform.density:g}" if platform.density else "",
        }
        arguments = ["-no_init", "-no_splash", "-exit", str(flows_folder() / "place.tcl")]
        result = folder / "placement.txt"
        OPENROAD.run(
            arguments, folder=folder, log=log_beside(output), result=result, settings=settings
        )
        relay_warnings(log_beside(output))
        files = {".def": (folder / "placement.def").read_bytes()}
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
        files=files,
    )
