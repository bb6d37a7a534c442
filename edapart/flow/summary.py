"""The flow's last page: each placed block's figures and picture."""

import base64
import json
import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from edapart.errors import InputError
from edapart.flow.workspace import publish
from edapart.formats.text import read_text

_STYLE = (
    "body{font:15px system-ui,sans-serif;margin:2em;color:#222}"
    "figure{display:inline-block;margin:1em 1em 0 0;vertical-align:top;width:22em}img{width:100%}"
)


def summarize(partition: Path, placements: Sequence[Path], output: Path) -> str:
    """Write a self-contained page, and return its figures as text."""
    report = _load(partition / "report.json", "cut")
    blocks = [_load(path, "wirelength") for path in placements]
    total = sum(block["wirelength"] for block in blocks)
    cut = f"cut {report['cut']}"
    if report.get("weighted"):
        cut = f"weighted {cut} ({report['cut_nets']} nets)"
    headline = (
        f"{len(blocks)} blocks, {cut}, placed by {blocks[0]['placer']} "
        f"with a wirelength of {total:,.0f} {blocks[0]['unit']}"
    )
    captions = [_caption(index, block) for index, block in enumerate(blocks)]
    link = quote(Path(os.path.relpath(partition / "report.html", output.parent)).as_posix())
    page = [
        f'<!doctype html><meta charset="utf-8"><title>Placed blocks</title><style>{_STYLE}</style>',
        f"<h1>Placed blocks</h1><p>{escape(headline)}. Wirelength is half-perimeter, inside the "
        f'blocks. See also the <a href="{link}">partition report</a>.</p>',
        "<p>Cells are blue, macros orange and terminals red.</p>",
    ]
    for path, caption in zip(placements, captions, strict=True):
        picture = base64.b64encode(path.with_suffix(".png").read_bytes()).decode()
        page.append(
            f'<figure><img alt="placement" src="data:image/png;base64,{picture}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )
    publish("\n".join(page).encode() + b"\n", output)
    return "\n".join([*captions, headline])


def _caption(index: int, block: dict[str, Any]) -> str:
    return (
        f"block {index}: {block['cells']} cells ({block['macros']} macros), "
        f"{block['terminals']} terminals, core {block['core_width']:g} x {block['core_height']:g}, "
        f"{block['utilisation']:.0%} used, wirelength {block['wirelength']:,.0f} {block['unit']}"
    )


def _load(path: Path, key: str) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", path, error.lineno) from None
    if not isinstance(content, dict) or key not in content:
        raise InputError(f"has no {key!r}, so it is not this step's input", path)
    return content
