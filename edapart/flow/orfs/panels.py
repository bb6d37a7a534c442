"""What the flow's page and the terminal say of the hardened blocks."""

import os
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from edapart.flow.orfs.build import describe
from edapart.flow.orfs.folder import MANIFEST, WHOLE, read_units
from edapart.flow.orfs.signoff import describe_whole
from edapart.formats.workspace import read_figures
from edapart.report.markup import COLOURS, Fact, Panel, meter, note, picture, swatch, table
from edapart.report.numbers import pretty


class Hardened:
    def __init__(self, home: Path) -> None:
        self._home, self._units = home, read_units(home)
        self._design = read_figures(home / MANIFEST, "outlines")
        self._parts = [read_figures(unit.figures, "route_violations") for unit in self._units]
        self._whole = read_figures(home / WHOLE, "worst_slack")

    def faults(self) -> list[str]:
        """Each names the report that lists them."""
        return [
            f"{unit.title} has {count:,} {kind} violations; see {unit.of_flow('reports') / name}"
            for unit, part in zip(self._units, self._parts, strict=True)
            for kind, key, name in (
                ("routing", "route_violations", "5_route_drc.rpt"),
                ("antenna", "antenna_violations", "drt_antennas.log"),
            )
            if (count := part[key])
        ]

    def lines(self) -> list[str]:
        pairs = zip(self._units, self._parts, strict=True)
        lines = [
            unit.title + f", placed {unit.copies} times" * (unit.copies > 1) + f": {describe(part)}"
            for unit, part in pairs
        ]
        return [*lines, describe_whole(self._whole)]

    def facts(self) -> list[Fact]:
        whole, (left, bottom, right, top) = self._whole, self._design["die"]
        count = whole["route_violations"] + whole["antenna_violations"]
        status = '<b class="good">clean</b>' if not count else f'<b class="bad">{count:,}</b>'
        unit, period = escape(whole["time_unit"]), whole["least_period"]
        remark = f"{unit}; meets a period of {period:.4g}" if period else unit
        slowest = max(part["seconds"] for part in self._parts[:-1])
        return [
            ("routing", status, "violations" if count else "no violation"),
            ("worst slack", _slack(whole["worst_slack"]), remark),
            ("hold slack", _slack(whole["hold_slack"]), unit),
            ("routed wire", pretty(whole["routed_length"]), "µm"),
            ("die", f"{right - left:.0f} &times; {top - bottom:.0f}", "µm"),
            (
                "time",
                _duration(slowest + self._parts[-1]["seconds"]),
                "slowest block, then the top",
            ),
        ]

    def panels(self, page: Path) -> list[Panel]:
        header = ["block", "outline in µm", "pins", "cells", "worst slack", "total slack"]
        header += ["hold slack", "routing violations", "antenna violations", "wire in µm"]
        header += ["time", "memory in MB", ""]
        rows = [self._row(number, page) for number in range(len(self._units))]
        remark = (
            "A block's slack is against its own budgets. "
            "The slack above is that of all blocks and the top, timed as one design."
        )
        legend = (
            "Block pins are black, and ports red. The cells are where the pins were planned for."
        )
        return [
            Panel(
                "Hardened blocks",
                table(header, rows, "whole numbered crowded") + note(remark),
                True,
            ),
            Panel("Their floorplan", picture(self._home / "floorplan.png", "floorplan", legend)),
        ]

    def _row(self, number: int, page: Path) -> list[str]:
        unit, part, design = self._units[number], self._parts[number], self._design
        block = unit.block or 0
        is_top, longest = unit.block is None, max(p["seconds"] for p in self._parts) or 1
        left, bottom, right, top = design["die"] if is_top else design["outlines"][block]
        label = "top" if is_top else f"{swatch(block) * (design['k'] <= len(COLOURS))}{block}"
        label += f", placed {unit.copies} times" * (unit.copies > 1)
        log = quote(os.path.relpath(unit.figures.with_suffix(".log"), page.parent))
        return [
            label,
            f"{right - left:.1f} &times; {top - bottom:.1f}",
            "" if is_top else f"{design['ports'][block]:,}",
            f"{part['cells'] or 0:,}",
            *(_slack(part[key]) for key in ("worst_slack", "total_slack", "hold_slack")),
            *(_count(part[key]) for key in ("route_violations", "antenna_violations")),
            f"{part['routed_length']:,}",
            _duration(part["seconds"]) + meter(part["seconds"] / longest),
            f"{part['peak_megabytes']:,}",
            f'<a href="{log}">log</a>',
        ]


def _slack(value: Any) -> str:
    if value is None:
        return "none"
    return f'<b class="bad">{value:.3f}</b>' if round(value, 3) < 0 else f"{abs(value):.3f}"


def _count(value: int) -> str:
    return f'<b class="bad">{value:,}</b>' if value else "0"


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"
