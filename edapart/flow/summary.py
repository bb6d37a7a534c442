"""The flow's last page: the placed chip and its blocks, and the blocks that were hardened."""

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from edapart.errors import InputError
from edapart.flow.orfs.panels import Hardened
from edapart.formats.workspace import publish, read_figures
from edapart.report.markup import Fact, Panel, note, picture
from edapart.report.numbers import pretty
from edapart.report.page import document
from edapart.report.record import devices_in


def summarize(
    partition: Path,
    placements: Sequence[Path],
    output: Path,
    chip: Path | None = None,
    hardened: Hardened | None = None,
) -> str:
    """Write a self-contained page, and return its figures as text."""
    report = read_figures(partition / "report.json", "cut")
    facts, panels, lines = _placed(report, placements, chip) if placements else ([], [], [])
    if hardened:
        facts, panels = hardened.facts() + facts, hardened.panels(output) + panels
        lines += hardened.lines()
    link = quote(Path(os.path.relpath(partition / "report.html", output.parent)).as_posix())
    facts.append(("cut nets", pretty(report["cut_nets"]), f'<a href="{link}">partition report</a>'))
    count = len(placements) or report["k"]
    title = (
        f"{report.get('design', 'Design')} in {count} {'hardened' if hardened else 'placed'} blocks"
    )
    faults = hardened.faults() if hardened else []
    messages = "".join(f'<p class="violations">{escape(fault)}</p>' for fault in faults)
    publish(document(title, facts, messages, panels, "", has_pictures=True).encode(), output)
    return "\n".join(lines)


def _placed(
    report: dict[str, Any], placements: Sequence[Path], chip: Path | None
) -> tuple[list[Fact], list[Panel], list[str]]:
    blocks = [read_figures(path, "wirelength") for path in placements]
    titles = [device["name"] for device in devices_in(report)]
    titles += [f"block {index}" for index in range(len(titles), len(blocks))]
    placed = [own for own in zip(placements, titles, blocks, strict=False) if "placer" in own[2]]
    blocks, lines = [own[2] for own in placed], [_caption(*own[1:]) for own in placed]
    if not placed:
        raise InputError("places no cell", placements[0])
    pictures = "".join(
        picture(path.with_suffix(".png"), "placed block", caption)
        for (path, _, _), caption in zip(placed, lines, strict=True)
    )
    legend = note("Cells are blue, macros orange and terminals red. Wirelength is half-perimeter.")
    panels = [Panel("The placed blocks", f'<div class="figures">{pictures}</div>{legend}', True)]

    cut = f"cut {report['cut']}"
    if report.get("weighted"):
        cut = f"weighted {cut} ({report['cut_nets']} nets)"
    total = sum(block["wirelength"] for block in blocks)
    placer, unit = blocks[0]["placer"], blocks[0]["unit"]
    lines.append(
        f"{len(blocks)} blocks, {cut}, placed by {placer} "
        f"with a wirelength of {total:,.0f} {unit} inside them"
    )
    if chip and (dies := read_figures(chip, "wirelength").get("dies")):
        figures = []
        for name, path in dies.items():
            lines.append(_die_caption(name, read_figures(chip.parent / path, "die")))
            figures.append(picture((chip.parent / path).with_name("chip.png"), "die", lines[-1]))
        panels.insert(0, Panel("The dies", f'<div class="figures">{"".join(figures)}</div>', True))
    elif chip:
        lines.append(_chip_caption(read_figures(chip, "die")))
        legend = note("Each block has its colour and number. Block pins are black, and ports red.")
        figure = picture(chip.with_name("chip.png"), "placed chip", lines[-1])
        panels.insert(0, Panel("The placed chip", figure + legend))
    fact = "wirelength in the placed blocks", pretty(round(total)), escape(f"{unit}, by {placer}")
    return [fact], panels, lines


def _die_caption(name: str, die: dict[str, Any]) -> str:
    left, bottom, right, top = die["die"]
    return (
        f"die {name}: {right - left:g} x {top - bottom:g}, {die['utilisation']:.0%} used, "
        f"{die['ports']} pins, wirelength {die['wirelength']:,.0f} {die['unit']}"
    )


def _chip_caption(chip: dict[str, Any]) -> str:
    left, bottom, right, top = chip["die"]
    return (
        f"chip: {chip['cells']} cells, die {right - left:g} x {top - bottom:g}, "
        f"{chip['utilisation']:.0%} used, wirelength {chip['wirelength']:,.0f} {chip['unit']} "
        f"through the block pins, of which {chip['wirelength_between_blocks']:,.0f} between blocks"
    )


def _caption(title: str, block: dict[str, Any]) -> str:
    return (
        f"{title}: {block['cells']} cells ({block['macros']} macros), "
        f"{block['terminals']} terminals, core {block['core_width']:g} x {block['core_height']:g}, "
        f"{block['utilisation']:.0%} used, wirelength {block['wirelength']:,.0f} {block['unit']}"
    )
