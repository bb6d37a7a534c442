"""Time the routed blocks and the top as one design, from their netlists and extracted wires.

The top alone sees each block through an abstract, which rounds its paths off.
"""

import json
import logging
import re
from functools import partial
from pathlib import Path
from typing import Any

from edapart.errors import InputError
from edapart.flow.orfs.build import build, is_built, is_skewed
from edapart.flow.orfs.folder import MANIFEST, WHOLE, models_in, read_units
from edapart.flow.orfs.programs import openroad
from edapart.flow.orfs.variables import Variables
from edapart.formats.spef import joined_spef
from edapart.formats.text import read_text
from edapart.formats.workspace import publish, read_figures, stage, workspace
from edapart.runtime.programs import flows_folder, relay_warnings

_log = logging.getLogger(__name__)


def sign_off(home: Path, variables: Variables) -> str:
    """Write ``harden/whole.json``, and return a line about it."""
    units, manifest = read_units(home), read_figures(home / MANIFEST, "instances")
    for unit in units:
        if not is_built(unit):
            raise InputError(f"{unit.title} is not built, so the whole cannot be timed", home)
    *blocks, top = units
    results = {unit.block: unit.of_flow("results") for unit in units}
    placed = zip([*manifest["instances"], ""], [*models_in(manifest), None], strict=True)
    timing = partial(
        time_routed,
        variables,
        [folder / "6_final.v" for folder in results.values()],
        {instance: results[model] / "6_final.spef" for instance, model in placed},
        top.home / "whole.sdc",
        home / "harden/whole.log",
    )
    whole = timing()
    # An abstract has only the longest delay to each output, so the top cannot vouch for hold.
    if (whole["hold_slack"] or 0) < 0 and is_skewed(top):
        _log.warning("the whole design fails hold, so the top is built again without skew")
        _log.info("%s", build(top, blocks, variables, without_skew=True))
        whole = timing()
    parts = [
        read_figures(unit.figures, "routed_length") for unit in units for _ in range(unit.copies)
    ]
    whole |= {key: sum(part[key] for part in parts) for key in _SUMMED}
    left, bottom, right, top = manifest["die"]
    whole["die_area"] = round((right - left) * (top - bottom), 1)
    publish(json.dumps(whole, indent=2).encode() + b"\n", home / WHOLE)
    return describe_whole(whole)


def describe_whole(whole: dict[str, Any]) -> str:
    if whole["worst_slack"] is None:
        return "the whole design has no constrained path"
    met = f", so it meets a period of {whole['least_period']:.4g}" if whole["least_period"] else ""
    return f"the whole design: worst slack {whole['worst_slack']:.3f} {whole['time_unit']}{met}"


_SUMMED = ("route_violations", "antenna_violations", "routed_length")
_CELL_TYPE = re.compile(r"^ \\?(\S+) +\S+ +\(", re.MULTILINE)  # as OpenROAD writes an instance


def time_routed(
    variables: Variables, netlists: list[Path], wires: dict[str, Path], sdc: Path, log: Path
) -> dict[str, Any]:
    """``wires`` has a SPEF file for each instance of a block, and under "" one for the top."""
    for path in (path for path in wires.values() if not path.exists()):
        raise InputError("is missing; the platform needs RCX_RULES to extract wires", path)
    cell_types = {name for path in netlists for name in _CELL_TYPE.findall(read_text(path))}
    with workspace() as folder:
        with (folder / "wires.spef").open("w", encoding="utf-8") as file:
            blocks = {instance: path for instance, path in wires.items() if instance}
            file.writelines(f"{line}\n" for line in joined_spef(wires[""], blocks, cell_types))
        settings = {
            **variables.resolved,
            "EDAPART_LEFS": " ".join(stage(variables.lefs, folder, "cells{}.lef")),
            "EDAPART_LIBS": " ".join(stage(variables.libs, folder, "cells{}.lib")),
            "EDAPART_NETLISTS": " ".join(stage(netlists, folder, "netlist{}.v")),
            "EDAPART_TOP": variables.required("DESIGN_NAME"),
            "EDAPART_SDC": str(sdc),
        }
        arguments = ["-no_init", "-no_splash", "-exit", str(flows_folder() / "orfs/signoff.tcl")]
        result = folder / "timing.json"
        openroad(variables).run(arguments, folder=folder, log=log, result=result, settings=settings)
        relay_warnings(log)
        return read_figures(result, "worst_slack")
