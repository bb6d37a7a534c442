"""What a panel of report.html is given, what it returns, and the HTML that panels share."""

import base64
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import NamedTuple

from edapart.errors import InputError
from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.report.numbers import runs, some_of
from edapart.report.record import Report
from edapart.report.wording import block_name

# Okabe and Ito's colours, which stay apart for colour-blind readers. More blocks get none.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c8c8c", "#b8a800")
_MOST_RUNS = 4
_FLAG = re.compile(r"(?<!\S)(--[a-z-]+(?: standard-cells| [\d.,]*\d)?)")


Fact = tuple[str, str, str]  # of a headline: the term, its value and a remark, as HTML


@dataclass(frozen=True)
class Subject:
    problem: Problem
    evaluation: Evaluation
    report: Report

    @cached_property
    def k(self) -> int:
        """The blocks, and the top if it has cells."""
        return self.report.k + bool((self.evaluation.blocks == self.report.k).any())

    @property
    def noun(self) -> str:
        return "device" if self.report.board else "block"

    @property
    def has_colours(self) -> bool:
        return self.k <= len(COLOURS)


class Panel(NamedTuple):
    title: str
    body: str  # HTML: whoever puts a name in it escapes it
    is_wide: bool = False


def prose(text: str) -> str:
    """Escape a message, and set its flags as code."""
    return _FLAG.sub(r"<code>\1</code>", escape(text)).replace("um^2", "µm²")


def note(text: str) -> str:
    return f"<p>{prose(text)}</p>" if text else ""


def swatch(index: int) -> str:
    return f'<i class="swatch" style="background:{COLOURS[index % len(COLOURS)]}"></i>'


def block_label(subject: Subject, block: int) -> str:
    return swatch(block) * subject.has_colours + escape(block_name(subject.report, block))


def block_list(subject: Subject, blocks: Sequence[int]) -> str:
    """Some distinct blocks, in a few words however many they are."""
    if len(blocks) == subject.k > 2:
        return f"all {subject.report.k:,}" + " and the top" * (subject.k > subject.report.k)
    if subject.has_colours:
        return " ".join(block_label(subject, block) for block in sorted(blocks))
    if subject.report.board:
        return escape(some_of([block_name(subject.report, b) for b in sorted(blocks)], _MOST_RUNS))
    parts = runs([block for block in blocks if block < subject.report.k], "\N{EN DASH}")
    parts += ["top"] * (subject.report.k in blocks)
    return ", ".join(parts) if len(parts) <= _MOST_RUNS else f"{len(blocks):,} of {subject.k:,}"


def meter(share: float) -> str:
    return f'<span class="meter"><i style="width:{100 * share:.1f}%"></i></span>'


def picture(path: Path, what: str, caption: str) -> str:
    """A PNG file, which the page then holds itself."""
    if not path.is_file():
        raise InputError(f"the picture of the {what} is missing", path)
    source = f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
    words = f"<figcaption>{escape(caption)}</figcaption>"
    return f'<figure><img alt="{what}" src="{source}">{words}</figure>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> str:
    """Titles and cells are HTML. A long table scrolls."""
    head = "".join(f"<th>{title}</th>" for title in header)
    body = "\n".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return f'<div class="scroll {style}"><table><tr>{head}</tr>\n{body}</table></div>'
