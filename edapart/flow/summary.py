"""The flow's last page: the chip, and each placed block's figures and picture."""

import base64
import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from edapart.errors import InputError
from edapart.flow.workspace import publish, read_figures

_STYLE = (
    "body{font:15px system-ui,sans-serif;margin:2em;color:#222}"
    "figure{display:inline-block;margin:1em 1em 0 0;vertical-align:top;width:22em}img{width:100%}"
    "figure.chip{display:block;width:min(100%,52em)}"
)


def summarize(
    partition: Path, placements: Sequence[Path], output: Path, chip: Path | None = None
) -> str:
    """Write a self-contained page, and return its figures as text."""
    report = read_figures(partition / "report.json", "cut")
    blocks = [read_figures(path, "wirelength") for path in placements]
    total = sum(block["wirelength"] for block in blocks)
    cut = f"cut {report['cut']}"
    if report.get("weighted"):
        cut = f"weighted {cut} ({report['cut_nets']} nets)"
    headline = (
        f"{len(blocks)} blocks, {cut}, placed by {blocks[0]['placer']} "
        f"with a wirelength of {total:,.0f} {blocks[0]['unit']} inside them"
    )
    captions = [_caption(index, block) for index, block in enumerate(blocks)]
    link = quote(Path(os.path.relpath(partition / "report.html", output.parent)).as_posix())
    title = escape(f"{report.get('design', 'Design')} in {len(blocks)} placed blocks")
    page = [
        f'<!doctype html><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>',
        f"<h1>{title}</h1><p>{escape(headline)}. Wirelength is half-perimeter. "
        f'See also the <a href="{link}">partition report</a>.</p>',
    ]
    lines = [*captions, headline]
    if chip:
        lines.append(_chip_caption(read_figures(chip, "die")))
        legend = "Each block has its colour and number. Block pins are black, and ports red."
        figure = _figure(chip.with_name("chip.png"), lines[-1], "chip")
        page += [f"<h2>The chip</h2><p>{legend}</p>", figure]
    page.append("<h2>The blocks</h2><p>Cells are blue, macros orange and terminals red.</p>")
    for path, caption in zip(placements, captions, strict=True):
        page.append(_figure(path.with_suffix(".png"), caption, "block"))
    publish("\n".join(page).encode() + b"\n", output)
    return "\n".join(lines)


def _figure(path: Path, caption: str, kind: str) -> str:
    if not path.is_file():
        raise InputError(f"the picture of the placed {kind} is missing", path)
    picture = base64.b64encode(path.read_bytes()).decode()
    return (
        f'<figure class="{kind}"><img alt="placed {kind}" src="data:image/png;base64,{picture}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _chip_caption(chip: dict[str, Any]) -> str:
    left, bottom, right, top = chip["die"]
    return (
        f"chip: {chip['cells']} cells, die {right - left:g} x {top - bottom:g}, "
        f"{chip['utilisation']:.0%} used, wirelength {chip['wirelength']:,.0f} {chip['unit']} "
        f"through the block pins, of which {chip['wirelength_between_blocks']:,.0f} between blocks"
    )


def _caption(index: int, block: dict[str, Any]) -> str:
    return (
        f"block {index}: {block['cells']} cells ({block['macros']} macros), "
        f"{block['terminals']} terminals, core {block['core_width']:g} x {block['core_height']:g}, "
        f"{block['utilisation']:.0%} used, wirelength {block['wirelength']:,.0f} {block['unit']}"
    )
