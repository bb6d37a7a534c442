"""What a file's name says, and how to name a file after a design."""

import re
from pathlib import Path

from edapart.errors import StrPath

_MAX_STEM_LENGTH = 200


def plain_name(path: StrPath) -> Path:
    """Return the file's name without its folder and without ``.gz``."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name


def extension(path: StrPath) -> str:
    """Return ``.hgr`` for ``a.hgr``, ``a.HGR`` and ``a.hgr.gz``."""
    return plain_name(path).suffix.lower()


def design_name(path: StrPath) -> str:
    return plain_name(path).stem or "design"


def file_stem(name: str) -> str:
    """A design's name as a file name that stays in its folder and is no option to a command."""
    return re.sub(r"^[.-]|[^A-Za-z0-9_.-]", "_", name)[:_MAX_STEM_LENGTH]
