"""Join Liberty files into one, since some versions of Yosys map to a single file only."""

import logging
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from edapart.errors import InputError
from edapart.formats.text import read_text

_log = logging.getLogger(__name__)

_TO_BRACE = re.compile(r'(?:[^{}"/]++|"(?:[^"\\]++|\\.)*+"|/\*.*?\*/|//[^\n]*+|/)*+([{}])', re.S)
_HEAD = re.compile(r'(\w+)\s*\(\s*"?([^()"]*?)"?\s*\)(?:\s|\\|/\*.*?\*/)*\{\Z', re.S)


def merged_liberty(paths: Sequence[Path], dont_use: Sequence[str]) -> str:
    """The first file's attributes, and of all files each group whose name is new."""
    if len(paths) == 1 and not dont_use:
        return read_text(paths[0])
    pieces, seen = [], set()
    for number, path in enumerate(paths):
        for before, kind, name, group in _groups(read_text(path), path):
            pieces += [before] if number == 0 else []
            is_barred = kind == "cell" and any(fnmatchcase(name, glob) for glob in dont_use)
            if (kind, name) not in seen and not is_barred:
                pieces += [group, "\n"]
            seen.add((kind, name))
    cells = [name for kind, name in seen if kind == "cell"]
    if idle := [glob for glob in dont_use if not any(fnmatchcase(c, glob) for c in cells)]:
        _log.warning("%d patterns of cells not to use match none: %s", len(idle), ", ".join(idle))
    return "".join([*pieces, "}\n"])


def _groups(text: str, path: Path) -> Iterator[tuple[str, str, str, str]]:
    """For each group in the library: the text since the last, its kind and name, and itself."""
    depth = position = done = 0
    head = None
    while brace := _TO_BRACE.match(text, position):
        depth += 1 if brace[1] == "{" else -1
        if brace[1] == "{" and depth == 2:
            head = _HEAD.search(text, position, brace.end())
        position = brace.end()
        if brace[1] == "}" and depth == 1 and head:
            yield text[done : head.start()], head[1], head[2].strip(), text[head.start() : position]
            done = position
        if depth == 0:
            return
    raise InputError("the file ends inside a group", path, text.count("\n") + 1)
