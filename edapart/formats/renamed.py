"""``renamed.txt``: the cells of copies whose names in the written netlists are not their own."""

from collections.abc import Iterable
from pathlib import Path

from edapart.errors import InputError
from edapart.formats.text import read_text

RENAMED = "renamed.txt"


def renamed_text(pairs: Iterable[tuple[str, str]]) -> bytes:
    """A line has the cell's path from the written top, and then its name in the design."""
    return "".join(f"{written} {original}\n" for written, original in pairs).encode()


def read_renamed(folder: Path) -> dict[str, str]:
    """Empty if the folder has no such file."""
    path, found = folder / RENAMED, {}
    for line, text in enumerate(read_text(path).splitlines() if path.exists() else (), 1):
        if len(names := text.split()) == 2:
            found[names[0]] = names[1]
        elif names:
            raise InputError("expected a written name and the design's name", path, line)
    return found
