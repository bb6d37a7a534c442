"""Names of files and of the things in them."""

import hashlib
import re
from pathlib import Path

from edapart.formats.text import StrPath

_MAX_FILE_NAME = 120


def plain_name(path: StrPath) -> Path:
    """Return the file's name without its folder and without ``.gz``."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name


def extension(path: StrPath) -> str:
    """Return ``.hgr`` for ``a.hgr``, ``a.HGR`` and ``a.hgr.gz``."""
    return plain_name(path).suffix.lower()


def design_name(path: StrPath) -> str:
    return plain_name(path).stem or "design"


def safe_file_name(name: str) -> str:
    """Return a name that stays in its folder and needs no quoting in a shell or a Makefile."""
    safe = re.sub(r"[^A-Za-z0-9_.+-]|^[.+-]", "_", name) or "_"
    if len(safe) > _MAX_FILE_NAME:
        digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
        safe = f"{safe[: _MAX_FILE_NAME - 9]}_{digest}"
    return safe


def unused_name(wanted: str, taken: set[str]) -> str:
    """Return ``wanted``, with a number after it if it is taken, and mark the result as taken."""
    name, number = wanted, len(taken)
    while name in taken:
        name, number = f"{wanted}_{number}", number + 1
    taken.add(name)
    return name
