"""Build a block or the top with OpenROAD-flow-scripts, and gather what it reports."""

import json
import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edapart.errors import InputError
from edapart.flow.orfs.folder import WHOLE, Unit
from edapart.flow.orfs.programs import openroad, run_flow
from edapart.flow.orfs.variables import Variables
from edapart.formats.workspace import publish, read_figures
from edapart.runtime.programs import ToolError, relay_warnings
from edapart.runtime.workers.cores import usable_cores

_FOLDERS = ("results", "reports", "logs", "objects")
_SKEWED = re.compile(r"^edapart: [1-9]\d* buffers skew", re.M)  # as flows/orfs/skew.tcl says it
_COST = re.compile(
    r"^Elapsed time: ([\d:.]+)\[h:\]min:sec. CPU time: user ([\d.]+) sys ([\d.]+) .* (\d+)KB", re.M
)


def build(
    unit: Unit, blocks: Sequence[Unit], variables: Variables, *, without_skew: bool = False
) -> str:
    """Write the unit's figures, and return a line on them. A build that was cut short goes on."""
    settings = {
        "OPENROAD_EXE": openroad(variables).require(),
        "NUM_CORES": _cores(unit, len(blocks)),
    }
    if without_skew:
        settings["EDAPART_SKEW"] = "0"
    parts = [unit] if unit.block is not None else [*blocks, unit]
    for block in parts[:-1]:
        if not is_built(block):
            raise InputError(
                f"{block.title} is not built, and the top needs its abstract", unit.home
            )
    inputs, stamp = b"".join(part.checksum.read_bytes() for part in parts), _stamp(unit)
    for outdated in (unit.home / WHOLE, unit.figures):
        outdated.unlink(missing_ok=True)
    if without_skew or not stamp.exists() or stamp.read_bytes() != inputs:
        for kind in _FOLDERS:  # the flow does not notice a changed variable or floorplan
            shutil.rmtree(unit.of_flow(kind), ignore_errors=True)
        publish(inputs, stamp)
    log, logs = unit.figures.with_suffix(".log"), unit.of_flow("logs")
    if (
        not (logs / "6_report.json").exists()
        or not (unit.of_flow("results") / "6_final.spef").exists()
    ):
        (logs / "6_report.log").unlink(missing_ok=True)  # a step that fails leaves its log too
    # The flow's own target for an abstract would stream out GDS first, which needs KLayout.
    targets = [str(logs / "6_report.log"), *["do-generate_abstract"] * (unit.block is not None)]
    try:
        run_flow(variables, unit.config, unit.home, targets, log, settings)
    except ToolError as failure:
        (logs / "6_report.log").unlink(missing_ok=True)
        raise ToolError(f"{unit.title}: {failure}") from None
    relay_warnings(log)
    figures = figures_of(logs)
    publish(json.dumps(figures, indent=2).encode() + b"\n", unit.figures)
    return f"{unit.title}: {describe(figures)}"


def is_built(unit: Unit) -> bool:
    return (
        unit.figures.exists()
        and _stamp(unit).exists()
        and _stamp(unit).read_bytes().endswith(unit.checksum.read_bytes())
    )


def is_skewed(top: Unit) -> bool:
    log = top.of_flow("logs") / "4_1_cts.log"
    return log.exists() and bool(_SKEWED.search(log.read_text(errors="replace")))


def _stamp(unit: Unit) -> Path:
    return unit.of_flow("objects") / "edapart.sum"


def _cores(unit: Unit, k: int) -> str:
    """The blocks that Make builds side by side share the cores."""
    if chosen := os.environ.get("NUM_CORES"):
        return chosen
    jobs = re.search(r"(?:^| )-j(\d*)", os.environ.get("MAKEFLAGS", ""))
    together = min(int(jobs[1] or k), k) if jobs and unit.block is not None else 1
    return str(max(usable_cores() // together, 1))


def figures_of(logs: Path) -> dict[str, Any]:
    """From the flow's folder of logs. Slacks are in the library's unit of time."""
    routed = read_figures(logs / "5_2_route.json", "detailedroute__route__drc_errors")
    final = read_figures(logs / "6_report.json", "finish__design__instance__count")
    texts = (path.read_text(errors="replace") for path in logs.glob("*.log"))
    costs = [found for text in texts for found in _COST.findall(text)[-1:]]

    def slack(kind: str) -> float | None:
        found = final.get(f"finish__timing__{kind}")
        return found if isinstance(found, int | float) and abs(found) < 1e20 else None

    return {
        "route_violations": routed["detailedroute__route__drc_errors"],
        "antenna_violations": routed.get("detailedroute__antenna__violating__nets", 0),
        "worst_slack": slack("setup__ws"),
        "total_slack": slack("setup__tns"),
        "hold_slack": slack("hold__ws"),
        "routed_length": routed.get("detailedroute__route__wirelength", 0),
        "cells": final.get("finish__design__instance__count__stdcell"),
        "utilisation": final.get("finish__design__instance__utilization"),
        "die_area": final.get("finish__design__die__area"),
        "seconds": round(sum(_seconds(clock) for clock, *_ in costs), 1),
        "cpu_seconds": round(sum(float(user) + float(system) for _, user, system, _ in costs), 1),
        "peak_megabytes": round(max((int(peak) for *_, peak in costs), default=0) / 1024),
    }


def _seconds(clock: str) -> float:
    return sum(float(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))


def describe(figures: dict[str, Any]) -> str:
    slack = "none" if figures["worst_slack"] is None else f"{figures['worst_slack']:.3f}"
    return (
        f"{figures['route_violations']} routing and {figures['antenna_violations']} antenna "
        f"violations, worst slack {slack}, {figures['routed_length']:,} um of wire, "
        f"{figures['seconds']:,.0f} s"
    )
